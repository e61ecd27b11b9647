"""Sets a home's config entry up and takes it down."""

from collections.abc import Awaitable, Callable
from datetime import timedelta
from functools import partial

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import HassJob, HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.start import async_at_started
from homeassistant.util.hass_dict import HassKey

from .. import inputs
from ..clock import CLOCK_SET
from ..const import DOMAIN
from ..issues import set_issue
from .renames import follow_renames
from .running import Home, HomeConfigEntry
from .store import MemoryStore
from .wishes import Wishes

PLATFORMS = [
    Platform.BINARY_SENSOR,
    Platform.BUTTON,
    Platform.CALENDAR,
    Platform.CLIMATE,
    Platform.NUMBER,
    Platform.SELECT,
    Platform.SENSOR,
    Platform.SWITCH,
    Platform.TIME,
]
# The homes that a change of settings or of the clock is reloading.
_RELOADING: HassKey[set[str]] = HassKey(f"{DOMAIN}_reloading")


async def async_setup_entry(
    hass: HomeAssistant, entry: HomeConfigEntry, kind: type[Home], watch: Callable[[Home], Awaitable[None]]
) -> bool:
    """Let `watch` see the home, add the entities, and plan once Home Assistant has started."""
    hass.data.setdefault(_RELOADING, set()).discard(entry.entry_id)
    home = entry.runtime_data = kind(hass, entry)
    await home.async_setup()
    await watch(home)
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    _remove_orphans(hass, entry)
    entry.async_on_unload(entry.add_update_listener(_async_reload_on_change))
    entry.async_on_unload(async_dispatcher_connect(hass, CLOCK_SET, partial(_reload_for_clock, hass, entry)))
    entry.async_on_unload(follow_renames(hass, entry))
    entry.async_on_unload(hass.async_add_shutdown_job(HassJob(home.controller.async_stop)))
    entry.async_on_unload(async_at_started(hass, home.controller.start))
    await _async_reload_on_change(hass, entry)  # A change during the set-up had no listener.
    return True


def _remove_orphans(hass: HomeAssistant, entry: HomeConfigEntry) -> None:
    """Remove the entities that a device no longer has, such as the measured power once its meter is taken out."""
    registry = er.async_get(hass)
    for entity in er.async_entries_for_config_entry(registry, entry.entry_id):
        if entity.config_subentry_id and entity.unique_id not in entry.runtime_data.unique_ids:
            registry.async_remove(entity.entity_id)


def _unchanged(entry: HomeConfigEntry, home: Home) -> set[str]:
    """Name the subentries whose devices have the settings that are stored."""
    devices = home.devices
    return {key for key, subentry in entry.subentries.items() if key in devices and devices[key].data == subentry.data}


async def _async_reload_on_change(hass: HomeAssistant, entry: HomeConfigEntry) -> None:
    """Reload for any change but one that a device's own entities made."""
    home = entry.runtime_data
    same = (
        (home.name, home.settings) == (entry.title, dict(entry.data))
        and _unchanged(entry, home) == set(entry.subentries) == set(home.devices)
        and all(device.title == entry.subentries[key].title for key, device in home.devices.items())
    )
    if not same:
        _reload(hass, entry)


@callback
def _reload_for_clock(hass: HomeAssistant, entry: HomeConfigEntry, step: timedelta) -> None:
    """Start afresh with the memories moved along, as no running timer and no plan holds any more."""
    entry.runtime_data.store.clock_step += step
    _reload(hass, entry)


def _reload(hass: HomeAssistant, entry: HomeConfigEntry) -> None:
    if entry.entry_id not in hass.data[_RELOADING]:
        hass.data[_RELOADING].add(entry.entry_id)
        hass.config_entries.async_schedule_reload(entry.entry_id)


async def async_unload_entry(hass: HomeAssistant, entry: HomeConfigEntry) -> bool:
    """Hand the devices back. For a reload, those with the same settings or an heir stay as they are."""
    reloading = entry.entry_id in hass.data[_RELOADING] and entry.disabled_by is None
    home = entry.runtime_data
    unchanged = _unchanged(entry, home)
    inherited = {home.devices[key].memory.driven_through for key in unchanged}.difference(entry.subentries)
    await home.controller.async_stop(but={*unchanged, *filter(None, inherited)} if reloading else ())
    set_issue(hass, entry.entry_id, "no_plan", entry.title, None)
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)


async def async_remove_entry(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Delete what was stored."""
    await MemoryStore(hass, entry).async_remove()
    await Wishes(hass, entry, lambda: None).async_remove()
    await inputs.async_remove_stores(hass, entry)
