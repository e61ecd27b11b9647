"""Names the class that runs each kind of device."""

from collections.abc import Mapping
from typing import Any

from .appliance import LoadDevice
from .base import AnyDevice
from .battery import BatteryDevice
from .car import CarDevice
from .generator import GeneratorDevice
from .plant import PlantDevice
from .programme import InterceptedProgramme, ProgrammeDevice
from .pump import PumpDevice, SwitchedValve, ThermostatValve
from .room import SwitchedRoom, ThermostatRoom
from .tank import TankDevice

KINDS: dict[str, type[AnyDevice]] = {
    "battery": BatteryDevice,
    "car": CarDevice,
    "heat_plant": PlantDevice,
    "heat_pump": PumpDevice,
    "hot_water": TankDevice,
    "solar": GeneratorDevice,
    "wind": GeneratorDevice,
}


def kind_of(subentry_type: str, data: Mapping[str, Any]) -> type[AnyDevice]:
    """Return the class that runs a subentry."""
    if data.get("heat_source") == "heat_pump":
        return ThermostatValve if data.get("climate_entity") else SwitchedValve
    if subentry_type == "room":
        return ThermostatRoom if data.get("climate_entity") else SwitchedRoom
    if subentry_type != "appliance":
        return KINDS[subentry_type]
    if data["type"] == "load":
        return LoadDevice
    return InterceptedProgramme if data.get("intercept") else ProgrammeDevice
