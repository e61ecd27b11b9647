"""Switches."""

from collections.abc import Mapping
from typing import Any

from homeassistant.components.switch import SwitchEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from . import fhem
from .devices.base.descriptions import SwitchDescription, WishDescription
from .entity import HomeEntity, add_entities
from .home import HomeConfigEntry

PARALLEL_UPDATES = 0


async def async_setup_entry(hass: HomeAssistant, entry: HomeConfigEntry, add: AddConfigEntryEntitiesCallback) -> None:
    """Add the entry's entities."""
    add_entities(entry, add, SwitchDescription, HomeSwitch)
    if not fhem.is_bridge(entry):
        add_entities(entry, add, WishDescription, WishSwitch)


class HomeSwitch(HomeEntity, SwitchEntity):
    """A setting that is on or off."""

    entity_description: SwitchDescription

    @property
    def is_on(self) -> bool:
        """The setting."""
        found = self.entity_description.found
        return found() if found and self.setting is None else bool(self.setting)

    async def async_turn_on(self, **kwargs: Any) -> None:
        """Turn the setting on."""
        self._turn(on=True)

    async def async_turn_off(self, **kwargs: Any) -> None:
        """Turn the setting off."""
        self._turn(on=False)

    def _turn(self, *, on: bool) -> None:
        found = self.entity_description.found
        self.change_setting(None if found and found() == on else on)


class WishSwitch(HomeEntity, SwitchEntity):
    """A wish of the whole home."""

    entity_description: WishDescription

    @property
    def is_on(self) -> bool:
        """Whether it is in force."""
        return self.entity_description.value()

    @property
    def extra_state_attributes(self) -> Mapping[str, Any]:
        """The details."""
        return self.entity_description.attributes()

    async def async_turn_on(self, **kwargs: Any) -> None:
        """Put it in force."""
        await self.entity_description.turn(True)
        self.async_write_ha_state()

    async def async_turn_off(self, **kwargs: Any) -> None:
        """End it."""
        await self.entity_description.turn(False)
        self.async_write_ha_state()
