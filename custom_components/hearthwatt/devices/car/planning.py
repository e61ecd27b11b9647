"""A charger's part in the plan: the car that is on it, and the one that is to have it next."""

from dataclasses import replace
from datetime import datetime, timedelta
import math

from homeassistant.util import dt as dt_util
import numpy as np

from ...engine import Charger, Shortfall
from ...engine.assets.charger import Extra
from ...engine.rolling.charging import ChargingPrices, car_asset, with_at_once
from ...engine.rolling.claims import Pin, first_free_slot
from ...engine.rolling.demand import ENOUGH_KWH, HOUR, CarState, Due
from ...engine.rolling.handover import OtherCar, next_handover, state_on_return
from ...engine.rolling.returns import Return
from ...engine.rolling.windows import DAY, MINUTE
from ...engine.timegrid import TimeGrid
from ..base import NAME_JOINT, Outlook
from .charger import Wallbox
from .stay import Stay
from .vehicle import CarLike, Vehicle

SOONEST_RETURN = timedelta(minutes=30)
NEAR_TRIP = timedelta(hours=2)  # With less time to spare, a car does not wait out a spike.
LIMIT_SHOWN_FALSE = timedelta(minutes=20)  # At the least current, a car has passed a wrong limit by then.
CALLS_A_CHARGE = 3  # The current, the start and the stop.
ANY_PRICE = 1.01  # Times the dearest price while it charges.


def prices_of(outlook: Outlook, vehicle: Vehicle) -> ChargingPrices:
    """Return what a car would pay in each slot."""
    tariff, slots = outlook.inputs.grid, np.zeros(outlook.grid.slots)
    spare_kw = outlook.spare_kw * vehicle.settings.follow_surplus
    return ChargingPrices.of(outlook.grid, slots + tariff.buy, slots + tariff.sell, spare_kw, vehicle.ratings.min_kw)


class CarPlan:
    """Makes the assets."""

    def __init__(self, charger: CarLike, stay: Stay, wallbox: Wallbox) -> None:
        self._charger = charger
        self._stay = stay
        self._wallbox = wallbox

    def can_wait(self, now: datetime) -> bool:
        """Tell whether no trip is so near that a spike's price must be paid."""
        vehicle = self._stay.vehicle
        return vehicle is not None and vehicle.spare_time(now) > NEAR_TRIP

    def waits_out_spike(self, now: datetime) -> bool:
        """Tell whether even the minimum waits."""
        price = self._charger.home.price
        return price is not None and price.buy_spikes and self.can_wait(now)

    def assets(self, vehicle: Vehicle, outlook: Outlook) -> list[Charger]:
        """Return a car's assets."""
        now = outlook.grid.now
        if self._charger.fault:
            return []
        if present := self._stay.vehicle:
            self._find_handover(present, now)
            if vehicle is not present:
                return self._for_next(vehicle, outlook)
            return [*self._for_present(vehicle, outlook), *self._beyond_its_need(vehicle, outlook)]
        expected = self.expected(now)
        return self._for_expected(vehicle, expected[1], outlook) if expected and expected[0] is vehicle else []

    def _find_handover(self, present: Vehicle, now: datetime) -> None:
        """Note when the car on the charger has to give way to another."""
        waiting = [car for car in self._stay.own_cars if not car.charger]
        for car in (present, *waiting):
            car.update(now)  # The settings may have changed.
        others = [_as_other(car, present) for car in waiting if _may_come(car, present, now)]
        zone = dt_util.get_default_time_zone()
        present.handover = next_handover(present.demand, present.ratings.max_kw, others, now, zone)

    def expected(self, now: datetime) -> tuple[Vehicle, Return] | None:
        """Return the car that is the first to be expected back, while the charger is free."""
        returns = ((each, each.expected_return(now)) for each in self._stay.own_cars if not self._stay.vehicle)
        return min(((car, back) for car, back in returns if back), key=lambda each: each[1].usual, default=None)

    def _for_present(self, vehicle: Vehicle, outlook: Outlook) -> list[Charger]:
        grid, ratings = outlook.grid, vehicle.ratings
        is_out_of_reach = self._note_out_of_reach(vehicle, outlook)
        if not (vehicle.welcome_kwh or is_out_of_reach):
            return []
        energy = max(vehicle.needed_kwh - ENOUGH_KWH / 2, 0)
        at_once = min(vehicle.urgent_kwh(grid.now), energy)
        pins = self._charger.arbiter.pins(grid, 0, ratings.max_kw)
        is_on_now = bool(pins) and pins[0].first == 0 and pins[0].value > 0
        if is_on_now:
            until = min(pins[0].claim.until or grid.end, grid.time(pins.pop(0).end))
            at_once = max(at_once, min(ratings.max_kw * ((until - grid.now) / HOUR), vehicle.welcome_kwh))
        home_from = self._stay.home_from(grid.now, energy / ratings.max_kw * HOUR)
        first = 0 if at_once else grid.window(home_from, grid.end)[0]
        waits = self.waits_out_spike(grid.now) and not is_on_now
        not_before = max(first_free_slot(pins), first, int(waits))
        if vehicle.is_guest and not vehicle.memory.request:
            asset = _open_ended(vehicle, outlook, not_before)
        else:
            asset = with_at_once(self._for_dues(vehicle, outlook, not_before), at_once, grid)
        asset = replace(
            asset,
            closed=tuple(pin.window for pin in pins),
            charging=self._wallbox.current.amps > 0,
            max_starts=self._charger.budget.spells_left(grid.now, CALLS_A_CHARGE),
            priority=vehicle.settings.priority,
            previous_kw=outlook.previous_kw(vehicle.name),
        )
        return _with_pinned(asset, vehicle, [pin for pin in pins if pin.value > 0], grid)

    def _beyond_its_need(self, vehicle: Vehicle, outlook: Outlook) -> list[Charger]:
        """Plan the rest of a time in which it is told to charge, as that goes on up to the car's own limit."""
        grid, max_kw = outlook.grid, vehicle.ratings.max_kw
        pins = self._charger.arbiter.pins(grid, 0, max_kw)
        if not (pins and pins[0].first == 0 and pins[0].value > 0) or vehicle.memory.full:
            return []
        hours = (min(pins[0].claim.until or grid.end, grid.time(pins[0].end)) - grid.now) / HOUR
        kwh = min(max_kw * hours, vehicle.state.room_kwh, vehicle.settings.capacity_kwh) - vehicle.welcome_kwh
        first = grid.window(grid.now + vehicle.welcome_kwh / max_kw * HOUR, grid.end)[0]
        if kwh <= ENOUGH_KWH or first >= pins[0].end:
            return []
        name = f"{vehicle.name}{NAME_JOINT}beyond its target"
        return [_at_any_price(name, vehicle, kwh, (first, pins[0].end), outlook)]

    def _for_dues(self, vehicle: Vehicle, outlook: Outlook, not_before: int) -> Charger:
        demand, ratings = vehicle.demand, vehicle.ratings
        dues = [Due(due.time, vehicle.rounded_kwh(due.kwh)) for due in vehicle.dues(outlook.grid.now)]
        if kwh := vehicle.beyond_learnt_limit_kwh:
            rest = LIMIT_SHOWN_FALSE + kwh / ratings.max_kw * HOUR
            dues.insert(0, Due(max(dues[0].time - rest, outlook.grid.now), dues[0].kwh))
        if check_kwh := vehicle.check_kwh:
            dues.insert(0, Due(max(self._stay.check_by(vehicle, outlook.grid.now), outlook.grid.now), check_kwh))
        asset = car_asset(
            vehicle.name,
            vehicle.state,
            replace(demand, dues=dues),
            prices_of(outlook, vehicle),
            min_kw=ratings.min_kw,
            max_kw=ratings.max_kw,
            margin_minutes=vehicle.settings.margin_minutes,
            not_before=not_before,
        )
        return replace(asset, extras=()) if vehicle.memory.full else asset

    def _note_out_of_reach(self, vehicle: Vehicle, outlook: Outlook) -> bool:
        """Report an announced trip for which the car's own limit is too low, and tell whether there is one."""
        state, grid = vehicle.state, outlook.grid
        trips = (each for each in vehicle.coming if each.is_announced and each.ready_by <= grid.end)
        levels = ((state.percent_for(each) or 0, each.ready_by) for each in trips if state.percent is not None)
        percent, ready_by = max(levels, default=(0, grid.now))
        kwh = (percent - max(state.limit_percent, state.percent or 0)) / state.percent_per_kwh
        if kwh > ENOUGH_KWH:
            window = grid.window(grid.now, ready_by)
            outlook.shortfalls.append(
                Shortfall(asset=vehicle.name, what="own_limit", window=window, amount=kwh, unit="kWh")
            )
        return kwh > ENOUGH_KWH

    def _for_expected(self, vehicle: Vehicle, back: Return, outlook: Outlook) -> list[Charger]:
        """Plan what it will usually need."""
        state = state_on_return(vehicle.state, vehicle.memory.left_percent, back)
        return self._from_arrival(vehicle, state, max(back.usual, outlook.grid.now + SOONEST_RETURN), outlook)

    def _for_next(self, vehicle: Vehicle, outlook: Outlook) -> list[Charger]:
        """Plan the car that is to get the cable, if the one that has it can be ready by then."""
        present, now = self._stay.vehicle, outlook.grid.now
        if present is None or (handover := present.handover) is None or handover.key != vehicle.key:
            return []
        ready_at = now + present.needed_kwh / present.ratings.max_kw * HOUR
        if handover.state is None or ready_at > max(handover.latest, now):
            return []
        return self._from_arrival(vehicle, handover.state, max(handover.at, ready_at, now + SOONEST_RETURN), outlook)

    def _from_arrival(self, vehicle: Vehicle, state: CarState, arrival: datetime, outlook: Outlook) -> list[Charger]:
        """Plan a stay that is to come, as far as its need fits. Nothing is driven by this, so it needs no switching."""
        grid, max_kw = outlook.grid, vehicle.ratings.max_kw
        if arrival >= grid.end:
            return []
        asset = car_asset(
            vehicle.name,
            state,
            vehicle.demand_for(state, vehicle.trips.after(arrival)),
            prices_of(outlook, vehicle),
            min_kw=0,
            max_kw=max_kw,
            margin_minutes=vehicle.settings.margin_minutes,
            not_before=grid.slot_from(arrival),
        )
        closed = tuple(pin.window for pin in self._charger.arbiter.pins(grid, 0, max_kw) if not pin.value)
        slots = set(range(*asset.window or ())).difference(*(range(*window) for window in closed))
        kwh = min(asset.energy_kwh, len(slots) * max_kw * (grid.step / HOUR))
        priority = vehicle.settings.priority - 1
        return [replace(asset, closed=closed, energy_kwh=kwh, targets=(), start_cost=0, priority=priority)]


def _may_come(car: Vehicle, present: Vehicle, now: datetime) -> bool:
    """Count on no car that has been away for a day or has lent its place to a guest, nor on an empty house."""
    away_since = car.sensors.away_since
    is_travelling = away_since is not None and (present.is_guest or now - away_since > DAY)
    return not (is_travelling or car.owner.home.household.absence_at(car.demand.leaves_at))


def _as_other(car: Vehicle, present: Vehicle) -> OtherCar:
    shares_level = car.settings.level_entity == present.settings.level_entity
    return OtherCar(
        key=car.key,
        state=replace(car.state, percent=None) if shares_level else car.state,
        trips=car.coming,
        max_kw=car.ratings.max_kw,
        outings=car.memory.outings,
        left_at=car.memory.left_at,
        left_percent=car.memory.left_percent,
        is_out=car.sensors.away_since is not None if car.has_place else None,
    )


def _open_ended(guest: Vehicle, outlook: Outlook, not_before: int) -> Charger:
    """Plan a guest for the next hours."""
    grid, ratings = outlook.grid, guest.ratings
    end = min(not_before + math.ceil(guest.needed_kwh / ratings.max_kw * (HOUR / grid.step)), grid.slots)
    return _at_any_price(guest.name, guest, guest.needed_kwh, (not_before, end), outlook)


def _at_any_price(name: str, vehicle: Vehicle, kwh: float, window: tuple[int, int], outlook: Outlook) -> Charger:
    """Plan energy as worth any price of its window, since it will be taken but can fall short of nothing."""
    dearest = float(prices_of(outlook, vehicle).buy[slice(*window)].max(initial=0))
    return Charger(
        name=name,
        window=window,
        energy_kwh=0,
        extras=(Extra(energy_kwh=kwh, value_per_kwh=ANY_PRICE * dearest),),
        min_kw=vehicle.ratings.min_kw,
        max_kw=vehicle.ratings.max_kw,
    )


def _with_pinned(free: Charger, vehicle: Vehicle, pins: list[Pin], grid: TimeGrid) -> list[Charger]:
    """Give each time in which it is to be on an asset of its own, with its part of the energy."""
    pinned = []
    ready_slot = grid.slot_at(vehicle.demand.leaves_at - vehicle.settings.margin_minutes * MINUTE)
    for pin in pins:
        slots = max(min(pin.end, ready_slot) - pin.first, 0)
        kwh = max(min(free.max_kw * slots * (grid.step / HOUR), free.energy_kwh - free.at_once_kwh), 0)
        energy = free.energy_kwh - kwh
        targets = (
            replace(each, energy_kwh=min(max(each.energy_kwh - kwh * (pin.first < each.slot), 0), energy))
            for each in free.targets
        )
        free = replace(free, energy_kwh=energy, targets=tuple(targets))
        name = f"{vehicle.name}{NAME_JOINT}from {grid.time(pin.first):%d %H:%M}"
        pinned.append(Charger(name=name, window=pin.window, energy_kwh=kwh, at_once_kwh=kwh, max_kw=free.max_kw))
    return [free, *pinned]
