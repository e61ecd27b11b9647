"""Finds what is impossible in a tariff, or sure to give wrong prices."""

from collections.abc import Iterator, Mapping
from typing import Any

from homeassistant.const import CONF_CURRENCY, CONF_ENTITY_ID, CONF_SOURCE, CONF_TYPE
from homeassistant.core import HomeAssistant

from ...engine import CaseError
from ...engine.billing.clock import same_state
from ...inputs import const
from ...inputs.days import is_workday
from ...inputs.events import OCTOPUS_LISTS, amounts
from ...inputs.prices import ENTITY, open_source
from ...inputs.tariff import SPOT, caps, fetched_sources, periods_by_state, spot_side, tariff_of, terms_of
from ..checks import Problem, doubt
from ..fields import Errors
from ..form import Problems
from ..money import in_currency
from .tariff import SELLING, selling_kind

type _Problems = Iterator[tuple[str, str | Problem]]
"""Each is the section or field that is at fault, and what is wrong with it."""

USUAL_EUROS_PER_KW_AND_DAY = 1.5
USUAL_STANDING_EUROS_A_DAY = 4


def selling_errors(form: Mapping[str, Any]) -> Errors:
    """Demand an entity with selling prices exactly if they come from one."""
    is_needed = selling_kind(form) == ENTITY
    if is_needed == (CONF_ENTITY_ID in form[SELLING]):
        return {}
    return {f"{SELLING}.{CONF_ENTITY_ID}": "sell_entity_needed" if is_needed else "sell_entity_unused"}


def check_page(hass: HomeAssistant, data: Mapping[str, Any]) -> Problems:
    """Check what does not depend on the source of selling prices."""
    return _first_of_each(*_side(hass, data, const.CONF_BUY), *(_cap(data) or _months(data)), *_events(hass, data))


def check_whole(hass: HomeAssistant, data: Mapping[str, Any]) -> Problems:
    """Check the rest."""
    return _first_of_each(*_side(hass, data, const.CONF_SELL), *_spot(hass, data), *_days(hass, data))


def _first_of_each(*problems: tuple[str, str | Problem]) -> Problems:
    found: dict[str, str | Problem] = {}
    for name, problem in problems:
        found.setdefault(name, problem)
    return found


def missing_meter(data: Mapping[str, Any]) -> str | None:
    """Name the rule that needs a meter, if the home has none."""
    if const.CONF_GRID_POWER_ENTITY in data or const.CONF_IMPORT_METERS in data:
        return None
    tariff = tariff_of(data)
    if tariff.peak and const.CONF_MONTHLY_ENTITY not in data[const.CONF_PEAK]:
        return "monthly_meter_needed"
    return "usage_meter_needed" if tariff.blocks or tariff.net_metering or tariff.cap else None


def _cap(data: Mapping[str, Any]) -> list[tuple[str, str]]:
    terms = terms_of(data, const.CONF_BUY)
    capped = [(period, kwh) for period, kwh in zip(terms.periods, caps(data), strict=True) if kwh]
    if any(period.price >= terms.add for period, _ in capped):
        return [(const.CONF_PERIODS, "cap_not_cheaper")]
    return [(const.CONF_PERIODS, "caps_differ")] if len({kwh for _, kwh in capped}) > 1 else []


def _months(data: Mapping[str, Any]) -> _Problems:
    peak = data.get(const.CONF_PEAK, {})
    price = peak.get(const.CONF_MONTHLY_PRICE, 0)
    if (const.CONF_THRESHOLD in peak) != bool(peak.get(const.CONF_SURCHARGE)):
        yield const.CONF_SURCHARGE if const.CONF_THRESHOLD in peak else const.CONF_THRESHOLD, "surcharge_incomplete"
    rules = {key for key in peak if key.startswith("monthly_")} - {const.CONF_MONTHLY_MINUTES}
    if rules and not rules & {const.CONF_MONTHLY_PRICE, const.CONF_MONTHLY_STEPS}:
        yield const.CONF_MONTHLY_PRICE, "monthly_price_needed"
    if price and const.CONF_MONTHLY_STEPS in peak:
        yield const.CONF_MONTHLY_PRICE, "price_or_steps"
    if peak.get(const.CONF_MONTHLY_HIGHEST, 1) % 1:
        yield const.CONF_MONTHLY_HIGHEST, "highest_not_whole"
    try:
        tariff_of(data)
    except CaseError as error:
        is_block = error.place.startswith("blocks")
        yield (const.CONF_BLOCKS, "bad_blocks") if is_block else (const.CONF_MONTHLY_STEPS, "bad_steps")
    buy = data[const.CONF_BUY]
    daily = buy.get(const.CONF_STANDING_CHARGE, 0) * buy.get(const.CONF_STANDING_PER_DAY, False)
    if daily > in_currency(USUAL_STANDING_EUROS_A_DAY, data[CONF_CURRENCY]):
        yield const.CONF_STANDING_CHARGE, doubt("in_cents", number=f"{daily:g}", likely=f"{daily / 100:g}")
    if peak.get(const.CONF_MONTHLY_PER_DAY) and price > in_currency(USUAL_EUROS_PER_KW_AND_DAY, data[CONF_CURRENCY]):
        yield const.CONF_MONTHLY_PRICE, doubt("in_cents", number=f"{price:g}", likely=f"{price / 100:g}")


def _events(hass: HomeAssistant, data: Mapping[str, Any]) -> _Problems:
    section = data.get(const.CONF_CRITICAL_PEAK, {})
    if CONF_ENTITY_ID in section and not section.get(const.CONF_PRICE):
        yield f"{const.CONF_CRITICAL_PEAK}.{const.CONF_PRICE}", "critical_price_needed"
    for row in section.get(const.CONF_EVENTS, ()):
        if row[CONF_ENTITY_ID].startswith("event."):
            if (state := hass.states.get(row[CONF_ENTITY_ID])) and not state.attributes.keys() & OCTOPUS_LISTS:
                yield const.CONF_EVENTS, "no_sessions"
        elif amounts(row) in ({}, {"reward": 0}):
            yield const.CONF_EVENTS, "event_price_needed"


def _days(hass: HomeAssistant, data: Mapping[str, Any]) -> _Problems:
    days, named = data.get(const.CONF_DAYS, {}), [period.state or "" for period in periods_by_state(data)]
    holidays = days.get(const.CONF_HOLIDAY_ENTITY, "calendar.")
    if not holidays.startswith("calendar.") and not is_workday(hass, holidays):
        yield const.CONF_HOLIDAY_ENTITY, "not_workday"
    if const.CONF_STATE_ENTITY not in days and (named or const.CONF_NEXT_STATE_ENTITY in days):
        yield const.CONF_STATE_ENTITY, "state_entity_needed"
    if const.CONF_STATE_ENTITY in days and not named:
        yield const.CONF_STATE_ENTITY, "state_unused"
    options = _day_states(hass, data)
    if options and not all(any(same_state(name, option) for option in options) for name in named):
        yield const.CONF_STATE_ENTITY, Problem("unknown_state", {"states": ", ".join(options)})


def _day_states(hass: HomeAssistant, data: Mapping[str, Any]) -> list[str]:
    """List the states that the entity of the day's state can have, if it says."""
    state = hass.states.get(data.get(const.CONF_DAYS, {}).get(const.CONF_STATE_ENTITY, ""))
    if state is None:
        return []
    return ["on", "off"] if state.domain == "binary_sensor" else list(map(str, state.attributes.get("options") or ()))


def _side(hass: HomeAssistant, data: Mapping[str, Any], side: str) -> _Problems:
    terms = data[side]
    section = f"{SELLING}." if side == const.CONF_SELL else ""
    origin = const.CONF_BUY if terms[CONF_SOURCE][CONF_TYPE] == const.SAME_SOURCE else side
    source = fetched_sources(data).get(origin, {})
    if source and terms.get(const.CONF_VAT) and open_source(hass, source).has_vat():
        yield section + const.CONF_VAT, "vat_twice"
    if source.get(CONF_CURRENCY, data[CONF_CURRENCY]) != data[CONF_CURRENCY] and const.CONF_FACTOR not in terms:
        yield section + const.CONF_FACTOR, Problem("exchange_rate_needed", {"foreign": source[CONF_CURRENCY]})


def _spot(hass: HomeAssistant, data: Mapping[str, Any]) -> _Problems:
    fetched = fetched_sources(data)
    if data[const.CONF_SELL].get(const.CONF_NOTHING_WHEN_NEGATIVE):
        if (spot := spot_side(data)) is None or open_source(hass, fetched[spot]).has_vat():
            yield const.CONF_SPOT_ENTITY, "spot_needed"
    elif SPOT in fetched:
        yield const.CONF_SPOT_ENTITY, "spot_unused"
