"""One module for each kind of device."""

from homeassistant.config_entries import ConfigSubentry

from .base import AnyDevice
from .battery import BatteryDevice
from .car import CarDevice
from .generator import GeneratorDevice
from .heat_plant import PlantDevice
from .hot_water import TankDevice
from .load import LoadDevice
from .plug_in import InterceptedProgramme
from .programme import ProgrammeDevice
from .pump import PumpDevice, SwitchedValve, ThermostatValve
from .room import SwitchedRoom, ThermostatRoom

KINDS: dict[str, type[AnyDevice]] = {
    "battery": BatteryDevice,
    "car": CarDevice,
    "heat_plant": PlantDevice,
    "heat_pump": PumpDevice,
    "hot_water": TankDevice,
    "solar": GeneratorDevice,
    "wind": GeneratorDevice,
}


def kind_of(subentry: ConfigSubentry) -> type[AnyDevice]:
    """Return the class that runs a subentry."""
    if subentry.data.get("heat_source") == "heat_pump":
        return ThermostatValve if subentry.data.get("climate_entity") else SwitchedValve
    if subentry.subentry_type == "room":
        return ThermostatRoom if subentry.data.get("climate_entity") else SwitchedRoom
    if subentry.subentry_type != "appliance":
        return KINDS[subentry.subentry_type]
    if subentry.data["type"] == "load":
        return LoadDevice
    return InterceptedProgramme if subentry.data.get("intercept") else ProgrammeDevice
