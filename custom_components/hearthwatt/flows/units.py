"""Boxes that ask in the home's units for what is stored in °C and litres."""

from homeassistant.const import UnitOfTemperature, UnitOfVolume
from homeassistant.core import HomeAssistant
from homeassistant.util.unit_conversion import BaseUnitConverter, TemperatureConverter, VolumeConverter

from .fields import ANY_SIZE, NumberBox, number


class _ConvertingBox(NumberBox):
    """Its `limits` are given in the stored unit."""

    def __init__(self, limits: tuple[float, float], converter: type[BaseUnitConverter], stored: str, unit: str) -> None:
        self._to_shown = converter.converter_factory(stored, unit)
        self._to_stored = converter.converter_factory(unit, stored)
        super().__init__((self.shown(limits[0]), self.shown(limits[1])), unit, ANY_SIZE, ())

    def shown(self, stored: float) -> float:
        """Return a stored value in the box's unit."""
        return round(self._to_shown(stored), 1)

    def stored(self, shown: float) -> float:
        """Return a value of the box in the unit that is stored."""
        return round(self._to_stored(shown), 2)


def temperature(hass: HomeAssistant, low_c: float, high_c: float) -> NumberBox:
    """Return a box for a temperature."""
    unit = hass.config.units.temperature_unit
    if unit == UnitOfTemperature.CELSIUS:
        return number(low_c, high_c, unit)
    return _ConvertingBox((low_c, high_c), TemperatureConverter, UnitOfTemperature.CELSIUS, unit)


def volume(hass: HomeAssistant, low_litres: float, high_litres: float) -> NumberBox:
    """Return a box for an amount of water."""
    unit = hass.config.units.volume_unit
    if unit == UnitOfVolume.LITERS:
        return number(low_litres, high_litres, unit)
    return _ConvertingBox((low_litres, high_litres), VolumeConverter, UnitOfVolume.LITERS, unit)
