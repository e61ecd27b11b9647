"""Thirty days of broken cloud: one share-out for the home, beside each device acting alone on the same planner."""

from collections import defaultdict
from datetime import timedelta
from itertools import pairwise
import math
from pathlib import Path
import subprocess
import sys

import numpy as np

from custom_components.hearthwatt.engine import Battery, Charger, Generator, Grid, plan_case
from custom_components.hearthwatt.engine.billing.live import LivePrice
from custom_components.hearthwatt.engine.rolling import wants
from custom_components.hearthwatt.engine.rolling.assembly import assemble
from custom_components.hearthwatt.engine.rolling.battery_claims import ration_claims
from custom_components.hearthwatt.engine.rolling.charging import charge_window
from custom_components.hearthwatt.engine.rolling.draws import DrawTracker, OwnReading
from custom_components.hearthwatt.engine.rolling.live import Flows
from custom_components.hearthwatt.engine.rolling.modes import SELF_USE, Mode, ModeLog, end_value
from custom_components.hearthwatt.engine.rolling.pilot import Pilot, instead_of
from custom_components.hearthwatt.engine.rolling.sharing import ShareOut, Taker, Want, share_out
from custom_components.hearthwatt.engine.rolling.steady import moved_on
from custom_components.hearthwatt.engine.rolling.team import DIRECTIONS, BatteryState, CrossingCheck, makes_way_for
from custom_components.hearthwatt.engine.timegrid import TimeGrid

from . import live_share_house as world
from .timing import header, require, row

MINUTE = timedelta(minutes=1)
ENOUGH_KWH = 0.05


class Planned:
    """A plan for the next 24 hours, as it stands in its first quarter-hour."""

    def __init__(self, house, now, deadline, logs, last):
        grid = TimeGrid.ahead(now, 24)
        middles = [grid.time(slot) + grid.step / 2 for slot in range(grid.slots)]
        self.buy, self.sell = (np.array([price(each) for each in middles]) for price in (world.buy, world.sell))
        hours = [world.hour_of(each) for each in middles]
        assets = [self._battery(each, logs[each.name], grid) for each in house.batteries]
        assets += [self._car(each, grid, deadline, last) for each in house.cars if each.needed_kwh > ENOUGH_KWH]
        sun = Generator(name="sun", available_kw=[house.day.forecast_share * world.clear_kw(each) for each in hours])
        tariff = Grid(buy=self.buy.tolist(), sell=self.sell.tolist())
        case = assemble(grid, tariff, assets, base_load_kw=list(map(world.usual_kw, hours)), generators=(sun,))
        plan = plan_case(case, quick=True)
        self.grid_kw = np.subtract(plan.import_kw, plan.export_kw)
        self.power_kw = {each.name: np.array(plan.assets[each.name]["power_kw"]) for each in case.chargers}
        self.pilots = {each.name: Pilot(grid, case, each.name, plan.assets, self.grid_kw) for each in case.batteries}
        loads_kw = case.base_load_kw[0] + sum(kw[0] for kw in self.power_kw.values())
        self.is_covered_by_sun = sun.available_kw[0] > loads_kw - wants.BUYING_KW
        self.values = {
            name: wants.dearest_price(kw, self.grid_kw, self.buy, self.sell) for name, kw in self.power_kw.items()
        }

    def _battery(self, battery, log, grid):
        mode, slots = log.forced(grid)
        return Battery(
            name=battery.name,
            max_kwh=battery.capacity_kwh,
            initial_kwh=min(battery.kwh, battery.capacity_kwh),
            charge_kw=battery.most_kw,
            discharge_kw=battery.most_kw,
            charge_efficiency=world.EFFICIENCY,
            discharge_efficiency=world.EFFICIENCY,
            wear_cost=0.02,
            end_value_per_kwh=end_value(self.buy, world.EFFICIENCY, 0.02),
            grid_discharging=battery.may_sell,
            mode=mode,
            mode_for_slots=slots,
        )

    def _car(self, car, grid, deadline, last):
        before = last.power_kw.get(car.name) if last else None
        return Charger(
            name=car.name,
            window=charge_window(grid, car.needed_kwh / world.MOST_KW, deadline, 30, 0),
            energy_kwh=car.needed_kwh,
            min_kw=world.LEAST_KW,
            max_kw=world.MOST_KW,
            previous_kw=None if before is None else moved_on(before.tolist(), 1, grid.slots),
        )

    def kw(self, car):
        """Return a car's planned power, rounded up to whole amperes."""
        kw = self.power_kw[car.name][0] if car.name in self.power_kw else 0
        amps = math.ceil(kw / world.KW_PER_AMP - 0.01)
        return max(amps * world.KW_PER_AMP, world.LEAST_KW) if amps > 0 else 0


class Control:
    """What both ways have in common: the plan, rationed modes, and a current that changes once a minute."""

    def __init__(self, house):
        self.house = house
        self.plan = None
        self.logs = defaultdict(ModeLog)
        self.mode_changes = 0
        self._set_at = defaultdict(lambda: world.START)

    def replan(self, now, deadline):
        self.deadline = deadline
        self.plan = Planned(self.house, now, deadline, self.logs, self.plan)

    @property
    def spare_kw(self):
        return sum(each.meter.kw for each in self.house.batteries) - self.house.meter.kw

    def may_follow_sun(self, car, now):
        hours = (self.deadline - now) / timedelta(hours=1) - 0.75
        return car.name in self.plan.values and ENOUGH_KWH < car.needed_kwh < hours * world.MOST_KW

    def set_car(self, car, now, kw, *, is_sun):
        kw *= car.needed_kwh > ENOUGH_KWH
        if kw and car.set_kw and now - self._set_at[car.name] < MINUTE:
            kw = car.set_kw
        if kw != car.set_kw:
            self._set_at[car.name] = now
        car.set(now, kw, is_sun=is_sun)

    def set_battery(self, battery, now, order, *, is_needed=False):
        log = self.logs[battery.name]
        is_spent = order[0] is Mode.DISCHARGE and battery.kwh < ENOUGH_KWH
        if is_spent or ration_claims(self.plan.pilots[battery.name], log, order[0], now, is_needed=is_needed):
            order = SELF_USE
        self.mode_changes += log.change(order[0], now)
        battery.set_kw = None if order[0] is Mode.SELF_USE else order[1] * DIRECTIONS.get(order[0], 0)


class Alone(Control):
    """Each device looks at the meters, and takes the whole surplus for itself.

    Cars and batteries go by the rules of Hearthwatt 0.2.0. The rod, which that had not, takes what is exported.
    """

    def __init__(self, house):
        super().__init__(house)
        self._sunny = defaultdict(bool)
        self._turning = {}

    def step(self, now):
        house = self.house
        for car in house.cars:
            self._step_car(car, now)
        for battery in house.batteries:
            self.set_battery(battery, now, self.plan.pilots[battery.name].order(0, -self.spare_kw, battery.kwh))
        left_kw = min(self.spare_kw, -house.meter.kw) + house.rod.meter.kw
        pays = world.sell(now) <= world.ROD_VALUE
        house.rod.set(now, pays * min(max(math.floor(10 * left_kw) / 10, 0), world.ROD_KW), is_sun=True)

    def _step_car(self, car, now):
        planned_kw, spare_kw = self.plan.kw(car), self.spare_kw + car.meter.kw
        is_sun = self.may_follow_sun(car, now) and world.sell(now) <= self.plan.values[car.name]
        if is_sun and planned_kw and self.plan.grid_kw[0] > wants.BUYING_KW:
            is_sun = spare_kw > planned_kw + world.KW_PER_AMP
        elif is_sun:
            is_sun = self._is_sunny(car.name, now, spare_kw >= world.LEAST_KW)
        sun_kw = min(max(spare_kw // world.KW_PER_AMP * world.KW_PER_AMP, world.LEAST_KW), world.MOST_KW)
        self.set_car(car, now, sun_kw if is_sun else planned_kw, is_sun=is_sun)

    def _is_sunny(self, name, now, has_enough):
        if has_enough == self._sunny[name]:
            self._turning.pop(name, None)
        elif now - self._turning.setdefault(name, now) >= (2 if has_enough else 3) * MINUTE:
            self._sunny[name] = has_enough
            del self._turning[name]
        return self._sunny[name]


class Shared(Control):
    """The engine's share-out and its rules for a team, called as a home calls them."""

    def __init__(self, house):
        super().__init__(house)
        self._draws = defaultdict(DrawTracker)
        self._checks = defaultdict(CrossingCheck)
        self._saturations = defaultdict(wants.Saturation)
        self._wants = []
        self._last = ShareOut()

    def step(self, now):
        house = self.house
        for battery in house.batteries:
            self._step_battery(battery, now)
        if now.second == 0:  # A home asks at each of its steps: at least once a minute.
            self._wants = [(each, self._want(each, now)) for each in (*house.loads, *house.batteries)]
        takers = {each.name: self._taker(each, want, now) for each, want in self._wants if want}
        flows = Flows(grid_kw=house.meter.kw, read_at=house.meter.read_at)
        price = LivePrice(buy=world.buy(now), sell=world.sell(now), until=now)
        self._last = share_out(now, flows, price, takers, self._last)
        for car in house.cars:
            share = self._last.shares.get(car.name)
            self.set_car(car, now, share.kw if share else self.plan.kw(car), is_sun=bool(share and share.is_sun))
        share = self._last.shares.get(house.rod.name)
        house.rod.set(now, share.kw if share else 0, is_sun=True)
        for each, want in self._wants:
            if want:
                self._draws[each.name].note(now, each.set_kw, want.lag)

    def _want(self, device, now):
        if device is self.house.rod:
            return Want(value=world.ROD_VALUE, most_kw=world.ROD_KW) if device.needed_kwh else None
        if isinstance(device, world.Inverter):
            value = self.plan.pilots[device.name].charging_value(0, device.kwh)
            able_kw = device.most_kw * (device.kwh < 0.995 * device.capacity_kwh)
            able_kw = self._saturations[device.name].able_kw(now, able_kw, device.meter.kw, self.house.meter.kw)
            return wants.battery_want(value, able_kw, device.set_kw)
        if not self.may_follow_sun(device, now):
            return None
        return Want(
            value=self.plan.values[device.name],
            least_kw=world.LEAST_KW,
            most_kw=world.MOST_KW,
            step_kw=world.KW_PER_AMP,
            planned_kw=self.plan.kw(device),
            counts_on_sun=self.plan.is_covered_by_sun,
            can_wait=self._can_wait(device, now),
            starts_after=wants.STARTS_AFTER,
            stops_after=wants.STOPS_AFTER,
            start_gap=wants.START_GAP,
            lag=wants.CAR_RAMP,
        )

    def _can_wait(self, car, now):
        power_kw, slots = self.plan.power_kw[car.name], (self.deadline - now) // (15 * MINUTE) - 2
        return wants.can_make_up(power_kw, world.MOST_KW, np.full_like(power_kw, np.inf), slots)

    def _taker(self, device, want, now):
        tracker = self._draws[device.name]
        tracker.note(now, device.set_kw, want.lag)
        draw = tracker.draw(OwnReading(device.meter.kw, device.meter.read_at), self.house.meter.read_at)
        return Taker(want, draw, device.set_kw or 0)

    def _state(self, battery, now):
        level, log = battery.kwh / battery.capacity_kwh, self.logs[battery.name]
        return BatteryState(
            name=battery.name,
            mode=log.mode,
            can_take=level < 0.99,
            can_give=level > 0.01,
            kw=battery.meter.kw,
            changes_used=log.recent(now),
        )

    def _step_battery(self, battery, now):
        other = next(each for each in self.house.batteries if each is not battery)
        own, others, check = self._state(battery, now), [self._state(other, now)], self._checks[battery.name]
        check.follow(now, own, others, self.house.meter.kw)
        others_kw = other.meter.kw * (not battery.set_kw) if other.set_kw is None else other.set_kw
        order = self.plan.pilots[battery.name].order(0, others_kw - self.spare_kw, battery.kwh)
        if check.blocked and order[0] is check.blocked.mode:
            order = instead_of(order[0])
        rests = order[0] is Mode.SELF_USE and check.rests_for is not None
        holds = rests or makes_way_for(order[0], own, others, self.plan.grid_kw[0]) is not None
        self.set_battery(battery, now, (Mode.HOLD, 0) if holds else order, is_needed=holds)


def live(way, seeds):
    """Return the totals of some days, one after another."""
    house = world.House()
    control = way(house)
    for number, seed in enumerate(seeds):
        house.begin(world.Day(seed))
        start = world.START + timedelta(days=number)
        for step in range(world.STEPS_A_DAY):
            now = start + step * world.STEP
            if now == start + world.READY_AFTER:
                house.cars_leave()
            if step % 90 == 0:
                control.replan(now, start + world.READY_AFTER)
            house.run(step, now)
            control.step(now)
    gaps = [(later - earlier) / MINUTE for car in house.cars for earlier, later in pairwise(car.starts)]
    starts = sum(len(car.starts) for car in house.cars)
    return house.totals | {"gaps": gaps, "starts": starts, "mode_changes": control.mode_changes}


def figures(totals, days):
    return {
        "Of what the batteries give, into the other, %": 100 * totals["crossed"] / totals["given"],
        "Taken as surplus, kWh a day": totals["as_sun"] / days,
        "Of that, bought, %": 100 * totals["bought"] / totals["as_sun"],
        "Of that, bought or from a battery, %": 100 * totals["not_sun"] / totals["as_sun"],
        "Starts of a charger a day": totals["starts"] / 2 / days,
        "Starts within 15 minutes of the last": sum(gap < 15 for gap in totals["gaps"]),
        "Shortest time between two starts, minutes": min(totals["gaps"]),
        "Changes of a battery's mode a day": totals["mode_changes"] / 2 / days,
        "Missing in the cars, kWh a day": totals["missed"] / days,
        "Cost a day": totals["cost"] / days,
    }


def compare(seeds):
    alone, shared = (live(way, seeds) for way in (Alone, Shared))
    header(f"{len(seeds)} days", "Each alone", "Shared")
    for (title, before), after in zip(
        figures(alone, len(seeds)).items(), figures(shared, len(seeds)).values(), strict=True
    ):
        row(title, before, after)
    return shared


def main():
    shared = compare(range(30))
    print(flush=True)
    timed = [sys.executable, "-m", "pytest", "-qs", Path(__file__).with_name("live_share_time.py")]
    require(
        (subprocess.run(timed, stderr=subprocess.DEVNULL, check=False).returncode == 0, "The home was not timed."),
        (shared["crossed"] < 0.02 * shared["given"], "2 % or more of the batteries' energy crosses between them."),
        (shared["bought"] < 0.05 * shared["as_sun"], "5 % or more of what is taken as surplus is bought."),
        (min(shared["gaps"]) >= 15, "A charger starts twice in 15 minutes."),
    )
