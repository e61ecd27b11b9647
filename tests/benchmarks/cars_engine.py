"""Drives the family's charger with the engine's rolling code, joined as a home joins it."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from custom_components.hearthwatt.engine import Generator, plan_case
from custom_components.hearthwatt.engine.rolling.assembly import assemble
from custom_components.hearthwatt.engine.rolling.charging import ChargingPrices, car_asset
from custom_components.hearthwatt.engine.rolling.demand import CarState, demand_of
from custom_components.hearthwatt.engine.rolling.returns import Outing, with_outing
from custom_components.hearthwatt.engine.rolling.trips import Trip, in_order
from custom_components.hearthwatt.engine.rolling.windows import WEEKDAYS, DayRule, periods

from .cars_family import CEILING, CHARGER, EFFICIENCY, ENOUGH, HOURS, MINIMUM, TARGET, from_the_sun

MARGIN_MINUTES = 30


class Planned:
    """It knows the levels, the usual times and the announced trips. It learns the returns from the cable."""

    def __init__(self, sight):
        self._sight = sight
        self._outings = defaultdict(list)
        self._left = {}
        self._plugged = None
        self._previous = None, None

    def watch(self, family, slot):
        """Note who leaves the cable and who comes back to it."""
        car, now = family.plugged, family.year.time(slot)
        if car is self._plugged:
            return
        if self._plugged:
            self._left[self._plugged] = now, self._plugged.kwh_to(100)
        if car in self._left:
            left, lacked = self._left[car]
            outing = Outing(left=left, back=now, used_kwh=max(car.kwh_to(100) - lacked, 0))
            self._outings[car] = with_outing(self._outings[car], outing)
        self._plugged, self._previous = car, (None, None)

    def _trips(self, family, slot):
        car, year = family.plugged, family.year
        rule = DayRule(ready_by=car.model.ready_by, weekdays=[WEEKDAYS[day] for day in car.model.workdays])
        usual = [
            Trip(ready_by=each.end, source="usual") for each in periods([rule], year.file.time_zone, year.time(slot), 8)
        ]
        once = [
            Trip(ready_by=year.time(each.due), target_percent=each.percent) for each in car.known(slot) if each.percent
        ]
        return in_order([*usual, *once], year.time(slot))

    def __call__(self, family, slot, spare_kw):
        car, sight = family.plugged, self._sight(slot)
        if car.kwh_to(MINIMUM):
            return min(CHARGER.max_kw, car.kwh_to(MINIMUM) / HOURS)
        state = CarState(
            percent=car.percent,
            percent_per_kwh=100 * EFFICIENCY / car.model.capacity_kwh,
            minimum_percent=MINIMUM,
            enough_percent=ENOUGH,
            target_percent=TARGET,
            ceiling_percent=CEILING,
        )
        demand = demand_of(
            state, self._trips(family, slot), self._outings[car], CHARGER.max_kw, family.year.file.time_zone
        )
        prices = ChargingPrices.of(
            sight.grid, sight.rates.buy, sight.rates.sell, sight.pv_kw - sight.load_kw, CHARGER.min_kw
        )
        asset = car_asset(
            "car", state, demand, prices, min_kw=CHARGER.min_kw, max_kw=CHARGER.max_kw, margin_minutes=MARGIN_MINUTES
        )
        if not asset.most_kwh:
            return 0
        planned_at, kw = self._previous
        previous = np.append(kw[1:], 0).tolist() if planned_at == slot - 1 else None
        asset = replace(asset, charging=bool(family.kw[slot - 1]), previous_kw=previous)
        roof = Generator(name="roof", available_kw=sight.pv_kw.tolist())
        case = assemble(sight.grid, sight.tariff, [asset], base_load_kw=sight.load_kw.tolist(), generators=(roof,))
        plan = plan_case(case, time_limit=20, quick=True)
        kw = np.array(plan.assets["car"]["power_kw"])
        self._previous = slot, kw
        buys = kw[0] > 0 and plan.import_kw[0] > 0.1
        wanted = max(from_the_sun(spare_kw), kw[0] if buys or spare_kw < CHARGER.min_kw else 0)
        return min(wanted, asset.most_kwh / HOURS)
