"""Finds a table's times, and places local ones in real time."""

from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo
from itertools import islice
import re

import numpy as np

from ...forecast.series import Array
from ...horizon import Ints
from ...schema import CaseError, shown
from .dates import Moments, is_date
from .table import Table

_TIME_NAME = re.compile(r"time|date|datum|start|zeit|tijd|from|epoch|unix|last_changed|^ts$", re.I)
_END_NAME = re.compile(r"(\b|_)(end|ende|ending|to|until|bis|tot|fin)(\b|_)|endtime", re.I)
_CLOCK = re.compile(r"\d\d?:\d\d.*")
_SAMPLE = 20
_BLOCK_ROWS = 100_000
_QUARTER = 900  # Clocks change at whole quarter-hours.


def time_columns(table: Table, values: Sequence[int]) -> list[int]:
    """Return the column with the periods' times, or the two with their dates and clock times."""
    others = [index for index in range(len(table.header)) if index not in values]
    samples = {index: list(filter(None, islice(table.column(index), _SAMPLE))) for index in others}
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


def in_real_time(moments: Moments, values: Array, lines: Ints, zone: tzinfo) -> Array:
    """Return seconds since the epoch, or NaN for an empty row in an hour that the clocks skip.

    Of two rows for a local time that happens twice, the rows' order tells which is the earlier.
    """
    if not moments.local.any():
        return moments.seconds
    early, late = (_real(moments, zone, fold) for fold in (0, 1))
    for index in np.flatnonzero((late < early) & np.isfinite(values))[:1]:
        problem = f'does not exist in {zone}; if the file keeps no summer time, set its "time_zone"'
        raise CaseError(f"{_on_the_clock(moments.seconds[index])} {problem}", f"line {lines[index]}")
    steps = np.diff(early[early == late])
    rising, falling = (wrong.sum() <= len(steps) // 100 for wrong in (steps < 0, steps > 0))
    twice: dict[float, list[int]] = {}
    for index in np.flatnonzero(late > early)[:: 1 if rising else -1]:
        twice.setdefault(early[index], []).append(int(index))
    early[late < early] = np.nan
    for same in twice.values():
        if not (rising or falling) and len({str(values[other]) for other in same}) > 1:
            problem = f"{shown(_on_the_clock(moments.seconds[same[0]]))} happens twice in {zone}"
            fix = "sort them, or add offsets such as +02:00"
            raise CaseError(f"{problem}, and the rows are in no order; {fix}", f"line {lines[same[0]]}")
        early[same[1::2]] = late[same[1::2]]
    return early


def _real(moments: Moments, zone: tzinfo, fold: int) -> Array:
    """Take a zone's offset off the local moments, a block at a time to spare memory."""
    seconds = moments.seconds.copy()
    for first in range(0, len(seconds), _BLOCK_ROWS):
        block = seconds[first : first + _BLOCK_ROWS]
        quarters, which = np.unique(block // _QUARTER * _QUARTER, return_inverse=True)
        clocks = (datetime.fromtimestamp(each, UTC).replace(tzinfo=zone, fold=fold) for each in quarters.tolist())
        block -= moments.local[first : first + _BLOCK_ROWS] * (quarters - [each.timestamp() for each in clocks])[which]
    return seconds


def _on_the_clock(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%F %T}"
