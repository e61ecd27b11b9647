"""Checks of thermometers that need no model."""

from homeassistant.core import HomeAssistant

from ...hardware.doubt import SensorMonitor, Witness, monitor
from ...hardware.doubt.thresholds import ONE_KELVIN_WITHIN, OUTDOORS, PROOF_TIMES, WEATHER_SHARE

FINEST_STEP_K = 0.1  # A sensor with finer ones may still report only so much.


class StillnessCheck:
    """Convicts an indoor thermometer that has stood for longer than any room stays within one of its steps."""

    def __init__(self, indoors: SensorMonitor) -> None:
        self._indoors = indoors
        self._time = Witness(indoors)

    def check(self, *, has_swung: bool) -> None:
        """Judge it. It gets less time if something else says that the room has swung meanwhile."""
        longest = ONE_KELVIN_WITHIN * max(self._indoors.step, FINEST_STEP_K)
        self._time.convict_if(True, longest / PROOF_TIMES if has_swung else longest)


class OutdoorCheck:
    """Holds an outdoor sensor to the weather entity."""

    def __init__(self, hass: HomeAssistant, entity_id: str | None) -> None:
        self.monitor = monitor(hass, entity_id, OUTDOORS)
        self._weather = Witness(self.monitor)

    def compare(self, weather_c: float | None) -> None:
        """Take the weather entity's temperature."""
        self._weather.follow(weather_c)
        self._weather.judge(WEATHER_SHARE * self._weather.span)
