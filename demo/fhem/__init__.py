"""A stand-in for a FHEM server with two CUL sticks, for the tests and the demo. No radio is involved."""

from .core import Fhem
from .fs20 import Fs20Switch
from .homematic import Plug, Relay, Thermometer, Valve, WallThermostat
from .server import Server
from .stick import Stick

__all__ = ["Fhem", "Fs20Switch", "Plug", "Relay", "Server", "Stick", "Thermometer", "Valve", "WallThermostat"]
