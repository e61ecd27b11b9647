"""The prices that the simulated house sees."""

from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
import math
from typing import Any

from homeassistant.util import dt as dt_util

QUARTER = timedelta(minutes=15)


@lru_cache(maxsize=4)
def made_up(today: date, days: int = 2) -> list[dict[str, Any]]:
    """Return a curve that is dear in the morning and evening, and cheap at night and at noon."""
    start, end = (dt_util.start_of_local_day(today + timedelta(days=ahead)).astimezone(UTC) for ahead in (0, days))
    moments = [start + index * QUARTER for index in range((end - start) // QUARTER)]
    return [
        {"start": moment, "end": moment + QUARTER, "price": made_up_price(dt_util.as_local(moment))}
        for moment in moments
    ]


def made_up_price(local: datetime) -> float:
    """Return the curve at a local time."""
    hour = local.hour + local.minute / 60
    bumps = ((3, -0.04, 4), (8, 0.08, 2), (13, -0.08, 4), (19, 0.2, 3))
    return round(0.1 + sum(height * math.exp(-((hour - at) ** 2) / width) for at, height, width in bumps), 4)
