"""Branch and bound from the linear relaxation, which for a home is nearly always close to the optimum."""

from collections.abc import Callable

import numpy as np

from ..horizon import Floats, Ints
from .highs import Relaxation, solve_mip

WHOLE = 1e-6

type Change = tuple[Ints, Floats | float, Floats | float]
"""Columns with new lower and upper bounds."""
type Node = tuple[Change, ...]


class Tree:
    """Minimises one objective. `best` and `bound` are valid whenever the search is cut short."""

    def __init__(self, relaxation: Relaxation, cost: Floats, slack: Callable[[Floats | None], float]) -> None:
        self.relaxation, self.matrix, self.cost = relaxation, relaxation.matrix, cost
        self.slack = slack
        """How far a solution's objective may lie above the bound."""
        self.best: Floats | None = None
        self.root: Floats | None = None
        self.value, self.cutoff, self.bound = np.inf, np.inf, -np.inf
        self._strained = self.matrix.likely.copy()

    @property
    def closed(self) -> bool:
        """Whether the gap is closed, or there is proof that no solution exists."""
        return self.bound >= self.cutoff

    def offer(self, x: Floats) -> None:
        """Keep a solution if it is the best so far."""
        if (value := float(self.cost @ x)) < self.value - 1e-9:
            self.best, self.value, self.cutoff = x, value, value - self.slack(x)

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
        self.root, self.bound = self.solve(())

    def clashes(self, x: Floats) -> Ints:
        """Return the either-or pairs that a solution breaks."""
        return np.flatnonzero(np.minimum(x[self.matrix.first], x[self.matrix.second]) > WHOLE)

    def _tidied(self, x: Floats) -> Floats:
        """Set each switch whose power is already in its range."""
        x = x.copy()
        for switch in self.matrix.switched:
            power = x[switch.power]
            x[switch.on] = np.where(power > switch.least - WHOLE, 1, np.where(power < WHOLE, 0, power / switch.least))
        return x

    def _branches(self, x: Floats, *, bold: bool) -> tuple[Change, Change] | None:
        """Split at what is furthest from valid; the likelier side comes first. A bold split rounds up instead."""
        matrix = self.matrix
        values = x[matrix.integers]
        part = values - np.floor(values + WHOLE)
        if (part > WHOLE).any():
            score = (part if bold else np.minimum(part, 1 - part)) * matrix.weights
            pick = int(np.argmax(np.where(part > WHOLE, score, -1)))
            column, below = matrix.integers[pick : pick + 1], np.floor(values[pick])
            up, down = (column, below + 1, np.inf), (column, -np.inf, below)
            return (up, down) if bold or part[pick] >= 0.5 else (down, up)
        if not len(clashes := self.clashes(x)):
            return None
        self._strained[clashes] = True
        pairs = np.array([matrix.first[clashes], matrix.second[clashes]])
        pair = pairs[:, np.argmax(x[pairs].min(axis=0))]
        weaker, stronger = pair[np.argsort(x[pair] / matrix.upper[pair], kind="stable")]
        return (np.array([weaker]), -np.inf, 0), (np.array([stronger]), -np.inf, 0)

    def explore(self, solves: int, start: Node = ()) -> None:
        """Dive to a first solution, then go on from the most promising node, for a number of linear programs.

        Only a search from the root can raise the bound.
        """
        waiting: list[tuple[float, Node]] = [(self.bound, start)]
        last, left_at, found = self.relaxation.solves + solves, np.inf, False
        while waiting and self.relaxation.solves < last:
            lowest = min(range(len(waiting)), key=lambda index: waiting[index][0])
            if waiting[lowest][0] >= self.cutoff:
                break
            _, node = waiting.pop(lowest if self.best is not None else -1)
            left_at = min(left_at, self._dive(node, waiting, bold=not found))
            found = self.best is not None
        if not start:
            self.bound = max(self.bound, min([left_at, self.value, *(value for value, _ in waiting)]))

    def _dive(self, node: Node, waiting: list[tuple[float, Node]], *, bold: bool) -> float:
        """Follow the likelier branch to a solution or a dead end, and return the bound there."""
        while True:
            x, value = self.solve(node) if node else (self.root, self.bound)
            if x is None or value >= self.cutoff:
                return value
            if (branches := self._branches(x := self._tidied(x), bold=bold)) is None:
                self.offer(x)
                return value
            waiting.append((value, (*node, branches[1])))
            node = (*node, branches[0])

    def hand_over(self, options: dict[str, object], start: Node = ()) -> None:
        """Let HiGHS search, adding binaries for either-or pairs until its solution breaks none."""
        while not self.closed:
            gap = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.99 * self.slack(self.best)}
            pairs, limits = np.flatnonzero(self._strained), self.relaxation.limits
            x, bound = solve_mip(self.matrix, self.cost, self.bounds(start), pairs, self.best, limits, gap | options)
            if not start:
                self.bound = max(self.bound, min(bound, self.value))
            if x is None:
                return
            x[self.matrix.integers] = x[self.matrix.integers].round()
            clashes = self.clashes(x)
            if not len(clashes):
                self.offer(x)
                return
            whole = x[self.matrix.integers]
            known = self._strained[clashes].all()
            self._strained[clashes] = True
            self.explore(1, (*start, (self.matrix.integers, whole, whole)))
            if known:
                return
