"""When the car on a charger has to give the cable to another. People move it only while they are awake."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta, tzinfo

from ..timegrid import TimeGrid
from .claims import FOR_EVER
from .demand import HOUR, CarState, Demand, Due, demand_of
from .plugging_in import BEDTIME, EVENING, MORNING, NOTICE, is_night, is_worth_a_walk
from .returns import WORKING_DAY, Outing, Return, expected_return
from .trips import Trip
from .windows import DAY

NOON = time(12)  # Nobody is counted on to move the cable on a busy morning.
HOMECOMING = time(17)  # From then on, a car that is out against its habits may come at any moment.
TIME_TO_REACT = timedelta(hours=2)  # Between a car's return and the evening, if it is emptier than usual.
LAST_CALL = timedelta(minutes=15)


@dataclass(frozen=True, kw_only=True)
class OtherCar:
    """A car that names the charger, and is on none. With no place, `is_out` is unknown."""

    key: str
    state: CarState
    trips: Sequence[Trip]
    max_kw: float
    outings: Sequence[Outing] = ()
    left_at: datetime | None = None
    left_percent: float | None = None
    is_out: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Handover:
    """Another car is to have the cable from `at`, or from `latest` at a pinch, for some energy that is `due`."""

    key: str
    at: datetime
    latest: datetime
    due: Due
    takes: timedelta
    state: CarState | None  # With which it comes. Nobody knows that of a car that is out against its habits.


def state_on_return(car: CarState, left_percent: float | None, back: Return) -> CarState:
    """Take off what it usually uses, unless it shows less already."""
    if left_percent is None:
        return car
    usual_percent = max(left_percent - back.used_kwh * car.percent_per_kwh, 0)
    return replace(car, percent=min(usual_percent, car.percent or usual_percent))


def next_handover(
    demand: Demand, max_kw: float, others: Sequence[OtherCar], now: datetime, zone: tzinfo
) -> Handover | None:
    """Return who needs the cable first, of those that need it at the same time as the car that has it."""
    turns = []
    for other in others:
        clashing = (turn for turn in _turns(other, now, zone) if _clashes(demand, max_kw, turn, zone))
        if turn := min(clashing, key=lambda each: each.at, default=None):
            turns.append(turn)
    first = None
    for turn in sorted(turns, key=lambda each: (each.at, each.takes), reverse=True):
        sooner = max(turn.at + turn.takes - first.at, timedelta()) if first else timedelta()
        first = replace(turn, at=_on_the_quarter(turn.at - sooner), latest=_on_the_quarter(turn.latest - sooner))
    return first


def before_handover(demand: Demand, handover: Handover | None, max_kw: float, now: datetime, zone: tzinfo) -> Demand:
    """Bring forward what could not be charged once the cable is back. What no longer fits is due at once."""
    if handover is None:
        return demand
    dues = []
    for due in demand.dues:
        fits = now + due.kwh / max_kw * HOUR <= handover.at
        sooner = replace(due, time=handover.at if fits else now)
        dues.append(sooner if _is_in_the_way(due, max_kw, handover, zone) else due)
    return replace(demand, dues=dues)


def is_time_to_swap(handover: Handover, lacking_kwh: float, max_kw: float, now: datetime) -> bool:
    """Tell whether a car that still lacks energy should give way, as it cannot be ready in time.

    The other goes first if it can be. If neither can, the one that lacks more gets the cable at the last moment.
    """
    if now + lacking_kwh / max_kw * HOUR <= handover.latest:
        return False
    if now + handover.takes <= handover.latest:
        return True
    return now >= handover.latest - LAST_CALL and handover.due.kwh > lacking_kwh


def plug_in_by(car: CarState, demand: Demand, max_kw: float, zone: tzinfo) -> datetime:
    """Return the last moment at which someone can be counted on to plug a car in, if it needs that."""
    starts = (_latest_start(due, max_kw) for due in demand.dues if is_worth_a_walk(car, due))
    return min((_last_sure_move(start, zone) for start in starts), default=FOR_EVER)


def _turns(other: OtherCar, now: datetime, zone: tzinfo) -> Iterator[Handover]:
    """Yield when it must have the cable, for each of its dues that anybody would go out for."""
    state = other.state
    is_known = True
    arrival = FOR_EVER
    back = expected_return(other.outings, other.left_at, now, zone)
    if back and _keeps_its_habit(other, back, now, zone):
        state = state_on_return(state, other.left_percent, back)
        arrival = back.usual
    elif other.is_out:
        state = replace(state, percent=state.percent and min(state.percent, state.minimum_percent))
        is_known = False
        arrival = _on_day_of(now, HOMECOMING, zone)
    for due in demand_of(state, other.trips, other.outings, other.max_kw, zone).dues:
        takes = due.kwh / other.max_kw * HOUR
        at, latest = _move_between(_latest_start(due, other.max_kw), now, zone, is_out=bool(other.is_out))
        if at - arrival < WORKING_DAY:  # Whoever comes home with an empty car takes the cable at once.
            at = min(at, max(arrival, now))
        was_charged = state.percent is None and other.left_at is not None and at - other.left_at < WORKING_DAY
        if is_worth_a_walk(state, due) and at < due.time and not was_charged:
            yield Handover(key=other.key, at=at, latest=latest, due=due, takes=takes, state=state if is_known else None)


def _keeps_its_habit(other: OtherCar, back: Return, now: datetime, zone: tzinfo) -> bool:
    """Tell whether it is out as usual. Where its place is known, a wrong guess must also leave time to make up."""
    if other.is_out is False or back.usual >= other.trips[0].ready_by:
        return False
    if other.is_out is None:
        return now < back.late
    return now < back.usual <= _on_day_of(now, EVENING, zone) - TIME_TO_REACT


def _move_between(start: datetime, now: datetime, zone: tzinfo, *, is_out: bool) -> tuple[datetime, datetime]:
    """Return when to move the cable for a start, and the last moment for that. Who comes home at night is awake."""
    at = _last_sure_move(start, zone)
    if at == start and now <= at:
        return at, at
    bedtime = _on_day_of(at, BEDTIME, zone)
    if at != start and now < bedtime:
        return at, bedtime
    if not is_night(now, zone):
        return max(start, now), max(start, now)
    if is_out:
        return now, now
    morning = max(start, _on_day_of(now + DAY / 2, MORNING, zone))
    return morning, morning


def _last_sure_move(start: datetime, zone: tzinfo) -> datetime:
    if start.astimezone(zone).time() < NOON:
        return _on_day_of(_on_day_of(start, NOON, zone) - DAY, EVENING, zone)
    return min(start, _on_day_of(start, EVENING, zone))


def _clashes(demand: Demand, max_kw: float, handover: Handover, zone: tzinfo) -> bool:
    return any(_is_in_the_way(due, max_kw, handover, zone) for due in demand.dues)


def _is_in_the_way(due: Due, max_kw: float, handover: Handover, zone: tzinfo) -> bool:
    """Tell whether a due is after the cable has gone, and too soon after it has come back."""
    return handover.at < due.time and _last_sure_move(_latest_start(due, max_kw), zone) < handover.due.time


def _latest_start(due: Due, max_kw: float) -> datetime:
    return due.time - due.kwh / max_kw * HOUR - NOTICE


def _on_day_of(moment: datetime, clock: time, zone: tzinfo) -> datetime:
    return datetime.combine(moment.astimezone(zone).date(), clock, zone).astimezone(UTC)


def _on_the_quarter(moment: datetime) -> datetime:
    return TimeGrid.ahead(moment).start
