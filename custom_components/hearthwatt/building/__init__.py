"""A building: a home of its own for what is shared, which plans together with its flats and keeps their ledger."""

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant

from .. import home
from ..coordinator import HomeConfigEntry
from ..home import async_unload_entry
from .actions import async_setup_services
from .coordinator import BuildingCoordinator
from .ledger import Ledger

__all__ = ["async_remove_entry", "async_setup_entry", "async_setup_services", "async_unload_entry"]


async def async_setup_entry(hass: HomeAssistant, entry: HomeConfigEntry) -> bool:
    """Set a building up as a home is."""
    return await home.async_setup_entry(hass, entry, BuildingCoordinator)


async def async_remove_entry(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Delete what was stored, the ledger too."""
    await home.async_remove_entry(hass, entry)
    await Ledger(hass, entry).async_remove()
