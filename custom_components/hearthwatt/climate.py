"""Climate entities."""

from typing import Any, cast

from homeassistant.components.climate import (
    ATTR_HVAC_MODE,
    ATTR_TARGET_TEMP_HIGH,
    ATTR_TARGET_TEMP_LOW,
    ClimateEntityFeature,
    HVACAction,
    HVACMode,
)
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from .compat import CelsiusClimate
from .devices.base import Memory
from .devices.base.descriptions import ClimateDescription
from .devices.room.comfort import ComfortDevice
from .devices.room.settings import ComfortSettings
from .engine.rolling.comfort import BAND_KEYS
from .entity import HomeEntity, add_entities

PARALLEL_UPDATES = 0


async def async_setup_entry(hass: HomeAssistant, entry: ConfigEntry, add: AddConfigEntryEntitiesCallback) -> None:
    """Add the entry's entities."""
    add_entities(entry, add, ClimateDescription, RoomClimate)


class RoomClimate(HomeEntity, CelsiusClimate):
    """It holds what is wanted. The room's own thermostat gets the setpoints."""

    _attr_name = None
    _attr_min_temp, _attr_max_temp = 5, 35
    _attr_supported_features = (
        ClimateEntityFeature.TARGET_TEMPERATURE_RANGE
        | ClimateEntityFeature.PRESET_MODE
        | ClimateEntityFeature.TURN_ON
        | ClimateEntityFeature.TURN_OFF
    )

    @property
    def _room(self) -> ComfortDevice[ComfortSettings, Memory]:
        return cast(ComfortDevice[ComfortSettings, Memory], self.device)

    @property
    def hvac_modes(self) -> list[HVACMode]:
        """Off, and what the equipment can do."""
        return [HVACMode(mode) for mode in self._room.hvac_modes]

    @property
    def hvac_mode(self) -> HVACMode:
        """The mode chosen."""
        return HVACMode(self._room.hvac_mode)

    @property
    def hvac_action(self) -> HVACAction:
        """What the equipment does."""
        room = self._room
        if room.working(dt_util.utcnow()):
            return HVACAction.HEATING if room.sign > 0 else HVACAction.COOLING
        return HVACAction.OFF if room.off else HVACAction.IDLE

    @property
    def preset_modes(self) -> list[str]:
        """`none` follows the comfort periods, and each of the others holds its band."""
        return ["none", *BAND_KEYS]

    @property
    def preset_mode(self) -> str:
        """The preset chosen."""
        return self._room.settings.preset

    @property
    def current_c(self) -> float | None:
        """The room's temperature."""
        return self._room.shown_c

    @property
    def target_low_c(self) -> float:
        """The band's lower end."""
        return self._room.settings.band(self._room.period(dt_util.utcnow()))[0]

    @property
    def target_high_c(self) -> float:
        """The band's upper end."""
        return self._room.settings.band(self._room.period(dt_util.utcnow()))[1]

    @property
    def extra_state_attributes(self) -> dict[str, Any]:
        """Which band is in force, and whether an open window pauses it."""
        return {"period": self._room.period(dt_util.utcnow()), "window_open": self._room.window_open}

    async def async_set_temperature(self, **kwargs: Any) -> None:
        """Change the band in force."""
        room, period = self._room, self._room.period(dt_util.utcnow())
        low, high = (round(kwargs[key], 2) for key in (ATTR_TARGET_TEMP_LOW, ATTR_TARGET_TEMP_HIGH))
        comfort_low, comfort_high = room.settings.band("comfort")
        if period != "comfort" and (low > comfort_low + 0.3 or high < comfort_high - 0.3):
            raise room.refusal("inside_comfort")
        if mode := kwargs.get(ATTR_HVAC_MODE):
            await self.async_handle_set_hvac_mode_service(mode)
        self._change(**dict(zip(BAND_KEYS[period], (low, high), strict=True)))

    async def async_set_hvac_mode(self, hvac_mode: HVACMode) -> None:
        """Change the mode."""
        self._room.overrides.end()
        self._change(hvac_mode=hvac_mode.value)

    async def async_turn_on(self) -> None:
        """Do all that the equipment can."""
        if self.hvac_mode == HVACMode.OFF:
            await self.async_set_hvac_mode(HVACMode(self._room.can))

    async def async_set_preset_mode(self, preset_mode: str) -> None:
        """Change the preset."""
        self._room.overrides.end()
        self._change(preset=preset_mode)

    def _change(self, **settings: object) -> None:
        self._room.tune(**settings)
        self.async_write_ha_state()
