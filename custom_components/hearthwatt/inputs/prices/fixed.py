"""Prices that follow the clock: flat, or by hour, weekday and season."""

from collections.abc import Mapping, Sequence
from datetime import time, tzinfo
from typing import Any

from homeassistant.const import WEEKDAYS
from homeassistant.util import dt as dt_util
import numpy as np

from ...engine.forecast.series import DAY, Array, Steps, middles, wall_clock, weekdays
from ..const import CONF_PRICE

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def by_the_clock(usual: float, periods: Sequence[Mapping[str, Any]], start: float, end: float, zone: tzinfo) -> Steps:
    """Lay periods over a usual price; the first that fits counts.

    A period that ends at or before its start runs past midnight, and belongs to the day on which it began.
    """
    if not periods:
        return Steps.of([(start, end, usual)])
    edges: Array = np.arange(start // 60 * 60, end + 60, 60, dtype=float)
    clock = wall_clock(middles(edges), zone)
    price = np.full(len(clock), float(usual))
    for period in reversed(periods):
        begins, ends = (_seconds(period.get(key) or "00:00") for key in ("start", "end"))
        since = clock - begins
        inside = since % DAY < ((ends - begins) % DAY or DAY)
        if days := period.get("days"):
            inside &= np.isin(weekdays(since), [WEEKDAYS.index(day) for day in days])
        if months := period.get("months"):
            month = since.astype("int64").astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12
            inside &= np.isin(month, [MONTHS.index(name) for name in months])
        price[inside] = period[CONF_PRICE]
    changes = np.flatnonzero(np.diff(price, prepend=np.nan))
    return Steps.on(np.append(edges[changes], edges[-1]), price[changes])


def _seconds(text: str) -> int:
    clock = dt_util.parse_time(text) or time()
    return clock.hour * 3600 + clock.minute * 60
