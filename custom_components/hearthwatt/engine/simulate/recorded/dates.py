"""Dates and clock times in their many spellings."""

from array import array
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone
import re
import unicodedata

import numpy as np

from ...forecast.series import Array
from ...horizon import Mask
from .table import Column

ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = (
    "jan jän ene gen",
    "feb fév",
    "mar mär mrz mrt maa",
    "apr avr abr",
    "may mai mei maj mag",
    "jun juin giu",
    "jul juil lug",
    "aug aoû ago",
    "sep set",
    "oct okt ott",
    "nov",
    "dec dez déc dic des",
)
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_ZONE_HOURS |= {"eet": 2, "eest": 3}
_PART = r"(?:\d{1,4}(?:st|nd|rd|th)?|[^\W\d]{3,10})"
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? |[^\W\d]+\.?, |[^\W\d]{2}\.? )?"
    rf"(?P<a>{_PART})(?P<mark>[-/.年 ]) ?(?P<b>{_PART})[-/.,月 ]{{1,2}}(?P<c>\d{{1,4}})[.日]?"
    r"(?:(?:[t_]|,? (?:at |um |- )?)(?P<hour>\d{1,2})(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?|uhr)?"
    rf" ?\(?(?P<zone>{'|'.join(_ZONE_HOURS)})?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?\)?)?"
    r"(?: [-–] .*\d:\d\d.*)?"  # Of a period, the start counts.
)
_SERIAL_DAY_ZERO = datetime(1899, 12, 30)  # noqa: DTZ001
_EARLIEST, _TOO_LATE = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (1971, 2201))


@dataclass(frozen=True)
class Moments:
    """Seconds since the epoch. Those that are `local` had no offset, and are counted on the wall clock."""

    seconds: Array
    local: Mask


def is_date(cell: str) -> bool:
    """Tell whether a cell spells a date, with or without a time."""
    return bool(_iso(cell) or _match(cell))


def read_dates(column: Column, order: str | None) -> Moments:
    """Return each cell's moment. The column as a whole must show its order."""
    seconds, local = np.full(len(column.lines), np.nan), np.zeros(len(column.lines), bool)
    readings = {each: array("d") for each in ([order] if order else ORDERS)}
    for index, cell in enumerate(column):
        if moment := _iso(cell) or _counted(cell):
            seconds[index], local[index] = _seconds(moment), not moment.tzinfo
            continue
        match = _match(cell)
        for each in list(readings):
            if match and (moment := _moment(match, each, forced=order is not None)):
                readings[each].append(_seconds(moment))
                local[index] = not moment.tzinfo
            else:
                del readings[each]
        if not readings:
            raise column.error(index, "{} is not a date and time like the others; 2026-05-31 14:00 always works")
    spelled, (first, *others) = np.flatnonzero(np.isnan(seconds)), map(np.asarray, readings.values())
    for index in spelled[np.any([np.zeros(len(first), bool), *(first != other for other in others)], axis=0)][:1]:
        fix = " or ".join(f'"{each}"' for each in readings)
        raise column.error(index, f'day and month cannot be told apart in {{}}; set "date_order" to {fix}')
    seconds[spelled] = first
    for index in np.flatnonzero((seconds < _EARLIEST) | (seconds >= _TOO_LATE))[:1].tolist():
        raise column.error(index, "{} is not between 1971 and 2200")
    return Moments(seconds, local)


def _seconds(moment: datetime) -> float:
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _iso(cell: str) -> datetime | None:
    if cell.replace(".", "").isdigit() or "." in cell[10:14]:  # Python would read 13.30 as 13:00:00.3.
        return None
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        return None


def _counted(cell: str) -> datetime | None:
    """Read a spreadsheet's day number, YYYYMMDDhhmm, or the seconds or milliseconds since 1970."""
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", cell):
        return _SERIAL_DAY_ZERO + timedelta(minutes=round(float(cell.replace(",", ".")) * 1440))
    if re.fullmatch(r"20\d{10}(\d\d)?", cell):
        return _iso(f"{cell[:8]}T{cell[8:]}")
    if re.fullmatch(r"1\d{9}(\.\d+|\d{3})?", cell):
        return datetime.fromtimestamp(float(cell) / (1000 if float(cell) > 1e11 else 1), UTC)
    return None


def _match(cell: str) -> re.Match[str] | None:
    return _STAMP.fullmatch(" ".join(unicodedata.normalize("NFKC", cell[:100]).lower().lstrip("'").split()))


def _moment(match: re.Match[str], order: str, *, forced: bool) -> datetime | None:
    """Read a match in an order, unless its spelling fixes another. Return None if that gives no moment."""
    parts = [re.sub(r"(?<=\d)\D+", "", part) for part in match.group("a", "b", "c")]
    if not parts[0].isdigit():
        order = "mdy"
    elif len(parts[0]) == 4:
        order = "ymd"
    elif not forced and (match["mark"] == "." or not parts[1].isdigit()):
        order = "dmy"
    elif order == "ymd" and not forced and match["mark"] != "-":
        return None
    named = dict(zip(order, parts, strict=True))
    month = next((n for n, names in enumerate(_MONTHS, 1) if named["m"].startswith(tuple(names.split()))), named["m"])
    hour, minute = int(match["hour"] or 0), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if (hour, minute) > ((12, 59) if match["half"] else (24, 0)) or minute > 59 or second >= 61:
        return None
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    offset = timedelta(hours=int(match["hours"] or 0), minutes=int(match["minutes"] or 0))
    offset = timedelta(hours=_ZONE_HOURS.get(match["zone"], 0)) + (-offset if match["sign"] == "-" else offset)
    try:
        zone = timezone(offset) if match["zone"] or match["sign"] else None
        day = datetime(int(named["y"]) + 2000 * (len(named["y"]) <= 2), int(month), int(named["d"]), tzinfo=zone)
        return day + timedelta(hours=hour, minutes=minute, seconds=second)
    except ValueError, OverflowError:
        return None
