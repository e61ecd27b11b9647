"""Carries a series forward by its daily and weekly pattern. Load and price forecasts differ only in their settings."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from ..timegrid import TimeGrid
from .days import AWAY, KINDS, NONE, kinds_of_day
from .series import DAY, HOUR, Array, Steps, middles, slot_edges, wall_clock

HISTORY_DAYS = 28

_WEEKEND = np.arange(KINDS) >= 5


@dataclass(frozen=True, kw_only=True)
class Pattern:
    """How far each part of the past counts."""

    half_life_days: float
    other_kind_of_day: float = 1
    """The weight of a working day for a weekend day, and the reverse."""
    same_weekday: float = 1
    memory_hours: tuple[tuple[float, float, float], ...] = ()
    """Each is (hours looked back, share carried on, hours in which it fades): a recent departure from the pattern."""

    def extend(self, history: Steps, grid: TimeGrid, zone: tzinfo, unusual: Steps = NONE) -> Array:
        """Return a value for each slot, or NaN where its time of day was never seen.

        `unusual` has the kind of the days, past and coming, that are unlike their day of the week.
        """
        if not len(history):
            return np.full(grid.slots, np.nan)
        step = grid.slot_minutes * 60
        last = -(-history.until // step) * step
        edges = np.arange(last - HISTORY_DAYS * DAY, last + 1, step, dtype=float)
        values = history.between(edges[0]).mean(edges)
        seen = np.isfinite(values)
        if not seen.any():
            return np.full(grid.slots, np.nan)
        past, values, future = middles(edges)[seen], values[seen], middles(slot_edges(grid))

        per_day = DAY // step
        past_cells, future_cells = (
            kinds_of_day(times, clock, unusual) * per_day + (clock % DAY // step).astype(int)
            for times, clock in ((past, wall_clock(past, zone)), (future, wall_clock(future, zone)))
        )
        weight = 0.5 ** ((last - past) / (self.half_life_days * DAY))
        alike = np.where(_WEEKEND[:, None] == _WEEKEND, 1.0, self.other_kind_of_day)
        alike[AWAY] = alike[:, AWAY] = 0
        np.fill_diagonal(alike, self.same_weekday)
        sums, weights = (
            (alike @ np.bincount(past_cells, part, KINDS * per_day).reshape(KINDS, per_day)).ravel()
            for part in (weight * values, weight)
        )
        usual = sums / np.where(weights > 0, weights, np.nan)

        forecast: Array = usual[future_cells]
        departure = values - usual[past_cells]
        # What a full house did lately says nothing of an empty one, nor the reverse.
        was_away, will_be_away = past_cells // per_day == AWAY, future_cells // per_day == AWAY
        for looked_back, share, fades in self.memory_hours:
            recent = (past >= past[-1] - looked_back * HOUR + 1) & (was_away == was_away[-1])
            carried = share * departure[recent].mean()
            forecast += carried * np.exp(-abs(future - last) / (fades * HOUR)) * (will_be_away == was_away[-1])
            departure -= carried
        return forecast
