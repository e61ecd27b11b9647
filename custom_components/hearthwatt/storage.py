"""Reads what was stored, and sets aside what cannot be read."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import ConfigEntryError, UnsupportedStorageVersionError
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.storage import Store
from homeassistant.util import dt as dt_util
import probatio

from .const import DOMAIN

VERSION = 1

type Migration = Callable[[dict[str, Any]], dict[str, Any]]


def read_as[T](kind: type[T], data: object) -> T:
    """Make a dataclass from stored data. Keys that a later version added are passed over."""
    result: T = probatio.DataclassSchema(kind, extra=probatio.REMOVE_EXTRA)(data)
    return result


def without_nulls(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out each setting that is null, also inside sections. It means the same as one that was never given."""
    return {
        key: without_nulls(value) if isinstance(value, Mapping) else value
        for key, value in settings.items()
        if value is not None
    }


class CheckedStore(Store[dict[str, Any]]):
    """One of Hearthwatt's files. One that has a way to `migrate` its first format is in its second."""

    def __init__(self, hass: HomeAssistant, name: str, migrate: Migration | None = None) -> None:
        super().__init__(hass, VERSION, f"{DOMAIN}.{name}", atomic_writes=True, minor_version=2 if migrate else 1)
        self._migrate = migrate

    async def _async_migrate_func(self, major: int, minor: int, stored: dict[str, Any]) -> dict[str, Any]:
        if major != VERSION:
            raise NotImplementedError
        return self._migrate(stored) if self._migrate and minor == 1 else stored

    async def async_read(self, *, needing: str | None = None) -> dict[str, Any]:
        """Return the file's mapping, with another under `needing`. Home Assistant sets aside what is not JSON."""
        try:
            if (stored := await self.async_load()) is None:
                return {}
            return {**stored, needing: {**stored[needing]}} if needing else {**stored}
        except UnsupportedStorageVersionError as error:
            raise ConfigEntryError(translation_domain=DOMAIN, translation_key="store_too_new") from error
        except KeyError, TypeError, ValueError, NotImplementedError:
            path = Path(self.path)
            await self.hass.async_add_executor_job(path.rename, path.with_name(self._report_damage()))
            return {}

    async def async_set_aside(self, damaged: dict[str, Any]) -> None:
        """Keep data that cannot be used in a file of its own, and tell the user."""
        await Store[dict[str, Any]](self.hass, VERSION, self._report_damage()).async_save(damaged)

    def _report_damage(self) -> str:
        """Raise the repair issue, and return the name of the file that keeps the damaged data."""
        name = f"{self.key}.damaged.{dt_util.utcnow():%Y%m%dT%H%M%S}"
        ir.async_create_issue(
            self.hass,
            DOMAIN,
            name,
            is_fixable=True,
            is_persistent=True,
            severity=ir.IssueSeverity.WARNING,
            translation_key="store_damaged",
            translation_placeholders={"file": name},
        )
        return name


class EntryStore(CheckedStore):
    """One of an entry's files."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, part: str, migrate: Migration | None = None) -> None:
        super().__init__(hass, f"{entry.entry_id}.{part}", migrate)
