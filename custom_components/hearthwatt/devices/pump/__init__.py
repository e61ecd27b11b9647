"""One heat pump for the whole house, and the radiator valves that it feeds."""

from .device import PumpDevice, pump_of
from .settings import PumpSettings
from .valve import SwitchedValve, ThermostatValve

__all__ = ["PumpDevice", "PumpSettings", "SwitchedValve", "ThermostatValve", "pump_of"]
