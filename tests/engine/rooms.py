"""A simulated room that is not the planner's model, and the loop that drives it with the code that runs a home."""

from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
import math
from zoneinfo import ZoneInfo

import numpy as np

from custom_components.hearthwatt.engine import Case, Grid, plan_case
from custom_components.hearthwatt.engine.forecast.prices import forecast_prices
from custom_components.hearthwatt.engine.forecast.room import BEHIND, refit
from custom_components.hearthwatt.engine.forecast.room_diary import Diary
from custom_components.hearthwatt.engine.forecast.series import Steps
from custom_components.hearthwatt.engine.rolling.comfort import slot_periods
from custom_components.hearthwatt.engine.rolling.heating import Situation, set_course
from custom_components.hearthwatt.engine.rolling.setpoint import Dial, switch_setpoint, thermostat_setpoint
from custom_components.hearthwatt.engine.rolling.steady import change_cost, moved_on
from custom_components.hearthwatt.engine.timegrid import TimeGrid

ZONE = ZoneInfo("Europe/Helsinki")
PUBLISHED_AT_HOUR = 14
SENSOR_NOISE_K = 0.05
HYSTERESIS_K = 0.15
FORECAST_ERROR_K = 1.5  # A day ahead.
QUARTER = timedelta(minutes=15)


@dataclass(frozen=True)
class Build:
    """Two masses in kWh/K, and three conductances in kW/K. The heater warms the air, or a floor among the walls."""

    air: float
    walls: float
    air_to_out: float = 0.035
    walls_to_out: float = 0.02
    air_to_walls: float = 0.6
    heat_pump: bool = False
    floor_heating: bool = False

    def heat_kw(self, kw, outdoor_c):
        """The heat pump's curve is a straight line, which the planner's is not."""
        return kw * min(max(3.2 + 0.055 * outdoor_c, 1), 4.2) if self.heat_pump else kw


@dataclass(frozen=True)
class Winter:
    """Prices and hourly temperatures from `start`."""

    start: datetime
    prices: np.ndarray
    outdoor_c: np.ndarray
    prices_an_hour: int = 1

    def hours(self, moment):
        return (moment - self.start) / timedelta(hours=1)

    def outdoor_at(self, hours):
        return np.interp(hours, np.arange(len(self.outdoor_c)), self.outdoor_c)

    def published(self, now):
        local = now.astimezone(ZONE)
        end = local.replace(hour=0, minute=0) + timedelta(days=1 + (local.hour >= PUBLISHED_AT_HOUR))
        seconds = 3600 / self.prices_an_hour
        starts = self.start.timestamp() + seconds * np.arange(int(self.hours(end)) * self.prices_an_hour)
        return Steps(starts, starts + seconds, self.prices[: len(starts)])


class Planned:
    """Hearthwatt. It sees the sensor, the meter, the published prices and a weather forecast with errors."""

    def __init__(self, setup, times, winter, *, step_k=0.5, replan_slots=1, switched=False):
        self.setup, self.times, self.winter = setup, times, winter
        self.dial, self.replan_slots, self.switched = Dial(step=step_k), replan_slots, switched
        self.diary, self.learnt, self.errors = Diary(), setup.first_guess(1), []
        self.trusted_on_day = self._setpoint = self.planned = self._prices = None
        self._random, self._slots, self._forecast_error = np.random.default_rng(1), 0, 0

    def setpoint(self, now, celsius):
        if self._slots % 96 == 0:
            self._refit(now)
        if self._slots % 24 == 0:
            self._forecast_error = self._random.normal(0, FORECAST_ERROR_K)
        if (slot := self._slots % self.replan_slots) == 0:
            self._replan(now, celsius)
        self._slots += 1
        if self.switched:
            self._setpoint = switch_setpoint(self.course, self.planned, slot)
        else:
            self._setpoint = thermostat_setpoint(self.course, self.planned, slot, self.dial, self._setpoint)
        return self._setpoint

    def _refit(self, now):
        record, guess = self.diary.record(now.timestamp()), self.setup.first_guess(1).model
        self.learnt = refit(record, self.learnt, guess, self.setup.typed, sign=1, heat_pump=self.setup.heat_pump)
        self.errors.append(self.learnt.error_k)
        if self.learnt.trusted and self.trusted_on_day is None:
            self.trusted_on_day = self._slots // 96

    def _replan(self, now, celsius):
        grid = TimeGrid.ahead(now)
        ahead = (np.arange(grid.slots) + 0.5) / 4
        outdoor = self.winter.outdoor_at(self.winter.hours(now) + ahead) + self._forecast_error * np.sqrt(ahead / 24)
        if self._slots % 24 == 0 or now.astimezone(ZONE).time() == time(PUBLISHED_AT_HOUR):
            longer = TimeGrid.ahead(now, hours=54)
            self._prices = longer, forecast_prices(self.winter.published(now), longer, ZONE)[0].tolist()
        prices = self._prices[1][self._prices[0].slot_at(now) :][: grid.slots]
        keys = {"previous_kw": self.planned and moved_on(self.planned["power_kw"], self.replan_slots, grid.slots)}
        past = self.diary.record(now.timestamp(), BEHIND)
        situation = Situation(
            sign=1,
            celsius=celsius,
            past=past,
            setpoint_c=self._setpoint,
            outdoor_c=outdoor.tolist(),
            periods=periods(self.times, grid),
            engine_keys=keys,
        )
        self.course = set_course("room", self.setup, self.learnt, situation, grid)
        rooms, cost = (self.course.room,), change_cost(prices)
        case = Case(slot_minutes=15, slots=grid.slots, grid=Grid(buy=prices), rooms=rooms, change_cost=cost)
        self.planned = plan_case(case).assets["room"]


class Plain:
    """A thermostat at the lower edge of the band in force."""

    diary = None

    def __init__(self, setup, times):
        self.setup, self.times = setup, times

    def setpoint(self, now, celsius):
        return self.setup.edge(periods(self.times, TimeGrid.ahead(now, hours=0.25))[0], 1)


def periods(times, grid):
    return slot_periods(times, ZONE, grid) if times else ["comfort"] * grid.slots


@dataclass
class Outcome:
    """Sums over the days that count. `outside_k` has a value for each minute of comfort time."""

    cost: float = 0
    kwh: float = 0
    changes: int = 0
    outside_k: list = field(default_factory=list)

    @property
    def comfortable(self):
        return float(np.mean(np.array(self.outside_k) <= 0.3))


def free_heat_kw(local, clearness):
    """People, their cooking, and a sun that gains strength through the spring."""
    hour = local.hour + local.minute / 60
    sun = max(math.cos((hour - 12.5) * math.pi / 11), 0) * (7 < hour < 18) * local.timetuple().tm_yday / 150
    return 0.08 + 0.2 * (17 <= hour < 22) + clearness * sun


def live_through(build, setup, times, winter, driver, start, days, uncounted_days=7):
    """Run by the minute. The room's thermostat is on or off, by a noisy sensor that shows tenths."""
    random, outcome = np.random.default_rng(0), Outcome()
    air = walls = setup.comfort_min_c
    on, last, clearness = False, None, random.random(days + 1)
    for slot in range(days * 96):
        now = start + slot * QUARTER
        hours, noise = winter.hours(now), random.normal(0, SENSOR_NOISE_K, 15).tolist()
        outdoor, price = (
            float(winter.outdoor_at(hours + 0.125)),
            winter.prices[int(hours * winter.prices_an_hour)].item(),
        )
        free = free_heat_kw(now.astimezone(ZONE), float(clearness[slot // 96]))
        setpoint = driver.setpoint(now, round(air + noise[0], 1))
        counts = slot >= uncounted_days * 96
        comfort = counts and periods(times, TimeGrid.ahead(now, hours=0.25)) == ["comfort"]
        outcome.changes += counts and setpoint != last
        last = setpoint
        for minute in range(15):
            reading = round(air + noise[minute], 1)
            on = reading < setpoint + (HYSTERESIS_K if on else -HYSTERESIS_K / 3)
            kw = setup.power_kw * on
            if driver.diary:
                driver.diary.note(now.timestamp() + 60 * minute, reading, outdoor, kw)
            heat = build.heat_kw(kw, outdoor)
            into_walls = build.air_to_walls * (air - walls) + heat * build.floor_heating
            air += (heat + free - into_walls - build.air_to_out * (air - outdoor)) / build.air / 60
            walls += (into_walls - build.walls_to_out * (walls - outdoor)) / build.walls / 60
            outcome.kwh += counts * kw / 60
            outcome.cost += counts * price * kw / 60
            if comfort:
                outcome.outside_k.append(max(setup.comfort_min_c - air, air - setup.comfort_max_c))
    return outcome
