"""When a car usually comes back to its charger, and how much it has used by then."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache
from itertools import islice
from statistics import median_high

import numpy as np

from ..horizon import Floats
from ..timegrid import TimeGrid
from .windows import DAY, Moment

REMEMBERED = 40
LEAST_KNOWN, MOST_DAYS = 3, 10
SHORTEST_OUTING = timedelta(hours=1)
SAME_TIME = timedelta(hours=3)
WORKING_DAY = timedelta(hours=12)  # A car of which nothing is known is taken to be out for so long.
GIVEN_UP_AFTER = timedelta(hours=3)  # A car that is so much later than on a late day is no longer expected.
LATE_SHARE = 0.85  # Of the returns, so many are no later than a late one.


@dataclass(frozen=True, kw_only=True)
class Outing:
    """From unplugging to plugging in again. What was used is counted as energy from the charger."""

    left: Moment
    back: Moment
    used_kwh: float = 0


@dataclass(frozen=True, kw_only=True)
class Return:
    """When a car is usually back, when on a late day, and what it has used."""

    usual: datetime
    late: datetime
    used_kwh: float


def with_outing(outings: Sequence[Outing], outing: Outing) -> list[Outing]:
    """Add an outing, unless it was too short for a drive."""
    is_a_drive = outing.back - outing.left >= SHORTEST_OUTING
    return [*outings, outing][-REMEMBERED:] if is_a_drive else list(outings)


@lru_cache(maxsize=16)
def return_after(outings: tuple[Outing, ...], left: datetime, zone: tzinfo) -> Return | None:
    """Return what came of leaving at about this time on such days, if that has been seen often enough."""
    seen = []
    for then in islice(_like_moments(outings, left, zone), MOST_DAYS):
        if like := [each for each in outings if abs(each.left - then) <= SAME_TIME]:
            seen.append((like[-1].back - then, like[-1].used_kwh))
    return _summed_up(seen, left)


def expected_return(outings: Sequence[Outing], left: datetime | None, now: datetime, zone: tzinfo) -> Return | None:
    """Return when a car that has left should be back, unless it is long overdue."""
    back = return_after(tuple(outings), left, zone) if left else None
    return back if back and now < back.late + GIVEN_UP_AFTER else None


@lru_cache(maxsize=16)
def free_again(outings: tuple[Outing, ...], departure: datetime, zone: tzinfo) -> Return:
    """Return from when a car that may leave can be counted on again. One that never leaves then is there at once."""
    seen = []
    for then in islice(_like_moments(outings, departure, zone), MOST_DAYS):
        out = [each for each in outings if each.back > then and each.left < then + WORKING_DAY]
        seen.append((out[-1].back - then if out else timedelta(), sum(each.used_kwh for each in out)))
    evening = departure + WORKING_DAY
    return _summed_up(seen, departure) or Return(usual=evening, late=evening, used_kwh=0)


def daily_use_kwh(outings: Sequence[Outing]) -> float | None:
    """Return what the car uses on an average day."""
    if len(outings) < LEAST_KNOWN:
        return None
    return sum(each.used_kwh for each in outings) / max((outings[-1].back - outings[0].left) / DAY, 1)


def plugged_share(outings: Sequence[Outing], grid: TimeGrid) -> Floats:
    """Return for each slot on what share of the last days the car was on a charger at that time."""
    if len(outings) < LEAST_KNOWN:
        return np.zeros(grid.slots)
    day, first = DAY.total_seconds(), outings[0].left.timestamp()
    slots = grid.start.timestamp() + np.arange(grid.slots) * grid.step.total_seconds()

    def passed(moment: datetime) -> Floats:
        """Count how often each slot's time of day has come, from the first outing up to a moment."""
        return np.asarray((moment.timestamp() - slots) // day - (first - slots) // day)

    out = sum(passed(each.back) - passed(each.left) for each in outings)
    return np.asarray(1 - out / np.maximum(passed(grid.now), 1))


def _like_moments(outings: Sequence[Outing], moment: datetime, zone: tzinfo) -> Iterator[datetime]:
    """Yield the same clock time on earlier working days, or else weekend days, as far as the outings reach."""
    if not outings:
        return
    local = moment.astimezone(zone)
    then = local - DAY
    while then >= outings[0].left - SAME_TIME:
        if then <= outings[-1].back and _is_weekend(then) == _is_weekend(local):
            yield then.astimezone(UTC)
        then -= DAY


def _is_weekend(local: datetime) -> bool:
    return local.weekday() >= 5


def _summed_up(seen: Sequence[tuple[timedelta, float]], start: datetime) -> Return | None:
    if len(seen) < LEAST_KNOWN:
        return None
    spans = sorted(span for span, _ in seen)
    return Return(
        usual=start + median_high(spans),
        late=start + spans[int(LATE_SHARE * len(spans))],
        used_kwh=median_high(kwh for _, kwh in seen),
    )
