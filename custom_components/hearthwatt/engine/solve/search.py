"""Solves a problem: its wishes rank by rank, and then its cost."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..horizon import Floats
from ..model.problem import Problem
from ..plan import Wish
from .branching import WHOLE
from .highs import LEAN, PLAIN, Matrix, OutOfTimeError, Relaxation, Work
from .limits import Effort, Limits
from .tree import Node, Tree

SMALL_COST = 4.0
"""The gap of a smaller cost is taken as a share of this, since a share of nearly nothing means nothing."""
FEW_CHOICES = 48
"""A problem with no more integer columns than this, and as few either-or pairs, is solved exactly."""
MANY_ROWS = 3_000
"""Beyond this, or twice as many columns, a linear program takes too long to solve one for every rounding."""
TOO_MANY_ROWS = 5_000
"""Beyond this, HiGHS's search needs many seconds to improve on a rounding, so only `milp` waits for it."""
LEEWAY = 5
"""A search that has stalled may end at up to this many times the gap that was asked for."""
MOST_TRIALS = 30
LEAN_NODES = 800
"""Most short cases close within so many cheap nodes. The others need the plans that HiGHS's sub-problems find."""
MOST_CHECKS = 5_000


@dataclass(frozen=True)
class Solution:
    """The best values found, and a lower bound on cost plus penalties."""

    x: Floats
    bound: float


class Search:
    """One search. `run` returns None if it finds no solution."""

    def __init__(self, problem: Problem, limits: Limits, *, priced: bool = False) -> None:
        self.priced = priced
        self.prices: list[Floats] = [np.zeros(len(rule[0])) for rule in problem.rules] if priced else []
        """If `priced`, what one more unit on the right of each rule would cost the relaxation."""
        self.problem, self.limits = problem, limits
        self.matrix = matrix = Matrix(problem)
        self.money, self.fixed_money = matrix.objective(problem.costs)
        cost, self.fixed_cost = matrix.objective(
            problem.costs + problem.penalties + problem.nudges + problem.tie_breaks
        )
        rates = np.abs(self.money[self.money != 0])
        self.scale = 100 / float(rates.mean()) if len(rates) else 1e3
        """Lifts the smallest tie-break above the solver's tolerance, in any currency."""
        self.cost = cost * self.scale
        self.relaxation = Relaxation(matrix, self.cost, limits)
        self.small = max(len(matrix.integers), len(matrix.first)) <= FEW_CHOICES
        self.tree: Tree | None = None

    def run(self) -> Solution | None:
        """Search until the gap is closed or a limit is reached."""
        with suppress(OutOfTimeError):
            if self._settle_wishes():
                self._minimise_cost()
        tree, self.tree = self.tree, None  # The two refer to each other, which would keep HiGHS's memory in use.
        if tree is None or (x := tree.best) is None:
            return None
        if tree.cost is not self.cost:
            return Solution(x, -np.inf)
        bound = min(tree.bound, tree.value) / self.scale + self.fixed_cost
        nudged = sum(float(nudge.value(x).sum()) for nudge in self.problem.nudges)
        return Solution(x, bound - self.problem.tie_break_limit - nudged)

    def _cost_slack(self, x: Floats | None) -> float:
        if self.small:
            return 1e-7
        cost = 0 if x is None else float(self.money @ x) + self.fixed_money
        allowed = self.limits.gap * max(abs(cost), SMALL_COST) / (1 + self.limits.gap)
        return max(allowed - self.problem.tie_break_limit, allowed / 2, 1e-9) * self.scale

    def _settle_wishes(self) -> bool:
        """Make each rank's shortfall as small as the earlier ranks allow, and hold it there."""
        if not (ranks := sorted(self.problem.misses)):
            return True
        missed = [self.matrix.objective(self.problem.misses[rank])[0] for rank in ranks]
        weights = np.geomspace(1e8, 1e4, len(ranks))
        self._open(self.cost + weights @ np.array(missed), self._cost_slack).quick_dive()
        for rank, factors in zip(ranks, missed, strict=True):
            best = self.tree.best if self.tree else None
            if best is None or factors @ best > self.problem.unavoidable[rank] + WHOLE:
                tree = self._open(factors, partial(self._wish_slack, factors))
                self._close(tree, Effort.USUAL if rank[0] <= Wish.LOAD else Effort.FIRST_PLAN)
                if (best := tree.best) is None:
                    return False
            self.relaxation.cap(factors, float(factors @ best) + 1e-7)
        return True

    def _wish_slack(self, missed: Floats, x: Floats | None) -> float:
        return 1e-5 if x is None or self.small else max(1e-4, 10 * self.limits.gap * float(missed @ x))

    def _minimise_cost(self) -> None:
        tree = self._open(self.cost, self._cost_slack)
        if self.priced and tree.root is not None:
            tree.solve(())
            self.prices = [duals / self.scale for duals in self.relaxation.duals()]
        if self.problem.unused and not tree.closed:
            tree.quick_dive(self._like_last_plan(tree))
        self._close(tree, self.limits.effort, LEEWAY)

    def _like_last_plan(self, tree: Tree) -> Node:
        """Return the node in which as many assets as can keep to the slots that they had."""
        wanted: Node = tuple((columns, -np.inf, 0) for columns in self.problem.unused)
        if tree.solve(wanted)[0] is not None:
            return wanted
        node: Node = ()
        for change in wanted[:MOST_TRIALS]:
            node += (change,) if tree.solve((*node, change))[0] is not None else ()
        return node

    def _open(self, objective: Floats, slack: Callable[[Floats | None], float]) -> Tree:
        """Begin on a new objective, from the best solution so far."""
        tree, earlier = Tree(self.relaxation, objective, slack), self.tree.best if self.tree else None
        if self.tree or objective is not self.cost:
            self.relaxation.set_cost(objective)
        if earlier is not None:
            tree.offer(earlier)
        self.tree = tree
        tree.solve_root()
        if earlier is not None and not tree.closed:
            tree.polish(earlier)
        elif earlier is None and self.problem.start:
            tree.quick_dive(tuple((columns, values, values) for columns, values in self.problem.start))
        return tree

    def _close(self, tree: Tree, effort: Effort, leeway: float = 1) -> None:
        """Work on the gap: first here, where a node costs little, and then in HiGHS, which has cutting planes."""
        large = max(self.matrix.rows, self.matrix.size / 2) > MANY_ROWS
        asked = self.limits.effort
        if self.small or asked == Effort.UNLIMITED or (asked == Effort.THOROUGH and not large):
            effort, leeway = Effort.UNLIMITED, 1
        if effort > Effort.FIRST_PLAN and not large:
            tree.tighten()
        if large and not tree.closed and (effort > Effort.FIRST_PLAN or tree.best is None):
            tree.quick_dive()
        if tree.best is None or (effort > Effort.FIRST_PLAN and not large) or effort >= Effort.USUAL:
            tree.explore(1 if effort == Effort.FIRST_PLAN else 24 if large or effort == Effort.BRIEF else 60, leeway)
        if effort >= Effort.USUAL and not large and not tree.settled(leeway):
            tree.quick_dive()  # It rounds in another order, and so escapes a plateau on which the branching is stuck.
            tree.explore(100, leeway)
        if not tree.settled(leeway):
            self._hand_over(tree, effort)

    def _hand_over(self, tree: Tree, effort: Effort) -> None:
        if effort == Effort.UNLIMITED and (self.limits.effort == effort or tree.best is None):
            tree.hand_over(Work())
        elif effort == Effort.UNLIMITED:
            tree.hand_over(Work(options=LEAN | {"mip_max_nodes": LEAN_NODES}))
            tree.hand_over(Work(MOST_CHECKS if tree.cost is self.cost else MOST_CHECKS / 4))
        elif tree.best is None:
            tree.hand_over(Work(np.inf if self.problem.lenient else 200))
        elif effort >= Effort.USUAL and self.matrix.rows < TOO_MANY_ROWS:
            self._hand_over_briefly(tree)

    def _hand_over_briefly(self, tree: Tree) -> None:
        """Give HiGHS about a second's work.

        Where selling often pays more than buying costs, no bound is tight enough to end the search in that time, so
        the work goes into improving the plan near where it is.
        """
        rows = max(self.matrix.rows, 400)
        if self.problem.tempting_slots > 8:
            tree.hand_over(Work(120_000 / rows, PLAIN, once=True), tree.agreed())
            return
        tree.hand_over(Work(80_000 / rows, PLAIN, once=True))
        if self.matrix.likely.sum() < FEW_CHOICES:
            whole = rows + 2 * len(self.matrix.first) < MANY_ROWS * 0.8
            tree.hand_over(Work(200_000 / rows), () if whole else tree.agreed())
