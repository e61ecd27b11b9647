"""Fills a car's form in from the car's own integration."""

from collections.abc import Collection, Mapping
from typing import Any

from homeassistant.core import HomeAssistant

from ..const import DOMAIN
from ..devices.car.settings import OWN_ROLES
from ..hardware.profiles.finding import read_figure
from ..hardware.profiles.vehicles import FoundVehicle, find_vehicles, vehicle_of
from .fields import given

OWN_ENTITIES = [f"{role}_entity" for role in OWN_ROLES]


def free_cars(hass: HomeAssistant, taken: Collection[str] = ()) -> list[FoundVehicle]:
    """List the known cars that no home has yet."""
    devices = (each for entry in hass.config_entries.async_entries(DOMAIN) for each in entry.subentries.values())
    levels = {*taken, *(each.data.get("level_entity") for each in devices)}
    used = [vehicle_of(hass, each) for each in levels]
    return [each for each in find_vehicles(hass) if each not in used]


def only_free_car(hass: HomeAssistant, taken: Collection[str] = ()) -> dict[str, Any]:
    """Suggest the one car that no home has yet. Of several, the owner must choose."""
    free = free_cars(hass, taken)
    return suggestions_for(hass, free[0]) if len(free) == 1 else {}


def suggestions_for(hass: HomeAssistant, car: FoundVehicle) -> dict[str, Any]:
    """Return a car's level and capacity."""
    return {"level_entity": car.entities["level"]} | _capacity(hass, car.entities)


def with_own_entities(hass: HomeAssistant, data: Mapping[str, Any]) -> dict[str, Any]:
    """Add what is known of the car whose level was chosen. An answer stands, unless it is of another known car."""
    vehicle = vehicle_of(hass, data.get("level_entity"))
    if vehicle is None:
        return dict(data)
    found = vehicle.settings()
    if "present_entity" in data:  # It is its own charger, which has its cable and its place.
        found = {key: each for key, each in found.items() if not key.startswith(("cable_", "place_"))}
    foreign = {key for key in OWN_ENTITIES if vehicle_of(hass, data.get(key)) not in (None, vehicle)}
    kept = {key: each for key, each in data.items() if key not in foreign}
    if "cable_entity" in foreign:
        kept.pop("cable_states", None)
    if "cable_entity" in kept:
        found.pop("cable_states", None)
    return _capacity(hass, vehicle.entities) | found | kept


def _capacity(hass: HomeAssistant, entities: Mapping[str, str]) -> dict[str, Any]:
    kwh = read_figure(hass, "capacity_kwh", entities.get("capacity", 0))
    return given({"capacity_kwh": round(kwh, 1) or None})
