"""Solves a problem: its wishes rank by rank, and then its cost."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..horizon import Floats
from ..model.problem import Problem
from .highs import Matrix, OutOfTimeError, Relaxation
from .limits import Effort, Limits
from .tree import WHOLE, Tree

SMALL_COST = 4.0
"""The gap of a smaller cost is taken as a share of this, since a share of nearly nothing means nothing."""
FEW_CHOICES = 48
"""A problem with no more integer columns than this, and as few either-or pairs, is solved exactly."""
OWN_SOLVES = 60
NODES = 200


@dataclass(frozen=True)
class Solution:
    """The best values found, and a lower bound on cost plus penalties."""

    x: Floats
    bound: float


class Search:
    """One search. `run` returns None if it finds no solution."""

    def __init__(self, problem: Problem, limits: Limits, *, priced: bool = False) -> None:
        self.priced = priced
        self.prices: list[Floats] = []
        """If `priced`, what one more unit on the right of each rule would cost the relaxation."""
        self.problem, self.limits = problem, limits
        self.matrix = matrix = Matrix(problem)
        self.money, self.fixed_money = matrix.objective(problem.costs)
        cost, self.fixed_cost = matrix.objective(problem.costs + problem.penalties + problem.tie_breaks)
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
                self._minimise(Tree(self.relaxation, self.cost, self._cost_slack))
        if self.tree is None or (x := self.tree.best) is None:
            return None
        if self.tree.cost is not self.cost:
            return Solution(x, -np.inf)
        bound = min(self.tree.bound, self.tree.value) / self.scale + self.fixed_cost
        return Solution(x, bound - self.problem.tie_break_limit)

    def _cost_slack(self, x: Floats | None) -> float:
        if self.small:
            return 1e-7
        cost = 0 if x is None else float(self.money @ x) + self.fixed_money
        allowed = self.limits.gap * max(abs(cost), SMALL_COST) / (1 + self.limits.gap)
        return max(allowed - self.problem.tie_break_limit, allowed / 2, 1e-9) * self.scale

    def _settle_wishes(self) -> bool:
        """Make each rank's shortfall as small as the earlier ranks allow, and hold it there."""
        for rank, parts in sorted(self.problem.misses.items()):
            missed, least = self.matrix.objective(parts)[0], self.problem.unavoidable[rank]
            best = self.tree.best if self.tree else None
            if best is None or missed @ best > least + WHOLE:
                self.relaxation.set_cost(missed)
                self._minimise(tree := Tree(self.relaxation, missed, partial(self._wish_slack, missed)))
                if (best := tree.best) is None:
                    return False
            self.relaxation.cap(missed, float(missed @ best) + 1e-7)
        if self.problem.misses:
            self.relaxation.set_cost(self.cost)
        return True

    def _wish_slack(self, missed: Floats, x: Floats | None) -> float:
        return 1e-5 if x is None or self.small else max(1e-5, self.limits.gap * float(missed @ x))

    def _minimise(self, tree: Tree) -> None:
        if self.tree and self.tree.best is not None:
            tree.offer(self.tree.best)
        self.tree = tree
        tree.solve_root()
        effort, final = Effort.UNLIMITED if self.small else self.limits.effort, tree.cost is self.cost
        if final and self.priced and tree.root is not None:
            self.prices = [duals / self.scale for duals in self.relaxation.duals()]
        if final and not tree.closed and self.matrix.previous:
            tree.explore(1, tuple((columns, values, values) for columns, values in self.matrix.previous))
        tree.explore(1 if effort == Effort.FIRST_PLAN and final else OWN_SOLVES)
        if tree.best is None or effort == Effort.UNLIMITED:
            tree.hand_over({})
        elif effort == Effort.USUAL or not final:
            tree.hand_over({"mip_max_nodes": NODES})
