"""Keeps the devices' memories across restarts, each with what hands its device back."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from datetime import timedelta
from functools import partial
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import ConfigEntryError
from homeassistant.util import dt as dt_util
import probatio

from ..clock import LEAST_STEP
from ..const import LOGGER
from ..devices import kinds_of
from ..devices.base import AnyDevice, Memory
from ..devices.base.memory import after_clock_step
from ..devices.base.settings import fingerprint
from ..hardware.connection import Connection
from ..hardware.controls import roles_in
from ..hardware.readings import shown
from ..storage import EntryStore, read_as
from .handback import Owed, owed_by
from .migration import migrated_devices
from .pending import PENDING, read_owed


class MemoryStore:
    """One file for a home, with a record for each subentry."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self._hass = hass
        self._entry = entry
        self._store = EntryStore(hass, entry, "devices", migrate=partial(migrated_devices, hass, entry))
        self._stored: dict[str, Any] = {}  # The file as it was read.
        self._records: dict[str, Any] = {}
        self._memories: dict[str, Memory] = {}
        self._devices: Mapping[str, AnyDevice] = {}
        self._connection: Connection | None = None
        self._owed: dict[str, dict[str, Any]] = {}
        self._writing = asyncio.Lock()
        self.heirs: dict[str, str] = {}  # For each device that was just deleted, the one that has its hardware now.
        self.changed = False  # Something that a crash must not lose is unsaved.
        self.clock_step = timedelta()  # By which the clock has been set, since the memories were last observed.

    async def async_read(self, *, hand_back_all: bool = False) -> None:
        """Read the file, and hand back what was being driven under settings that have changed, or are gone."""
        self._stored = await self._store.async_read(needing="devices")
        self._records = dict(self._stored.get("devices", {}))
        if not hand_back_all:
            self._pass_on()
        # More settings may change while a device is being handed back.
        while outdated := [key for key in self._records if self._outdated(key, hand_back_all)]:
            await asyncio.gather(*map(self._async_hand_back, outdated))
            self.changed = True

    def _pass_on(self) -> None:
        """Give the hardware of a deleted device, as it is, to the first of those that shared it."""
        subentries = self._entry.subentries
        records = {key: each for key, each in self._records.items() if isinstance(each, dict)}
        for key, kind in kinds_of(subentries).items():
            gone = str(records.get(key, {}).get("driven_through"))
            if gone in subentries or gone not in records or not _is_for(records[gone], subentries[key].data):
                continue
            left = records.pop(gone)
            self._records[key] = records[key] | {
                each: left[each] for each in kind.memory_type.of_hardware if each in left
            }
            del self._records[gone]
            self.heirs[gone] = key
            self.changed = True

    def _outdated(self, key: str, everything: bool) -> bool:
        record = self._records[key]
        if not isinstance(record, dict) or (owed := read_owed(record.get("hand_back"))) is None:
            return False
        if everything or (subentry := self._entry.subentries.get(key)) is None:
            return True
        has_changed = owed.settings != fingerprint(subentry.data)
        return has_changed and (record.get("driven") or owed.release.entities != roles_in(subentry.data))

    async def _async_hand_back(self, key: str) -> None:
        record = self._records[key] = dict(self._records[key])
        owed = read_as(Owed, record.pop("hand_back"))
        if await self._hass.data[PENDING].async_hand_back(owed):
            record |= {"driven": False, "saved": {}, "before_trial": []}
        elif subentry := self._entry.subentries.get(key):
            # The new settings take over the owner's values, for entities that are the same or have been renamed.
            old, new = owed.release.entities, roles_in(subentry.data)
            same = {role for role, each in old.items() if new.get(role) == each or not shown(self._hass, each)}
            record["saved"] = {role: own for role, own in owed.release.saved.items() if role.split(".")[0] in same}

    async def async_load(
        self, kinds: dict[str, type[Memory]], devices: Mapping[str, AnyDevice], connection: Connection
    ) -> dict[str, Memory]:
        """Return each subentry's memory. Whatever cannot be read is set aside first, and starts afresh."""
        self._devices = devices
        self._connection = connection
        connection.cut_since = dt_util.parse_datetime(str(self._stored.get("cut_since")))
        damaged = False
        for key, kind in kinds.items():
            try:
                self._memories[key] = _not_from_the_future(read_as(kind, self._records.get(key, {})))
            except probatio.Invalid as error:
                LOGGER.warning("The stored state of %s cannot be read: %s", key, error)
                self._memories[key] = kind()
                damaged = True
        if damaged:
            await self._store.async_set_aside({"devices": self._records})
            self.changed = True
            await self.async_save()
        return self._memories

    def records(self) -> dict[str, Any]:
        """Return the memories as plain data."""
        memories = self._memories
        if self.clock_step:
            memories = {key: after_clock_step(memory, self.clock_step) for key, memory in memories.items()}
        return {key: asdict(memory) for key, memory in memories.items()}

    async def async_save(self) -> None:
        """Write the file if something has changed, and wait for any write that is under way."""
        async with self._writing:
            if not self.changed or self._connection is None:
                return
            self.changed = False
            records = self.records()
            for key, device in self._devices.items():
                if device.memory.driven or device.memory.saved:
                    with device.isolated():
                        self._owed[key] = asdict(owed_by(device, for_good=True))
                    records[key]["hand_back"] = self._owed.get(key)
            await self._store.async_save({"devices": records, "cut_since": self._connection.cut_since})

    async def async_remove(self) -> None:
        """Hand back what is still driven, and delete the file."""
        with suppress(ConfigEntryError):
            await self.async_read(hand_back_all=True)
        await self._store.async_remove()


def _is_for(record: Mapping[str, Any], data: Mapping[str, Any]) -> bool:
    """Tell whether some settings name the entities whose values a record owes their owner."""
    if (owed := read_owed(record.get("hand_back"))) is None:
        return True
    roles = {role.split(".")[0] for role in owed.release.saved}
    return all(owed.release.entities.get(role) == roles_in(data).get(role) for role in roles)


def _not_from_the_future(memory: Memory) -> Memory:
    """Take a clock that starts behind the memory, as one with no battery does, to have been set back."""
    behind = (memory.seen_at or dt_util.utcnow()) - dt_util.utcnow()
    if behind >= LEAST_STEP:
        memory = after_clock_step(memory, -behind)
        memory.lose_track_of_time()
    return memory
