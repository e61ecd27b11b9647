"""Which car is on a charger."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import IntEnum

from .claims import FOR_EVER

GUEST = "guest"
CLOUD_LAG = timedelta(minutes=30)  # A car's own entities have caught up with a plugging in by then.
LATEST_REPORT = timedelta(minutes=90)
ANSWERS_WITHIN = timedelta(minutes=45)  # A car that has been woken by a charge is usually heard from by then.
CLEARLY_SOONER = timedelta(minutes=15)
CHARGER_LAG = timedelta(minutes=2)  # A charger shows an unplugging so long after the car at most.
SILENT_PERCENT = 15  # A car that tells its level while it charges has shown so much of a rise.
LEAST_RISE, RISE_LEEWAY = 0.5, 5


class Certainty(IntEnum):
    """How a car is known to be the one."""

    GUESS = 0
    CABLE = 1
    LEVEL = 2
    TOLD = 3


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """What one of the home's cars shows."""

    key: str
    is_own: bool = True  # It names this charger.
    is_taken: bool = False  # It is on another charger.
    cable_on_at: datetime | None = None
    denied_at: datetime | None = None  # Since when its cable or its place says that it is not here.
    rise: float = 0  # Of its level, in this stay.
    expected_rise: float = 0  # If all that the charger gave had gone into it.
    reports_rises: bool = False
    was_just_driven: bool = False
    is_low: bool = False  # Below its minimum.
    start_by: datetime = FOR_EVER  # The latest start for what it would still lack, had it been given all.

    @property
    def has_risen(self) -> bool:
        """Whether its level has risen by what this charger can explain."""
        return self.expected_rise > 0 and LEAST_RISE <= self.rise <= 2 * self.expected_rise + RISE_LEEWAY


@dataclass(frozen=True)
class Recognised:
    """A car's key, or `GUEST`."""

    key: str
    certainty: Certainty = Certainty.GUESS


def possible(cars: Sequence[Candidate], since: datetime, now: datetime) -> list[Candidate]:
    """List the charger's own cars that nothing rules out. While all deny it, their clouds get some time."""
    own = [car for car in cars if car.is_own and not car.is_taken]
    undenied = [car for car in own if car.denied_at is None]
    return undenied if undenied or now - since >= CLOUD_LAG else own


def recognise(
    cars: Sequence[Candidate], known: Recognised | None, since: datetime, now: datetime, charged_for: timedelta
) -> Recognised:
    """Go by a person's word, then a rising level, then a car's own cable. A guess is the car that needs most."""
    if known and known.certainty is Certainty.TOLD:
        return known
    if known and known.certainty > Certainty.GUESS and _is_being_unplugged(known.key, cars, now):
        return known
    left = {car.key for car in cars if car.denied_at and car.denied_at > since + CLOUD_LAG}
    free = [car for car in cars if not car.is_taken and car.key not in left]
    if risen := [car for car in free if car.has_risen]:
        if known and known.certainty is Certainty.LEVEL and _is_close(known.key, risen):
            return known
        return Recognised(min(risen, key=_rise_error).key, Certainty.LEVEL)
    if cabled := _plugged_in_at(since, free):
        return Recognised(cabled.key, Certainty.CABLE)
    own = possible(cars, since, now)
    if charged_for >= LATEST_REPORT and sum(car.is_own for car in cars) > 1:
        own = [car for car in own if not (car.reports_rises and car.expected_rise >= SILENT_PERCENT)]
    if known and known.key == GUEST:
        return Recognised(GUEST)
    guessed = next((car for car in own if known and car.key == known.key), None)
    car = _guess(own, guessed, is_unanswered=charged_for >= ANSWERS_WITHIN)
    return Recognised(car.key if car else GUEST)


def _is_being_unplugged(key: str, cars: Sequence[Candidate], now: datetime) -> bool:
    return any(car.key == key and car.denied_at and now - car.denied_at < CHARGER_LAG for car in cars)


def _guess(cars: Sequence[Candidate], guessed: Candidate | None, *, is_unanswered: bool) -> Candidate | None:
    """Prefer a car that has just come home. If no level answers, or the guess lacks nothing, take the neediest."""
    neediest = min(cars, key=lambda car: (not car.is_low, car.start_by), default=None)
    if driven := [car for car in cars if car.was_just_driven and not is_unanswered]:
        return guessed if guessed in driven else min(driven, key=lambda car: car.start_by)
    if guessed is None or neediest is None:
        return neediest
    is_open = is_unanswered or guessed.start_by == FOR_EVER
    return neediest if is_open and neediest.start_by + CLEARLY_SOONER < guessed.start_by else guessed


def _rise_error(car: Candidate) -> float:
    return abs(car.rise - car.expected_rise)


def _is_close(key: str, risen: Sequence[Candidate]) -> bool:
    """Tell whether a car fits nearly as well as any. Another may be charging elsewhere."""
    return any(car.key == key and _rise_error(car) <= min(map(_rise_error, risen)) + RISE_LEEWAY for car in risen)


def _plugged_in_at(since: datetime, cars: Sequence[Candidate]) -> Candidate | None:
    """Return the car whose own cable went in nearest to a moment, if any did at about that time."""
    gaps = [(car.cable_on_at - since, car) for car in cars if car.cable_on_at and car.denied_at is None]
    near = [(abs(gap), not car.is_own, car) for gap, car in gaps if -CLOUD_LAG <= gap <= LATEST_REPORT]
    return min(near, key=lambda each: each[:2])[2] if near else None
