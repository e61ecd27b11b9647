"""Checks of thermometers that need no model."""

from datetime import timedelta

from homeassistant.core import HomeAssistant

from ...hardware.doubt import SensorMonitor, Witness, monitor
from ...hardware.doubt.thresholds import ONE_KELVIN_WITHIN, OUTDOORS, WEATHER_SHARE

FINEST_STEP_K = 0.1  # A sensor with finer ones may still report only so much.


def longest_stillness(indoors: SensorMonitor) -> timedelta:
    """Return for how long a healthy room may stay within one of its thermometer's steps."""
    return ONE_KELVIN_WITHIN * max(indoors.step, FINEST_STEP_K)


class OutdoorCheck:
    """Holds an outdoor sensor to the weather entity."""

    def __init__(self, hass: HomeAssistant, entity_id: str | None) -> None:
        self.monitor = monitor(hass, entity_id, OUTDOORS)
        self._weather = Witness(self.monitor)

    def compare(self, weather_c: float | None) -> None:
        """Take the weather entity's temperature."""
        self._weather.follow(weather_c)
        self._weather.judge(WEATHER_SHARE * self._weather.span)
