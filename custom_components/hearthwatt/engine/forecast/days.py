"""Days that are unlike their day of the week. They are a series whose values name their kind."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

from .series import Array, Steps, weekdays

# The kinds go on from the days of the week, of which Monday is 0.
HOLIDAY = 6
"""A public holiday counts as a Sunday."""
AWAY = 7
KINDS = 8

NONE = Steps.of()


def whole_days(days: Iterable[date], zone: tzinfo, value: float = HOLIDAY) -> Steps:
    """Return the series that has a value on some local dates."""
    return Steps.of((midnight(day, zone), midnight(day + timedelta(days=1), zone), value) for day in days)


def midnight(day: date, zone: tzinfo) -> float:
    """Return when a local date begins."""
    return datetime.combine(day, time(), zone).timestamp()


def kinds_of_day(times: Array, clock: Array, unusual: Steps) -> NDArray[np.int64]:
    """Return the kind of day at each time, given the same times on the wall clock."""
    kinds = unusual.at(times)
    return np.where(np.isnan(kinds), weekdays(clock), kinds).astype(np.int64)
