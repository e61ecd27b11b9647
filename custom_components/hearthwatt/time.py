"""Clock times."""

from datetime import time

from homeassistant.components.time import TimeEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .devices.base.descriptions import TimeDescription
from .entity import HomeEntity, add_entities
from .home import HomeConfigEntry

PARALLEL_UPDATES = 0


async def async_setup_entry(hass: HomeAssistant, entry: HomeConfigEntry, add: AddConfigEntryEntitiesCallback) -> None:
    """Add the entry's entities."""
    add_entities(entry, add, TimeDescription, HomeTime)


class HomeTime(HomeEntity, TimeEntity):
    """A setting that is a clock time."""

    entity_description: TimeDescription

    @property
    def native_value(self) -> time:
        """The setting."""
        value: time = self.setting
        return value

    async def async_set_value(self, value: time) -> None:
        """Change the setting."""
        self.entity_description.change(value)
        self.async_write_ha_state()
