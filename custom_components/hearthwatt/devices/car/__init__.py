"""A car on a charger."""

from .device import CarDevice
from .settings import CarSettings

__all__ = ["CarDevice", "CarSettings"]
