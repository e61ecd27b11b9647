"""A home's contracts as the keys of a year file."""

from collections.abc import Mapping
from datetime import date
import math
from typing import Any

from homeassistant.util import dt as dt_util

from ..engine.billing.dated import parts
from ..engine.forecast.series import Array
from ..engine.schema import dump
from ..home import HomeCoordinator
from ..inputs import const
from ..inputs.calendars import async_entries
from ..inputs.dated import Settings, by_start, contracts_of, id_in_force, label_of, starts_of
from ..inputs.days import async_holidays
from ..inputs.errors import SourceError
from ..inputs.tariff import SPOT, calendar_of, fetched_sources, periods_by_state, tariff_of, terms_of
from .notes import Notes

CSV = "history.csv"

_SERIES = {const.CONF_BUY: "spot", SPOT: "sell_spot", const.CONF_SELL: "sell_spot"}


class Columns:
    """Names a column of the history for each price source."""

    def __init__(self) -> None:
        self.sources: dict[str, Settings] = {}

    def of(self, contract: Settings) -> dict[str, str]:
        """Return the columns of a contract's sources, by the year file's key."""
        fetched = fetched_sources(contract)
        sources = {key: fetched[side] for side, key in _SERIES.items() if side in fetched}
        return {key: self._column(key, source) for key, source in sources.items()}

    def _column(self, key: str, source: Settings) -> str:
        if known := next((name for name, each in self.sources.items() if each == source), None):
            return known
        name = f"{key}_{len(self.sources) + 1}" if key in self.sources else key
        self.sources[name] = source
        return name


def held(home: HomeCoordinator, edges: Array) -> list[tuple[slice, Settings]]:
    """List the contracts that held in some hours, each with its own."""
    dated = by_start(contracts_of(home.hass, home.settings))
    return list(parts(dated, edges[:-1], dt_util.get_default_time_zone()))


def prices_of(contract: Settings, columns: Columns) -> dict[str, Any]:
    """Return what a contract charges."""
    hourly = bool(contract[const.CONF_BUY].get(const.CONF_HOURLY))
    keys = {key: {"file": CSV, "columns": [name], "hourly": hourly} for key, name in columns.of(contract).items()}
    keys |= {side: dump(terms_of(contract, side)) for side in (const.CONF_BUY, const.CONF_SELL)}
    return keys | {"tariff": dump(tariff_of(contract))}


def surcharge_of(contract: Settings) -> dict[str, float]:
    """Return a contract's surcharge on high power."""
    peak = contract.get(const.CONF_PEAK, {})
    keys = {"peak_threshold_kw": const.CONF_THRESHOLD, "peak_surcharge": const.CONF_SURCHARGE}
    return {key: peak[setting] for key, setting in keys.items() if setting in peak}


def to_rank(home: HomeCoordinator) -> dict[str, Settings]:
    """Return the present contract, those to come and the offers by their labels, unless there is only the first."""
    contracts = contracts_of(home.hass, home.settings)
    starts, present = starts_of(contracts), id_in_force(contracts)
    keys = [present, *(key for key in contracts if starts.get(key, date.max) > starts[present])]
    return {label_of(home.hass, contracts, key): contracts[key] for key in keys} if len(keys) > 1 else {}


async def async_contracts(
    home: HomeCoordinator,
    keys: dict[str, Any],
    edges: Array,
    *,
    offers: Mapping[str, Settings],
    columns: Columns,
    notes: Notes,
) -> None:
    """Add the terms of each contract that held and of each offer, and the past's holidays and kinds of day."""
    earliest, *later = (contract for _, contract in held(home, edges))
    keys |= prices_of(earliest, columns)
    headed = [({"since": each[const.CONF_SINCE]}, each) for each in later]
    headed += [({"name": label}, each) for label, each in offers.items()]
    if headed:
        keys["contracts"] = [heading | prices_of(each, columns) | surcharge_of(each) for heading, each in headed]
    limits = zip(("import_limit_kw", "export_limit_kw"), home.inputs.connection.fixed_kw, strict=True)
    keys["grid"] = {key: kw for key, kw in limits if kw not in (None, math.inf)} | surcharge_of(earliest)
    data = home.inputs.contract.present.settings
    first, last = (dt_util.as_local(dt_util.utc_from_timestamp(time)).date() for time in edges[[0, -1]])
    holidays, states = await _async_days(home, first, edges, notes)
    keys["holidays"] = sorted(day.isoformat() for day in calendar_of(data, holidays, states).holidays)
    keys["day_states"] = {day.isoformat(): state for day, state in sorted(states.items())}
    unknown = (last - first).days + 1 - sum(first <= day <= last for day in states)
    if unknown > 0 and any(map(periods_by_state, (earliest, *later, *offers.values()))):
        notes.add("day_states", days=unknown)
    notes.add("terms")
    if offers:
        free = [label for label, each in offers.items() if not tariff_of(each).standing_charge]
        if 0 < len(free) < len(offers):
            notes.add("no_standing_charge", names=", ".join(free))


async def _async_days(
    home: HomeCoordinator, first: date, edges: Array, notes: Notes
) -> tuple[frozenset[date], dict[date, str]]:
    hass, contract = home.hass, home.inputs.contract.present
    days = contract.settings.get(const.CONF_DAYS, {})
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
