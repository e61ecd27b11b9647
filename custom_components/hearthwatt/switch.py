"""Switches."""

from typing import Any

from homeassistant.components.switch import SwitchEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .devices.base.descriptions import SwitchDescription
from .entity import HomeEntity, add_entities
from .home import HomeConfigEntry

PARALLEL_UPDATES = 0


async def async_setup_entry(hass: HomeAssistant, entry: HomeConfigEntry, add: AddConfigEntryEntitiesCallback) -> None:
    """Add the entry's entities."""
    add_entities(entry, add, SwitchDescription, HomeSwitch)


class HomeSwitch(HomeEntity, SwitchEntity):
    """A setting that is on or off."""

    @property
    def is_on(self) -> bool:
        """The setting."""
        return bool(self.setting)

    async def async_turn_on(self, **kwargs: Any) -> None:
        """Turn the setting on."""
        self.change_setting(True)

    async def async_turn_off(self, **kwargs: Any) -> None:
        """Turn the setting off."""
        self.change_setting(False)
