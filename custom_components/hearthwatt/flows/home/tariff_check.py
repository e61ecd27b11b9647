"""Finds what is impossible in a tariff, or sure to give wrong prices."""

from collections.abc import Iterator, Mapping
from typing import Any

from homeassistant.const import CONF_CURRENCY, CONF_ENTITY_ID, CONF_SOURCE, CONF_TYPE
from homeassistant.core import HomeAssistant

from ...engine import CaseError
from ...engine.billing.clock import same_state
from ...engine.billing.tariff import Tariff
from ...inputs import const
from ...inputs.days import is_workday
from ...inputs.events import OCTOPUS_LISTS, amounts
from ...inputs.prices import open_source
from ...inputs.prices.base import LARGE_UNITS, USUAL_PRICE_BELOW
from ...inputs.tariff import SPOT, fetched_sources, periods_by_state, spot_side, tariff_of
from .tariff import BUYING, SELLING

type _Problems = Iterator[tuple[str, str]]
"""Each is the section or field that is at fault, and the key of an error's text."""

_SECTIONS = {const.CONF_BUY: BUYING, const.CONF_SELL: SELLING}


def check(hass: HomeAssistant, data: Mapping[str, Any]) -> dict[str, str]:
    """Return the form's first error."""
    problems = (problem for part in (_months, _events, _days, _sides) for problem in part(hass, data))
    return dict([first]) if (first := next(problems, None)) else {}


def _months(hass: HomeAssistant, data: Mapping[str, Any]) -> _Problems:
    peak, section = data.get(const.CONF_PEAK, {}), const.CONF_PEAK
    if (const.CONF_THRESHOLD in peak) != bool(peak.get(const.CONF_SURCHARGE)):
        yield section, "surcharge_incomplete"
    rules = {key for key in peak if key.startswith("monthly_")} - {const.CONF_MONTHLY_MINUTES}
    if rules and not rules & {const.CONF_MONTHLY_PRICE, const.CONF_MONTHLY_STEPS}:
        yield section, "monthly_price_needed"
    if peak.get(const.CONF_MONTHLY_PRICE) and const.CONF_MONTHLY_STEPS in peak:
        yield section, "price_or_steps"
    if peak.get(const.CONF_MONTHLY_HIGHEST, 1) % 1:
        yield section, "highest_not_whole"
    tariff = Tariff()
    try:
        tariff = tariff_of(data)
    except CaseError as error:
        yield (BUYING, "bad_blocks") if error.place.startswith("blocks") else (section, "bad_steps")
    metered = const.CONF_GRID_POWER_ENTITY in data or const.CONF_IMPORT_METERS in data
    if tariff.peak and not metered and const.CONF_MONTHLY_ENTITY not in peak:
        yield section, "monthly_meter_needed"
    if (tariff.blocks or tariff.net_metering) and not metered:
        yield BUYING if tariff.blocks else SELLING, "usage_meter_needed"


def _events(hass: HomeAssistant, data: Mapping[str, Any]) -> _Problems:
    section = data.get(const.CONF_CRITICAL_PEAK, {})
    if CONF_ENTITY_ID in section and not section.get(const.CONF_PRICE):
        yield const.CONF_CRITICAL_PEAK, "critical_price_needed"
    for row in section.get(const.CONF_EVENTS, ()):
        given = amounts(row)
        if row[CONF_ENTITY_ID].startswith("event."):
            if (state := hass.states.get(row[CONF_ENTITY_ID])) and not state.attributes.keys() & OCTOPUS_LISTS:
                yield const.CONF_CRITICAL_PEAK, "no_sessions"
        elif given in ({}, {"reward": 0}):
            yield const.CONF_CRITICAL_PEAK, "event_price_needed"
        if data[CONF_CURRENCY] in LARGE_UNITS and any(abs(each) > 2 * USUAL_PRICE_BELOW for each in given.values()):
            yield const.CONF_CRITICAL_PEAK, "amount_in_cents"


def _days(hass: HomeAssistant, data: Mapping[str, Any]) -> _Problems:
    days, named = data.get(const.CONF_DAYS, {}), [period.state or "" for period in periods_by_state(data)]
    holidays = days.get(const.CONF_HOLIDAY_ENTITY, "calendar.")
    if not holidays.startswith("calendar.") and not is_workday(hass, holidays):
        yield const.CONF_DAYS, "not_workday"
    if const.CONF_STATE_ENTITY not in days and (named or const.CONF_NEXT_STATE_ENTITY in days):
        yield const.CONF_DAYS, "state_entity_needed"
    if const.CONF_STATE_ENTITY in days and not named:
        yield const.CONF_DAYS, "state_unused"
    options = day_states(hass, data)
    if options and not all(any(same_state(name, option) for option in options) for name in named):
        yield const.CONF_DAYS, "unknown_state"


def day_states(hass: HomeAssistant, data: Mapping[str, Any]) -> list[str]:
    """List the states that the entity of the day's state can have, if it says."""
    state = hass.states.get(data.get(const.CONF_DAYS, {}).get(const.CONF_STATE_ENTITY, ""))
    if state is None:
        return []
    return ["on", "off"] if state.domain == "binary_sensor" else list(map(str, state.attributes.get("options") or ()))


def _sides(hass: HomeAssistant, data: Mapping[str, Any]) -> _Problems:
    fetched, sell = fetched_sources(data), data[const.CONF_SELL]
    for side, section in _SECTIONS.items():
        terms = data[side]
        source = fetched.get(const.CONF_BUY if terms[CONF_SOURCE][CONF_TYPE] == const.SAME_SOURCE else side, {})
        if source and terms.get(const.CONF_VAT) and open_source(hass, source).has_vat():
            yield section, "vat_twice"
        if source.get(CONF_CURRENCY, data[CONF_CURRENCY]) != data[CONF_CURRENCY] and const.CONF_FACTOR not in terms:
            yield section, "exchange_rate_needed"
        if data[CONF_CURRENCY] in LARGE_UNITS and any(abs(amount) > USUAL_PRICE_BELOW for amount in _amounts(terms)):
            yield section, "amount_in_cents"
    if sell.get(const.CONF_NOTHING_WHEN_NEGATIVE):
        if (spot := spot_side(data)) is None or open_source(hass, fetched[spot]).has_vat():
            yield SELLING, "spot_needed"
    elif SPOT in fetched:
        yield SELLING, "spot_unused"


def _amounts(terms: Mapping[str, Any]) -> list[float]:
    """Return every price per kWh that was typed for one side."""
    source = terms[CONF_SOURCE]
    priced = [source, *source.get(const.CONF_PERIODS, ()), *terms.get(const.CONF_GRID_FEE_PERIODS, ())]
    typed = [terms.get(key, 0) for key in (const.CONF_MARKUP, const.CONF_GRID_FEE)]
    typed += [block[const.CONF_SURCHARGE] for block in terms.get(const.CONF_BLOCKS, ())]
    return typed + [item.get(const.CONF_PRICE, 0) for item in priced]
