"""Branch and bound from the linear relaxation, which for a home is nearly always close to the optimum."""

from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from ..horizon import Floats, Ints
from .branching import WHOLE, Branching, Change
from .highs import Relaxation, Work, solve_mip

CUT_ROUNDS = 3
IDLE_SOLVES = 10
"""For each so many linear programs without progress, or half a long dive, one more slack of gap may stay open."""
PATIENCE = 4
"""After this many steps that cost little, a quick dive keeps what is whole, lest equal assets trade places for ever."""

type Node = tuple[Change, ...]


class Open(NamedTuple):
    """A node that waits: a bound on it, and its relaxation's optimum if that is known."""

    value: float
    node: Node
    x: Floats | None


class Tree:
    """Minimises one objective. `best` and `bound` are valid whenever the search is cut short."""

    def __init__(self, relaxation: Relaxation, cost: Floats, slack: Callable[[Floats | None], float]) -> None:
        self.relaxation, self.matrix, self.cost = relaxation, relaxation.matrix, cost
        self.slack = slack
        """How far a solution's objective may lie above the bound."""
        self.best: Floats | None = None
        self.root: Floats | None = None
        self.value, self.cutoff, self.bound = np.inf, np.inf, -np.inf
        self.branching = Branching(self.matrix)
        self._strained = self.matrix.likely.copy()
        self._solved: dict[object, tuple[Floats | None, float]] = {}
        self._waiting: list[Open] = []
        self._left_at, self._bold, self._first_dive, self._progress_at = np.inf, True, 0, 0

    @property
    def closed(self) -> bool:
        """Whether the gap is closed, or there is proof that no solution exists."""
        return self.bound >= self.cutoff

    @property
    def _useful(self) -> float:
        """The value below which a solution is clearly better, or else near enough to the bound to close the gap."""
        return (
            max(self.cutoff, min(self.value, self.bound + self.value - self.cutoff))
            if self.best is not None
            else np.inf
        )

    def offer(self, x: Floats) -> None:
        """Keep a solution if it is the best so far."""
        if (value := float(self.cost @ x)) < self.value - 1e-9:
            self.best, self.value, self.cutoff = x, value, value - self.slack(x)
            self._progress_at = self.relaxation.solves

    def bounds(self, node: Node) -> tuple[Floats, Floats]:
        """Return the columns' bounds at a node."""
        lower, upper = self.matrix.lower.copy(), self.matrix.upper.copy()
        for columns, low, high in node:
            lower[columns], upper[columns] = np.maximum(lower[columns], low), np.minimum(upper[columns], high)
        return lower, upper

    def solve(self, node: Node) -> tuple[Floats | None, float]:
        """Return the relaxation's optimum at a node, and its value."""
        lower, upper = self.bounds(node)
        x = None if (lower > upper).any() else self.relaxation.solve(lower, upper)
        return x, np.inf if x is None else float(self.cost @ x)

    def solve_root(self) -> None:
        """Solve the relaxation, which gives the first bound."""
        self.root, bound = self.solve(())
        if self.root is not None or self.best is None:  # With a solution at hand, "infeasible" is a numerical error.
            self.bound = bound
        self._plant()

    def tighten(self) -> None:
        """Add the cuts that the relaxation breaks, for as long as that raises the first bound."""
        for _ in range(CUT_ROUNDS):
            before = self.bound
            if self.root is None or self.closed or not self.relaxation.cut(self.root):
                return
            self.solve_root()
            if self.bound < before + self._harmless(self.root, before) / 5:
                return

    def clashes(self, x: Floats) -> Ints:
        """Return the either-or pairs that a solution breaks."""
        return np.flatnonzero(np.minimum(x[self.matrix.first], x[self.matrix.second]) > WHOLE)

    def _harmless(self, x: Floats | None, value: float) -> float:
        """Return a rise in the objective that a dive need not think twice about, even if the gap is to be zero."""
        return max(self.slack(x), 5e-4 * abs(value))

    def _tidied(self, x: Floats) -> Floats:
        """Set each switch whose power is already in its range."""
        x = x.copy()
        for switch in self.matrix.switched:
            power = x[switch.power]
            x[switch.on] = np.where(power > switch.least - WHOLE, 1, np.where(power < WHOLE, 0, power / switch.least))
        return x

    def _branches(self, x: Floats) -> tuple[Change, Change] | None:
        """Split at an integer that is not whole, or else at the worst broken pair. The likelier side comes first."""
        matrix = self.matrix
        if split := self.branching.split(x, bold=self._bold):
            return split
        if not len(clashes := self.clashes(x)):
            return None
        self._strained[clashes] = True
        pairs = np.array([matrix.first[clashes], matrix.second[clashes]])
        pair = pairs[:, np.argmax(x[pairs].min(axis=0))]
        weaker, stronger = pair[np.argsort(x[pair] / matrix.upper[pair], kind="stable")]
        return (np.array([weaker]), -np.inf, 0), (np.array([stronger]), -np.inf, 0)

    def settled(self, leeway: float) -> bool:
        """Whether the gap is closed, or so small for the work that has found nothing better that only proof is lacking.

        The gap that passes grows with that work, up to `leeway` times the slack.
        """
        if self.closed or self.best is None:
            return self.closed
        idle = self.relaxation.solves - self._progress_at
        return self.value - self.bound <= (self.value - self.cutoff) * min(
            1 + idle / max(IDLE_SOLVES, self._first_dive / 2), leeway
        )

    def explore(self, solves: int, leeway: float = 1) -> None:
        """Dive to a solution, then go on from the most promising node, for a number of linear programs.

        A later call goes on where this one ends.
        """
        until = self.relaxation.solves + solves
        while self._waiting and self.relaxation.solves < until and not self.settled(leeway):
            lowest = min(range(len(self._waiting)), key=lambda index: self._waiting[index].value)
            bold, bound, began = self._bold, self.bound, self.relaxation.solves
            self._dive(self._waiting.pop(lowest if self.best is not None else -1))
            self.bound = max(self.bound, min([self._left_at, self.value, *(each.value for each in self._waiting)]))
            self._bold = self.best is None
            if self.bound > bound + (self.value - bound) / 5:
                self._progress_at = self.relaxation.solves
            if bold and not self._bold:  # The first dive has shown which splits matter.
                self._first_dive = self.relaxation.solves - began
                self._plant()

    def _plant(self) -> None:
        """Begin the branching at the root."""
        self._waiting = [] if self.root is None else [Open(float(self.cost @ self.root), (), self.root)]
        self._left_at = np.inf

    def _dive(self, start: Open) -> None:
        """Follow the likelier branch to a solution or a dead end.

        Where a step costs much, look at the other branch too, and take the cheaper.
        """
        value, node, x = start
        if x is None:
            x, value = self._recall(node)
        while x is not None and value < self._useful:
            if (branches := self._branches(x := self._tidied(x))) is None:
                self.offer(x)
                break
            before, tolerated = value, value + self._harmless(x, value) / 20
            node, other = (*node, branches[0]), Open(value, (*node, branches[1]), None)
            x, value = self._recall(node)
            if value > tolerated:
                other_x, other_value = self._recall(other.node)
                other = Open(other_value, other.node, other_x)
                if other_value < value:
                    (value, node, x), other = other, Open(value, node, x)
            if x is not None:
                self.branching.note(branches[0][0][0], min(value, self.value) - before)
            if other.value < np.inf:
                self._waiting.append(other)
        self._left_at = min(self._left_at, value)

    def _recall(self, node: Node) -> tuple[Floats | None, float]:
        """Solve a node, unless a dive has been there before."""
        key = frozenset((int(columns[0]), low, high) for columns, low, high in node)
        if key not in self._solved:
            self._solved[key] = self.solve(node)
        return self._solved[key]

    def quick_dive(self, node: Node = ()) -> None:
        """Look for a solution in few steps, each of which rounds a share of all that is open. It does not go back.

        A step that costs too much is tried smaller, and each time that happens the search grows less choosy.
        """
        x, value = self.solve(node) if node else (self.root, self.bound)
        tolerated, steps = self._harmless(x, value), count(1)
        while x is not None and value < self._useful:
            if next(steps) % PATIENCE == 0 and value < self.bound + self._harmless(x, value):
                node = (*node, (self.matrix.integers, np.floor(x[self.matrix.integers] + WHOLE), np.inf))
            if not (changes := self._roundings(x := self._tidied(x))):
                self.offer(x)
                return
            step, before = changes[: -(-len(changes) // 3)], x
            x, reached = self.solve((*node, *step))
            while reached > value + tolerated * len(step) and len(step) > 1:
                step, tolerated = step[: -(-len(step) // 4)], tolerated * 1.2
                x, reached = self.solve((*node, *step))
            if reached > value + tolerated * len(step):
                other = self._opposite(step[0], before)
                other_x, other_value = self.solve((*node, other))
                if other_value < reached:
                    x, reached, step = other_x, other_value, [other]
                tolerated *= 1.2
            node, value = (*node, *step), reached

    def _opposite(self, change: Change, x: Floats) -> Change:
        """Return the other way out of what a rounding resolves."""
        column, low, _ = change
        if low > -np.inf:
            return column, -np.inf, low - 1
        first, second = self.matrix.first, self.matrix.second
        partners = np.r_[second[first == column], first[second == column]]
        return partners[x[partners] > WHOLE], -np.inf, 0

    def _roundings(self, x: Floats) -> list[Change]:
        """Return a change for each open integer, the surest first, or else for each broken pair."""
        matrix = self.matrix
        values = x[matrix.integers]
        part = values - np.floor(values + WHOLE)
        if len(open_ := np.flatnonzero(part > WHOLE)):
            order = open_[np.argsort(-part[open_], kind="stable")].tolist()
            return [(matrix.integers[pick : pick + 1], np.ceil(values[pick]), np.inf) for pick in order]
        self._strained[clashes := self.clashes(x)] = True
        pairs = np.array([matrix.first[clashes], matrix.second[clashes]])
        shares = x[pairs] / matrix.upper[pairs]
        weaker = np.where(shares[0] <= shares[1], *pairs)
        order = np.argsort(shares.min(axis=0) / shares.max(axis=0, initial=WHOLE), kind="stable")
        return [(np.array([column]), -np.inf, 0) for column in weaker[order]]

    def polish(self, x: Floats) -> None:
        """Keep a solution's integers, and make the best of the rest."""
        whole = x[self.matrix.integers].round()
        self.quick_dive(((self.matrix.integers, whole, whole),))

    def agreed(self) -> Node:
        """Return the node that fixes whatever the relaxation and the best solution agree on."""
        if self.best is None or self.root is None:
            return ()
        integers, flows = self.matrix.integers, np.r_[self.matrix.first, self.matrix.second]
        same = integers[np.abs(self._tidied(self.root) - self.best)[integers] < WHOLE]
        idle = flows[np.maximum(self.root, self.best)[flows] < WHOLE]
        return (same, self.best[same].round(), self.best[same].round()), (idle, -np.inf, 0)

    def hand_over(self, work: Work, node: Node = ()) -> None:
        """Let HiGHS search, adding binaries for either-or pairs until its solution breaks none."""
        while not self.closed:
            pairs, limits, gap = np.flatnonzero(self._strained), self.relaxation.limits, 0.99 * self.slack(self.best)
            x, bound = solve_mip(self.matrix, self.cost, self.bounds(node), pairs, self.best, limits, gap, work)
            if not node:
                self.bound = max(self.bound, min(bound, self.value))
            if x is None:
                return
            x[self.matrix.integers] = x[self.matrix.integers].round()
            clashes = self.clashes(x)
            if not len(clashes):
                self.offer(x)
                return
            known = self._strained[clashes].all()
            self._strained[clashes] = True
            self.polish(x)
            if known or (work.once and self.best is not None):
                return
