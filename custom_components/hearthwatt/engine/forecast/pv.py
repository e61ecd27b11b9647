"""A PV array's output: from panel data, from its own past, and corrected by what it really made."""

from dataclasses import dataclass
from datetime import UTC

import numpy as np

from ..timegrid import TimeGrid
from .load import fading
from .pattern import HISTORY_DAYS, Pattern
from .series import DAY, HOUR, Array, Steps, middles, slot_edges
from .sun import Sun

_PATTERN = Pattern(half_life_days=3)
_HALF_LIFE_DAYS = 10
_LATELY_SECONDS = HOUR
_BRIGHTNESS_FADES_SECONDS = 8 * HOUR
_LEAN = 0.1  # Light below this share of the usual peak says little about the day.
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
    """Return each slot's power as on the last few days, and for some hours as bright as the last ones were.

    The sun keeps no summer time and no weekend.
    """
    usual, edges = np.maximum(np.nan_to_num(_PATTERN.extend(history, grid, UTC)), 0), slot_edges(grid)
    if history.until != edges[0] or edges[-1] < edges[0] + DAY or not usual.any():
        return usual
    lately = history.between(edges[0] - _LATELY_SECONDS)
    made, lean = np.average(lately.value, weights=lately.end - lately.start), _LEAN * usual.max()
    expected = usual[abs(middles(edges) - (edges[0] + DAY - _LATELY_SECONDS / 2)) <= _LATELY_SECONDS / 2].mean()
    brightness = np.clip((made + lean) / (expected + lean), 0, 3)
    return np.asarray(usual * (1 + (brightness - 1) * fading(edges, _BRIGHTNESS_FADES_SECONDS)))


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
