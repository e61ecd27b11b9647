"""The base load: what the home uses beside the devices that are planned."""

from datetime import tzinfo

import numpy as np

from ..timegrid import TimeGrid
from .days import AWAY, NONE
from .pattern import Pattern
from .series import DAY, HOUR, Array, Steps, middles, slot_edges, wall_clock

DEFAULT_YEARLY_KWH = 3500
LIVE_FADES_SECONDS = 15 * 60
QUIET_SHARE = 0.15

_PATTERN = Pattern(
    half_life_days=10, other_kind_of_day=0.5, same_weekday=1.5, memory_hours=((24, 0.5, 48), (1, 0.6, 1.5))
)

# A household's usual day, hour by hour from midnight: a quiet night, a morning rise and an evening peak.
_USUAL_DAY = np.array([6, 5, 5, 5, 5, 6, 8, 11, 11, 10, 10, 11, 12, 11, 10, 10, 11, 14, 16, 16, 15, 13, 11, 8])


def forecast_load(
    history: Steps,
    grid: TimeGrid,
    zone: tzinfo,
    *,
    yearly_kwh: float = DEFAULT_YEARLY_KWH,
    live_kw: float | None = None,
    unusual: Steps = NONE,
) -> Array:
    """Return each slot's load in kW. A time of day with no history comes from the yearly consumption.

    Until an absence has been seen, an empty house is taken to use what it uses in the quiet of a usual night.
    """
    edges = slot_edges(grid)
    load = _PATTERN.extend(history.between(edges[0] - 60 * DAY, edges[0]), grid, zone, unusual)
    if (unseen := np.isnan(load)).any():
        hours = (wall_clock(middles(edges), zone) % DAY // HOUR).astype(int)
        usual = _USUAL_DAY / _USUAL_DAY.mean() * yearly_kwh / 8760
        recent = history.between(edges[0] - 7 * DAY, edges[0])
        quiet = np.quantile(recent.value, QUIET_SHARE) if len(recent) else usual.min()
        load[unseen] = np.where(unusual.at(middles(edges)) == AWAY, quiet, usual[hours])[unseen]
    if live_kw is not None:
        load += (live_kw - load[0]) * fading(edges, LIVE_FADES_SECONDS)
    return np.maximum(load, 0)


def fading(edges: Array, seconds: float) -> Array:
    """Return each slot's mean of exp(-t / seconds): how much a reading taken now says about it."""
    return np.asarray(-np.diff(np.exp((edges[0] - edges) / seconds)) * seconds / np.diff(edges))
