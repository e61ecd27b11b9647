"""Follows renamed entities through a home's settings."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, Event, HomeAssistant, callback
from homeassistant.helpers import entity_registry as er

ACTION_KEYS = ("action", "service")  # An action's name looks like an entity id.


def follow_renames(hass: HomeAssistant, entry: ConfigEntry) -> CALLBACK_TYPE:
    """Rewrite the entry and its subentries whenever an entity id changes, and return what stops that."""

    @callback
    def on_update(event: Event[er.EventEntityRegistryUpdatedData]) -> None:
        if event.data["action"] != "update":
            return
        if not (old := event.data.get("old_entity_id")):
            return
        new = event.data["entity_id"]
        for subentry in list(entry.subentries.values()):
            hass.config_entries.async_update_subentry(entry, subentry, data=_renamed(subentry.data, old, new))
        hass.config_entries.async_update_entry(entry, data=_renamed(entry.data, old, new))

    return hass.bus.async_listen(er.EVENT_ENTITY_REGISTRY_UPDATED, on_update)


def _renamed(value: Any, old: str, new: str) -> Any:
    if isinstance(value, Mapping):
        return {key: item if key in ACTION_KEYS else _renamed(item, old, new) for key, item in value.items()}
    if isinstance(value, list):
        return [_renamed(item, old, new) for item in value]
    return new if value == old else value
