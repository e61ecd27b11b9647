"""How large a case's model will be, told from its JSON data before anything is built.

The weights follow the memory that each part takes in the solver. What is malformed counts as nothing, and is left
for the parser to refuse.
"""

from collections.abc import Mapping, Sequence
import math
from typing import Any

from ..engine.schema import LARGEST

MOST_SIZE = 50_000
MOST_SLOTS = 1_500
"""The slots have a limit of their own, as some tables grow with their square."""

_HOME = 3
_PARTS = {
    "generators": 1,
    "appliances": 3,
    "chargers": 3,
    "batteries": 6,
    "rooms": 3,
    "heat_pumps": 8,
    "phases": 2,
    "monthly_peaks": 2,
    "allowances": 1,
    "chp": 4,
    "boiler": 1,
    "store": 6,
}
"""The weight of each part, by the key that it stands under."""
_ENTRIES = {
    "levels_kw": 1,
    "after": 1,
    "charge_curve_kw": 0.5,
    "discharge_curve_kw": 0.5,
    "profile_kw": 0.25,
    "targets": 0.25,
    "extras": 0.25,
    "fixed": 0.25,
}
"""The weight of each entry in a part's lists."""
_SPANS = ("min_on_slots", "min_off_slots", "max_off_slots", "min_mode_slots")
_SPAN_SLOT = 0.25


def slots_of(data: Mapping[str, Any]) -> int:
    """Return the number of slots."""
    return _count(data.get("slots"))


def size_of(data: Mapping[str, Any]) -> int:
    """Return slots × the weights of one home, or of all that trade."""
    slots = slots_of(data)
    weight = _home(data, slots)
    inherited = _parts(data.get("grid"), slots)
    for home in _listed(data.get("homes")):
        weight += inherited + _home(home, slots)
    weight += _parts(data.get("connection"), slots)
    return math.ceil(weight * slots)


def _home(home: object, slots: int) -> float:
    holders = (home, _get(home, "grid"), _get(home, "heat"))
    return _HOME + sum(_parts(holder, slots) for holder in holders)


def _parts(holder: object, slots: int) -> float:
    weights = (weight + _details(part, slots) for key, weight in _PARTS.items() for part in _listed(_get(holder, key)))
    return sum(weights)


def _details(part: object, slots: int) -> float:
    entries = sum(weight * len(_listed(_get(part, key))) for key, weight in _ENTRIES.items())
    spans = sum(min(_count(_get(part, key)), slots) for key in _SPANS)
    return entries + _SPAN_SLOT * spans


def _get(holder: object, key: str) -> object:
    return holder.get(key) if isinstance(holder, Mapping) else None


def _listed(value: object) -> Sequence[object]:
    if isinstance(value, Mapping):
        return [value]
    return value if isinstance(value, list | tuple) else ()


def _count(value: object) -> int:
    return int(value) if isinstance(value, int | float) and 0 <= value <= LARGEST else 0
