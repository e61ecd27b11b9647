"""Compares a selling price that was typed with what the home pays."""

from collections.abc import Mapping
from typing import Any

from homeassistant.util import dt as dt_util

from ..engine.forecast.series import Steps
from ..engine.timegrid import TimeGrid
from ..inputs.const import CONF_BUY
from ..inputs.tariff import calendar_of, price_side
from .checks import Problem, doubt


def selling_doubts(
    home: Mapping[str, Any], known: Mapping[str, Steps], typed: Mapping[str, float | None]
) -> dict[str, Problem]:
    """Question each field whose price is above all buying prices of the coming day, as far as those are known."""
    prices = {key: price for key, price in typed.items() if price}
    if not prices:
        return {}
    day = TimeGrid.ahead(dt_util.utcnow(), hours=24)
    buy = price_side(home, CONF_BUY, known, day, calendar_of(home, (), {}))
    if buy is None or not buy.final.any():
        return {}
    highest = round(float(buy.final.max()), 4)
    return {key: doubt("sells_above_buying", buying=f"{highest:g}") for key, price in prices.items() if price > highest}
