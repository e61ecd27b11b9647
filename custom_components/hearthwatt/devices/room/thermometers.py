"""Checks of thermometers that need no model."""

from homeassistant.core import HomeAssistant

from ...hardware.doubt import Witness, monitor
from ...hardware.doubt.thresholds import ONE_KELVIN_WITHIN, OUTDOORS, WEATHER_SHARE


def check_stillness(indoors: Witness) -> None:
    """Convict a thermometer that has stood for longer than any room does."""
    indoors.convict_if(True, ONE_KELVIN_WITHIN * max(indoors.sensor.step, 0.1))


class OutdoorCheck:
    """Holds an outdoor sensor to the weather entity."""

    def __init__(self, hass: HomeAssistant, entity_id: str | None) -> None:
        self.monitor = monitor(hass, entity_id, OUTDOORS)
        self._weather = Witness(self.monitor)

    def compare(self, weather_c: float | None) -> None:
        """Take the weather entity's temperature."""
        self._weather.follow(weather_c)
        self._weather.judge(WEATHER_SHARE * self._weather.span)
