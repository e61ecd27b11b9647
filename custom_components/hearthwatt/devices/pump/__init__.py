"""One heat pump for the whole house, the radiator valves that it feeds, and a boiler beside it."""

from .boiler import PairedBoiler
from .device import PumpDevice, pump_of
from .settings import PumpSettings
from .valve import SwitchedValve, ThermostatValve

__all__ = ["PairedBoiler", "PumpDevice", "PumpSettings", "SwitchedValve", "ThermostatValve", "pump_of"]
