"""What a tank's taps and a building's radiators will take. Both learn as they go, and keep only a few sums."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from .series import Array

KEPT = 0.9
"""The weight that an hour of the day keeps when it is seen again."""

# A household's hot water, hour by hour from midnight: showers in the morning, dishes and baths in the evening.
_USUAL_DRAWS = np.array([1, 0, 0, 0, 0, 2, 9, 14, 8, 4, 3, 3, 4, 4, 3, 2, 3, 5, 7, 9, 9, 6, 3, 1]) / 100
_TRUSTED_AFTER_HOURS = 3
_SPREAD_K2 = 4
"""Until the outdoor temperature has varied by well over the root of this, the heating curve keeps its set slope."""


def _cell(local: datetime) -> int:
    return local.hour + 24 * (local.weekday() >= 5)


@dataclass(kw_only=True)
class Draws:
    """The heat drawn from a tank in each hour of a working day, and of a day at the weekend."""

    hours: list[float] = field(default_factory=lambda: [0.0] * 48)
    kwh: list[float] = field(default_factory=lambda: [0.0] * 48)

    def record(self, local: datetime, hours: float, kwh: float) -> None:
        """Add a draw. A coarse sensor makes some negative, and those even out others that are too large."""
        cell, kept = _cell(local), KEPT**hours
        self.hours[cell], self.kwh[cell] = self.hours[cell] * kept + hours, self.kwh[cell] * kept + kwh

    def forecast_kw(self, times: Sequence[datetime], daily_kwh: float) -> Array:
        """Return the draw at some local times. An hour that was seldom seen leans on the daily amount."""
        guessed = np.maximum(1 - np.array(self.hours) / _TRUSTED_AFTER_HOURS, 0)
        kw = (self.kwh + guessed * np.tile(_USUAL_DRAWS, 2) * daily_kwh) / (self.hours + guessed)
        # Cutting the negative hours off must not add to the day.
        days, positive = kw.reshape(2, 24), np.maximum(kw, 0).reshape(2, 24)
        positive *= (np.maximum(days.sum(axis=1), 0) / np.maximum(positive.sum(axis=1), 1e-9))[:, None]
        return np.asarray(positive.ravel()[[_cell(local) for local in times]])


@dataclass(kw_only=True)
class HeatUse:
    """For each hour of the day, the sums of 1, x, y, x² and xy: x is the cold in K, and y the metered heat in kW."""

    sums: list[list[float]] = field(default_factory=lambda: [[0.0] * 5 for _ in range(24)])

    def record(self, local: datetime, hours: float, cold_k: float, kw: float) -> None:
        """Add a reading."""
        terms = (1, cold_k, kw, cold_k**2, cold_k * kw)
        old = self.sums[local.hour]
        self.sums[local.hour] = [sum_ * KEPT**hours + hours * term for sum_, term in zip(old, terms, strict=True)]

    def forecast_kw(self, times: Sequence[datetime], cold_k: Array, base_kw: float, kw_per_k: float) -> Array:
        """Return demand = level[hour] + slope × cold, fitted to the readings from the heating curve that is given."""
        seen, x, y, xx, xy = np.array(self.sums).T
        weight = np.maximum(seen, 1e-9)
        prior = _SPREAD_K2 * 24
        slope = max((np.sum(xy - x * y / weight) + prior * kw_per_k) / (np.sum(xx - x * x / weight) + prior), 0)
        overall = (np.sum(y - slope * x) + base_kw) / (seen.sum() + 1)
        guessed = np.maximum(1 - seen / _TRUSTED_AFTER_HOURS, 0)
        levels = (y - slope * x + guessed * overall) / (seen + guessed)
        return np.asarray(np.maximum(levels[[local.hour for local in times]] + slope * cold_k, 0))
