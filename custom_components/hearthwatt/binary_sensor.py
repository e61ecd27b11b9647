"""Binary sensors."""

from collections.abc import Mapping
from typing import Any

from homeassistant.components.binary_sensor import BinarySensorEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .devices.base.descriptions import BinarySensorDescription
from .entity import HomeEntity, add_entities
from .home import HomeConfigEntry

PARALLEL_UPDATES = 0


async def async_setup_entry(hass: HomeAssistant, entry: HomeConfigEntry, add: AddConfigEntryEntitiesCallback) -> None:
    """Add the entry's entities."""
    add_entities(entry, add, BinarySensorDescription, HomeBinarySensor)


class HomeBinarySensor(HomeEntity, BinarySensorEntity):
    """A yes or no of the plan."""

    entity_description: BinarySensorDescription
    _unrecorded_attributes = frozenset({"periods", "shortfalls"})

    @property
    def is_on(self) -> bool | None:
        """The value."""
        return self.entity_description.value()

    @property
    def extra_state_attributes(self) -> Mapping[str, Any]:
        """The details."""
        return self.entity_description.attributes()
