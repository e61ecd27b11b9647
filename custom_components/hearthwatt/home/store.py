"""Keeps the devices' memories across restarts."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import ConfigEntryError
from homeassistant.helpers.json import json_bytes
from homeassistant.util.json import json_loads
import probatio

from ..const import LOGGER
from ..devices.base import AnyDevice, Memory
from ..storage import EntryStore, read_as
from .handback import LEFTOVERS, Driven


class MemoryStore:
    """One file for a home, with a record for each subentry."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, devices: Mapping[str, AnyDevice] | None = None) -> None:
        self._hass, self._entry, self._store = hass, entry, EntryStore(hass, entry, "devices")
        self._memories: dict[str, Memory] = {}
        self._devices: Mapping[str, AnyDevice] = {} if devices is None else devices
        self._writing = asyncio.Lock()
        self._records: dict[str, Any] | None = None  # As they were read.
        self._loaded = False
        self.changed = False  # Something that a crash must not lose is unsaved.

    async def async_load(self, kinds: dict[str, type[Memory]]) -> dict[str, Memory]:
        """Return each subentry's memory. Whatever cannot be read is set aside first, and starts afresh."""
        records = await self._store.async_read("devices") if self._records is None else self._records
        damaged = False
        for key, kind in kinds.items():
            try:
                self._memories[key] = read_as(kind, records.get(key, {}))
            except probatio.Invalid as error:
                LOGGER.warning("The stored state of %s cannot be read: %s", key, error)
                self._memories[key], damaged = kind(), True
        self._loaded = True
        if damaged:
            await self._store.async_set_aside({"devices": records})
            self.changed = True
            await self.async_save()
        return self._memories

    async def async_hand_back_changed(self, *, everything: bool = False) -> None:
        """Hand back what was being driven under settings that have changed, or are gone. More may change meanwhile."""
        records = self._records = await self._store.async_read("devices")
        leftovers = self._hass.data[LEFTOVERS]
        while changed := [key for key, record in records.items() if self._is_owed(key, record, everything)]:
            revived = (leftovers.revive(records[key].pop("driven_as") | {"memory": records[key]}) for key in changed)
            await leftovers.async_hand_back(devices := list(filter(None, revived)))
            records |= {device.id: json_loads(json_bytes(asdict(device.memory))) for device in devices}
            self.changed = True

    def _is_owed(self, key: str, record: object, everything: bool) -> bool:
        if not (isinstance(record, dict) and isinstance(driven := record.get("driven_as"), dict)):
            return False
        subentry = None if everything else self._entry.subentries.get(key)
        return subentry is None or driven.get("data") != json_loads(json_bytes(dict(subentry.data)))

    def records(self) -> dict[str, Any]:
        """Return the memories as plain data."""
        return {key: asdict(memory) for key, memory in self._memories.items()}

    async def async_save(self) -> None:
        """Write the file if something has changed, and wait for any write that is under way."""
        async with self._writing:
            if self.changed and self._loaded:
                self.changed = False
                records = self.records()
                for key, device in self._devices.items():
                    if device.memory.driven:
                        records[key]["driven_as"] = vars(Driven.of(device, {}))
                await self._store.async_save({"devices": records})

    async def async_remove(self) -> None:
        """Hand back what is still driven, and delete the file."""
        with suppress(ConfigEntryError):
            await self.async_hand_back_changed(everything=True)
        await self._store.async_remove()
