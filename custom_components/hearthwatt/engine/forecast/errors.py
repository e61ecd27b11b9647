"""How far load and sun have come from their forecasts, as ways in which the coming days may differ from theirs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from ..timegrid import TimeGrid
from .load import fading
from .series import HOUR, Array, Steps, middles, slot_edges

DAYS = 21
LEAST_DAYS = 5
KEPT_HOURS = 400 * 24
_BIAS_KEPT = 0.5  # An error of the sun that every day had is as likely to have been learnt by the forecast since.
_FORESEEN, _FORESEEN_SECONDS = (
    0.6,
    2 * HOUR,
)  # The part of a load's error that the hour before gives away, and how long.

# Until a home knows its own: days with more or less load, days with more or less sun, and an uneven load in each.
_FIRST_DAY_LOAD, _FIRST_DAY_SUN = np.repeat([[1.2, 1, 0.8, 1, 1], [1, 1, 1, 0.4, 1.6]], 3, axis=1)[..., None]
_FIRST_SLOT_LOAD = np.array([0.5, 0.9, 1.6])


@dataclass
class Diary:
    """The load (row 0) and the sun (row 1) that were forecast for each hour since the epoch, up to a day before it."""

    first_hour: int = 0
    kw: Array = field(default_factory=lambda: np.zeros((2, 0)))

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> Self:
        """Read what `stored` gave."""
        return cls(
            int(stored["first_hour"]), np.array([stored["load_w"], stored["sun_w"]], float).reshape(2, -1) / 1000
        )

    def stored(self) -> dict[str, Any]:
        """Return it as JSON data."""
        load, sun = ([None if np.isnan(kw) else round(kw * 1000) for kw in row] for row in self.kw.tolist())
        return {"first_hour": self.first_hour, "load_w": load, "sun_w": sun}

    @property
    def sun(self) -> Steps:
        """The forecast of the sun."""
        return Steps.on((self.first_hour + np.arange(self.kw.shape[1] + 1.0)) * HOUR, self.kw[1])

    def note(self, grid: TimeGrid, load_kw: Array, sun_kw: Array) -> None:
        """Keep the forecast for those of the next 24 whole hours that have none yet."""
        edges = slot_edges(grid)
        first = int(-(-edges[0] // HOUR))
        hours = (first + np.arange(25.0)) * HOUR
        if self.kw.shape[1] < LEAST_DAYS * 24 and not self.first_hour <= first < self.first_hour + KEPT_HOURS:
            self.first_hour, self.kw = first, np.zeros((2, 0))
        if first < self.first_hour:  # A clock that is far behind must not cost a year.
            return
        since, end = max(self.first_hour, first - KEPT_HOURS), max(self.first_hour + self.kw.shape[1], first + 24)
        self.first_hour, self.kw = since, self._hours(since, end - since)
        kept = self.kw[:, first - since :][:, :24]
        np.copyto(kept, [Steps.on(edges, kw).mean(hours) for kw in (load_kw, sun_kw)], where=np.isnan(kept))

    def errors(self, grid: TimeGrid, load_kw: Array, load: Steps, sun: Steps) -> tuple[Array, Array] | None:
        """Return the errors of load and sun on each recent day (row), at each slot's time of day (column).

        Return None until enough days are known. An hour that was not measured has no error. The load's errors are
        compared as square roots, so that they grow and shrink with `load_kw`, the forecast that they are for.
        """
        edges, count = slot_edges(grid), DAYS * 24 + 1
        now = int(edges[0] // HOUR)
        hours = (now + np.arange(-count, 1.0)) * HOUR
        noted = self._hours(now - count, count)
        missed = np.array([_root(load.mean(hours)) - _root(noted[0]), sun.mean(hours) - noted[1]])
        known = np.isfinite(missed[0, 1:]).reshape(DAYS, 24).mean(axis=1) > 0.5
        if known.sum() < LEAST_DAYS:
            return None
        missed, times = np.nan_to_num(missed), (middles(edges) // HOUR - now).astype(int) % 24
        roots, sun_errors = missed[:, 1:].reshape(2, DAYS, 24)[:, known][:, :, times]
        roots -= np.outer(missed[0, :-1:24][known], _FORESEEN * fading(edges, _FORESEEN_SECONDS))
        loads = np.maximum(_root(load_kw) + roots - roots.mean(axis=0), 0) ** 2 + 1e-9
        load_errors = np.maximum(load_kw, 0) * (loads / loads.mean(axis=0) - 1)
        return load_errors, sun_errors - (1 - _BIAS_KEPT) * sun_errors.mean(axis=0)

    def _hours(self, first: int, count: int) -> Array:
        """Return some hours, with NaN for those that it does not have."""
        found, skipped = np.full((2, count), np.nan), first - self.first_hour
        part = self.kw[:, max(skipped, 0) : max(skipped + count, 0)]
        found[:, max(-skipped, 0) :][:, : part.shape[1]] = part
        return found


def net_errors(
    load_kw: Array,
    sun_kw: Array,
    learnt: tuple[Array, Array] | None = None,
    sun_range: Array | None = None,
    sun_days: Array | None = None,
) -> Array:
    """Return equally likely amounts (rows) by which load less sun may be above its forecast in each slot.

    Two things take the place of the sun's learnt errors. `sun_days` are the ways in which it may go with no weather
    forecast. `sun_range` has its errors in a bad and a good case, the 10th and 90th percentile, or NaN; the dullest
    day stays the dullest.
    """
    load, sun = learnt or _first_guess(load_kw, sun_kw)
    if sun_days is not None:
        sun = (sun_days - sun_days.mean(axis=0))[-len(load) :]
    if sun_range is not None:
        ranks = (sun.sum(axis=1).argsort().argsort()[:, None] + 0.5) / len(sun)
        given = np.where(ranks < 0.5, sun_range[0], sun_range[1]) * abs(ranks - 0.5) / 0.4
        sun = np.where(np.isnan(given), sun, given)
    return np.asarray(np.maximum(load, -np.maximum(load_kw, 0)) - np.maximum(sun, -sun_kw))


def _root(kw: Array) -> Array:
    return np.asarray(np.sqrt(np.maximum(kw, 0)))


def _first_guess(load_kw: Array, sun_kw: Array) -> tuple[Array, Array]:
    turns = np.add.outer(np.arange(len(_FIRST_DAY_LOAD)), np.arange(len(load_kw))) % len(_FIRST_SLOT_LOAD)
    return load_kw * (_FIRST_DAY_LOAD * _FIRST_SLOT_LOAD[turns] - 1), sun_kw * (_FIRST_DAY_SUN - 1)
