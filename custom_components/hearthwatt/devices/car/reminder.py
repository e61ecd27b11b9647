"""Says when it is worth plugging in, and which car."""

from homeassistant.util import dt as dt_util

from ...engine.rolling.plugging_in import PlugIn, is_night, worth_plugging_in
from ...engine.rolling.returns import WORKING_DAY
from ..base import Outlook
from .planning import prices_of
from .stay import Stay
from .vehicle import Vehicle


def remind(stay: Stay, outlook: Outlook) -> None:
    """Fire `plug_in` for the car of a charger that gains most by it, once for each of its departures."""
    now, present = outlook.grid.now, stay.vehicle
    advices = [(advice, car) for car in stay.own_cars if (advice := _advice(car, outlook))]
    if not advices:
        return
    advice, car = max(advices, key=lambda each: (each[0].why == "trip", each[0].kwh))
    if present and not _should_give_way(stay, present, advice, outlook):
        return
    if now >= advice.tell_at and car.memory.reminded_for != car.demand.leaves_at:
        car.memory.reminded_for = car.demand.leaves_at
        ready_by = dt_util.as_local(car.demand.leaves_at).isoformat()
        instead_of = present.title if present else None
        car.fire("plug_in", why=advice.why, energy_kwh=round(advice.kwh, 1), ready_by=ready_by, instead_of=instead_of)


def _advice(car: Vehicle, outlook: Outlook) -> PlugIn | None:
    """Advise nothing for a car that is out, or still should be by its habits, nor while nobody is at home."""
    now = outlook.grid.now
    if car.charger or not car.coming or car.sensors.away_since or car.owner.home.household.absence_at(now):
        return None
    has_place = car.settings.place_entity or car.settings.present_entity
    back = None if has_place else car.expected_return(now)
    if (back and now < back.late) or (not has_place and _has_just_left(car, outlook)):
        return None
    is_announced = any(trip.is_announced and trip.ready_by <= car.demand.leaves_at for trip in car.coming)
    prices, zone = prices_of(outlook, car), dt_util.get_default_time_zone()
    return worth_plugging_in(car.state, car.demand, prices, car.ratings.max_kw, zone, is_announced=is_announced)


def _has_just_left(car: Vehicle, outlook: Outlook) -> bool:
    left_at = car.memory.left_at
    return (
        left_at is not None and outlook.grid.now - left_at < WORKING_DAY and not car.expected_return(outlook.grid.now)
    )


def _should_give_way(stay: Stay, present: Vehicle, advice: PlugIn, outlook: Outlook) -> bool:
    """Ask for a swap only by day, and only if the car on the charger is known and needs less."""
    if present.is_guest or not stay.is_sure or is_night(outlook.grid.now, dt_util.get_default_time_zone()):
        return False
    return advice.kwh > present.trips_kwh if advice.why == "trip" else not present.welcome_kwh
