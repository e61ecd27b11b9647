"""What a car needs before it leaves, from its level and all its coming trips. Energy is counted at the charger."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
import math

from .returns import SHORTEST_OUTING, WORKING_DAY, Outing, free_again
from .trips import Trip

ENOUGH_KWH = 0.2
LEAST_RESERVE_PERCENT = 10  # Left at the end of a distance.
COUNTED_ON = 0.75  # Of the time between a return and the next trip.
HOUR = timedelta(hours=1)
PLANNED_AHEAD = timedelta(days=2)  # After the next trip.


@dataclass(frozen=True, kw_only=True)
class CarState:
    """A car's level, and its owner's levels for it. With no level, it is given `usual_kwh` in a stay."""

    percent: float | None
    percent_per_kwh: float
    kwh_per_km: float = 0.2
    charged_kwh: float = 0  # In this stay.
    is_checked: bool = True  # The level is known to be this car's, and from after its last drive.
    may_be_emptier: bool = False
    usual_kwh: float = 20
    minimum_percent: float = 20
    enough_percent: float | None = None
    target_percent: float = 80
    ceiling_percent: float | None = None
    limit_percent: float = 100

    @property
    def room_kwh(self) -> float:
        """What it can take up to its own limit, as far as that is known."""
        is_known = self.percent is not None and not self.may_be_emptier
        return max(self.kwh_to(self.limit_percent), 0) if is_known else math.inf

    def kwh_to(self, percent: float) -> float:
        """Return the energy up to a level: negative if it is above that, and none if its level is unknown."""
        return 0 if self.percent is None else (percent - self.percent) / self.percent_per_kwh

    def percent_for(self, trip: Trip) -> float | None:
        """Return the level that a trip asks for, unless it asks only for an amount."""
        levels = [trip.target_percent] if trip.target_percent else []
        if trip.distance_km:
            reserve = max(self.minimum_percent, LEAST_RESERVE_PERCENT)
            levels.append(min(reserve + trip.distance_km * self.kwh_per_km * self.percent_per_kwh, 100))
        if levels or trip.energy_kwh:
            return max(levels, default=None)
        may_wait = self.enough_percent is not None and not trip.is_announced
        return min(self.enough_percent or 0, self.target_percent) if may_wait else self.target_percent

    def kwh_for(self, trip: Trip) -> float:
        """Return what a trip lacks, whatever the car's limit; negative if the car has more."""
        lacking = [trip.energy_kwh - self.charged_kwh] if trip.energy_kwh else []
        if (percent := self.percent_for(trip)) is None:
            return max(lacking)
        if self.percent is not None:
            lacking.append(self.kwh_to(percent))
        if self.percent is None or self.may_be_emptier:
            blindly = trip.distance_km * self.kwh_per_km if trip.distance_km else self.usual_kwh
            lacking.append(blindly - self.charged_kwh)
        return max(lacking)

    def within_limit(self, kwh: float, trip: Trip) -> float:
        """Return what it can take of some energy. An amount that was asked for is cut only by a checked level."""
        may_be_another_car = bool(trip.energy_kwh) and not self.is_checked
        return max(kwh if may_be_another_car else min(kwh, self.room_kwh), 0)


@dataclass(frozen=True)
class Due:
    """The energy that is to have gone in by a time, counted from now."""

    time: datetime
    kwh: float
    is_firm: bool = False  # It is for an announced trip, or the least that a usual day takes.


@dataclass(frozen=True)
class Demand:
    """What is due until the car leaves, in order. `later` can be charged now, or else from when it is `back`."""

    dues: list[Due]
    leaves_at: datetime
    back: datetime
    later: Due | None = None
    outings: Sequence[Outing] = ()

    @property
    def kwh(self) -> float:
        """All that it needs."""
        return max(due.kwh for due in self.dues)

    def late_kwh(self, now: datetime) -> float:
        """Return what should have gone in by now."""
        return max((due.kwh for due in self.dues if due.time <= now), default=0)


def demand_of(car: CarState, trips: Sequence[Trip], outings: Sequence[Outing], max_kw: float, zone: tzinfo) -> Demand:
    """Return the demand for some trips, which are in order. What a later one could not get in time is due now."""
    trips = [trip for trip in trips if trip.ready_by <= trips[0].ready_by + PLANNED_AHEAD]
    dues = []
    for index, trip in enumerate(trips):
        is_firm = trip.is_announced or car.enough_percent is not None
        dues.append(Due(trip.ready_by, car.within_limit(car.kwh_for(trip), trip), is_firm))
        coming = trips[index + 1 :]
        if coming and coming[0].ready_by - trip.ready_by < SHORTEST_OUTING:
            continue
        back = free_again(tuple(outings), trip.ready_by, zone)
        announced = [each for each in coming if each.is_announced]
        stays = back.late == trip.ready_by
        surely_leaves = any(each.is_announced for each in trips[: index + 1])
        if surely_leaves or not (stays and announced):
            break
    free_from = trip.ready_by + WORKING_DAY if stays and surely_leaves else back.late
    later = None
    for each in announced:
        kwh = car.kwh_for(each) + (0 if each.energy_kwh else back.used_kwh)
        hours = min(max(each.ready_by - free_from, timedelta()), WORKING_DAY) / HOUR
        dues.append(Due(trip.ready_by, car.within_limit(kwh - COUNTED_ON * hours * max_kw, each), is_firm=True))
        if each is coming[0] and hours:
            later = Due(each.ready_by, car.within_limit(kwh, each))
    return Demand(dues, trip.ready_by, free_from, later, outings)
