"""Chooses where a relaxed solution is split."""

from typing import Any

import numpy as np

from ..horizon import Floats, Ints
from .highs import Matrix

WHOLE = 1e-6

type Change = tuple[Ints, Any, Any]
"""Columns with new lower and upper bounds."""


class Branching:
    """Settles one asset after another: its counts first, and then its single slots.

    Most splits only move a load between slots of the same price, and each one doubles the work below it. So the few
    that raise the bound on both sides must come first, and the search notes which they are.
    """

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self.rises = np.zeros(matrix.size)
        """The most that a split at each column has cost on its cheaper side."""
        self.asset_rises = np.zeros(matrix.owners.max(initial=0) + 1)

    def note(self, column: int, rise: float) -> None:
        """Learn what a split has cost."""
        owner = self.matrix.owners[column]
        self.rises[column], self.asset_rises[owner] = max(self.rises[column], rise), max(self.asset_rises[owner], rise)

    def split(self, x: Floats, *, bold: bool) -> tuple[Change, Change] | None:
        """Return the two sides, the likelier first, or None if the integers are whole.

        A bold split is for a first solution: it takes the largest load, and rounds up its likeliest slot.
        """
        matrix, owners = self.matrix, self.matrix.owners
        if not (open_ := _distances(x[matrix.integers]) > WHOLE).any():
            return None
        columns, weights = matrix.integers[open_], matrix.weights[open_]
        owner = owners[columns[np.argmax(weights if bold else self.asset_rises[owners[columns]] + 1e-6 * weights)]]
        counts = matrix.counts[(owners[matrix.counts] == owner) & (_distances(x[matrix.counts]) > WHOLE)]
        columns = counts if len(counts) else columns[owners[columns] == owner]
        upwards, parts = bold and not len(counts), x[columns] % 1
        scores = parts if upwards else _distances(parts) * (1 if bold else 1 + self.rises[columns])
        pick = int(np.argmax(scores))
        column, below = columns[pick : pick + 1], np.floor(x[columns[pick]])
        up, down = (column, below + 1, np.inf), (column, -np.inf, below)
        return (up, down) if upwards or parts[pick] >= 0.5 else (down, up)


def _distances(values: Floats) -> Floats:
    return np.abs(values - values.round())
