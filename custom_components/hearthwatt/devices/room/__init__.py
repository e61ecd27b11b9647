"""A room that is heated or cooled, through its thermostat or a bare switch."""

from .device import RoomDevice
from .settings import RoomSettings
from .switched import SwitchedRoom
from .thermostat import ThermostatRoom

__all__ = ["RoomDevice", "RoomSettings", "SwitchedRoom", "ThermostatRoom"]
