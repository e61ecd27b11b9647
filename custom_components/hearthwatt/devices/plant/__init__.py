"""A heat plant: a CHP, a gas boiler and a heat store, which together heat a building."""

from .device import PlantDevice
from .settings import PlantSettings

__all__ = ["PlantDevice", "PlantSettings"]
