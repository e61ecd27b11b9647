"""Drives the family's charger with the engine's rolling code, joined as `devices/car` joins it."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from custom_components.hearthwatt.devices.car import CarSettings
from custom_components.hearthwatt.engine import Generator, plan_case
from custom_components.hearthwatt.engine.billing.live import LivePrice
from custom_components.hearthwatt.engine.horizon import ON_KW
from custom_components.hearthwatt.engine.rolling.assembly import assemble
from custom_components.hearthwatt.engine.rolling.charging import ChargingPrices, car_asset, with_at_once
from custom_components.hearthwatt.engine.rolling.demand import CarState, demand_of
from custom_components.hearthwatt.engine.rolling.draws import Draw
from custom_components.hearthwatt.engine.rolling.handover import OtherCar, before_handover, next_handover
from custom_components.hearthwatt.engine.rolling.live import Flows
from custom_components.hearthwatt.engine.rolling.returns import Outing, with_outing
from custom_components.hearthwatt.engine.rolling.sharing import ShareOut, Taker, Want, share_out
from custom_components.hearthwatt.engine.rolling.trips import Trip, in_order
from custom_components.hearthwatt.engine.rolling.wants import BUYING_KW, dearest_price
from custom_components.hearthwatt.engine.rolling.windows import WEEKDAYS, DayRule, periods

from .cars_family import CEILING, CHARGER, EFFICIENCY, ENOUGH, HOURS, MINIMUM, TARGET, from_the_sun


class Planned:
    """It knows the levels, the trips and who is at home. It learns the returns from the cable."""

    def __init__(self, sight):
        self._sight = sight
        self._outings = defaultdict(list)
        self._left = {}
        self._plugged = None
        self._plans = {}
        self._shares = ShareOut()

    def watch(self, family, slot):
        """Note who leaves the cable and who comes back to it."""
        car, now = family.plugged, family.year.time(slot)
        if car is self._plugged:
            return
        if self._plugged:
            self._left[self._plugged] = now, self._plugged.percent
        if car in self._left:
            left, left_percent = self._left[car]
            outing = Outing(left=left, back=now, used_kwh=car.kwh_to(left_percent))
            self._outings[car] = with_outing(self._outings[car], outing)
        self._plugged = car
        self._plans = {}

    def __call__(self, family, slot, spare_kw):
        sight, asset = self._sight(slot), self._asset(family, slot)
        if not asset.most_kwh:
            return 0
        roof = Generator(name="roof", available_kw=sight.pv_kw.tolist())
        case = assemble(sight.grid, sight.tariff, [asset], base_load_kw=sight.load_kw.tolist(), generators=(roof,))
        plan = plan_case(case, time_limit=20, quick=True)
        self._plans = {slot + 1: [*plan.assets["car"]["power_kw"][1:], 0]}
        planned_kw = plan.assets["car"]["power_kw"][0]
        kw = planned_kw if asset.at_once_kwh else self._live_kw(sight, asset, plan, spare_kw)
        return min(kw, asset.most_kwh / HOURS)

    def _asset(self, family, slot):
        car, sight, zone = family.plugged, self._sight(slot), family.year.file.time_zone
        state, now = _state(car), family.year.time(slot)
        demand = demand_of(state, _trips(family.year, car, slot), self._outings[car], CHARGER.max_kw, zone)
        others = [self._other(family, each, slot) for each in family.cars if each is not car]
        handover = next_handover(demand, CHARGER.max_kw, others, now, zone)
        demand = before_handover(demand, handover, CHARGER.max_kw, now, zone)
        spare_kw = sight.pv_kw - sight.load_kw
        prices = ChargingPrices.of(sight.grid, sight.rates.buy, sight.rates.sell, spare_kw, CHARGER.min_kw)
        powers = {"min_kw": CHARGER.min_kw, "max_kw": CHARGER.max_kw}
        asset = car_asset("car", state, demand, prices, margin_minutes=CarSettings.margin_minutes, **powers)
        urgent_kwh = min(max(demand.late_kwh(now), car.kwh_to(MINIMUM)), asset.energy_kwh)
        asset = with_at_once(asset, urgent_kwh, sight.grid)
        return replace(asset, charging=bool(family.kw[slot - 1]), previous_kw=self._plans.get(slot))

    def _other(self, family, car, slot):
        left_at, left_percent = self._left.get(car, (None, None))
        return OtherCar(
            key=car.model.name,
            state=_state(car),
            trips=_trips(family.year, car, slot),
            max_kw=CHARGER.max_kw,
            outings=self._outings[car],
            left_at=left_at,
            left_percent=left_percent,
            is_out=car.away is not None,
        )

    def _live_kw(self, sight, asset, plan, spare_kw):
        """Give it its share of the slot's real surplus, or else the planned power."""
        now, rates = sight.grid.now, sight.rates
        power_kw = np.array(plan.assets["car"]["power_kw"])
        grid_kw = np.subtract(plan.import_kw, plan.export_kw)
        values = [extra.value_per_kwh for extra in asset.extras[:1]]
        if asset.energy_kwh:
            values.append(dearest_price(power_kw, grid_kw, rates.buy, rates.sell))
        want = Want(
            value=max(values, default=-np.inf),
            least_kw=CHARGER.min_kw,
            most_kw=CHARGER.max_kw,
            planned_kw=power_kw[0] if power_kw[0] > ON_KW else 0,
            counts_on_sun=grid_kw[0] < BUYING_KW,
        )
        flows = Flows(grid_kw=-spare_kw, read_at=now)
        price = LivePrice(buy=rates.buy[0], sell=rates.sell[0], until=sight.grid.time(1))
        self._shares = share_out(now, flows, price, {"car": Taker(want, Draw(0, 0, is_measured=True))}, self._shares)
        share = self._shares.shares["car"]
        return max(from_the_sun(share.kw), CHARGER.min_kw) if share.is_sun else share.kw


def _state(car):
    return CarState(
        percent=car.percent,
        percent_per_kwh=100 * EFFICIENCY / car.model.capacity_kwh,
        minimum_percent=MINIMUM,
        enough_percent=ENOUGH,
        target_percent=TARGET,
        ceiling_percent=CEILING,
    )


def _trips(year, car, slot):
    now = year.time(slot)
    rule = DayRule(ready_by=car.model.ready_by, weekdays=[WEEKDAYS[day] for day in car.model.workdays])
    usual = [Trip(ready_by=each.end, source="usual") for each in periods([rule], year.file.time_zone, now, 8)]
    once = [Trip(ready_by=year.time(each.due), target_percent=each.percent) for each in car.known(slot) if each.percent]
    return in_order([*usual, *once], now)
