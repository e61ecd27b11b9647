"""Hearthwatt plans and drives a home so that its energy costs less."""

from types import ModuleType

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.typing import ConfigType

from . import blueprints, building, card, fhem, home, websocket
from .const import CONF_KIND, DOMAIN, EntryKind
from .services import async_setup_services

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)

_KINDS: dict[str, ModuleType] = {EntryKind.HOME: home, EntryKind.BUILDING: building, EntryKind.FHEM: fhem}


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Register the actions, and offer the card and the blueprints."""
    async_setup_services(hass)
    building.async_setup_services(hass)
    fhem.async_setup_services(hass)
    websocket.async_setup(hass)
    card.async_setup(hass)
    blueprints.async_setup(hass)
    return True


async def async_setup_entry(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Set up an entry of any kind."""
    return bool(await _KINDS[entry.data[CONF_KIND]].async_setup_entry(hass, entry))


async def async_unload_entry(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Unload an entry of any kind."""
    return bool(await _KINDS[entry.data[CONF_KIND]].async_unload_entry(hass, entry))


async def async_remove_entry(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Delete what an entry has stored."""
    await _KINDS[entry.data[CONF_KIND]].async_remove_entry(hass, entry)
