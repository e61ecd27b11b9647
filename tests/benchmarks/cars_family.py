"""A seeded family with two cars and one charger, and how it charges without Hearthwatt. Times are slots."""

from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from itertools import pairwise
import math
from random import Random

import numpy as np

from custom_components.hearthwatt.engine.rolling.current import Ratings

HOURS = 0.25
CHARGER = Ratings(volts=230, phases=3, min_amps=6, max_amps=16, switches=True)
EFFICIENCY = 0.9
KWH_PER_KM = 0.18
ROAD_PRICE = 0.6
MINIMUM, ENOUGH, TARGET, CEILING = 20, 50, 80, 90  # The levels that the family sets, in per cent.
MET_WITHIN, EMPTY = 1, 5
BEDTIME = 21
NIGHT = 18, 8


@dataclass(frozen=True, kw_only=True)
class Model:
    name: str
    capacity_kwh: float
    workdays: tuple = ()  # Monday is 0.
    ready_by: time = time(7)


COMMUTER = Model(name="Commuter", capacity_kwh=60, workdays=(0, 1, 2, 3, 4))
RUNABOUT = Model(name="Runabout", capacity_kwh=40, workdays=(0, 2, 4), ready_by=time(8))
GUEST = Model(name="Guest", capacity_kwh=50)


@dataclass(frozen=True, kw_only=True)
class Drive:
    """An errand has no `due`. A commute is known from the start, and a long trip from `announced`."""

    leaves: int
    returns: int
    km: float
    due: int | None = None
    percent: float | None = None  # Of a long trip.
    announced: int = 0


@dataclass(eq=False)
class Car:
    model: Model
    drives: list = field(default_factory=list)
    percent: float = TARGET
    away: Drive | None = None

    def kwh_to(self, percent):
        """Return what the charger must give it for a level."""
        return max(percent - self.percent, 0) / 100 * self.model.capacity_kwh / EFFICIENCY

    def used_percent(self, drive):
        return 100 * drive.km * KWH_PER_KM / self.model.capacity_kwh

    def known(self, slot):
        """List the coming departures that the home has been told of."""
        return [each for each in self.drives if each.due and each.announced <= slot < each.due]


class Calendar:
    """Draws the family's days."""

    def __init__(self, year, seed):
        self._year, self._random = year, Random(seed)
        first = year.time(0).astimezone(year.file.time_zone).date()
        self.days = [first + timedelta(days=day) for day in range(round(year.slots / 96))]

    def slot(self, day, hour):
        moment = datetime.combine(day, time(), self._year.file.time_zone) + timedelta(hours=hour)
        return round((moment.timestamp() - self._year.edges[0]) / 900)

    def drives(self, model, back_at, km, errands):
        """Draw commutes, of which one in eight ends late at night; long trips at weekends; and errands."""
        random, drives = self._random, []
        for day in self.days[1:]:
            if day.weekday() in model.workdays:
                due = self.slot(day, model.ready_by.hour)
                back = random.uniform(21, 24) if random.random() < 1 / 8 else random.gauss(back_at, 0.6)
                far = km * random.uniform(0.8, 1.3)
                drives.append(Drive(due=due, leaves=due + random.randint(0, 1), returns=self.slot(day, back), km=far))
            elif day.weekday() >= 5 and random.random() < 1 / 6:
                drives.append(self._long_trip(model, day))
            elif random.random() < errands:
                leaves = self.slot(day, random.uniform(9, 17))
                drives.append(Drive(leaves=leaves, returns=leaves + random.randint(4, 12), km=random.uniform(8, 35)))
        return drives

    def _long_trip(self, model, day):
        random, percent = self._random, self._random.choice((90, 100))
        due = self.slot(day, random.uniform(7, 11))
        return Drive(
            due=due,
            leaves=due,
            returns=self.slot(day, random.uniform(17, 22)),
            km=(percent - random.uniform(12, 35)) / 100 * model.capacity_kwh / KWH_PER_KM,
            percent=percent,
            announced=self.slot(day - timedelta(days=random.randint(1, 4)), random.uniform(12, 20)),
        )

    def visits(self):
        """A guest has the charger for three or four hours on every third Sunday."""
        sundays = [day for day in self.days if day.weekday() == 6][1::3]
        comes = [self.slot(day, self._random.uniform(12, 15)) for day in sundays]
        return [range(first, first + self._random.randint(12, 16)) for first in comes]


class Family:
    """It lives the same days under every strategy, and moves the cable by the same habit."""

    def __init__(self, year, seed):
        self.year, calendar = year, Calendar(year, seed)
        self.cars = [
            Car(COMMUTER, calendar.drives(COMMUTER, back_at=17.5, km=60, errands=0.3)),
            Car(RUNABOUT, calendar.drives(RUNABOUT, back_at=13.5, km=35, errands=0.5)),
        ]
        self._visits = calendar.visits()
        self.guest = self.plugged = None
        self.kw = np.zeros(year.slots)
        self.on_cable = []  # In each slot.
        self.departures = {}  # The level at each that was announced, by the car's name and the drive.
        self.road_kwh = 0

    def local(self, slot):
        return self.year.time(slot).astimezone(self.year.file.time_zone)

    def begin(self, slot):
        """Let cars leave and return. Whoever comes or goes sees to the cable, and so does the last to bed."""
        moved = [self._move(car, slot) for car in self.cars]
        visit = next((each for each in self._visits if slot in each), None)
        if visit:
            self.guest = self.plugged = self.guest or Car(GUEST, percent=50)
        elif any(moved) or self.guest or self.plugged is None or self.local(slot).time() == time(BEDTIME):
            self.guest = None
            self.plugged = max((car for car in self.cars if not car.away), key=self._claim(slot), default=None)
        self.on_cable.append(self.plugged)

    def _move(self, car, slot):
        was_away = car.away
        if car.away and car.away.returns <= slot:
            car.percent -= car.used_percent(car.away)
            self.road_kwh += car.kwh_to(EMPTY)  # It has had to charge on the road.
            car.percent, car.away = max(car.percent, EMPTY), None
        for drive in car.drives:
            if drive.due == slot:
                self.departures[car.model.name, drive] = car.percent
            if drive.leaves == slot:
                car.away = drive
        return car.away is not was_away

    def _claim(self, slot):
        """The cable goes to the car that lacks most for the next 20 hours, and else to the emptier one."""

        def claim(car):
            soon = [each.percent or ENOUGH for each in car.known(slot) if each.due - slot <= 80]
            return round(car.kwh_to(max(soon, default=MINIMUM) - MET_WITHIN), 1), -car.percent

        return claim

    def charge(self, slot, kw):
        """Offer a power for a slot. It may end early, as when a level is reached."""
        if car := self.plugged:
            kwh = min(kw * HOURS, car.kwh_to(100))
            car.percent += 100 * kwh * EFFICIENCY / car.model.capacity_kwh
            self.kw[slot] = kwh / HOURS

    def missed(self):
        """Name the departures that had less than was asked for."""
        return {key for key, level in self.departures.items() if level < (key[1].percent or ENOUGH) - MET_WITHIN}

    def starts_by_night(self):
        """Count the starts of each night that has any."""
        nights = {}
        for slot, (before, kw) in enumerate(pairwise(self.kw), 1):
            local = self.local(slot)
            if kw > 0 and before == 0 and not NIGHT[1] <= local.hour < NIGHT[0]:
                night = (local - timedelta(hours=12)).date()
                nights[night] = nights.get(night, 0) + 1
        return list(nights.values())


def from_the_sun(spare_kw):
    """Return the power of the whole amperes that a surplus covers."""
    if spare_kw < CHARGER.min_kw:
        return 0
    phases = CHARGER.phases_for(spare_kw, 1)
    return CHARGER.amps(phases, spare_kw, down=True) * CHARGER.kw_per_amp(phases)


def at_once(family, slot, spare_kw):
    """Charge at full power, to the target or to the level of a long trip that is next."""
    car = family.plugged
    percent = max([TARGET, *(each.percent or 0 for each in car.known(slot)[:1])])
    return min(CHARGER.max_kw, car.kwh_to(percent) / HOURS)


def usual_rule(prices_ahead, percent):
    """Take the cheapest slots before the next departure, and any surplus up to the ceiling.

    It has the same forecast of unpublished prices as Hearthwatt, and looks again in each slot.
    """

    def rule(family, slot, spare_kw):
        car = family.plugged
        if car.kwh_to(MINIMUM):
            return min(CHARGER.max_kw, car.kwh_to(MINIMUM) / HOURS)
        drive = next(iter(car.known(slot)), None)
        wanted = (drive.percent or percent) if drive else 0
        sun_kw = min(from_the_sun(spare_kw), car.kwh_to(max(CEILING, wanted)) / HOURS)
        kwh = car.kwh_to(wanted)
        if kwh < 0.1:
            return sun_kw
        prices = prices_ahead(slot)
        if drive.due - slot > len(prices):
            return sun_kw
        cheapest = np.argsort(prices[: drive.due - slot], kind="stable")[: math.ceil(kwh / CHARGER.max_kw / HOURS)]
        return max(min(CHARGER.max_kw, kwh / HOURS), sun_kw) if 0 in cheapest else sun_kw

    return rule
