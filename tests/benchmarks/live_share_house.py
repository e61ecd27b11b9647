"""A house under broken cloud, in steps of ten seconds: two batteries, two chargers, a heating rod, and their meters."""

from collections import deque
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
import math

import numpy as np

STEP = timedelta(seconds=10)
HOURS = STEP / timedelta(hours=1)
STEPS_A_DAY = 8640
START = datetime(2027, 6, 1, 8, tzinfo=UTC)  # A day runs from 08:00, when the cars come, to 08:00.
READY_AFTER = timedelta(hours=23)
PEAK_KW = 14
KW_PER_AMP, LEAST_KW, MOST_KW = 0.69, 4.14, 11.04
ROD_KW, ROD_KWH, ROD_VALUE = 3, 8, 0.10
EFFICIENCY = 0.95


def hour_of(moment):
    return moment.hour + moment.minute / 60 + moment.second / 3600


def buy(moment):
    return 0.20 if moment.hour < 5 else 0.42 if 18 <= moment.hour < 21 else 0.30


def sell(moment):
    return 0.36 if 19 <= moment.hour < 21 else 0.07


def clear_kw(hour):
    return PEAK_KW * max(math.sin((hour - 6) * math.pi / 14), 0) ** 1.5


def usual_kw(hour):
    return 0.3 + 0.8 * math.exp(-((hour - 19) ** 2) / 4)


class Day:
    """One seed's weather and household. The forecast knows the day's mean cloud to within a fifth, and no more."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        minutes, depth = random.uniform((4, 2), (20, 10)), random.uniform(0.15, 0.5)
        spells, is_cloudy = [], False
        while len(spells) < STEPS_A_DAY:
            steps = 1 + int(6 * random.exponential(minutes[int(is_cloudy)]))
            spells += [depth if is_cloudy else 1] * steps
            is_cloudy = not is_cloudy
        passed = np.convolve(spells[:STEPS_A_DAY], np.ones(3) / 3, "same")
        hours = (hour_of(START) + np.arange(STEPS_A_DAY) * HOURS) % 24
        self.sun_kw = (passed * [clear_kw(hour) for hour in hours]).tolist()
        self.forecast_share = min(passed.mean() * random.uniform(0.8, 1.2), 1)
        load_kw = np.array([usual_kw(hour) for hour in hours]) + random.normal(0, 0.03, STEPS_A_DAY)
        for steps in (18, 18, 18, 18, 120, 240):  # Kettles, a hob and an oven, before midnight.
            first = random.integers(STEPS_A_DAY * 14 // 24)
            load_kw[first : first + steps] += 2
        self.load_kw = load_kw.tolist()
        self.car_kwh = random.uniform(15, 35, 2).tolist()


class Meter:
    """It shows the power of some steps ago, and is polled once in so many."""

    def __init__(self, lag=1, every=1):
        self._past = deque([0.0] * (lag + 1), lag + 1)
        self._every = every
        self.kw, self.read_at = 0.0, START

    def note(self, step, now, kw):
        self._past.append(kw)
        if step % self._every == 0:
            self.kw, self.read_at = self._past[0], now


@dataclass
class Inverter:
    """In self-use it moves by a share of the grid's power in each step, and knows nothing of the other."""

    name: str
    capacity_kwh: float
    most_kw: float
    gain: float
    may_sell: bool
    meter: Meter
    kwh: float = 1
    kw: float = 0
    set_kw: float | None = None

    def run(self, grid_kw):
        wanted_kw = self.kw - self.gain * grid_kw if self.set_kw is None else self.set_kw
        most_in = min(self.most_kw, (self.capacity_kwh - self.kwh) / EFFICIENCY / HOURS)
        most_out = min(self.most_kw, self.kwh * EFFICIENCY / HOURS)
        self.kw = min(max(wanted_kw, -most_out), most_in)
        self.kwh = max(self.kwh + HOURS * self.kw * (EFFICIENCY if self.kw > 0 else 1 / EFFICIENCY), 0)


@dataclass
class Load:
    """It takes the power that it was set to some steps ago, until it needs no more."""

    name: str
    meter: Meter
    told: deque
    needed_kwh: float = 0
    kw: float = 0
    set_kw: float = 0
    is_sun: bool = False
    starts: list = field(default_factory=list)

    def set(self, now, kw, *, is_sun):
        if kw and not self.set_kw:
            self.starts.append(now)
        self.set_kw, self.is_sun = kw, is_sun

    def run(self):
        self.told.append(self.set_kw)
        self.kw = min(self.told[0], self.needed_kwh / HOURS)
        self.needed_kwh = max(self.needed_kwh - self.kw * HOURS, 0)


class House:
    """The cars follow within 20 seconds. The second charger's meter is polled every two minutes."""

    def __init__(self):
        self.batteries = [Inverter("large", 10, 5, 0.6, True, Meter()), Inverter("small", 5, 2.5, 0.3, False, Meter(2))]
        self.cars = [Load("car", Meter(), deque([0, 0], 2)), Load("van", Meter(every=12), deque([0, 0], 2))]
        self.rod = Load("rod", Meter(), deque([0], 1))
        self.loads = [*self.cars, self.rod]
        self.meter = Meter()
        self.grid_kw = 0.0
        self.totals = dict.fromkeys(("crossed", "given", "as_sun", "bought", "not_sun", "cost", "missed"), 0.0)

    def begin(self, day):
        self.day = day
        for load, kwh in zip(self.loads, (*day.car_kwh, ROD_KWH), strict=True):
            load.needed_kwh = kwh

    def run(self, step, now):
        for load in self.loads:
            load.run()
        for battery in self.batteries:
            battery.run(self.grid_kw)
        spare_kw = self.day.sun_kw[step] - self.day.load_kw[step]
        self.grid_kw = sum(each.kw for each in (*self.loads, *self.batteries)) - spare_kw
        self.meter.note(step, now, self.grid_kw)
        for each in (*self.loads, *self.batteries):
            each.meter.note(step, now, each.kw)
        self._count(now, spare_kw)

    def _count(self, now, spare_kw):
        """Whatever is bought counts against the surplus first."""
        powers = [each.kw for each in self.batteries]
        given_kw = -sum(min(kw, 0) for kw in powers)
        as_sun_kw = sum(each.kw for each in self.loads if each.is_sun)
        planned_kw = sum(each.kw for each in self.loads) - as_sun_kw
        counted = {
            "crossed": min(given_kw, sum(max(kw, 0) for kw in powers)),
            "given": given_kw,
            "as_sun": as_sun_kw,
            "bought": min(as_sun_kw, max(self.grid_kw, 0)),
            "not_sun": max(as_sun_kw - max(spare_kw - planned_kw, 0), 0),
            "cost": self.grid_kw * (buy(now) if self.grid_kw > 0 else sell(now)) - ROD_VALUE * self.rod.kw,
        }
        for key, kw in counted.items():
            self.totals[key] += kw * HOURS

    def cars_leave(self):
        for car in self.cars:
            self.totals["missed"] += car.needed_kwh
            car.needed_kwh = 0
