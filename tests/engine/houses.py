"""A simulated house and heat pump that are not the planner's model, and the loop that drives them."""

from dataclasses import dataclass, field, replace
from datetime import time
import math

import numpy as np

from custom_components.hearthwatt.engine import Case, Grid, plan_case
from custom_components.hearthwatt.engine.forecast.boiler import FuelLog, learn_limit, without_boiler
from custom_components.hearthwatt.engine.forecast.heat import Draws
from custom_components.hearthwatt.engine.forecast.house import least_drawn_share, refit_house, sized_by_meter, state_now
from custom_components.hearthwatt.engine.forecast.house_log import HouseLog
from custom_components.hearthwatt.engine.forecast.prices import forecast_prices
from custom_components.hearthwatt.engine.rolling.pump import Circumstances, PumpSetup, set_pump_course
from custom_components.hearthwatt.engine.rolling.pump_offsets import OffsetRange
from custom_components.hearthwatt.engine.rolling.tank import Tank
from custom_components.hearthwatt.engine.timegrid import TimeGrid

from .rooms import FORECAST_ERROR_K, PUBLISHED_AT_HOUR, QUARTER, SENSOR_NOISE_K, ZONE, Winter

TICKS, HOURS = 5, 0.05  # A quarter-hour has five ticks of three minutes.
MAX_KW, MIN_KW, BACKUP_KW = 3.0, 0.6, 3.0
STARTS_AT, BACKUP_AT, SHORTEST_TICKS = -60, -400, 7  # The first two are in degree-minutes.
TANK = Tank(litres=200, loss_kwh_per_day=1.5, power_kw=2, cop=2.3, min_c=42, max_c=55, unit="pump", unit_kw=MAX_KW)
TANK_HYSTERESIS_K, COIL_K, DAILY_DRAW_KWH = 5, 4, 5
KNOB = OffsetRange(lowest=-8, highest=8)
KNOBS = {
    "offset": KNOB,
    "coarse_offset": OffsetRange(lowest=-3, highest=3, coarse=True),
    "flow_setpoint": KNOB,
    "room_setpoint": OffsetRange(lowest=-2.5, highest=2.5, step=0.5, coarse=True),
    "sg_ready": OffsetRange(lowest=0, highest=1),
}
# How such pumps differ in their `Curve`. A flow setpoint has no curve at all.
OTHER_STEERING = {
    "coarse_offset": {"k_per_step": 2.5},  # As on a Nibe.
    "room_setpoint": {"k_per_step": 3.5, "feedback": 2},
    "flow_setpoint": {"slope": 0},
    "sg_ready": {"k_per_step": 5},
}
TOLERANCE_K = 0.3


@dataclass(frozen=True)
class Home:
    """Masses in kWh/K and conductances in kW/K. Radiators give radiators × (water - air)^1.3."""

    air: float
    walls: float
    slab: float = 0
    radiators: float = 0
    water: float = 0.15
    air_to_out: float = 0.06
    by_wind: float = 0.002  # More of that for each m/s.
    walls_to_out: float = 0.095
    air_to_walls: float = 1.4
    water_to_slab: float = 1.1
    slab_to_air: float = 1.3


RADIATORS, FLOOR = Home(air=1.5, walls=13, radiators=0.095), Home(air=1.5, walls=5, slab=7)
LIGHT = replace(RADIATORS, walls=8, radiators=0.11, water=0.1)


@dataclass(frozen=True)
class Curve:
    """The pump's own heating curve, which is bent, and its hot-water setpoint."""

    at_zero_c: float
    slope: float
    tank_c: float = TANK.min_c + TANK_HYSTERESIS_K
    k_per_step: float = 1  # What one unit of its control adds to the flow.
    feedback: float = 0  # What its own room sensor takes off for each kelvin above 20.5 °C.

    def flow_c(self, outdoor_c):
        return self.at_zero_c - self.slope * outdoor_c * (1 + 0.005 * outdoor_c)


def true_cop(flow_c, outdoor_c):
    """A share of Carnot's, less what defrosting takes around freezing point."""
    return 0.52 * (flow_c + 276) / (flow_c - outdoor_c + 10) * (1 - 0.1 * 2.718 ** (-((outdoor_c / 5) ** 2)))


class Days:
    """What happens in each quarter-hour: the weather, the price, the sun, people and their taps."""

    def __init__(self, winter: Winter, wind, start, days, seed=0):
        random, slots = np.random.default_rng(seed), (days + 4) * 96
        self.winter, self.start, self.days = winter, start, days
        self.times = [start + slot * QUARTER for slot in range(slots)]
        self.local = [moment.astimezone(ZONE) for moment in self.times]
        hours = winter.hours(start) + (np.arange(slots) + 0.5) / 4
        self.outdoor_c, self.wind = winter.outdoor_at(hours), np.interp(hours, np.arange(len(wind)), wind)
        self.prices = winter.prices[(hours * winter.prices_an_hour).astype(int)]
        clock, day = np.array([(each.hour + each.minute / 60, each.timetuple().tm_yday % 365) for each in self.local]).T
        sun = np.maximum(np.cos((clock - 12.5) * math.pi / (6 + day / 15)), 0) * (abs(clock - 12.5) < 6)
        clearness = np.repeat(random.random(days + 4), 96)
        self.free_kw = 0.35 + 0.4 * ((clock >= 17) & (clock < 22)) + clearness * sun * (0.3 + day / 50)
        likely = 0.1 * (clock >= 6) + 1.0 * ((clock >= 6.5) & (clock < 8)) + 0.7 * ((clock >= 19) & (clock < 22))
        self.draw_kw = random.poisson(likely / likely.mean() * 10 / 96) * DAILY_DRAW_KWH / 10 * 4
        self.noise = random.normal(0, SENSOR_NOISE_K, slots)


@dataclass
class Plant:
    """The house's temperatures, and a pump that follows its curve by degree-minutes. Hot water comes first."""

    home: Home
    curve: Curve
    air: float = 20.3
    walls: float = 19
    slab: float = 23
    water: float = 28
    tank: float = 46
    minutes: float = STARTS_AT
    ticks_on: int = 1
    heats_house: bool = True
    heats_tank: bool = False
    starts: int = 0
    backup_kwh: float = 0
    fuel_cost: float = 0

    def heat_house(self, wanted_kw, outdoor):
        """Return the compressor's power, the backup heater's, and the heat that the water gets."""
        cop = true_cop(self.water, outdoor)
        kw = min(max(wanted_kw / cop, MIN_KW), MAX_KW)
        backup = BACKUP_KW * (kw == MAX_KW and self.minutes < BACKUP_AT)
        return kw, backup, kw * cop + backup

    def tick(self, offset, tank_c, outdoor, wind, free_kw, draw_kw):
        """Live for three minutes, and return the electric power."""
        home, curve = self.home, self.curve
        target = curve.flow_c(outdoor) + curve.k_per_step * offset - curve.feedback * (self.air - 20.5)
        if home.slab:
            emitted, to_air = home.water_to_slab * (self.water - self.slab), home.slab_to_air * (self.slab - self.air)
            self.slab += (emitted - to_air) * HOURS / home.slab
        else:
            emitted = to_air = home.radiators * max(self.water - self.air, 0) ** 1.3
        self.heats_tank = self.tank < tank_c - (0 if self.heats_tank else TANK_HYSTERESIS_K)
        self.minutes = min(max(self.minutes + (self.water - target) * HOURS * 60, 2 * BACKUP_AT), 30)
        stays = self.heats_house and (self.minutes < 0 or self.ticks_on < SHORTEST_TICKS)
        self.heats_house = stays or self.minutes <= STARTS_AT
        kw = heat = to_tank = backup = 0
        if self.heats_tank:
            kw = TANK.power_kw
            to_tank = kw * true_cop(self.tank + COIL_K, outdoor)
        elif self.heats_house:
            aim = target + (STARTS_AT - self.minutes) / 60
            kw, backup, heat = self.heat_house(emitted + (aim - self.water) * home.water / HOURS / 4, outdoor)
        self.starts += kw > 0 and not self.ticks_on
        self.ticks_on, self.backup_kwh = (self.ticks_on + 1) * (kw > 0), self.backup_kwh + backup * HOURS
        to_walls, lost = home.air_to_walls * (self.air - self.walls), home.air_to_out + home.by_wind * wind
        self.water += (heat - emitted) * HOURS / home.water
        self.air += (to_air + free_kw - to_walls - lost * (self.air - outdoor)) * HOURS / home.air
        self.walls += (to_walls - home.walls_to_out * (self.walls - outdoor)) * HOURS / home.walls
        self.tank += (to_tank - draw_kw - TANK.loss_kw_per_k * (self.tank - 20)) * HOURS / TANK.kwh_per_k
        return kw + backup


class Alone:
    """The pump on its own curve."""

    def offset(self, slot, plant, reading, kw):
        return 0

    def tank_c(self, slot, plant):
        return plant.curve.tank_c


class FollowsTankPlan:
    """Raises the hot-water setpoint while the plan heats the tank, as a home does."""

    heating, planned_at, shortest_ticks, _ticks = False, 0, 0, math.inf

    def tank_c(self, slot, plant):
        kw, celsius = (self.assets["tank"][key][slot - self.planned_at] for key in ("power_kw", "temperature_c"))
        cold = plant.tank < TANK.min_c + (1 if self.heating else -1)
        heating = cold or (plant.tank < TANK.max_c and TANK.heats(kw, celsius, plant.tank, heating=self.heating))
        self._ticks += 1
        if heating != self.heating and (self._ticks >= self.shortest_ticks or plant.tank >= TANK.max_c):
            self.heating, self._ticks = heating, 0
        return TANK.max_c if self.heating else TANK.min_c


class Steered(FollowsTankPlan):
    """Hearthwatt. It sees the sensors, the published prices and a weather forecast with errors."""

    def __init__(self, setup: PumpSetup, days: Days, *, metered=True, steering="offset"):
        self.setup, self.days, self.metered, self.knob = setup, days, metered, KNOBS[steering]
        self.guess = self.learnt = setup.first_guess(*("offset", 2.5) if steering == "coarse_offset" else (steering,))
        self.log, self.draws = HouseLog(), Draws()
        self.trusted_on_day, self._offset, self._prices, self._tank = None, 0, None, None
        self._random, self._forecast_error = np.random.default_rng(1), 0
        self.running, self.fuel_log, self.boiler_limit = True, FuelLog(), None

    def offset(self, slot, plant, reading, kw):
        now, outdoor = self.days.times[slot].timestamp(), float(self.days.outdoor_c[slot])
        if self.log.readings and self.metered:  # The power of the quarter-hour that has ended is known only now.
            self.log.readings[1], self.log.readings[4] = 1.0, kw
        self.log.note(now, reading, outdoor, self._offset, None)
        self._learn_draws(slot, plant)
        if slot % 96 == 0:
            log = without_boiler(self.log, self.learnt.model, self.boiler_limit, now)
            self.learnt = refit_house(log, now, self.learnt, self.guess.model, self.setup.compressor)
            if self.learnt.trusted and self.trusted_on_day is None:
                self.trusted_on_day = slot // 96
        if slot % 24 == 0:
            self._forecast_error = self._random.normal(0, FORECAST_ERROR_K)
        if slot % 4 == 0:
            self._replan(slot, plant)
            self._offset = self.course.offset(self.assets["pump"], 0, self._offset)
            self.running = self.course.runs(0)
            self.shortest_ticks = 0 if self.running else TICKS  # Hot water that starts the compressor keeps it going.
            self.log.note(now, self.log.celsius, outdoor, self._offset, None)
        return self._offset

    def _learn_draws(self, slot, plant):
        if self._tank and not self.heating and plant.tank < self._tank:
            self.draws.record(self.days.local[slot - 1], 0.25, TANK.drawn_kwh(self._tank, plant.tank, 0.25, 0))
        self._tank = plant.tank

    def set_course(self, learnt, situation, grid):
        return set_pump_course("pump", self.setup, learnt, self.knob, situation, grid)

    def _replan(self, slot, plant):
        days, now = self.days, self.days.times[slot]
        grid, model = TimeGrid.ahead(now), self.learnt.model
        outdoor = days.outdoor_c[slot : slot + grid.slots] + self._forecast_error * np.sqrt(np.arange(grid.slots) / 96)
        if slot % 24 == 0 or days.local[slot].time() == time(PUBLISHED_AT_HOUR):
            longer = TimeGrid.ahead(now, hours=54)
            self._prices = longer, forecast_prices(days.winter.published(now), longer, ZONE)[0].tolist()
        prices = self._prices[1][self._prices[0].slot_at(now) :][: grid.slots]
        state = state_now(model, self.log, now.timestamp(), self.log.celsius, float(outdoor[0]))
        learnt = sized_by_meter(self.learnt, self.setup.compressor, self.log, now.timestamp())
        if slot % 12 == 0:  # A home does this each hour.
            self.boiler_limit = learn_limit(
                model, self.setup.compressor, self.log.hours(now.timestamp()), self.fuel_log
            )
        situation = Circumstances(
            boiler_limit=self.boiler_limit,
            state=state,
            outdoor_c=outdoor.tolist(),
            periods=["comfort"] * grid.slots,
            prices=prices,
            running=self.running,
            offset=self._offset,
            drawn_share=least_drawn_share(learnt.model, self.setup.compressor, self.log, now.timestamp()),
        )
        self.course = self.set_course(learnt, situation, grid)
        draw_kw = self.draws.forecast_kw(days.local[slot : slot + grid.slots], DAILY_DRAW_KWH)
        tank = replace(TANK, unit_kw=self.setup.power_kw, cop=float(self.setup.cop_at(TANK.max_c, outdoor[:96].mean())))
        room = tank.as_room("tank", grid, plant.tank, draw_kw, {})
        case = Case(
            slot_minutes=15, slots=grid.slots, grid=Grid(buy=prices), rooms=(room,), heat_pumps=(self.course.pump,)
        )
        self.assets, self.planned_at = plan_case(case).assets, slot


@dataclass
class Tally:
    """Sums over the days that count, and the temperatures in each quarter-hour of them."""

    cost: float = 0
    kwh: float = 0
    backup_kwh: float = 0
    starts: int = 0
    writes: int = 0
    air_c: list = field(default_factory=list)
    tank_c: list = field(default_factory=list)

    def warm_enough(self, bands):
        return float(np.mean(np.array(self.air_c) >= bands.comfort_min_c - TOLERANCE_K))

    def in_band(self, bands):
        return self.warm_enough(bands) - float(np.mean(np.array(self.air_c) > bands.comfort_max_c + TOLERANCE_K))

    @property
    def hot_water(self):
        return float(np.mean(np.array(self.tank_c) >= TANK.min_c - 2))


def live(home, curve, days: Days, driver, uncounted_days=7, make_plant=Plant):
    """Run a house. Its sensor is noisy, and shows tenths."""
    plant, tally, kw, last = make_plant(home, curve), Tally(), 0, 0
    columns = days.outdoor_c, days.wind, days.free_kw, days.draw_kw, days.prices, days.noise
    for slot, (*weather, price, noise) in enumerate(np.array(columns).T[: days.days * 96].tolist()):
        if slot == uncounted_days * 96:
            tally, plant.starts, plant.backup_kwh, plant.fuel_cost = Tally(), 0, 0, 0
        offset = driver.offset(slot, plant, round(plant.air + noise, 1), kw)
        kw = sum(plant.tick(offset, driver.tank_c(slot, plant), *weather) for _ in range(TICKS)) / TICKS
        tally.kwh, tally.cost = tally.kwh + kw / 4, tally.cost + price * kw / 4
        tally.writes, last = tally.writes + (offset != last), offset
        tally.air_c.append(plant.air)
        tally.tank_c.append(plant.tank)
    return replace(tally, cost=tally.cost + plant.fuel_cost, starts=plant.starts, backup_kwh=plant.backup_kwh)
