"""Finds the list of times and prices among an entity's attributes."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import timedelta
from functools import partial
import re
from typing import Any

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import State
from homeassistant.util import dt as dt_util
import numpy as np

from ...engine.forecast.series import Steps
from ...hardware.readings import as_number
from ..errors import SourceError
from ..values import as_time
from .agreement import Shown
from .base import Prices
from .rows import MAX_ROWS, mappings, to_steps
from .stamps import as_ends, look_like_ends, names_an_end, plain, said_to_be_ends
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

_DAYS = ("yesterday", "today", "tomorrow")
_DAY, _CLOCK = re.compile("|".join(_DAYS)), re.compile(r"\d\d:\d\d(:\d\d)?")
_MOST_TRIED = 6

type _Rows = list[Mapping[Any, Any]]
type _Lists = dict[str, _Rows]


def has_prices(state: State) -> bool:
    """Return whether an entity has a list with times in it."""
    return bool(_preferred(_lists(state)))


def price_keys(state: State) -> list[str]:
    """Return the usual keys that an entity's prices are under."""
    return [str(key) for rows in _preferred(_lists(state)).values() if (key := _key(rows, _PRICES))]


def parse_attributes(
    state: State, home_currency: str | None = None, twins: Sequence[State] = (), *, must_agree: bool = False
) -> Prices:
    """Read an entity's prices, and other days' from its twins, or say what is missing.

    Where it carries several series, the one that its state shows is read.
    """
    name, lists, shown = state.entity_id, _lists(state), Shown.by(state)
    if not (preferred := _preferred(lists)):
        raise SourceError("no_list", name)
    read = partial(_read, state, home_currency, twins, shown)
    try:
        usual = read(preferred)
    except SourceError as error:
        if error.key == "source_ambiguous" and (other := _shown_series(read, lists, shown)):
            return other
        raise
    if shown and shown.is_in_another_unit(usual.steps):
        raise SourceError("two_units", name, state.state)
    if shown is None or not shown.can_judge(usual.steps) or shown.is_current_in(usual.steps):
        return usual
    if other := _shown_series(read, lists, shown):
        return other
    if must_agree and not shown.sums_up(usual.steps):
        raise SourceError("disagrees", name, state.state)
    return usual


def _shown_series(read: Callable[[_Lists, Any], Prices], lists: _Lists, shown: Shown | None) -> Prices | None:
    """Return the one series, of any list and under any key, whose present price is the state."""
    families: dict[str, _Lists] = defaultdict(dict)
    for name, rows in lists.items():
        families[_DAY.sub("", name).replace("_", "")][name] = rows
    found = []
    for family in list(families.values())[:_MOST_TRIED]:
        for key in _number_keys(next(iter(family.values())))[:_MOST_TRIED]:
            with suppress(SourceError):
                if shown and shown.is_current_in((prices := read(family, key)).steps):
                    found.append(prices)
    return found[0] if found and not any(_differ(found[0].steps, each.steps) for each in found) else None


def _read(
    state: State, home_currency: str | None, twins: Sequence[State], shown: Shown | None, lists: _Lists, key: Any = None
) -> Prices:
    """Join lists into one series, of the prices under a key or else under the likeliest."""
    name, merged, currency, ends = state.entity_id, Steps.of(), None, None
    more = [(twin, *each) for twin in twins for each in _preferred(_lists(twin)).items()]
    for owner, attribute, rows in [*((state, *each) for each in lists.items()), *more]:
        time, end, price = _time_key(rows), _key(rows, _ENDS), _price_key(rows, name) if key is None else key
        unit = _unit(
            owner if ATTR_UNIT_OF_MEASUREMENT in owner.attributes else state, attribute, price, rows, home_currency
        )
        end, ends = (None, said_to_be_ends(rows, time)) if end in (None, time) else (end, False)
        steps = to_steps(
            [(row.get(time), row.get(end) if end else None, _amount(row.get(price))) for row in rows], name
        )
        steps, currency = steps.scaled(unit.factor), unit.currency
        if not any(kind.fullmatch(attribute) for kind in _LISTS[:-1]) and _differ(merged, steps):
            raise SourceError("ambiguous", name, ", ".join(lists))
        merged = merged.over(steps)
    if ends is None and look_like_ends(merged):
        as_starts, ends = (bool(shown and shown.is_current_in(each)) for each in (merged, as_ends(merged)))
        if as_starts == ends:
            raise SourceError("start_or_end", name)
    return Prices(as_ends(merged) if ends else merged, currency)


def _lists(state: State) -> _Lists:
    """Return each attribute with times in it. Attributes that are each named by a time make one more."""
    flat = {key: value for key, value in state.attributes.items() if as_number(value) is not None and as_time(key)}
    found = {str(name): mappings(value)[: MAX_ROWS + 1] for name, value in (*state.attributes.items(), ("", flat))}
    dated = {name: _dated(state, name, rows) for name, rows in found.items()}
    return {name: rows for name, rows in dated.items() if _time_key(rows) is not None}


def _dated(state: State, name: str, rows: _Rows) -> _Rows:
    """Give clock times the date that their list is named after, as of when the state was written."""
    key = _key(rows, _STARTS)
    if not (rows and (day := _DAY.search(name)) and _CLOCK.fullmatch(str(rows[0].get(key)))):
        return rows
    date = dt_util.as_local(state.last_updated).date() + timedelta(days=_DAYS.index(day[0]) - 1)
    return [{**row, key: f"{date} {row.get(key)}"} for row in rows]


def _preferred(lists: _Lists) -> _Lists:
    kinds = ({name: rows for name, rows in lists.items() if kind.fullmatch(name)} for kind in _LISTS)
    return next(filter(None, kinds), {})


def _keys(rows: _Rows) -> dict[str, Any]:
    return {plain(key): key for row in rows[:200] for key in row}


def _key(rows: _Rows, names: tuple[str, ...]) -> Any:
    keys = _keys(rows)
    return next((keys[name] for name in names if name in keys), None)


def _time_key(rows: _Rows) -> Any:
    """Return the key of the rows' start, or of their only time."""
    timed = {name: key for name, key in _keys(rows).items() if any(as_time(row.get(key)) for row in rows[:5])}
    timed = {name: key for name, key in timed.items() if not names_an_end(name)} or timed
    known = [timed[name] for name in _STARTS if name in timed] or [
        key for name, key in timed.items() if "start" in name
    ]
    return known[0] if known else next(iter(timed.values())) if len(timed) == 1 else None


def _number_keys(rows: _Rows) -> list[Any]:
    return [
        key
        for key in _keys(rows).values()
        if any(as_number(row.get(key)) is not None and as_time(row.get(key)) is None for row in rows[:200])
    ]


def _price_key(rows: _Rows, source: str) -> Any:
    if (key := _key(rows, _PRICES)) is not None:
        return key
    numbers = _number_keys(rows)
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


def _differ(one: Steps, other: Steps) -> bool:
    return bool(np.any(abs(one.at(other.start) - other.value) > 1e-9))
