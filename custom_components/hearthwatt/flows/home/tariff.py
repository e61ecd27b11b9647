"""The tariff form: what is added to the source's prices, with the final prices to check it by."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_CURRENCY, CONF_ENTITY_ID, CONF_SOURCE, CONF_TYPE
from homeassistant.core import HomeAssistant
from homeassistant.generated.currencies import ACTIVE_CURRENCIES
from homeassistant.util import dt as dt_util
import probatio

from ...engine.forecast.series import Steps
from ...engine.timegrid import TimeGrid
from ...inputs import const
from ...inputs.prices import ENTITY, FIXED, SOURCES, open_source
from ...inputs.prices.base import LARGE_UNITS, USUAL_PRICE_BELOW
from ...inputs.tariff import Side, fetched_sources, price_side
from ..fields import choice, collapsed, entity, given, number, optional
from .sources import periods, price

BUYING = "buying"
SELLING = "selling"
SECTIONS = (BUYING, SELLING, const.CONF_PEAK, const.CONF_CRITICAL_PEAK)
FLAT = "flat"

_COMMON = (const.CONF_MARKUP, const.CONF_GRID_FEE, const.CONF_VAT)
_RARE = (const.CONF_GRID_FEE_PERIODS, const.CONF_FACTOR)
_PREVIEW_HOURS = (1, 2, 3, 6, 12)


def schema(currency: str) -> probatio.Schema:
    """Return the form, with its amounts in a currency."""
    per_kwh, kw = price(currency), number(0, 10_000, "kW")
    common = {const.CONF_MARKUP: per_kwh, const.CONF_GRID_FEE: per_kwh, const.CONF_VAT: number(0, 100, "%")}
    rare = {const.CONF_GRID_FEE_PERIODS: periods(currency), const.CONF_FACTOR: number(0.001, 10_000)}
    selling = {
        CONF_SOURCE: choice((FLAT, const.SAME_SOURCE, ENTITY, *SOURCES, FIXED), "sell_source"),
        const.CONF_PRICE: per_kwh,
        CONF_ENTITY_ID: entity("sensor", "event"),
    }
    peak = {
        const.CONF_THRESHOLD: kw,
        const.CONF_SURCHARGE: number(0, 100_000, f"{currency}/kWh"),
        const.CONF_MONTHLY_PRICE: number(0, 1_000_000, f"{currency}/kW"),
        const.CONF_MONTHLY_MINIMUM: kw,
        const.CONF_MONTHLY_MINUTES: choice(("15", "30", "60")),
        const.CONF_MONTHLY_ENTITY: entity("sensor", device_class=["power"]),
    }
    critical = {
        const.CONF_PRICE: number(0, 100_000, f"{currency}/kWh"),
        CONF_ENTITY_ID: entity("binary_sensor", "calendar", "input_boolean", "schedule", "switch"),
    }
    sections = (rare | {CONF_CURRENCY: choice(sorted(ACTIVE_CURRENCIES))}, selling | common | rare, peak, critical)
    return probatio.Schema(optional(common | dict(zip(SECTIONS, map(collapsed, sections), strict=True))))


def from_data(data: Mapping[str, Any]) -> dict[str, Any]:
    """Fill the form from stored settings."""
    buy, sell = data[const.CONF_BUY], data.get(const.CONF_SELL, {})
    source = sell.get(CONF_SOURCE, {CONF_TYPE: FIXED})
    flat = source[CONF_TYPE] == FIXED and const.CONF_PERIODS not in source
    selling = {CONF_SOURCE: FLAT if flat else source[CONF_TYPE]} | _pick(source, CONF_ENTITY_ID)
    return {
        **_pick(buy, *_COMMON),
        BUYING: _pick(buy, *_RARE) | _pick(data, CONF_CURRENCY),
        SELLING: selling | (_pick(source, const.CONF_PRICE) if flat else {}) | _pick(sell, *_COMMON, *_RARE),
        **{key: dict(data.get(key, {})) for key in (const.CONF_PEAK, const.CONF_CRITICAL_PEAK)},
    }


def to_data(form: Mapping[str, Any], sources: Mapping[str, Mapping[str, Any]], currency: str) -> dict[str, Any]:
    """Return the stored settings that the form and the two sources make."""
    return given(
        {
            CONF_CURRENCY: form[BUYING].get(CONF_CURRENCY, currency),
            const.CONF_BUY: {CONF_SOURCE: sources[const.CONF_BUY]} | _pick({**form, **form[BUYING]}, *_COMMON, *_RARE),
            const.CONF_SELL: {CONF_SOURCE: sources[const.CONF_SELL]} | _pick(form[SELLING], *_COMMON, *_RARE),
            **{key: given(form[key]) for key in (const.CONF_PEAK, const.CONF_CRITICAL_PEAK)},
        }
    )


def check(hass: HomeAssistant, data: Mapping[str, Any]) -> str | None:
    """Return what is impossible in a tariff, or sure to give wrong prices."""
    peak, critical = data.get(const.CONF_PEAK, {}), data.get(const.CONF_CRITICAL_PEAK, {})
    if (const.CONF_THRESHOLD in peak) != bool(peak.get(const.CONF_SURCHARGE)):
        return "surcharge_incomplete"
    if const.CONF_MONTHLY_PRICE not in peak and peak.keys() & {const.CONF_MONTHLY_MINIMUM, const.CONF_MONTHLY_ENTITY}:
        return "monthly_price_needed"
    meters = (const.CONF_GRID_POWER_ENTITY, const.CONF_IMPORT_METERS, const.CONF_MONTHLY_ENTITY)
    if peak.get(const.CONF_MONTHLY_PRICE) and not any(key in data or key in peak for key in meters):
        return "monthly_meter_needed"
    if CONF_ENTITY_ID in critical and not critical.get(const.CONF_PRICE):
        return "critical_price_needed"
    fetched = fetched_sources(data)
    for side in (const.CONF_BUY, const.CONF_SELL):
        terms = data[side]
        source = fetched.get(const.CONF_BUY if terms[CONF_SOURCE][CONF_TYPE] == const.SAME_SOURCE else side, {})
        if source and terms.get(const.CONF_VAT) and open_source(hass, source).has_vat():
            return "vat_twice"
        if source.get(CONF_CURRENCY, data[CONF_CURRENCY]) != data[CONF_CURRENCY] and const.CONF_FACTOR not in terms:
            return "exchange_rate_needed"
        if data[CONF_CURRENCY] in LARGE_UNITS and any(abs(amount) > USUAL_PRICE_BELOW for amount in _amounts(terms)):
            return "amount_in_cents"
    return None


def preview(data: Mapping[str, Any], known: Mapping[str, Steps]) -> dict[str, str]:
    """Return the rows of a Markdown table of prices now and on some coming hours. An estimate is marked."""
    grid = TimeGrid.ahead(dt_util.utcnow())
    into_the_hour = dt_util.now().minute // 15
    buy, sell = (price_side(data, side, known, grid) for side in (const.CONF_BUY, const.CONF_SELL))

    def cell(side: Side | None, part: str, slot: int) -> str:
        return f"{'≈ ' * bool(side.estimated[slot])}{getattr(side, part)[slot]:.4f}" if side else "–"

    rows = (
        f"| {dt_util.as_local(grid.time(slot)):%H:%M} | {cell(buy, 'source', slot)} "
        f"| **{cell(buy, 'final', slot)}** | {cell(sell, 'final', slot)} |"
        for slot in (0, *(4 * hours - into_the_hour for hours in _PREVIEW_HOURS))
    )
    return {"prices": "\n".join(rows), "currency": data[CONF_CURRENCY]}


def _amounts(terms: Mapping[str, Any]) -> list[float]:
    """Return every price per kWh that was typed for one side."""
    source = terms[CONF_SOURCE]
    priced = [source, *source.get(const.CONF_PERIODS, ()), *terms.get(const.CONF_GRID_FEE_PERIODS, ())]
    typed = [terms.get(key, 0) for key in (const.CONF_MARKUP, const.CONF_GRID_FEE)]
    return typed + [item.get(const.CONF_PRICE, 0) for item in priced]


def _pick(values: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: values[key] for key in keys if values.get(key)}
