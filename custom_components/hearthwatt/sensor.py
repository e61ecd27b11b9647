"""Sensors."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from homeassistant.components.sensor import SensorEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .devices.base.descriptions import SensorDescription
from .entity import HomeEntity, add_entities
from .home import HomeConfigEntry

PARALLEL_UPDATES = 0


async def async_setup_entry(hass: HomeAssistant, entry: HomeConfigEntry, add: AddConfigEntryEntitiesCallback) -> None:
    """Add the entry's entities."""
    add_entities(entry, add, SensorDescription, HomeSensor)


class HomeSensor(HomeEntity, SensorEntity):
    """A value of the plan."""

    entity_description: SensorDescription
    _unrecorded_attributes = frozenset({"planned_at", "gap", "seconds"})

    @property
    def native_value(self) -> str | float | datetime | None:
        """The value."""
        return self.entity_description.value()

    @property
    def extra_state_attributes(self) -> Mapping[str, Any]:
        """The details."""
        return self.entity_description.attributes()
