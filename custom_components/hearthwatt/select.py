"""Choices."""

from collections.abc import Mapping
from typing import Any

from homeassistant.components.select import SelectEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .devices.base.descriptions import SelectDescription
from .entity import HomeEntity, add_entities
from .home import HomeConfigEntry

PARALLEL_UPDATES = 0


async def async_setup_entry(hass: HomeAssistant, entry: HomeConfigEntry, add: AddConfigEntryEntitiesCallback) -> None:
    """Add the entry's entities."""
    add_entities(entry, add, SelectDescription, HomeSelect)


class HomeSelect(HomeEntity, SelectEntity):
    """A finding that can be corrected."""

    entity_description: SelectDescription

    @property
    def current_option(self) -> str | None:
        """What has been found."""
        return self.entity_description.value()

    @property
    def extra_state_attributes(self) -> Mapping[str, Any]:
        """The details."""
        return self.entity_description.attributes()

    async def async_select_option(self, option: str) -> None:
        """Correct it."""
        self.entity_description.choose(option)
        self.async_write_ha_state()
