"""A home battery."""

from .device import BatteryDevice
from .settings import BatterySettings

__all__ = ["BatteryDevice", "BatterySettings"]
