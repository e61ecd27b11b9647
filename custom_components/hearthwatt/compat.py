"""Bridges over differences between the Home Assistant versions that Hearthwatt supports."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

from homeassistant.components.climate import ClimateEntity
from homeassistant.const import UnitOfTemperature


class CelsiusClimate(ClimateEntity):
    """A climate entity in °C, for the versions before and after the `native_*` properties."""

    @property
    def current_c(self) -> float | None:
        """The measured temperature."""
        return None

    @property
    def target_c(self) -> float | None:
        """The setpoint."""
        return None

    @property
    def target_low_c(self) -> float | None:
        """The lower end of the range."""
        return None

    @property
    def target_high_c(self) -> float | None:
        """The upper end of the range."""
        return None


_PREFIX = "native_" if hasattr(ClimateEntity, "native_temperature_unit") else ""
_GETTERS: dict[str, Callable[[Any], Any]] = {
    "temperature_unit": lambda _: UnitOfTemperature.CELSIUS,
    "current_temperature": attrgetter("current_c"),
    "target_temperature": attrgetter("target_c"),
    "target_temperature_low": attrgetter("target_low_c"),
    "target_temperature_high": attrgetter("target_high_c"),
}
for _name, _getter in _GETTERS.items():
    setattr(CelsiusClimate, _PREFIX + _name, property(_getter))
