"""From a table's columns to values over time."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, tzinfo
from functools import reduce
from pathlib import Path
import re

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...forecast.series import HOUR, Array, Steps
from ...schema import CaseError, shown
from .dates import Moments, read_dates
from .numbers import read_numbers
from .table import Column, Table, key, read_table
from .times import in_real_time, marks_ends, named_zone, time_columns

READINGS = ("mean", "energy", "meter")

_HISTORY = ("entityid", "state", "lastchanged")
_BLOCK_ROWS = 100_000


@dataclass(frozen=True, kw_only=True)
class Spelling:
    """What a file may leave open. Times without an offset are in `zone`, else as the header says, else at home."""

    home_zone: tzinfo
    zone: tzinfo | None = None
    date_order: str | None = None
    decimal: str | None = None
    readings: str = "mean"
    """A row holds its period's `mean`, the `energy` in it, or a `meter`'s total. The last two become rates an hour."""


@dataclass(frozen=True)
class Recording:
    """One column, or one entity of a Home Assistant history export."""

    name: str
    steps: Steps


def read_recording(path: Path, wanted: Sequence[str] | re.Pattern[str], spelling: Spelling) -> list[Recording]:
    """Read the columns or entities with these names, or all that match a pattern. Raise CaseError if that fails."""

    def is_header(row: list[str]) -> bool:
        names = set(map(key, row))
        if isinstance(wanted, re.Pattern):
            return names >= set(_HISTORY) or (any(map(wanted.search, names)) and sum(map(bool, row)) > 1)
        return names >= set(_HISTORY) or names >= set(map(key, wanted))

    if isinstance(wanted, re.Pattern):
        table = read_table(path, is_header, f"a column whose name holds {wanted.pattern.replace('|', ' or ')}")
    else:
        table = read_table(path, is_header, " and ".join(map(shown, wanted)))
    if not len(table.lines):
        raise CaseError("has no rows below its header")
    return (_from_history if set(map(key, table.header)) >= set(_HISTORY) else _from_columns)(table, wanted, spelling)


def _from_columns(table: Table, wanted: Sequence[str] | re.Pattern[str], spelling: Spelling) -> list[Recording]:
    names = list(map(key, table.header))
    chosen = list(filter(wanted.search, names)) if isinstance(wanted, re.Pattern) else list(map(key, wanted))
    if repeated := next((name for name in chosen if names.count(name) > 1), None):
        raise CaseError(f"has more than one column named {shown(table.header[names.index(repeated)])}")
    columns = [names.index(name) for name in chosen]
    when = time_columns(table, columns)
    table = _without_notes(table, when[0])
    moments = read_dates(reduce(Column.beside, map(table.column, when)), spelling.date_order)
    zone = spelling.zone or named_zone(table.header[when[-1]]) or spelling.home_zone
    found = []
    for column in columns:
        times, values = _points(table, column, moments, zone, spelling)
        if spelling.readings == "meter":
            steps = _from_meter(times, values)
        elif marks_ends(table.header[when[-1]]):
            steps = _steps(times - _lengths(-times[::-1])[::-1], times.copy(), values, spelling)
        else:
            steps = _steps(times, times + _lengths(times), values, spelling)
        found.append(Recording(table.header[column], steps))
    return found


def _from_history(table: Table, wanted: Sequence[str] | re.Pattern[str], spelling: Spelling) -> list[Recording]:
    """Read Home Assistant's export, in which a state holds until the next, or to the export's end."""
    entity, state, changed = (list(map(key, table.header)).index(name) for name in _HISTORY)
    held = sorted({cell for cell in table.column(entity) if "." in cell})
    points = {}
    for name in held if isinstance(wanted, re.Pattern) else wanted:
        own = table.only(table.column(entity).where(name.__eq__))
        if not len(own.lines):
            raise CaseError(f"is a history export without {shown(name)}; it holds {', '.join(map(shown, held[:20]))}")
        moments = read_dates(own.column(changed), spelling.date_order)
        points[name] = _points(own, state, moments, spelling.zone or UTC, spelling)
    if spelling.readings == "meter":
        return [Recording(name, _from_meter(*each)) for name, each in points.items()]
    ends = {time for times, _ in points.values() for time in (*times[:1], *times[-1:])}
    if len(ends) < 2:
        raise CaseError("needs at least two rows with different times")
    last = max(times[-1] + np.diff(times[-100:]).min(initial=HOUR) for times, _ in points.values() if len(times))
    return [
        Recording(name, _steps(times, np.append(times[1:], last), values, spelling))
        for name, (times, values) in points.items()
    ]


def _without_notes(table: Table, when: int) -> Table:
    """Drop the units above the data, and the totals and notes below it."""
    counted = table.column(when).where(lambda cell: cell[:1].isdigit())
    timed = table.column(when).where(lambda cell: cell[:1].isdigit() or re.search(r"\d:\d\d", cell))
    if not timed.any():
        raise CaseError(f"has no dates in the column {shown(table.header[when])}")
    if (timed & ~table.lone).any():
        timed &= ~table.lone
    first, end = int(timed.argmax()), len(timed) - int(timed[::-1].argmax())
    while end < len(timed) and counted[end]:
        end += 1
    while first and counted[first - 1]:
        first -= 1
    timed[first:end] = True
    return table.only(timed)


def _points(table: Table, column: int, moments: Moments, zone: tzinfo, spelling: Spelling) -> tuple[Array, Array]:
    """Return a column's times, in order and each once, and its values."""
    values = read_numbers(table.column(column), table.separator, spelling.decimal)
    if np.isnan(values).all():
        raise CaseError(f"has no numbers in the column {shown(table.header[column])}")
    times = in_real_time(moments, values, table.lines, zone)
    if (times[1:] > times[:-1]).all() and np.isfinite(times[0]):
        return times, values
    order = np.lexsort((np.isnan(values), times))[: np.isfinite(times).sum()]
    times, values = times[order], values[order]
    again = np.append(False, np.diff(times) == 0)
    for index in np.flatnonzero(again & np.isfinite(values) & (values != np.roll(values, 1)))[:1]:
        problem = f"has the same time as line {table.lines[order[index - 1]]}, but another value"
        raise CaseError(problem, f"line {table.lines[order[index]]}")
    return times[~again], values[~again]


def _lengths(times: Array) -> Array:
    """Return how long each row lasts: to the next, unless that is further than its neighbours are apart."""
    if len(times) < 2:
        raise CaseError("needs at least two rows with different times")
    padded, lengths = np.pad(np.diff(times), (5, 6), "reflect" if len(times) > 2 else "edge"), np.empty(len(times))
    for first in range(0, len(times), _BLOCK_ROWS):
        block = padded[first : first + _BLOCK_ROWS + 10]
        around = np.median(sliding_window_view(block, 5), axis=1)
        apart, usual = block[5:-5], np.maximum(around[:-6], around[6:])
        lengths[first : first + _BLOCK_ROWS] = np.where(apart < 1.5 * usual, apart, usual)
    lengths[-1] = usual[-1]
    return lengths


def _steps(start: Array, end: Array, values: Array, spelling: Spelling) -> Steps:
    values = values * HOUR / (end - start) if spelling.readings == "energy" else values
    np.minimum(end[:-1], start[1:], out=end[:-1])
    known = np.isfinite(values)
    return Steps(start, end, values) if known.all() else Steps(start[known], end[known], values[known])


def _from_meter(times: Array, totals: Array) -> Steps:
    """Turn totals into rates. Across a reset the rate is unknown."""
    times, totals = times[np.isfinite(totals)], totals[np.isfinite(totals)]
    if len(times) < 2:
        raise CaseError("needs at least two readings of the meter")
    used = np.diff(totals)
    return Steps.on(times, np.where(used >= 0, used * HOUR / np.diff(times), np.nan))
