"""From a source's prices to what the home pays and is paid."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from homeassistant.const import CONF_SOURCE, CONF_TYPE
from homeassistant.util import dt as dt_util
import numpy as np
from numpy.typing import NDArray

from ..engine.forecast.prices import forecast_prices
from ..engine.forecast.series import Array, Steps, slot_edges
from ..engine.timegrid import TimeGrid
from .const import (
    CONF_BUY,
    CONF_FACTOR,
    CONF_GRID_FEE,
    CONF_GRID_FEE_PERIODS,
    CONF_MARKUP,
    CONF_PERIODS,
    CONF_PRICE,
    CONF_SELL,
    CONF_VAT,
    SAME_SOURCE,
)
from .prices import FIXED
from .prices.fixed import by_the_clock


@dataclass(frozen=True)
class Side:
    """One side's prices, slot by slot."""

    source: Array
    final: Array
    estimated: NDArray[np.bool_]


def fetched_sources(data: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """Return the settings of each side whose prices have to be fetched."""
    sources = {side: _source(data, side) for side in (CONF_BUY, CONF_SELL)}
    return {side: source for side, source in sources.items() if source[CONF_TYPE] not in (FIXED, SAME_SOURCE)}


def price_side(data: Mapping[str, Any], side: str, known: Mapping[str, Steps], grid: TimeGrid) -> Side | None:
    """Return (source × factor + markup ± grid fee) × (1 + VAT), or None if no price of the source is known.

    The grid fee is added when buying and taken off when selling.
    """
    edges, zone, terms = slot_edges(grid), dt_util.get_default_time_zone(), data.get(side, {})
    origin = CONF_BUY if _source(data, side)[CONF_TYPE] == SAME_SOURCE else side
    source = _source(data, origin)
    if source[CONF_TYPE] == FIXED:
        steps = by_the_clock(source[CONF_PRICE], source.get(CONF_PERIODS, ()), edges[0], edges[-1], zone)
        prices, estimated = steps.mean(edges), np.zeros(grid.slots, dtype=np.bool_)
    elif len(known[origin]):
        prices, estimated = forecast_prices(known[origin], grid, zone)
    else:
        return None
    fees = by_the_clock(terms.get(CONF_GRID_FEE, 0), terms.get(CONF_GRID_FEE_PERIODS, ()), edges[0], edges[-1], zone)
    net = prices * terms.get(CONF_FACTOR, 1) + terms.get(CONF_MARKUP, 0)
    net += fees.mean(edges) * (1 if side == CONF_BUY else -1)
    return Side(prices, net * (1 + terms.get(CONF_VAT, 0) / 100), estimated)


def _source(data: Mapping[str, Any], side: str) -> Mapping[str, Any]:
    source: Mapping[str, Any] = data.get(side, {}).get(CONF_SOURCE, {CONF_TYPE: FIXED, CONF_PRICE: 0})
    return source
