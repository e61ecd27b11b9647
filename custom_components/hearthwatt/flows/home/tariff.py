"""The tariff form: what is added to the source's prices, with the final prices to check it by."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Any

from homeassistant.const import CONF_CURRENCY, CONF_ENTITY_ID, CONF_SOURCE, CONF_TYPE
from homeassistant.core import HomeAssistant
from homeassistant.generated.currencies import ACTIVE_CURRENCIES
from homeassistant.helpers import selector
from homeassistant.util import dt as dt_util
import probatio

from ...engine.billing.clock import Calendar
from ...engine.billing.tariff import NET_METERING
from ...engine.forecast.series import Steps
from ...engine.timegrid import TimeGrid
from ...hardware.readings import state_of
from ...inputs import const
from ...inputs.days import async_day_states, async_holidays
from ...inputs.errors import SourceError
from ...inputs.prices import ENTITY, FIXED, SOURCES
from ...inputs.tariff import Side, calendar_of, day_begins, price_side
from ..fields import choice, collapsed, entity, given, number, optional
from . import rules
from .sources import periods, price

BUYING = "buying"
SELLING = "selling"
_STORED_WHOLE = (const.CONF_PEAK, const.CONF_CRITICAL_PEAK, const.CONF_DAYS)
SECTIONS = (BUYING, SELLING, *_STORED_WHOLE)
FLAT = "flat"

_COMMON = (const.CONF_MARKUP, const.CONF_GRID_FEE, const.CONF_VAT)
_RARE = (const.CONF_GRID_FEE_PERIODS, const.CONF_FACTOR)
_BUYING = (*_RARE, const.CONF_HOURLY, const.CONF_BLOCKS)
_SELLING = (*_COMMON, *_RARE, const.CONF_NET_METERING, const.CONF_NOTHING_WHEN_NEGATIVE, const.CONF_SPOT_ENTITY)
_PREVIEW_HOURS = (1, 2, 3, 6, 12)


def schema(currency: str) -> probatio.Schema:
    """Return the form, with its amounts in a currency."""
    per_kwh = price(currency)
    common = {const.CONF_MARKUP: per_kwh, const.CONF_GRID_FEE: per_kwh, const.CONF_VAT: number(0, 100, "%")}
    rare = {const.CONF_GRID_FEE_PERIODS: periods(currency), const.CONF_FACTOR: number(0.001, 10_000)}
    selling: dict[str, Any] = {
        CONF_SOURCE: choice((FLAT, const.SAME_SOURCE, ENTITY, *SOURCES, FIXED), "sell_source"),
        const.CONF_PRICE: per_kwh,
        CONF_ENTITY_ID: entity("sensor", "event"),
    }
    buying = {
        const.CONF_HOURLY: selector.BooleanSelector(),
        **rare,
        const.CONF_BLOCKS: rules.blocks(currency),
        CONF_CURRENCY: choice(sorted(ACTIVE_CURRENCIES)),
    }
    selling |= common | rare
    selling |= {
        const.CONF_NET_METERING: choice(NET_METERING, "net_metering"),
        const.CONF_NOTHING_WHEN_NEGATIVE: selector.BooleanSelector(),
        const.CONF_SPOT_ENTITY: entity("sensor"),
    }
    sections = (buying, selling, rules.peak(currency), rules.events(currency), rules.DAYS)
    return probatio.Schema(optional(common | dict(zip(SECTIONS, map(collapsed, sections), strict=True))))


def from_data(data: Mapping[str, Any]) -> dict[str, Any]:
    """Fill the form from stored settings."""
    buy, sell = data[const.CONF_BUY], data.get(const.CONF_SELL, {})
    source = sell.get(CONF_SOURCE, {CONF_TYPE: FIXED})
    flat = source[CONF_TYPE] == FIXED and const.CONF_PERIODS not in source
    selling = {CONF_SOURCE: FLAT if flat else source[CONF_TYPE]} | _pick(source, CONF_ENTITY_ID)
    return {
        **_pick(buy, *_COMMON),
        BUYING: _pick(buy, *_BUYING) | _pick(data, CONF_CURRENCY),
        SELLING: selling | (_pick(source, const.CONF_PRICE) if flat else {}) | _pick(sell, *_SELLING),
        **{key: dict(data.get(key, {})) for key in _STORED_WHOLE},
    }


def to_data(form: Mapping[str, Any], sources: Mapping[str, Mapping[str, Any]], currency: str) -> dict[str, Any]:
    """Return the stored settings that the form and the two sources make."""
    return given(
        {
            CONF_CURRENCY: form[BUYING].get(CONF_CURRENCY, currency),
            const.CONF_BUY: {CONF_SOURCE: sources[const.CONF_BUY]}
            | _pick({**form, **form[BUYING]}, *_COMMON, *_BUYING),
            const.CONF_SELL: {CONF_SOURCE: sources[const.CONF_SELL]} | _pick(form[SELLING], *_SELLING),
            **{
                key: given({name: each for name, each in form[key].items() if each is not False})
                for key in _STORED_WHOLE
            },
        }
    )


async def async_calendar(hass: HomeAssistant, data: Mapping[str, Any]) -> Calendar:
    """Read the days, as far as their entities can tell them now."""
    days, holidays, states = data.get(const.CONF_DAYS, {}), frozenset[date](), dict[date, str]()
    with suppress(SourceError):
        if state := hass.states.get(days.get(const.CONF_HOLIDAY_ENTITY, "")):
            holidays = await async_holidays(hass, state)
    with suppress(SourceError):
        if state := state_of(hass, days.get(const.CONF_STATE_ENTITY)):
            states = await async_day_states(
                hass, state, days.get(const.CONF_NEXT_STATE_ENTITY), day_begins(data) or 0, {}
            )
    return calendar_of(data, holidays, states)


def preview(data: Mapping[str, Any], known: Mapping[str, Steps], calendar: Calendar) -> dict[str, str]:
    """Return the rows of a Markdown table of prices now and on some coming hours. An estimate is marked."""
    grid = TimeGrid.ahead(dt_util.utcnow())
    into_the_hour = dt_util.now().minute // 15
    buy, sell = (price_side(data, side, known, grid, calendar) for side in (const.CONF_BUY, const.CONF_SELL))
    sell = buy if const.CONF_NET_METERING in data[const.CONF_SELL] else sell

    def cell(side: Side | None, part: str, slot: int) -> str:
        return f"{'≈ ' * bool(side.estimated[slot])}{getattr(side, part)[slot]:.4f}" if side else "–"

    rows = (
        f"| {dt_util.as_local(grid.time(slot)):%H:%M} | {cell(buy, 'source', slot)} "
        f"| **{cell(buy, 'final', slot)}** | {cell(sell, 'final', slot)} |"
        for slot in (0, *(4 * hours - into_the_hour for hours in _PREVIEW_HOURS))
    )
    return {"prices": "\n".join(rows), "currency": data[CONF_CURRENCY]}


def _pick(values: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: values[key] for key in keys if values.get(key)}
