"""Branch and bound from the linear relaxation, which for a home is nearly always close to the optimum."""

from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np

from ..horizon import Floats, Ints
from .highs import Relaxation, Work, solve_mip

WHOLE = 1e-6
PATIENCE = 4
"""After this many steps that cost little, a rush keeps what is whole, lest equal assets trade places for ever."""

type Change = tuple[Ints, Any, Any]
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

    def _branches(self, x: Floats, *, bold: bool) -> tuple[Change, Change] | None:
        """Split at what is furthest from valid; the likelier side comes first. A bold split rounds up instead."""
        matrix = self.matrix
        if split := _split(x, matrix.integers, matrix.weights, bold=bold):
            return _split(x, matrix.counts, matrix.count_weights, bold=bold) or split
        if not len(clashes := self.clashes(x)):
            return None
        self._strained[clashes] = True
        pairs = np.array([matrix.first[clashes], matrix.second[clashes]])
        pair = pairs[:, np.argmax(x[pairs].min(axis=0))]
        weaker, stronger = pair[np.argsort(x[pair] / matrix.upper[pair], kind="stable")]
        return (np.array([weaker]), -np.inf, 0), (np.array([stronger]), -np.inf, 0)

    def explore(self, solves: int, at_most: int = 0) -> None:
        """Dive to a solution, then go on from the most promising node, for a number of linear programs.

        It may go on up to `at_most` while the gap is nearly closed.
        """
        waiting: list[tuple[float, Node]] = [(self.bound, ())]
        before, left_at, found = self.relaxation.solves, np.inf, False
        while waiting and (done := self.relaxation.solves - before) < max(solves, at_most):
            lowest = min(range(len(waiting)), key=lambda index: waiting[index][0])
            far = self.best is None or waiting[lowest][0] < self.cutoff - self.slack(self.best)
            if waiting[lowest][0] >= self.cutoff or (far and done >= solves):
                break
            _, node = waiting.pop(lowest if self.best is not None else -1)
            left_at = min(left_at, self._dive(node, waiting, bold=not found))
            found = self.best is not None
        self.bound = max(self.bound, min([left_at, self.value, *(value for value, _ in waiting)]))

    def _dive(self, node: Node, waiting: list[tuple[float, Node]], *, bold: bool) -> float:
        """Follow the likelier branch to a solution or a dead end, and return the bound there.

        Where a step costs much, look at the other branch too, and take the cheaper.
        """
        x, value = self.solve(node) if node else (self.root, self.bound)
        while x is not None and value < self._useful:
            if (branches := self._branches(x := self._tidied(x), bold=bold)) is None:
                self.offer(x)
                break
            tolerated = value + self._harmless(x, value) / 4
            node, other, other_value = (*node, branches[0]), (*node, branches[1]), value
            x, value = self.solve(node)
            if value > tolerated:
                other_x, other_value = self.solve(other)
                if other_value < value:
                    x, node, value, other, other_value = other_x, other, other_value, node, value
            waiting.append((other_value, other))
        return value

    def rush(self, node: Node = ()) -> None:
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
        self.rush(((self.matrix.integers, whole, whole),))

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
            if known or (not work.sub_problems and self.best is not None):
                return


def _split(x: Floats, columns: Ints, weights: Floats, *, bold: bool) -> tuple[Change, Change] | None:
    """Split at the weightiest of some columns that is not whole."""
    values = x[columns]
    part = values - np.floor(values + WHOLE)
    if not (part > WHOLE).any():
        return None
    score = (part if bold else np.minimum(part, 1 - part)) * weights
    pick = int(np.argmax(np.where(part > WHOLE, score, -1)))
    column, below = columns[pick : pick + 1], np.floor(values[pick])
    up, down = (column, below + 1, np.inf), (column, -np.inf, below)
    return (up, down) if bold or part[pick] >= 0.5 else (down, up)
