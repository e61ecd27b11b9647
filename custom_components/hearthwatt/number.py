"""Numbers."""

from homeassistant.components.number import NumberEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .devices.base.descriptions import NumberDescription
from .entity import HomeEntity, add_entities
from .home import HomeConfigEntry

PARALLEL_UPDATES = 0


async def async_setup_entry(hass: HomeAssistant, entry: HomeConfigEntry, add: AddConfigEntryEntitiesCallback) -> None:
    """Add the entry's entities."""
    add_entities(entry, add, NumberDescription, HomeNumber)


class HomeNumber(HomeEntity, NumberEntity):
    """A setting that is a number."""

    entity_description: NumberDescription

    @property
    def native_value(self) -> float:
        """The setting."""
        return float(self.setting)

    async def async_set_native_value(self, value: float) -> None:
        """Change the setting."""
        self.change_setting(value)
