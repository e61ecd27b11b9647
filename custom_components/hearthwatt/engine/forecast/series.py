"""Values over real time, with gaps, and their means over slots. Times are seconds since the epoch."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..timegrid import TimeGrid

type Array = NDArray[np.float64]

HOUR = 3600
DAY = 24 * HOUR


@dataclass(frozen=True, eq=False)
class Steps:
    """Periods in order that do not overlap, each with one value. What lies between them is unknown, not zero."""

    start: Array
    end: Array
    value: Array

    @classmethod
    def of(cls, rows: Iterable[tuple[float, float, float]] = ()) -> Self:
        """Sort rows of start, end and value. A row ends where the next begins, at the latest."""
        table = np.array(list(rows), dtype=float).reshape(-1, 3)
        table = table[np.isfinite(table).all(axis=1) & (table[:, 1] > table[:, 0])]
        start, end, value = table[np.argsort(table[:, 0], kind="stable")].T
        return cls(start, np.minimum(end, np.append(start[1:], np.inf)), value)._tidy()

    @classmethod
    def on(cls, edges: Array, values: ArrayLike) -> Self:
        """Put one value between each two edges; NaN is a gap."""
        return cls(edges[:-1], edges[1:], np.asarray(values, dtype=float))._tidy()

    @classmethod
    def through(cls, points: Iterable[tuple[float, float]], seconds: int = 300) -> Self:
        """Draw straight lines through readings of time and value, in short steps."""
        table = np.array(sorted(dict(points).items()), dtype=float).reshape(-1, 2)
        times, values = table[np.isfinite(table).all(axis=1)].T
        if len(times) < 2:
            return cls.of()
        edges = np.union1d(times, np.arange(-(-times[0] // seconds) * seconds, times[-1], seconds))
        return cls.on(edges, np.interp(middles(edges), times, values))

    def __len__(self) -> int:
        return len(self.start)

    @property
    def until(self) -> float:
        """The end of the last period."""
        return float(self.end[-1]) if len(self) else -np.inf

    def rows(self) -> list[tuple[float, float, float]]:
        """Return what `of` takes."""
        return list(zip(self.start.tolist(), self.end.tolist(), self.value.tolist(), strict=True))

    def scaled(self, factor: float) -> Steps:
        """Multiply every value."""
        return Steps(self.start, self.end, self.value * factor)

    def between(self, start: float, end: float = np.inf) -> Steps:
        """Cut off what lies outside a period."""
        part = slice(np.searchsorted(self.end, start, "right"), np.searchsorted(self.start, end))
        return Steps(np.maximum(self.start[part], start), np.minimum(self.end[part], end), self.value[part])._tidy()

    def at(self, times: Array) -> Array:
        """Return the value at each time, or NaN."""
        if not len(self):
            return np.full(len(times), np.nan)
        index = np.searchsorted(self.start, times, "right") - 1
        return np.where((index >= 0) & (times < self.end[index]), self.value[index], np.nan)

    def over(self, older: Steps) -> Steps:
        """Fill the gaps from another series."""
        edges = np.unique(np.concatenate([self.start, self.end, older.start, older.end]))
        holes = Steps.on(edges, np.where(np.isnan(self.at(edges[:-1])), older.at(edges[:-1]), np.nan))
        start, end, value = np.hstack([(self.start, self.end, self.value), (holes.start, holes.end, holes.value)])
        order = np.argsort(start)
        return Steps(start[order], end[order], value[order])

    def known(self, edges: Array) -> Array:
        """Return the share of each slot that has a value."""
        return np.asarray(Steps(self.start, self.end, np.ones(len(self)))._integrals(edges) / np.diff(edges))

    def mean(self, edges: Array, *, smooth: bool = False) -> Array:
        """Return the mean of the known part of each slot, or NaN.

        With `smooth`, a period slopes towards its neighbours. It keeps its own mean, and so its energy.
        """
        seconds = self.known(edges) * np.diff(edges)
        return np.where(seconds > 1e-3, self._integrals(edges, smooth) / np.maximum(seconds, 1e-3), np.nan)

    def filled(self, edges: Array, otherwise: Array, *, smooth: bool = False) -> Array:
        """Return each slot's mean, with `otherwise` standing in for its unknown part."""
        return np.asarray(self._integrals(edges, smooth) / np.diff(edges) + (1 - self.known(edges)) * otherwise)

    def _tidy(self) -> Self:
        keep = np.isfinite(self.value) & (self.end > self.start)
        return self if keep.all() else type(self)(self.start[keep], self.end[keep], self.value[keep])

    def _integrals(self, edges: Array, smooth: bool = False) -> Array:
        if not len(self):
            return np.zeros(len(edges) - 1)
        length = self.end - self.start
        index = np.maximum(np.searchsorted(self.start, edges, "right") - 1, 0)
        inside = np.clip(edges - self.start[index], 0, length[index])
        total = np.append(0, np.cumsum(self.value * length))[index] + self.value[index] * inside
        if smooth:
            total += self._slopes()[index] * inside * (inside - length[index]) / 2
        return np.diff(total)

    def _slopes(self) -> Array:
        """Return the mean slope to both neighbours, limited so that no period's end passes a neighbour's value."""
        rise = np.where(self.start[1:] == self.end[:-1], np.diff(self.value), 0)
        slope = rise / np.diff((self.start + self.end) / 2)
        before, after = np.append(0, rise), np.append(rise, 0)
        limit = np.where(before * after > 0, 2 * np.minimum(abs(before), abs(after)) / (self.end - self.start), 0)
        return np.asarray(np.clip((np.append(0, slope) + np.append(slope, 0)) / 2, -limit, limit))


def slot_edges(grid: TimeGrid) -> Array:
    """Return the edges of a grid's slots. The first is now, so only the rest of slot 0 counts."""
    edges = grid.start.timestamp() + grid.slot_minutes * 60.0 * np.arange(grid.slots + 1, dtype=float)
    edges[0] = min(grid.now.timestamp(), edges[1] - 1)
    return np.asarray(edges)


def middles(edges: Array) -> Array:
    """Return the middle of each slot."""
    return (edges[:-1] + edges[1:]) / 2


def wall_clock(times: Array, zone: tzinfo) -> Array:
    """Add the zone's offset to times in order, so that whole days and weeks can be counted off them."""
    first, last = (datetime.fromtimestamp(time, zone).utcoffset() for time in (times[0], times[-1]))
    if first == last and times[-1] - times[0] < 20 * DAY:
        return times + (first.total_seconds() if first else 0)
    half = len(times) // 2
    return np.append(wall_clock(times[:half], zone), wall_clock(times[half:], zone))


def weekdays(clock: Array) -> NDArray[np.int64]:
    """Return the day of the week of `wall_clock` times; Monday is 0."""
    return (clock // DAY + 3).astype(np.int64) % 7
