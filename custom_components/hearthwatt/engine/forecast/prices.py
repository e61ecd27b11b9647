"""Estimates of the prices that are not published yet."""

from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from ..billing.live import without_spikes
from ..timegrid import TimeGrid
from .pattern import Pattern
from .series import DAY, Array, Steps, slot_edges

_PATTERN = Pattern(half_life_days=7, other_kind_of_day=0.1, same_weekday=1.5, memory_hours=((24, 0.7, 48), (1, 1, 6)))


def forecast_prices(known: Steps, grid: TimeGrid, zone: tzinfo) -> tuple[Array, NDArray[np.bool_]]:
    """Return each slot's price, and whether it is an estimate. `known` holds at least one price."""
    known = known.between(min(known.until, grid.start.timestamp()) - 35 * DAY)
    edges = slot_edges(grid)
    estimated = known.known(edges) < 0.999
    if not estimated.any():
        return known.mean(edges), estimated
    # A lone spike would come back at its time of day for weeks.
    calm = without_spikes(known)
    low, high = np.percentile(calm.value, (1, 99), method="inverted_cdf")
    usual = Steps(calm.start, calm.end, np.clip(calm.value, low, high))
    estimate = _PATTERN.extend(usual, grid, zone)
    estimate[np.isnan(estimate)] = np.average(usual.value, weights=usual.end - usual.start)
    # An estimate never invents a record price, such as a negative one for a device to chase.
    estimate = np.clip(estimate, low, high)
    return known.filled(edges, estimate), estimated
