"""Stores a large record that changes a little each quarter-hour, with few bytes written."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers.json import json_bytes
from homeassistant.util.json import json_loads_object
from homeassistant.util.ulid import ulid_now

from ..storage import EntryStore, Migration

STAMP = "stamp"  # Changes are of use only with the whole that has theirs.
AT_SHUTDOWN_SECONDS = 1800  # It is put off again each minute.

type Data = dict[str, Any]


class RecordStore:
    """One file has the whole, and another what has changed since. That one is needed only after a crash."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, migrate: Migration | None = None) -> None:
        self.whole = EntryStore(hass, entry, "savings", migrate)
        self._changes = EntryStore(hass, entry, "savings_changes")
        self._base: Data = {}
        self._bytes_left = 0

    async def async_read(self) -> Data:
        """Return the latest that was written."""
        whole, changes = await self.whole.async_read(), await self._changes.async_read()
        if STAMP not in whole or changes.get(STAMP) != whole[STAMP]:
            return whole
        try:
            return await self.whole.hass.async_add_executor_job(_changed, whole, changes)
        except AttributeError, LookupError, TypeError, ValueError:
            await self._changes.async_set_aside(changes)
            return whole

    async def async_save(self, data: Data) -> None:
        """Write the changes, or the whole once they have taken as many bytes as that."""
        now = json_loads_object(json_bytes(data)) | {STAMP: self._base.get(STAMP)}
        found = dict(_differences(self._base, now, ""))
        changes = {
            STAMP: now[STAMP],
            "new": {path: value for path, value in found.items() if value is not ...},
            "gone": [path for path, value in found.items() if value is ...],
        }
        self._bytes_left -= len(json_bytes(changes))
        if self._bytes_left > 0:
            await self._changes.async_save(changes)
        else:
            await self.async_save_whole(data)

    async def async_save_whole(self, data: Data) -> None:
        """Write the whole."""
        await self.whole.async_save(self._as_base(data))

    def save_at_shutdown(self, data: Callable[[], Data]) -> None:
        """Have the whole written when Home Assistant stops."""
        self.whole.async_delay_save(lambda: self._as_base(data()), AT_SHUTDOWN_SECONDS)

    def _as_base(self, data: Data) -> Data:
        text = json_bytes(data | {STAMP: ulid_now()})
        self._base, self._bytes_left = json_loads_object(text), len(text)
        return self._base

    async def async_remove(self) -> None:
        """Delete the files."""
        await self.whole.async_remove()
        await self._changes.async_remove()


def _differences(old: object, new: object, path: str) -> Iterator[tuple[str, object]]:
    """List each value that is new by its path, such as `/charges/3/end`. One that is gone is `...`."""
    if old == new:
        return
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        old, new = dict(enumerate(old)), dict(enumerate(new))
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _differences(old.get(key, ...), new.get(key, ...), f"{path}/{key}")
    else:
        yield path, new


def _changed(whole: Data, changes: Data) -> Data:
    data = deepcopy(whole)
    for path, value in changes["new"].items():
        holder, key = _place(data, path)
        holder[key] = value
    for path in changes["gone"]:
        holder, key = _place(data, path)
        del holder[key]
    return data


def _place(data: Any, path: str) -> tuple[Any, str | int]:
    """Return what holds the value at a path, and its key in that."""
    first, slash, rest = path[1:].partition("/")
    key = int(first) if isinstance(data, list) else first
    return _place(data[key], slash + rest) if slash else (data, key)
