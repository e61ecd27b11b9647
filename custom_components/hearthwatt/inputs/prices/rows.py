"""Turns rows of times and prices into a series, whatever their keys are called."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any

from ...engine.forecast.series import Steps
from ...hardware.readings import as_number
from ..errors import SourceError
from ..values import as_time, reading

MAX_ROWS = 5000

type Row = tuple[object, object, object]
"""A start, an end or None, and a price, as the source wrote them."""


def to_steps(rows: Sequence[Row], source: str) -> Steps:
    """Read rows in any order. One with no price is a gap, and two prices for one time are refused."""
    if len(rows) > MAX_ROWS:
        raise SourceError("too_large", source)
    found: dict[float, tuple[float | None, float | None]] = {}
    for raw_start, raw_end, raw_price in rows:
        if (start := _minute(raw_start)) is None:
            continue
        # A time with no offset that comes twice is the hour that repeats in autumn.
        if start in found:
            start = _minute(raw_start, fold=1) or start
        ends = (end for fold in (0, 1) if (end := _minute(raw_end, fold)) and end > start)
        price = as_number(raw_price)
        if (earlier := found.get(start, (None, None))[1]) is None:
            found[start] = (next(ends, None), price)
        elif price is not None and price != earlier:
            raise SourceError("conflict", source, raw_start)
    starts = sorted(found)
    return Steps.of(
        (start, found[start][0] or start + length, price)
        for start, length in zip(starts, _lengths(starts), strict=True)
        if (price := found[start][1]) is not None
    )


def from_keys(rows: Any, source: str, start: str, end: str | None = None, price: str = "price") -> Steps:
    """Read a list of mappings whose keys are known."""
    with reading(source):
        return to_steps([(row[start], row[end] if end else None, row[price]) for row in rows], source)


def mappings(value: object) -> list[Mapping[Any, Any]]:
    """Return the rows of a list of mappings, a list of pairs, or a mapping from time to price."""
    items = value.items() if isinstance(value, Mapping) else value if isinstance(value, list | tuple) else ()
    rows = (
        {"start": item[0], "price": item[1]} if isinstance(item, list | tuple) and len(item) == 2 else item
        for item in items
    )
    return [row for row in rows if isinstance(row, Mapping)]


def _minute(value: object, fold: int = 0) -> float | None:
    """Round to the minute, since periods are stamped 12:00:01 or 12:59:59 here and there."""
    return None if (time := as_time(value, fold=fold)) is None else round(time / 60) * 60.0


def _lengths(starts: list[float]) -> list[float]:
    """Give each row the usual spacing. A wider one counts where it comes three times running; else it is a gap."""
    gaps = [after - before for before, after in pairwise(starts)]
    if not gaps:
        return [900.0] * len(starts)
    counts = Counter(gaps)
    usual = min(counts, key=lambda gap: (-counts[gap], gap))
    lengths: list[float] = []
    for gap, run in groupby(gaps):
        if (count := len(list(run))) >= 3:
            usual = gap
        lengths += [min(gap, usual)] * count
    return [*lengths, lengths[-1]]
