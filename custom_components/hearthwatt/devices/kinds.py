"""Names the class that runs each kind of device."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigSubentry

from .appliance import LoadDevice, SetpointLoad, SpareLoad
from .base import AnyDevice
from .battery import BatteryDevice
from .boiler import BoilerDevice
from .car import CarDevice, FurtherCar, charger_of
from .generator import GeneratorDevice
from .plant import PlantDevice
from .programme import InterceptedProgramme, ProgrammeDevice
from .pump import PairedBoiler, PumpDevice, SwitchedValve, ThermostatValve
from .room import SwitchedRoom, ThermostatRoom
from .room.fed import FedSwitch, FedThermostat
from .room.pair import is_fed, partners
from .room.second import SecondSwitch, SecondThermostat
from .tank import TankDevice

KINDS: dict[str, type[AnyDevice]] = {
    "battery": BatteryDevice,
    "boiler": BoilerDevice,
    "car": CarDevice,
    "heat_plant": PlantDevice,
    "heat_pump": PumpDevice,
    "hot_water": TankDevice,
    "solar": GeneratorDevice,
    "wind": GeneratorDevice,
}
SECOND_SOURCES: dict[type[AnyDevice], type[AnyDevice]] = {ThermostatRoom: SecondThermostat, SwitchedRoom: SecondSwitch}


def _load_kind(data: Mapping[str, Any]) -> type[LoadDevice]:
    if data.get("setpoint_entity"):
        return SetpointLoad
    return SpareLoad if data.get("on_surplus") or data.get("below_price") is not None else LoadDevice


def kind_of(subentry_type: str, data: Mapping[str, Any]) -> type[AnyDevice]:
    """Return the class that runs a subentry."""
    if data.get("heat_source") == "heat_pump":
        return ThermostatValve if data.get("climate_entity") else SwitchedValve
    if is_fed(data):
        return FedThermostat if data.get("climate_entity") else FedSwitch
    if subentry_type == "room":
        return ThermostatRoom if data.get("climate_entity") else SwitchedRoom
    if subentry_type != "appliance":
        return KINDS[subentry_type]
    if data["type"] == "load":
        return _load_kind(data)
    return InterceptedProgramme if data.get("intercept") else ProgrammeDevice


def kinds_of(subentries: Mapping[str, ConfigSubentry]) -> dict[str, type[AnyDevice]]:
    """Return the class for each of a home's subentries. Of the cars that name one charger, the first drives it."""
    kinds = {key: kind_of(each.subentry_type, each.data) for key, each in subentries.items()}
    for key in partners(subentries):
        kinds[key] = SECOND_SOURCES.get(kinds[key], kinds[key])
    for key in [key for key, kind in kinds.items() if kind is BoilerDevice]:
        if PumpDevice in kinds.values() and subentries[key].data.get("pairing") != "apart":
            kinds[key] = PairedBoiler
    chargers = []
    for key in [key for key, kind in kinds.items() if kind is CarDevice]:
        charger = charger_of(subentries[key].data)
        if charger and charger in chargers:
            kinds[key] = FurtherCar
        chargers.append(charger)
    return kinds
