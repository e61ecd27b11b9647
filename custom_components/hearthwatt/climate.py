"""Climate entities."""

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from . import fhem
from .devices.room.entities import ClimateDescription
from .entity import add_entities
from .room_climate import RoomClimate

PARALLEL_UPDATES = 0


async def async_setup_entry(hass: HomeAssistant, entry: ConfigEntry, add: AddConfigEntryEntitiesCallback) -> None:
    """Add the entry's entities."""
    if fhem.is_bridge(entry):
        add(fhem.entities(entry, Platform.CLIMATE))
    else:
        add_entities(entry, add, ClimateDescription, RoomClimate)
