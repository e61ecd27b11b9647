"""What is stored of a home's savings."""

from dataclasses import dataclass, field
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import ConfigEntryError, UnsupportedStorageVersionError
from homeassistant.helpers.storage import Store
from homeassistant.util import dt as dt_util
import probatio

from ..const import DOMAIN, LOGGER
from ..devices.memory import read_as
from ..engine.simulate.habit import Habit
from ..engine.simulate.journal import Quarter, Totals

VERSION = 1


@dataclass(kw_only=True)
class Reading:
    """An energy meter's last total. Times here are seconds since the epoch."""

    kwh: float
    changed_at: float
    seen_at: float
    before_reset: float | None = None


@dataclass(kw_only=True)
class Twin:
    """A device as it would be without Hearthwatt."""

    since: float | None = None  # When its control was turned on.
    run: str | None = None
    reached: float = 0  # How far in time its run would have come with the energy drawn so far.
    warmer_k: float = 0
    habit: Habit = field(default_factory=Habit)


@dataclass(kw_only=True)
class Record:
    """The last days stay open, since a run that takes place now changes the baseline of when it could have begun."""

    since: float | None = None
    closed: Totals = field(default_factory=Totals)
    open: Totals = field(default_factory=Totals)
    quarters: dict[str, Quarter] = field(default_factory=dict)  # By the count of quarter-hours since the epoch.
    batteries: dict[str, dict[str, float]] = field(default_factory=dict)
    offsets: dict[str, dict[str, float]] = field(default_factory=dict)
    readings: dict[str, Reading] = field(default_factory=dict)
    twins: dict[str, Twin] = field(default_factory=dict)


class RecordStore:
    """One file for a home."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self._hass = hass
        self.store = Store[Any](hass, VERSION, f"{DOMAIN}.{entry.entry_id}.savings", atomic_writes=True)

    async def async_load(self) -> Record:
        """Read the record. A damaged one is set aside, and its totals are kept if they can be read."""
        try:
            stored = await self.store.async_load() or {}
        except UnsupportedStorageVersionError as error:
            raise ConfigEntryError(translation_domain=DOMAIN, translation_key="store_too_new") from error
        except KeyError, TypeError, NotImplementedError:
            stored = {}
        try:
            return await self._hass.async_add_executor_job(_checked, stored)
        except probatio.Invalid, ValueError:
            name = f"{self.store.key}.damaged.{dt_util.utcnow():%Y%m%dT%H%M%S}"
            LOGGER.warning("The stored savings are damaged, and have been set aside as %s", name)
            await Store[Any](self._hass, VERSION, name).async_save(stored)
        try:
            kept = read_as(Record, {key: stored[key] for key in ("since", "closed", "open")})
        except probatio.Invalid, KeyError, TypeError:
            return Record()
        return Record(since=kept.since, closed=kept.closed + kept.open)


def _checked(stored: object) -> Record:
    record = read_as(Record, stored)
    habits = (hours for twin in record.twins.values() for hours in (twin.habit.powered, twin.habit.running))
    if not all(map(str.isdigit, record.quarters)) or any(len(hours) != 24 for hours in habits):
        raise ValueError
    return record
