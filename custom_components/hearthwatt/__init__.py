"""Hearthwatt plans and drives a home so that its energy costs less."""

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.typing import ConfigType

from . import blueprints, building, fhem
from .backtest import Backtests
from .clock import check_clock
from .const import CONF_KIND, DOMAIN, EntryKind
from .frontend import backtest as backtest_page, bills, card, charges, history, websocket
from .hardware.doubt import Doubts
from .home import Home, setup
from .home.pending import PendingHandBacks
from .savings import Savings, async_remove_savings
from .services import async_setup_services
from .storage import without_nulls

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Take up what was left to do, register the actions, and offer the card, the page and the blueprints."""
    check_clock(hass)
    await Doubts.of(hass).async_load()
    await PendingHandBacks.async_setup(hass)
    async_setup_services(hass)
    building.async_setup_services(hass)
    fhem.async_setup_services(hass)
    websocket.async_setup(hass)
    backtest_page.async_setup(hass)
    history.async_setup(hass)
    charges.async_setup(hass)
    bills.async_setup(hass)
    card.async_setup(hass)
    blueprints.async_setup(hass)
    return True


async def async_setup_entry(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Set up an entry of any kind."""
    hass.config_entries.async_update_entry(entry, data=without_nulls(entry.data))
    if fhem.is_bridge(entry):
        return await fhem.async_setup_entry(hass, entry)
    kind = building.Building if entry.data[CONF_KIND] == EntryKind.BUILDING else Home
    return await setup.async_setup_entry(hass, entry, kind, Savings.async_setup)


async def async_unload_entry(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Unload an entry of any kind."""
    return await (fhem.async_unload_entry if fhem.is_bridge(entry) else setup.async_unload_entry)(hass, entry)


async def async_remove_entry(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Delete what an entry has stored, but for a building's ledger."""
    if fhem.is_bridge(entry):
        await fhem.async_remove_entry(hass, entry)
    else:
        await setup.async_remove_entry(hass, entry)
        await async_remove_savings(hass, entry)
        await Backtests.of(hass).async_remove(entry)
    if entry.data[CONF_KIND] == EntryKind.BUILDING:
        await bills.async_keep_ledger(hass, entry)
