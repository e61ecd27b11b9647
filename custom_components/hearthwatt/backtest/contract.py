"""A home's tariff as the keys of a year file."""

from collections.abc import Mapping
from datetime import date
import math
from typing import Any

from homeassistant.util import dt as dt_util

from ..engine.forecast.series import Array, Steps
from ..engine.schema import dump
from ..home import HomeCoordinator
from ..inputs import const
from ..inputs.calendars import async_entries
from ..inputs.days import async_holidays
from ..inputs.errors import SourceError
from ..inputs.tariff import SPOT, calendar_of, fetched_sources, periods_by_state, tariff_of, terms_of
from .notes import Notes


def price_sources(home: HomeCoordinator) -> dict[str, tuple[Mapping[str, Any], Steps]]:
    """Return the settings and the known prices of each source, by the year file's key."""
    keys = {const.CONF_BUY: "spot", SPOT: "sell_spot", const.CONF_SELL: "sell_spot"}
    sources, known = fetched_sources(home.settings), home.inputs.contract.known
    return {key: (sources[side], known[side]) for side, key in keys.items() if side in sources}


async def async_contract(home: HomeCoordinator, keys: dict[str, Any], edges: Array, notes: Notes) -> None:
    """Add today's terms, and the past's holidays and kinds of day."""
    data, peak = home.settings, home.settings.get(const.CONF_PEAK, {})
    keys |= {side: dump(terms_of(data, side)) for side in (const.CONF_BUY, const.CONF_SELL)}
    keys["tariff"] = dump(tariff_of(data))
    for key in keys.keys() & {"spot", "sell_spot"}:
        keys[key]["hourly"] = bool(data[const.CONF_BUY].get(const.CONF_HOURLY))
    grid = dict(zip(("import_limit_kw", "export_limit_kw"), home.inputs.connection.fixed_kw, strict=True))
    grid |= {"peak_threshold_kw": peak.get(const.CONF_THRESHOLD), "peak_surcharge": peak.get(const.CONF_SURCHARGE)}
    keys["grid"] = {key: value for key, value in grid.items() if value not in (None, math.inf)}
    first, last = (dt_util.as_local(dt_util.utc_from_timestamp(time)).date() for time in edges[[0, -1]])
    holidays, states = await _async_days(home, first, edges, notes)
    keys["holidays"] = sorted(day.isoformat() for day in calendar_of(data, holidays, states).holidays)
    keys["day_states"] = {day.isoformat(): state for day, state in sorted(states.items())}
    unknown = (last - first).days + 1 - sum(first <= day <= last for day in states)
    if unknown > 0 and periods_by_state(data):
        notes.add("day_states", days=unknown)
    notes.add("terms")


async def _async_days(
    home: HomeCoordinator, first: date, edges: Array, notes: Notes
) -> tuple[frozenset[date], dict[date, str]]:
    hass, contract, days = home.hass, home.inputs.contract, home.settings.get(const.CONF_DAYS, {})
    holidays, states = contract.holidays, dict(contract.calendar.states)
    try:
        if state := hass.states.get(days.get(const.CONF_HOLIDAY_ENTITY, "")):
            holidays = await async_holidays(hass, state, (dt_util.now().date() - first).days)
        if (entity_id := days.get(const.CONF_STATE_ENTITY, "")).startswith("calendar."):
            entries = await async_entries(hass, entity_id, edges[0], edges[-1])
            states = {day: each.summary for each in entries for day in each.dates if each.summary} | states
    except SourceError as error:
        notes.add("days_failed", error=error)
    return holidays, states
