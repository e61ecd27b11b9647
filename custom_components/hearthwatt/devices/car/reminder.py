"""Says when it is worth plugging in, and which car."""

from datetime import datetime

from homeassistant.util import dt as dt_util

from ...engine.rolling.handover import LAST_CALL, is_time_to_swap
from ...engine.rolling.plugging_in import PlugIn, is_night, worth_plugging_in
from ...engine.rolling.returns import WORKING_DAY
from ..base import Outlook
from .planning import prices_of
from .stay import Stay
from .vehicle import Vehicle


def remind(stay: Stay, outlook: Outlook) -> None:
    """Fire `plug_in` for the car of a charger that gains most by it, once for each of its departures."""
    now, present = outlook.grid.now, stay.vehicle
    next_key = present.handover.key if present and present.handover else None
    at_home = (car for car in stay.own_cars if seems_at_home(car, now, is_next=car.key == next_key))
    advices = [(advice, car) for car in at_home if (advice := _advice(car, outlook))]
    if not advices:
        return
    advice, car = max(advices, key=lambda each: (each[1].key == next_key, each[0].why == "trip", each[0].kwh))
    is_time = _should_give_way(present, car, advice, now) if present else now >= advice.tell_at
    if is_time and car.memory.reminded_for != car.demand.leaves_at:
        car.memory.reminded_for = car.demand.leaves_at
        if present:
            present.memory.reminded_for = None  # It may need the cable back.
        ready_by = dt_util.as_local(car.demand.leaves_at).isoformat()
        instead_of = present.title if present else None
        car.fire("plug_in", why=advice.why, energy_kwh=round(advice.kwh, 1), ready_by=ready_by, instead_of=instead_of)


def seems_at_home(car: Vehicle, now: datetime, *, is_next: bool) -> bool:
    """Go by its place, or else by its habits. At the last moment for a trip or its turn, it is named anyway."""
    if car.charger or not car.coming or car.sensors.away_since or car.owner.home.household.absence_at(now):
        return False
    is_last_call = now + LAST_CALL > car.plug_in_by
    if car.has_place or (is_last_call and (is_next or car.is_announced)):
        return True
    if back := car.expected_return(now):
        return now >= back.late
    return car.memory.left_at is None or now - car.memory.left_at >= WORKING_DAY


def _advice(car: Vehicle, outlook: Outlook) -> PlugIn | None:
    prices, zone = prices_of(outlook, car), dt_util.get_default_time_zone()
    return worth_plugging_in(car.state, car.demand, prices, car.ratings.max_kw, zone)


def _should_give_way(present: Vehicle, car: Vehicle, advice: PlugIn, now: datetime) -> bool:
    """Ask for a swap only by day, and let the car on the charger finish first where it can."""
    is_open_ended = present.is_guest and not present.memory.request
    if is_night(now, dt_util.get_default_time_zone()) or (is_open_ended and present.needed_kwh):
        return False
    if advice.why == "cheap":
        return now >= advice.tell_at and not present.welcome_kwh
    handover = present.handover
    if handover is None or handover.key != car.key:
        leaves_first = car.demand.leaves_at < present.demand.leaves_at
        return now >= advice.tell_at and (leaves_first or not present.trips_kwh)
    if present.trips_kwh:
        return is_time_to_swap(handover, present.trips_kwh, present.ratings.max_kw, now)
    return now >= min(advice.tell_at, handover.at)
