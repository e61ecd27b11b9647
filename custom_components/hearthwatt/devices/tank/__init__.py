"""A hot-water tank."""

from .device import TankDevice
from .settings import HYSTERESIS_K, TankSettings

__all__ = ["HYSTERESIS_K", "TankDevice", "TankSettings"]
