"""A boiler with no CHP. One that shares a house with the heat pump is driven from the pump's package."""

from .device import BoilerDevice, boiler_of
from .settings import BoilerSettings

__all__ = ["BoilerDevice", "BoilerSettings", "boiler_of"]
