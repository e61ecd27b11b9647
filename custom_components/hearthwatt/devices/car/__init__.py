"""Cars and their chargers."""

from .car import Car
from .device import CarDevice
from .further import FurtherCar
from .settings import CarSettings, charger_of, charger_settings

__all__ = ["Car", "CarDevice", "CarSettings", "FurtherCar", "charger_of", "charger_settings"]
