"""Finds the list of times and prices among an entity's attributes."""

from collections.abc import Mapping
import re
from typing import Any

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import State
import numpy as np

from ...engine.forecast.series import Steps
from ...hardware.readings import as_number
from ..errors import SourceError
from ..values import as_time
from .base import Prices
from .rows import MAX_ROWS, mappings, to_steps
from .units import Unit, parse_unit

# Keys are compared in lower case and without underscores, in the order of preference.
_STARTS = ("start", "starttime", "startsat", "startdate", "from", "validfrom", "time", "hour", "datetime", "timestamp")
_ENDS = ("end", "endtime", "endsat", "enddate", "till", "to", "until", "validto", "periodend", "endtimestamp")
_PRICES = ("price", "value", "valueincvat", "priceperkwh", "perkwh", "total", "pricetaxincluded", "electricityprice")
_UNIT_IN_KEY = re.compile(r"price_(\w+?)_per_([km]wh)")

# Where an entity has lists of several kinds, the first kind counts. `forecast` may hold mere predictions.
_LISTS = (
    re.compile(r"raw_(yesterday|today|tomorrow)"),
    re.compile(r"(prices?|rates|data|yesterday|today|tomorrow)(_(prices?|rates|yesterday|today|tomorrow))?"),
    re.compile(r"forecasts?"),
    re.compile(r".*", re.DOTALL),
)

type _Rows = list[Mapping[Any, Any]]


def has_prices(state: State) -> bool:
    """Return whether an entity has a list with times in it."""
    return bool(_lists(state))


def parse_attributes(state: State, home_currency: str | None = None) -> Prices:
    """Read an entity's prices, or say what is missing."""
    name, merged, currency = state.entity_id, Steps.of(), None
    if not (lists := _lists(state)):
        raise SourceError("no_list", name)
    for attribute, rows in lists.items():
        start, end, price = _start_key(rows), _key(rows, _ENDS), _price_key(rows, name)
        unit = _unit(state, attribute, price, rows, home_currency)
        steps = to_steps(
            [(row.get(start), row.get(end) if end else None, _amount(row.get(price))) for row in rows], name
        )
        steps, currency = steps.scaled(unit.factor), unit.currency
        if not any(kind.fullmatch(attribute) for kind in _LISTS[:-1]) and _differ(merged, steps):
            raise SourceError("ambiguous", name, ", ".join(lists))
        merged = merged.over(steps)
    if _state_disagrees(state, merged):
        raise SourceError("two_units", name, state.state)
    return Prices(merged, currency)


def _lists(state: State) -> dict[str, _Rows]:
    found = {str(name): mappings(value)[: MAX_ROWS + 1] for name, value in state.attributes.items()}
    timed = {name: rows for name, rows in found.items() if _start_key(rows) is not None}
    kinds = ({name: rows for name, rows in timed.items() if kind.fullmatch(name)} for kind in _LISTS)
    return next(filter(None, kinds), {})


def _keys(rows: _Rows) -> dict[str, Any]:
    return {str(key).lower().replace("_", ""): key for row in rows[:200] for key in row}


def _key(rows: _Rows, names: tuple[str, ...]) -> Any:
    keys = _keys(rows)
    return next((keys[name] for name in names if name in keys), None)


def _start_key(rows: _Rows) -> Any:
    keys = {name: key for name, key in _keys(rows).items() if name not in _ENDS}
    timed = {name: key for name, key in keys.items() if any(as_time(row.get(key)) for row in rows[:5])}
    known = [timed[name] for name in _STARTS if name in timed] or [
        key for name, key in timed.items() if "start" in name
    ]
    return known[0] if known else next(iter(timed.values())) if len(timed) == 1 else None


def _price_key(rows: _Rows, source: str) -> Any:
    if (key := _key(rows, _PRICES)) is not None:
        return key
    numbers = [
        key
        for key in _keys(rows).values()
        if any(as_number(row.get(key)) is not None and as_time(row.get(key)) is None for row in rows[:200])
    ]
    if labelled := [key for key in numbers if _UNIT_IN_KEY.fullmatch(str(key))]:
        return labelled[0]
    if len(named := [key for key in numbers if "price" in str(key).lower()] or numbers) == 1:
        return named[0]
    raise SourceError("ambiguous" if named else "no_price_key", source, ", ".join(map(str, named or rows[0])))


def _amount(value: object) -> object:
    return value.get("amount") if isinstance(value, Mapping) else value


def _unit(state: State, attribute: str, key: object, rows: _Rows, home_currency: str | None) -> Unit:
    attributes = state.attributes
    whole = all(isinstance(_amount(row.get(key)), int | None) for row in rows)
    if attribute == "forecast" and key in ("electricity_price", "price_tax_included") and whole:
        return Unit(1e-7, "EUR")  # Zonneplan, whatever its sensor's unit says.
    named = attributes.get("currency")
    likely = named if isinstance(named, str) and re.fullmatch("[A-Z]{3}", named) else home_currency
    cents = attributes.get("price_in_cents") is True or attributes.get("use_cent") is True
    text = attributes.get(ATTR_UNIT_OF_MEASUREMENT)
    if labelled := _UNIT_IN_KEY.fullmatch(str(key)):
        text = "/".join(labelled.groups())
    elif parse_unit(own := rows[0].get("unit")):
        text = own
    elif not text and key == "value_inc_vat":
        text = "GBP/kWh"  # Octopus Energy's event entities have no unit.
    elif not text and (unit := attributes.get("unit")):
        text = unit if "/" in str(unit) else f"{named}/{unit}"
    if not text:
        raise SourceError("no_unit", state.entity_id)
    if (parsed := parse_unit(text, likely, cents=cents)) is None:
        raise SourceError("bad_unit", state.entity_id, text)
    return parsed


def _state_disagrees(state: State, steps: Steps) -> bool:
    """Return whether the state is a listed price in cents or per MWh, so that the unit is the state's alone."""
    unit, value = parse_unit(state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)), as_number(state.state)
    if unit is None or value is None or abs(price := value * unit.factor) <= 5 * abs(steps.value).max(initial=0):
        return False
    return any(np.isclose(steps.value * times, price, rtol=0.005).any() for times in (10, 100, 1000))


def _differ(one: Steps, other: Steps) -> bool:
    return bool(np.any(abs(one.at(other.start) - other.value) > 1e-9))
