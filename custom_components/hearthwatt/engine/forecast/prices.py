"""Estimates of the prices that are not published yet."""

from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from ..timegrid import TimeGrid
from .pattern import Pattern
from .series import DAY, Array, Steps, slot_edges

_PATTERN = Pattern(half_life_days=7, other_kind_of_day=0.1, same_weekday=1.5, memory_hours=((24, 0.7, 48), (1, 1, 6)))


def forecast_prices(known: Steps, grid: TimeGrid, zone: tzinfo) -> tuple[Array, NDArray[np.bool_]]:
    """Return each slot's price, and whether it is an estimate. `known` holds at least one price."""
    known = known.between(min(known.until, grid.start.timestamp()) - 35 * DAY)
    edges = slot_edges(grid)
    estimate = _PATTERN.extend(known, grid, zone)
    estimate[np.isnan(estimate)] = np.average(known.value, weights=known.end - known.start)
    # An estimate never invents a record price, such as a negative one for a device to chase.
    estimate = np.clip(estimate, known.value.min(), known.value.max())
    return known.filled(edges, estimate), known.known(edges) < 0.999
