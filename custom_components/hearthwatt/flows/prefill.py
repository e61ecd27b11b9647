"""Guesses a manual form's entities from a Home Assistant device, by their device class and unit."""

from dataclasses import dataclass
from typing import Any

from homeassistant.const import CONF_NAME
from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr, entity_registry as er

from ..hardware.profiles.finding import harm, read_figure
from ..hardware.profiles.vehicles import vehicle_of
from .fields import given

WATTS = ("W", "kW")


@dataclass(frozen=True)
class Guess:
    """What an entity must be. Of several, one is taken only if it alone has a word of `hints` in its ids or class."""

    domains: tuple[str, ...]
    device_class: str | None = None
    units: tuple[str, ...] = ()
    hints: tuple[str, ...] = ()
    signed: bool | None = None  # Whether a number goes below zero.

    def among(self, entries: list[er.RegistryEntry]) -> str | None:
        """Return the one entity that fits."""
        found = [entry for entry in entries if self._fits(entry)]
        for hint in self.hints:
            found = [each for each in found if hint in _words(each)] or found
        return found[0].entity_id if len(found) == 1 else None

    def _fits(self, entry: er.RegistryEntry) -> bool:
        return (
            entry.domain in self.domains
            and not (entry.domain == "switch" and entry.entity_category)  # A plug's child lock, or its light.
            and self.device_class in (None, entry.device_class or entry.original_device_class)
            and (not self.units or entry.unit_of_measurement in self.units)
            and self.signed in (None, (entry.capabilities or {}).get("min", 0) < 0)
        )


def _words(entry: er.RegistryEntry) -> str:
    return f"{entry.entity_id} {entry.translation_key} {entry.device_class or entry.original_device_class}"


LEVEL = Guess(("sensor",), "battery", hints=("soc", "level"))
POWER = Guess(("sensor",), "power", hints=("total", "active"))
CURRENT = Guess(("number",), units=("A",), hints=("charg", "limit"))
GUESSES: dict[str, dict[str, Guess]] = {
    "battery": {
        "level_entity": LEVEL,
        "power_entity": Guess(("sensor",), "power", hints=("batt", "storage")),
        "capacity_kwh": Guess(("sensor",), "energy_storage", hints=("rated", "capacity")),
        "mode_entity": Guess(("select",), hints=("mode",)),
        "setpoint_entity": Guess(("number",), units=WATTS, signed=True, hints=("batt",)),
        "charge_power_entity": Guess(("number",), units=WATTS, signed=False, hints=("_charg",)),
        "discharge_power_entity": Guess(("number",), units=WATTS, signed=False, hints=("discharg",)),
    },
    "car": {
        "switch_entity": Guess(("switch",), hints=("charg",)),
        "current_entity": CURRENT,
        "max_amps": CURRENT,
        "plugged_entity": Guess(("binary_sensor",), "plug"),
        "level_entity": LEVEL,
        "power_entity": POWER,
    },
    "appliance": {"switch_entity": Guess(("switch",), hints=("outlet",)), "power_entity": POWER},
    "hot_water": {
        "heater_entity": Guess(("water_heater", "switch"), hints=("water_heater.",)),
        "temperature_entity": Guess(("sensor",), "temperature", hints=("water", "tank")),
        "power_entity": POWER,
    },
}


def prefill(hass: HomeAssistant, kind: str, device_id: str) -> dict[str, Any]:
    """Return the settings that a device's entities suggest. A setting that is no entity is read from one."""
    entries = er.async_entries_for_device(er.async_get(hass), device_id)
    entries = [entry for entry in entries if not harm(hass, entry.entity_id)]
    found: dict[str, Any] = given({key: guess.among(entries) for key, guess in GUESSES[kind].items()})
    found |= {key: read_figure(hass, key, each) or None for key, each in found.items() if not key.endswith("_entity")}
    vehicle = vehicle_of(hass, entries[0].entity_id) if entries and kind == "car" else None
    if vehicle:  # Its cable and its power are those of any charger.
        found = {"level_entity": vehicle.entities["level"]}
    if "setpoint_entity" in found and "mode_entity" not in found:
        found["method"] = "number"
    elif "mode_entity" in found:
        found["method"] = "select"
    device = dr.async_get(hass).async_get(device_id)
    return given({CONF_NAME: device and (device.name_by_user or device.name), **found})
