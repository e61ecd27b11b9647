"""Tells whether a list's times are the starts of its periods or their ends."""

from collections.abc import Mapping, Sequence
import re
from typing import Any
from zoneinfo import ZoneInfo

from homeassistant.util import dt as dt_util

from ...engine.forecast.series import DAY, Steps, wall_clock
from ..values import as_time

MARKET_ZONE = ZoneInfo("Europe/Brussels")

_START = re.compile(r"start|from|begin")
_END = re.compile(r"^(end|till|to$|until)|(end|ending|endtime|endsat|validto|until)$")
_LABEL = re.compile(r"(\d\d?):(\d\d)\s*[-–]\s*(\d\d?):(\d\d)")


def plain(key: object) -> str:
    """Return a key in lower case and without underscores."""
    return str(key).lower().replace("_", "")


def names_an_end(key: object) -> bool:
    """Tell whether a key's name says that it is an end."""
    return bool(_END.search(plain(key)))


def said_to_be_ends(rows: Sequence[Mapping[Any, Any]], key: object) -> bool | None:
    """Go by the key's name, or by a label such as `10:00 - 10:15` beside it. Return None if neither says."""
    if _START.search(plain(key)) or names_an_end(key):
        return names_an_end(key)
    for row in rows[:5]:
        label = next(filter(None, (_LABEL.fullmatch(each) for each in row.values() if isinstance(each, str))), None)
        if label and (time := as_time(row.get(key))):
            local, parts = dt_util.as_local(dt_util.utc_from_timestamp(time)), [int(part) for part in label.groups()]
            clocks = [(parts[0] % 24, parts[1]), (parts[2] % 24, parts[3])]
            if (local.hour, local.minute) in clocks:
                return (local.hour, local.minute) == clocks[1]
    return None


def look_like_ends(steps: Steps) -> bool:
    """Tell whether times that were read as starts fill whole days only as ends, and are no market day either."""
    if len(steps) < 3:
        return False
    first, last = wall_clock(steps.start[[0, -1]], dt_util.get_default_time_zone()) % DAY
    is_market_day = wall_clock(steps.start[:1], MARKET_ZONE)[0] % DAY == 0
    return bool(first == steps.end[0] - steps.start[0] and last == 0 and not is_market_day)


def as_ends(steps: Steps) -> Steps:
    """Move each period back by its length."""
    return Steps.of(zip(2 * steps.start - steps.end, steps.start, steps.value, strict=True))
