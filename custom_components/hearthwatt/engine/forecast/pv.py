"""A PV array's output: from panel data, from its own past, and corrected by what it really made."""

from dataclasses import dataclass
from datetime import UTC

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..timegrid import TimeGrid
from .errors import DAYS, LEAST_DAYS
from .load import fading
from .pattern import HISTORY_DAYS, Pattern
from .series import DAY, HOUR, Array, Steps, middles, slot_edges
from .sun import Sun

_PATTERN = Pattern(half_life_days=3)
_HALF_LIFE_DAYS = 10
_CLEAR_DAYS = 14  # The best of so many days stands for a clear sky.
_LEAN = 0.03  # Light below this share of an hour at the peak says little about the day.
# How much lasts of the last hour's and the last daylight's clearness, and the hours in which that fades.
_LASTING = ((0.7, 4), (0.45, 40))
_LIVE_FADES_SECONDS = 30 * 60


@dataclass(frozen=True, kw_only=True)
class Panels:
    """One plane of panels."""

    peak_kw: float
    tilt: float = 30
    azimuth: float = 180
    losses_percent: float = 14
    inverter_kw: float = np.inf

    def power_kw(self, sun: Sun, horizontal: Array) -> Array:
        """P = η_cell η_ageing η_inverter η_wiring A I, Arikiez's equation 1.

        η_cell A is the peak power per 1000 W/m², and the other three are the losses.
        """
        irradiance = sun.tilted(horizontal, self.tilt, self.azimuth)
        return np.minimum(self.peak_kw * (1 - self.losses_percent / 100) * irradiance / 1000, self.inverter_kw)


def forecast_pv(history: Steps, grid: TimeGrid) -> Array:
    """Return each slot's power as on the last few days. The sun keeps no summer time and no weekend."""
    return np.asarray(np.maximum(np.nan_to_num(_PATTERN.extend(history, grid, UTC)), 0))


def sun_days(made: Steps, grid: TimeGrid) -> Array | None:
    """Return equally likely powers (rows) for each slot with no weather forecast, or None until some days are known.

    Each row is a recent day from this time on, as a share of a clear sky, moved by how much clearer the sky is now
    than it was then. So a clear day can only get worse, and a dull one better, which a mean with errors would miss.
    """
    per_day, hours = 1440 // grid.slot_minutes, grid.slot_minutes / 60
    past = grid.start.timestamp() + hours * HOUR * np.arange(-HISTORY_DAYS * per_day, 1)
    kw = np.maximum(made.mean(past), 0).reshape(HISTORY_DAYS, per_day)
    padded = np.vstack([np.zeros((_CLEAR_DAYS - 1, per_day)), np.nan_to_num(kw)])
    clear = sliding_window_view(padded, _CLEAR_DAYS, axis=0).max(axis=2)
    if not (peak := clear[-1].max()):
        return None
    seen, light = np.isfinite(kw), clear[-1] / peak * hours
    days = np.flatnonzero(seen[-DAYS:] @ light > light.sum() / 2) - DAYS
    if len(days) < LEAST_DAYS:
        return None
    days, dusk = days[np.arange(-DAYS, 0) % len(days)], peak / 100
    share = (kw + dusk) / (clear + dusk)
    share = np.where(seen, share, np.nansum(share, axis=0) / np.maximum(seen.sum(axis=0), 1))

    last_hour = light * (np.arange(per_day, 0, -1) * hours <= 1)
    last_daylight = light * np.exp(0.8 * (light.cumsum() - light.sum()))
    before = share @ np.transpose([last_hour / (last_hour.sum() + _LEAN), last_daylight / last_daylight.sum()])
    lasting = np.array([part * fading(slot_edges(grid), fades * HOUR) for part, fades in _LASTING])
    times = np.arange(grid.slots) % per_day
    return np.asarray(
        np.clip(share[days][:, times] + (before[-1] - before[days - 1]) @ lasting, 0, 1) * clear[-1, times]
    )


def with_live(power_kw: Array, live_kw: float, edges: Array) -> Array:
    """Move a forecast's first slots towards the output now."""
    return np.asarray(power_kw + (live_kw - power_kw[0]) * fading(edges, _LIVE_FADES_SECONDS) * (power_kw > 0))


def correction(forecast: Steps, measured: Steps, curtailed: Steps, edges: Array) -> Array:
    """Return the factor for each slot by which past forecasts were off at its time of day.

    That takes in shade, dirt and wrong panel data. An hour in which the array was held back teaches nothing.
    Each hour's factor leans on the whole day's, and that on 1, by as much as two good hours of evidence.
    """
    now = edges[0] // HOUR * HOUR
    hours = np.arange(now - HISTORY_DAYS * DAY, now + 1, HOUR, dtype=float)
    expected, made = forecast.mean(hours), measured.mean(hours)
    usable = (forecast.known(hours) > 0.9) & (measured.known(hours) > 0.9) & (curtailed.known(hours) == 0)
    if not usable.any() or (good_hour := expected[usable].max()) <= 0:
        return np.ones(len(edges) - 1)
    times = middles(hours)[usable]
    weight = 0.5 ** ((now - times) / (_HALF_LIFE_DAYS * DAY))
    expected_sum, made_sum = (
        np.bincount((times % DAY // HOUR).astype(int), weight * np.maximum(part[usable], 0), 24)
        for part in (expected, made)
    )
    lean = 2 * good_hour
    whole_day = (made_sum.sum() + lean) / (expected_sum.sum() + lean)
    by_hour = np.clip((made_sum + lean * whole_day) / (expected_sum + lean), 0, 2)
    return np.asarray(np.interp(middles(edges) / HOUR, np.arange(24) + 0.5, by_hour, period=24))
