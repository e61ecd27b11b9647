"""The tariff form's rarer fields: peak charges, blocks, events and kinds of day."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_ENTITY_ID
from homeassistant.core import HomeAssistant
from homeassistant.helpers import selector

from ...engine.billing.peak import PERIOD_MINUTES
from ...inputs import const
from ...inputs.days import WORKDAY
from ...inputs.events import AMOUNTS, OCTOPUS_LISTS
from ..fields import FLAG, Rows, choice, entity, number
from ..money import EVENT_PRICE, FEE, amount, per_kwh
from .sources import HOURS, IN_MONTHS

STARTING_POINT = "starting_point"

_ANNOUNCERS = ("binary_sensor", "calendar", "input_boolean", "schedule", "switch")
_THREE_HOURS = {const.CONF_MONTHLY_MINUTES: "60", const.CONF_MONTHLY_HIGHEST: 3}

# Rules without prices, which differ from one network to the next. docs/tariffs.md names their sources.
STARTING_POINTS: dict[str, dict[str, Any]] = {
    "flanders": {const.CONF_MONTHLY_MINUTES: "15", const.CONF_MONTHLY_MINIMUM: 2.5},
    "norway": _THREE_HOURS | {const.CONF_MONTHLY_STEPS: [{"above_kw": kw} for kw in (0, 2, 5, 10, 15, 20)]},
    "sweden_weekdays": _THREE_HOURS
    | {
        const.CONF_MONTHLY_PERIODS: [
            {"start": "07:00:00", "end": "19:00:00", "days": ["mon", "tue", "wed", "thu", "fri"]}
        ]
    },
    "sweden_nights": _THREE_HOURS
    | {
        const.CONF_MONTHLY_PERIODS: [
            {"start": "06:00:00", "end": "22:00:00"},
            {"start": "22:00:00", "end": "06:00:00", "percent": 50},
        ]
    },
    "australia": {
        const.CONF_MONTHLY_MINUTES: "30",
        const.CONF_MONTHLY_PER_DAY: True,
        const.CONF_MONTHLY_PERIODS: [
            {"start": "15:00:00", "end": "21:00:00", "months": ["jan", "feb", "mar", "jun", "jul", "aug", "nov", "dec"]}
        ],
    },
}


def peak(currency: str) -> dict[str, Any]:
    """Return the fields of the charges for high power."""
    kw = number(0, 10_000, "kW")
    step = {"above_kw": kw, const.CONF_PRICE: amount(currency, "", 500)}
    period = HOURS | {"percent": number(0, 100, "%")}
    return {
        STARTING_POINT: choice(STARTING_POINTS, "peak_starting_point"),
        const.CONF_MONTHLY_PRICE: amount(currency, "/kW", 25),
        const.CONF_MONTHLY_STEPS: Rows("peak_steps", step, ("above_kw",), *step),
        const.CONF_MONTHLY_PER_DAY: FLAG,
        const.CONF_MONTHLY_MINUTES: choice(map(str, PERIOD_MINUTES)),
        const.CONF_MONTHLY_HIGHEST: number(1, 31),
        const.CONF_MONTHLY_PERIODS: Rows("peak_periods", period, ("start", "end"), "start", "end"),
        const.CONF_MONTHLY_MINIMUM: kw,
        const.CONF_MONTHLY_ENTITY: entity("sensor", device_class=["power"]),
        const.CONF_THRESHOLD: kw,
        const.CONF_SURCHARGE: per_kwh(currency, signed=False),
    }


def started(section: Mapping[str, Any]) -> dict[str, Any]:
    """Return the section filled from its starting point. What was entered beside the monthly peak's rules stays."""
    rules = STARTING_POINTS[section[STARTING_POINT]]
    kept = [const.CONF_MONTHLY_ENTITY, const.CONF_THRESHOLD, const.CONF_SURCHARGE]
    kept += [] if const.CONF_MONTHLY_STEPS in rules else [const.CONF_MONTHLY_PRICE]
    return {key: section[key] for key in kept if key in section} | rules


def blocks(currency: str) -> Rows:
    """Return the list of a month's blocks."""
    block = {"above_kwh": number(0, 1_000_000, "kWh", usual=(10, 10_000)), const.CONF_SURCHARGE: per_kwh(currency, FEE)}
    return Rows("tariff_blocks", block | IN_MONTHS, block, *block)


def events(currency: str) -> dict[str, Any]:
    """Return the fields of one-off prices."""
    row = {CONF_ENTITY_ID: entity(*_ANNOUNCERS, "event")} | dict.fromkeys(AMOUNTS, per_kwh(currency, EVENT_PRICE))
    return {
        const.CONF_EVENTS: Rows("price_events", row, (CONF_ENTITY_ID,), CONF_ENTITY_ID),
        const.CONF_PRICE: per_kwh(currency, EVENT_PRICE, signed=False),
        CONF_ENTITY_ID: entity(*_ANNOUNCERS),
    }


def found_events(hass: HomeAssistant) -> list[dict[str, str]]:
    """Return a row for each of Octopus Energy's entities with the saving sessions that were joined."""
    states = hass.states.async_all("event")
    return [{CONF_ENTITY_ID: state.entity_id} for state in states if OCTOPUS_LISTS[0] in state.attributes]


DAYS = {
    const.CONF_HOLIDAY_ENTITY: selector.EntitySelector(
        {"filter": [{"domain": "calendar"}, {"domain": "binary_sensor", "integration": WORKDAY}]}
    ),
    const.CONF_ORDINARY_HOLIDAYS: FLAG,
    const.CONF_STATE_ENTITY: entity("sensor", "binary_sensor", "calendar", "input_select", "select"),
    const.CONF_NEXT_STATE_ENTITY: entity("sensor", "binary_sensor", "input_select", "select"),
}
