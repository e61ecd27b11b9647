"""Buttons."""

from homeassistant.components.button import ButtonEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .devices.base.descriptions import ButtonDescription
from .entity import HomeEntity, add_entities
from .home import HomeConfigEntry

PARALLEL_UPDATES = 0


async def async_setup_entry(hass: HomeAssistant, entry: HomeConfigEntry, add: AddConfigEntryEntitiesCallback) -> None:
    """Add the entry's entities."""
    add_entities(entry, add, ButtonDescription, HomeButton)


class HomeButton(HomeEntity, ButtonEntity):
    """A request."""

    entity_description: ButtonDescription

    async def async_press(self) -> None:
        """Make the request."""
        self.entity_description.press()
