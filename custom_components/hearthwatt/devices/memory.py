"""What a home's devices remember across restarts."""

import asyncio
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import ConfigEntryError, UnsupportedStorageVersionError
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.storage import Store
from homeassistant.util import dt as dt_util
import probatio

from ..const import DOMAIN, LOGGER
from ..engine.rolling.windows import Moment

VERSION = 1


@dataclass(kw_only=True)
class Hold:
    """A state that outranks the plan for a while."""

    state: str
    until: Moment
    by_hand: bool


@dataclass(kw_only=True)
class Memory:
    """What every device remembers. Each kind adds fields, all with defaults, so that older records still open."""

    driven: bool = False  # It has had commands, and is not yet handed back.
    hold: Hold | None = None
    seen_at: Moment | None = None


def read_as[T](kind: type[T], data: object) -> T:
    """Make a dataclass from stored data. Keys that a later version added are passed over."""
    result: T = probatio.DataclassSchema(kind, extra=probatio.REMOVE_EXTRA)(data)
    return result


class MemoryStore:
    """One file for a home, with a record for each subentry."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self._hass = hass
        self._store = Store[dict[str, Any]](hass, VERSION, f"{DOMAIN}.{entry.entry_id}.devices", atomic_writes=True)
        self._memories: dict[str, Memory] = {}
        self._writing = asyncio.Lock()
        self.changed = False  # Something that a crash must not lose is unsaved.

    async def async_load(self, kinds: dict[str, type[Memory]]) -> dict[str, Memory]:
        """Return each subentry's memory. Whatever cannot be read is set aside first, and starts afresh."""
        records = await self._async_read()
        damaged = False
        for key, kind in kinds.items():
            try:
                self._memories[key] = read_as(kind, records.get(key, {}))
            except probatio.Invalid as error:
                LOGGER.warning("The stored state of %s cannot be read: %s", key, error)
                self._memories[key], damaged = kind(), True
        if damaged:
            await Store[dict[str, Any]](self._hass, VERSION, self._report_damage()).async_save({"devices": records})
            self.changed = True
            await self.async_save()
        return self._memories

    async def _async_read(self) -> dict[str, Any]:
        """Read the records. Home Assistant itself sets aside and reports a file that is not JSON."""
        try:
            stored = await self._store.async_load()
            return {} if stored is None else {**stored["devices"]}
        except UnsupportedStorageVersionError as error:
            raise ConfigEntryError(translation_domain=DOMAIN, translation_key="store_too_new") from error
        except KeyError, TypeError, NotImplementedError:
            path = Path(self._store.path)
            await self._hass.async_add_executor_job(path.rename, path.with_name(self._report_damage()))
            return {}

    def _report_damage(self) -> str:
        """Raise the repair issue, and return the name of the file that keeps the damaged data."""
        name = f"{self._store.key}.damaged.{dt_util.utcnow():%Y%m%dT%H%M%S}"
        ir.async_create_issue(
            self._hass,
            DOMAIN,
            name,
            is_fixable=True,
            is_persistent=True,
            severity=ir.IssueSeverity.WARNING,
            translation_key="store_damaged",
            translation_placeholders={"file": name},
        )
        return name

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
