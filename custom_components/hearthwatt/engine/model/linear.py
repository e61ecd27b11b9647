"""Vectors of linear expressions."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..horizon import Floats, Ints, Mask

_NO_INDEX = np.zeros(0, dtype=np.int64)
_NO_VALUE = np.zeros(0)


@dataclass(slots=True, eq=False)
class Linear:
    """One linear expression a row, usually a row a slot: constant[row] + Σ factor × x[column]."""

    rows: Ints
    columns: Ints
    factors: Floats
    constant: Floats

    __array_ufunc__ = None  # Makes `array * linear` come here.

    @classmethod
    def of(cls, constant: Floats) -> Linear:
        """Make a vector without variables."""
        return cls(_NO_INDEX, _NO_INDEX, _NO_VALUE, constant)

    @classmethod
    def total(cls, parts: Iterable[Linear], size: int) -> Linear:
        """Add up vectors, row by row."""
        every = [cls.of(np.zeros(size)), *parts]
        return cls(
            np.concatenate([part.rows for part in every]),
            np.concatenate([part.columns for part in every]),
            np.concatenate([part.factors for part in every]),
            sum((part.constant for part in every[1:]), every[0].constant),
        )

    def __len__(self) -> int:
        return len(self.constant)

    def __add__(self, other: Linear | Floats | float) -> Linear:
        if not isinstance(other, Linear):
            return Linear(self.rows, self.columns, self.factors, self.constant + other)
        return Linear(
            np.concatenate((self.rows, other.rows)),
            np.concatenate((self.columns, other.columns)),
            np.concatenate((self.factors, other.factors)),
            self.constant + other.constant,
        )

    def __mul__(self, other: Floats | Mask | float) -> Linear:
        scale = other[self.rows] if isinstance(other, np.ndarray) else other
        return Linear(self.rows, self.columns, self.factors * scale, self.constant * other)

    def __neg__(self) -> Linear:
        return Linear(self.rows, self.columns, -self.factors, -self.constant)

    def __sub__(self, other: Linear | Floats | float) -> Linear:
        return self + -other

    def __rsub__(self, other: Floats | float) -> Linear:
        return -self + other

    def __getitem__(self, chosen: Mask) -> Linear:
        kept = chosen[self.rows]
        rows = (np.cumsum(chosen) - 1)[self.rows[kept]]
        return Linear(rows, self.columns[kept], self.factors[kept], self.constant[chosen])

    def only(self, chosen: Mask) -> Linear:
        """Return the vector whose other rows are zero."""
        kept = chosen[self.rows]
        return Linear(self.rows[kept], self.columns[kept], self.factors[kept], self.constant * chosen)

    def shift(self, slots: int = 1, before: float = 0) -> Linear:
        """Return the vector whose row t is this one's row t - slots, or `before` where there is none."""
        rows, size = self.rows + slots, len(self)
        kept = (rows >= 0) & (rows < size)
        constant = np.full(size, float(before))
        if 0 <= slots < size:
            constant[slots:] = self.constant[: size - slots]
        elif -size < slots < 0:
            constant[:slots] = self.constant[-slots:]
        return Linear(rows[kept], self.columns[kept], self.factors[kept], constant)

    def convolve(self, weights: Floats) -> Linear:
        """Return the vector whose row t is Σ weights[k] × row t - k."""
        lags = np.flatnonzero(weights)
        rows = (self.rows[:, None] + lags).ravel()
        factors = (self.factors[:, None] * weights[lags]).ravel()
        kept = rows < len(self)
        constant = np.convolve(self.constant, weights)[: len(self)]
        return Linear(rows[kept], np.repeat(self.columns, len(lags))[kept], factors[kept], constant)

    def trailing(self, slots: int) -> Linear:
        """Return the sum of each row and the `slots` - 1 before it."""
        return self.convolve(np.ones(min(slots, len(self))))

    def sum(self) -> Linear:
        """Return the sum of all rows, as a vector of one."""
        return Linear(np.zeros_like(self.rows), self.columns, self.factors, self.constant.sum(keepdims=True))

    def grouped(self, groups: Ints) -> Linear:
        """Return a row for each group, with the sum of the rows that have its number."""
        return Linear(groups[self.rows], self.columns, self.factors, np.bincount(groups, self.constant).astype(float))

    def repeat(self, size: int) -> Linear:
        """Return a vector of one as `size` equal rows."""
        rows = np.repeat(np.arange(size), len(self.rows))
        return Linear(rows, np.tile(self.columns, size), np.tile(self.factors, size), np.repeat(self.constant, size))

    def column_of_rows(self) -> Ints:
        """Return the column in each row of a vector of plain variables, or -1 where the row is a constant."""
        columns = np.full(len(self), -1)
        columns[self.rows] = self.columns
        return columns

    def value(self, x: Floats) -> Floats:
        """Evaluate the rows at a solution."""
        return self.constant + np.bincount(self.rows, self.factors * x[self.columns], len(self))
