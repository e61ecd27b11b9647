"""Finds a table's times, and places local ones in real time."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo
import re

import numpy as np

from ...forecast.series import Array
from ...schema import CaseError, shown
from .dates import is_date
from .table import Table

_TIME_NAME = re.compile(r"time|date|datum|start|zeit|tijd|from|epoch|unix|last_changed|^ts$", re.I)
_END_NAME = re.compile(r"(\b|_)(end|ende|ending|to|until|bis|tot|fin)(\b|_)|endtime", re.I)
_CLOCK = re.compile(r"\d\d?:\d\d.*")
_SAMPLE = 20


def time_columns(table: Table, values: Sequence[int]) -> list[int]:
    """Return the column with the periods' times, or the two with their dates and clock times."""
    others = [index for index in range(len(table.header)) if index not in values]
    samples = {index: [row[index] for row in table.rows[:_SAMPLE] if row[index]] for index in others}
    dated = [index for index in others if any(map(is_date, samples[index]))]
    named = [index for index in others if _TIME_NAME.search(table.header[index]) and samples[index]]
    if not (found := dated or named):
        raise CaseError("has no column of dates and times, such as 2026-05-31 14:00")
    first = min(found, key=lambda index: (marks_ends(table.header[index]), len(set(samples[index])) == 1))
    if any(":" in cell for cell in samples[first]):
        return [first]
    clocks = [index for index in others if any(map(_CLOCK.fullmatch, samples[index]))]
    return [first, *sorted(clocks, key=lambda index: marks_ends(table.header[index]))[:1]]


def marks_ends(name: str) -> bool:
    """Tell whether a column's name says that its times are the ends of periods."""
    return bool(_END_NAME.search(name)) and not re.search("start|from|von", name, re.I)


def named_zone(name: str) -> tzinfo | None:
    """Return UTC if a column's name says so."""
    return UTC if re.search(r"(utc|gmt)(?! ?[-+])", name, re.I) else None


def in_real_time(moments: Sequence[datetime], values: Array, lines: Sequence[int], zone: tzinfo) -> Array:
    """Return seconds since the epoch, or NaN for an empty row in an hour that the clocks skip.

    Of two rows for a local time that happens twice, the rows' order tells which is the earlier.
    """
    local = [moment if moment.tzinfo else moment.replace(tzinfo=zone) for moment in moments]
    early, late = (np.array([moment.replace(fold=fold).timestamp() for moment in local]) for fold in (0, 1))
    for index in np.flatnonzero((late < early) & np.isfinite(values))[:1]:
        problem = f'{moments[index]} does not exist in {zone}; if the file keeps no summer time, set its "time_zone"'
        raise CaseError(problem, f"line {lines[index]}")
    times = np.where(late < early, np.nan, early)
    steps = np.diff(early[early == late])
    rising, falling = ((sign * steps < 0).sum() <= len(steps) // 100 for sign in (1, -1))
    twice = np.flatnonzero(late > early).tolist()
    seen = Counter[float]()
    for index in twice if rising else reversed(twice):
        same = [other for other in twice if early[other] == early[index]]
        if not (rising or falling) and len({str(values[other]) for other in same}) > 1:
            problem = f"{shown(str(moments[index]))} happens twice in {zone}, and the rows are in no order"
            raise CaseError(f"{problem}; sort them, or add offsets such as +02:00", f"line {lines[index]}")
        times[index] = late[index] if seen[early[index]] % 2 else early[index]
        seen[early[index]] += 1
    return times
