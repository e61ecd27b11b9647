"""The last form of a room and of a heat pump: its bands, and when comfort is wanted."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import SubentryFlowResult

from ..devices.room.settings import ComfortSettings
from ..engine.rolling.comfort import BAND_KEYS, Bands
from .fields import CLOCK, DAYS, Errors, Rows, entity
from .found import FoundFlow
from .units import temperature

TEMPERATURES = [key for keys in BAND_KEYS.values() for key in keys]


class ComfortFlow(FoundFlow):
    """The flow of a device that keeps a band of temperatures."""

    def show_bands(self, low_c: float, high_c: float) -> None:
        """Get the bands ready for the form. A new device starts with this comfort band."""
        first = dict(zip(BAND_KEYS["comfort"], (low_c, high_c), strict=True))
        self.data = {key: getattr(Bands, key) for key in TEMPERATURES} | first | self.data

    def ask_comfort(self, user_input: dict[str, Any] | None, settings: type[ComfortSettings]) -> SubentryFlowResult:
        """Return the form until it is answered, and then store the device."""
        box = temperature(self.hass, 5, 35)
        fields = {
            **dict.fromkeys(BAND_KEYS["comfort"], box),
            "comfort_times": Rows("comfort_time", {"start": CLOCK, "end": CLOCK, **DAYS}, ("start", "end")),
            "schedule_entity": entity("schedule"),
            "more": dict.fromkeys(BAND_KEYS["eco"] + BAND_KEYS["away"], box),
        }
        if form := self.ask("comfort", user_input, settings, fields, self._check_bands):
            return form
        self.data |= _around_comfort(self.data)
        return self.finish(settings)

    def _check_bands(self, data: dict[str, Any]) -> Errors:
        """Refuse a setback or away temperature inside the comfort band only if it was typed. Others give way."""
        if data["comfort_min_c"] > data["comfort_max_c"]:
            return {"comfort_max_c": "band_inverted"}
        moved = (key for key, value in _around_comfort(data).items() if value != data[key] != self.data[key])
        return dict.fromkeys(moved, "inside_comfort")


def _around_comfort(data: Mapping[str, Any]) -> dict[str, float]:
    """Return the temperatures, with each band widened to hold the comfort band."""
    bands = Bands(**{key: data[key] for key in TEMPERATURES})
    return {key: edge for period, keys in BAND_KEYS.items() for key, edge in zip(keys, bands.band(period), strict=True)}
