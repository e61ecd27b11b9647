"""Keeps the devices' memories across restarts."""

import asyncio
from dataclasses import asdict
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
import probatio

from ..const import LOGGER
from ..devices.base import Memory
from ..storage import EntryStore, read_as


class MemoryStore:
    """One file for a home, with a record for each subentry."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self._store = EntryStore(hass, entry, "devices")
        self._memories: dict[str, Memory] = {}
        self._writing = asyncio.Lock()
        self.changed = False  # Something that a crash must not lose is unsaved.

    async def async_load(self, kinds: dict[str, type[Memory]]) -> dict[str, Memory]:
        """Return each subentry's memory. Whatever cannot be read is set aside first, and starts afresh."""
        records = await self._store.async_read("devices")
        damaged = False
        for key, kind in kinds.items():
            try:
                self._memories[key] = read_as(kind, records.get(key, {}))
            except probatio.Invalid as error:
                LOGGER.warning("The stored state of %s cannot be read: %s", key, error)
                self._memories[key], damaged = kind(), True
        if damaged:
            await self._store.async_set_aside({"devices": records})
            self.changed = True
            await self.async_save()
        return self._memories

    def records(self) -> dict[str, Any]:
        """Return the memories as plain data."""
        return {key: asdict(memory) for key, memory in self._memories.items()}

    async def async_save(self) -> None:
        """Write the file if something has changed, and wait for any write that is under way."""
        async with self._writing:
            if self.changed and self._memories:
                self.changed = False
                await self._store.async_save({"devices": self.records()})

    async def async_remove(self) -> None:
        """Delete the file."""
        await self._store.async_remove()
