"""The FHEM bridge: Homematic and FS20 devices behind a CUL stick, as ordinary entities."""

from dataclasses import asdict
from typing import Any, TypeGuard

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_DEVICES, CONF_URL, CONF_VERIFY_SSL, EVENT_HOMEASSISTANT_STOP, Platform
from homeassistant.core import Event, HomeAssistant, ServiceCall, callback
from homeassistant.exceptions import ConfigEntryAuthFailed, ConfigEntryNotReady
from homeassistant.helpers import config_validation as cv, device_registry as dr, service
from homeassistant.helpers.entity import Entity
import probatio

from ..const import CONF_KIND, DOMAIN, EntryKind
from ..issues import refusal
from . import binary_sensor, climate, sensor, switch
from .bridge import Bridge, BridgeConfigEntry, airtime_store, create_client
from .client import AuthError, FhemError
from .const import ATTR_DURATION, SERVICE_TURN_OFF_FOR, SERVICE_TURN_ON_FOR
from .mirror import Mirror

PLATFORMS = {
    Platform.BINARY_SENSOR: binary_sensor.entities,
    Platform.CLIMATE: climate.entities,
    Platform.SENSOR: sensor.entities,
    Platform.SWITCH: switch.entities,
}


async def async_setup_entry(hass: HomeAssistant, entry: BridgeConfigEntry) -> bool:
    """Read the chosen devices and begin to follow them."""
    mirror = Mirror(hass, entry, create_client(hass, entry.data), entry.data[CONF_DEVICES])
    try:
        await mirror.load()
    except FhemError as error:
        failure = ConfigEntryAuthFailed if isinstance(error, AuthError) else ConfigEntryNotReady
        raise failure(
            translation_domain=DOMAIN, translation_key="fhem_setup", translation_placeholders={"error": str(error)}
        ) from error
    entry.runtime_data = bridge = Bridge(hass, entry, mirror, _register_hub(hass, entry))
    await bridge.start()

    async def stop(_: Event) -> None:
        await bridge.stop()

    entry.async_on_unload(hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, stop))
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    return True


async def async_unload_entry(hass: HomeAssistant, entry: BridgeConfigEntry) -> bool:
    """Remove the entities, then send what they have queued."""
    if unloaded := await hass.config_entries.async_unload_platforms(entry, PLATFORMS):
        await entry.runtime_data.stop()
    return unloaded


async def async_remove_entry(hass: HomeAssistant, entry: BridgeConfigEntry) -> None:
    """Forget the airtime used."""
    await airtime_store(hass, entry).async_remove()


def is_bridge(entry: ConfigEntry) -> TypeGuard[BridgeConfigEntry]:
    """Tell a bridge's entry from a home's."""
    return bool(entry.data[CONF_KIND] == EntryKind.FHEM)


def entities(entry: BridgeConfigEntry, platform: Platform) -> list[Entity]:
    """Return a bridge's entities of one platform."""
    return PLATFORMS[platform](entry.runtime_data)


def diagnostics(entry: BridgeConfigEntry) -> dict[str, Any]:
    """Describe the bridge, without its address or login."""
    bridge = entry.runtime_data
    return {
        "https": entry.data[CONF_URL].startswith("https"),
        "verify_ssl": entry.data[CONF_VERIFY_SSL],
        "connected": bridge.mirror.connected,
        "connections": bridge.mirror.connections,
        "chosen": entry.data[CONF_DEVICES],
        "devices": {
            address: {"kind": device.kind.name, "definitions": [asdict(node) for node in device.nodes]}
            for address, device in bridge.mirror.devices.items()
        },
        "commands": {
            f"{address}:{number}": {
                "status": channel.status.value,
                "error": channel.error,
                "outstanding": [str(command) for command in channel.outstanding],
            }
            for (address, number), channel in bridge.outbox.channels.items()
        },
        "airtime_used": {
            stick: round(sum(charge.seconds for charge in budget.charges), 2)
            for stick, budget in bridge.outbox.budgets.items()
        },
    }


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register the actions that switch with the actuator's own timer."""

    async def turn_on_for(entity: Entity, call: ServiceCall) -> None:
        _radio_switch(entity).turn_on_for(call.data[ATTR_DURATION])

    async def turn_off_for(entity: Entity, call: ServiceCall) -> None:
        _radio_switch(entity).turn_off_for(call.data[ATTR_DURATION])

    for name, action in ((SERVICE_TURN_ON_FOR, turn_on_for), (SERVICE_TURN_OFF_FOR, turn_off_for)):
        service.async_register_platform_entity_service(
            hass,
            DOMAIN,
            name,
            entity_domain=Platform.SWITCH,
            schema={probatio.Required(ATTR_DURATION): cv.positive_time_period},
            func=action,
        )


def _radio_switch(entity: Entity) -> switch.RadioSwitch:
    if not isinstance(entity, switch.RadioSwitch):
        raise refusal("fhem_no_timer", entity_id=entity.entity_id)
    return entity


def _register_hub(hass: HomeAssistant, entry: BridgeConfigEntry) -> str:
    """Return the registry's id for FHEM itself, and remove the devices that are no longer chosen."""
    registry = dr.async_get(hass)
    hub = registry.async_get_or_create(
        config_entry_id=entry.entry_id,
        identifiers={(DOMAIN, entry.entry_id)},
        name="FHEM",
        manufacturer="FHEM",
        configuration_url=entry.data[CONF_URL],
    )
    chosen = {(DOMAIN, f"{entry.entry_id}_{address}") for address in entry.data[CONF_DEVICES]}
    for device in dr.async_entries_for_config_entry(registry, entry.entry_id):
        if device.id != hub.id and not device.identifiers & chosen:
            registry.async_remove_device(device.id)
    return hub.id
