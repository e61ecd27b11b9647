"""Reads and writes the case's dataclasses. A field's annotation carries the rule that checks it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields, is_dataclass
from datetime import date, time
from difflib import get_close_matches
from functools import cache
from numbers import Real
from typing import Annotated, Any, cast, get_args, get_origin, get_type_hints

import numpy as np

MAX_SLOTS = 5_000
MAX_ITEMS = 20_000
LARGEST = 1e6

type Rule = Callable[[Any, int], Any]
"""Takes a value and the number of slots, and returns the value in its normal form."""


class CaseError(ValueError):
    """A case is malformed. The message is one line that names the place."""

    def __init__(self, problem: str, place: str = "") -> None:
        super().__init__(f"{place}: {problem}" if place else problem)
        self.problem, self.place = problem, place

    def inside(self, outer: str) -> CaseError:
        """Return the same error, seen from one level further out."""
        dot = "." if self.place and not self.place.startswith("[") else ""
        return CaseError(self.problem, f"{outer}{dot}{self.place}")


def shown(value: object) -> str:
    """Return a value as short text on one line."""
    if isinstance(value, Mapping | list | tuple):
        return "an object" if isinstance(value, Mapping) else f"a list of {len(value)}"
    if isinstance(value, int) and abs(value) > 1e30:
        return "a huge number"
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:59]}…"


@dataclass(frozen=True)
class Number:
    """A number in a range."""

    low: float = -LARGEST
    high: float = LARGEST
    whole: bool = False

    def __call__(self, value: Any, slots: int) -> float:
        """Check a value."""
        if type(value) not in (float, int) and (isinstance(value, bool) or not isinstance(value, Real)):
            raise CaseError(f"expected a number, got {shown(value)}")
        if not self.low <= value <= self.high:
            raise CaseError(f"must be from {self.low:g} to {self.high:g}, got {shown(value)}")
        if self.whole and value != int(value):
            raise CaseError(f"expected a whole number, got {shown(value)}")
        return int(value) if self.whole else float(value)


def many(rule: Rule, most: int = MAX_ITEMS) -> Rule:
    """Make the rule for a list."""

    def check(value: Any, slots: int) -> tuple[Any, ...]:
        if isinstance(value, str | bytes) or not isinstance(value, Sequence | np.ndarray):
            raise CaseError(f"expected a list, got {shown(value)}")
        if len(value) > most:
            raise CaseError(f"has {len(value)} entries; the limit is {most}")
        items: list[Any] = []
        try:
            for item in value:
                items.append(rule(item, slots))
        except CaseError as error:
            raise error.inside(f"[{len(items)}]") from None
        return tuple(items)

    return check


def series(number: Number) -> Rule:
    """Make the rule for one number, or one for each slot."""
    each = many(number)

    def check(value: Any, slots: int) -> Any:
        if isinstance(value, str | bytes) or not isinstance(value, Sequence | np.ndarray):
            return number(value, slots)
        if len(value) != slots:
            raise CaseError(f"has {len(value)} values, but there are {slots} slots")
        return each(value, slots)

    return check


def window(value: Any, slots: int) -> tuple[int, int]:
    """Check a window."""
    ends = many(Number(0, slots, whole=True))(value, slots)
    if len(ends) != 2:
        raise CaseError("expected [first slot, end slot]")
    if ends[0] > ends[1]:
        raise CaseError(f"is inverted: {ends[0]} comes after {ends[1]}")
    return ends[0], ends[1]


def text(value: Any, slots: int) -> str:
    """Check a name."""
    if not isinstance(value, str) or not 0 < len(value) <= 500:
        raise CaseError(f"expected text of 1 to 500 characters, got {shown(value)}")
    return value


def one_of(*choices: str | bool) -> Rule:
    """Make the rule for a choice."""

    def check(value: Any, slots: int) -> Any:
        if not isinstance(value, type(choices[0])) or value not in choices:
            raise CaseError(f"expected {' or '.join(str(choice).lower() for choice in choices)}, got {shown(value)}")
        return value

    return check


Name = Annotated[str, text]
Flag = Annotated[bool, one_of(True, False)]
Value = Annotated[float, Number()]
Amount = Annotated[float, Number(0)]
Positive = Annotated[float, Number(1e-3)]
Efficiency = Annotated[float, Number(0.01, 1)]
Count = Annotated[int, Number(0, whole=True)]
Priority = Annotated[int, Number(whole=True)]
Window = Annotated[tuple[int, int], window]
Windows = Annotated[tuple[tuple[int, int], ...], many(window)]
Series = Annotated[float | Sequence[float], series(Number())]
AmountSeries = Annotated[float | Sequence[float], series(Number(0))]


class Record:
    """A part of a case."""

    def check(self) -> None:
        """Raise CaseError if fields that are each valid do not go together."""


@cache
def _rules(kind: type) -> dict[str, tuple[Rule, Any]]:
    """Return each field's rule and default."""
    hints = get_type_hints(kind, include_extras=True)
    rules = {}
    for field in fields(kind):
        hint = hints[field.name]
        annotated = hint if get_origin(hint) is Annotated else get_args(hint)[0]
        rules[field.name] = annotated.__metadata__[0], field.default
    return rules


def record[R: Record](kind: type[R]) -> Callable[[Any, int], R]:
    """Make the rule for a dataclass, given as a JSON object or as an instance."""

    def check(value: Any, slots: int) -> R:
        given = vars(value) if isinstance(value, kind) else value
        if not isinstance(given, Mapping):
            raise CaseError(f"expected an object, got {shown(value)}")
        rules, checked = _rules(cast(type, kind)), {}
        for key in given:
            if key not in rules:
                hint = "".join(f"; did you mean {near!r}?" for near in get_close_matches(str(key)[:60], rules, 1))
                raise CaseError(f"unknown key {shown(key)}{hint}")
        for key, (rule, default) in rules.items():
            item = given.get(key, default)
            if item is MISSING:
                raise CaseError("is missing", key)
            if item is not default:
                try:
                    checked[key] = rule(item, slots)
                except CaseError as error:
                    raise error.inside(key) from None
                slots = checked.get("slots", slots)
        made = kind(**checked)
        made.check()
        return made

    return check


def dump(value: Any) -> Any:
    """Return a part of a case as JSON data, without the fields that are at their defaults."""
    if is_dataclass(value):
        pairs = ((field, dump(getattr(value, field.name))) for field in fields(value))
        return {field.name: item for field, item in pairs if item != dump(field.default)}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [dump(item) for item in value]
    return value
