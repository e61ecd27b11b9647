"""Finds the home or the devices that an action is meant for."""

from homeassistant.auth.permissions.const import POLICY_CONTROL
from homeassistant.const import ATTR_CONFIG_ENTRY_ID, Platform
from homeassistant.core import ServiceCall
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.target import TargetSelection, async_extract_referenced_entity_ids

from ..const import DOMAIN
from ..devices.base import AnyDevice
from ..issues import async_check_right, refusal
from .coordinator import HomeCoordinator
from .running import async_check_reader, loaded_homes


async def async_home_of(call: ServiceCall) -> HomeCoordinator:
    """Return the home that a call names, or the only one, if the user may read it."""
    wanted = call.data.get(ATTR_CONFIG_ENTRY_ID)
    homes = [home for home in loaded_homes(call.hass) if wanted in (None, home.config_entry.entry_id)]
    if len(homes) != 1:
        raise refusal("which_home" if homes else "no_home")
    await async_check_reader(call, homes[0])
    return homes[0]


async def async_devices_of(call: ServiceCall) -> list[AnyDevice]:
    """Return the devices that a call names, by themselves or by any entity, if the user may use their Control."""
    hass, registry = call.hass, er.async_get(call.hass)
    selected = async_extract_referenced_entity_ids(hass, TargetSelection(call.data))
    entries = (registry.async_get(entity_id) for entity_id in selected.referenced | selected.indirectly_referenced)
    named = [entry for entry in entries if entry and entry.platform == DOMAIN and entry.config_subentry_id]
    keys = {entry.config_subentry_id for entry in named}
    controls = (registry.async_get_entity_id(Platform.SWITCH, DOMAIN, f"{key}_control") for key in keys)
    await async_check_right(call, POLICY_CONTROL, [*(entry.entity_id for entry in named), *filter(None, controls)])
    if devices := [device for home in loaded_homes(hass) for key, device in home.devices.items() if key in keys]:
        return devices
    raise refusal("no_device")
