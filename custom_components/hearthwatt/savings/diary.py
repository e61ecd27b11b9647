"""What was done on each of the last four weeks' days, and why."""

from dataclasses import asdict, dataclass, field, replace
from datetime import date, datetime, timedelta

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util
import probatio

from ..devices.base import AnyDevice, Reason
from ..engine.rolling.claims import Rank
from ..engine.rolling.windows import Moment
from ..engine.simulate.journal import Quarter
from ..home import HomeCoordinator
from ..storage import EntryStore, read_as
from .account import day_of
from .baseline import QUARTER

DAYS_KEPT = 28
MOMENT = timedelta(seconds=30)  # A reason that lasts no longer was only a step between two others.
RESTART = timedelta(minutes=5)  # An entry goes on after a reload or a restart that takes no longer.
MOST_ENTRIES = 1000  # Of a day, should a device flap.


@dataclass(kw_only=True)
class Entry:
    """A time in which a device did one thing, for one reason. The account prices its `quarters`.

    `expected_end` is the time that the reason last named, which need not be the entry's own end.
    """

    device: str
    reason: Reason
    start: Moment
    end: Moment
    expected_end: Moment | None = None
    kwh: float = 0
    quarters: dict[str, float] = field(default_factory=dict)  # Its kWh in each.
    worth: float = 0  # What it had cost before there was an account.

    @property
    def full_reason(self) -> Reason:
        """The reason as it was last shown."""
        return replace(self.reason, time=self.expected_end)

    def has_reason(self, reason: Reason) -> bool:
        """Tell whether a reason is its own, whatever time that names."""
        return self.reason == replace(reason, time=None)


@dataclass(kw_only=True)
class Day:
    """A local day. Quarter-hours go by their count since the epoch."""

    date: str = ""
    prices: dict[str, float] = field(default_factory=dict)
    kwh: dict[str, dict[str, float]] = field(default_factory=dict)  # By device, and then by quarter-hour.
    entries: list[Entry] = field(default_factory=list)


class Diary:
    """Each day has one of a ring of files, so that a write is small and nothing needs clearing out."""

    def __init__(self, home: HomeCoordinator) -> None:
        self._home, self._day = home, Day()
        self._open: dict[str, Entry] = {}
        self._loaded_at = dt_util.utcnow()
        self._store = _store(home.hass, home.config_entry, 0)

    async def async_turn_to(self, day: date) -> None:
        """Write on this day from now on. What is under way goes on in new entries."""
        if day.isoformat() != self._day.date:
            self._day, self._open = await self.async_read(day), {}
            self._store = _store(self._home.hass, self._home.config_entry, day.toordinal())
            self.note(dt_util.utcnow())

    async def async_read(self, day: date) -> Day:
        """Return a day; one that was not kept is empty."""
        if day.isoformat() == self._day.date:
            return self._day
        store = _store(self._home.hass, self._home.config_entry, day.toordinal())
        if (stored := await store.async_read()).get("date") == day.isoformat():
            try:
                return read_as(Day, stored)
            except probatio.Invalid:
                await store.async_set_aside(stored)
                await store.async_remove()
        return Day(date=day.isoformat())

    async def async_pass_on(self, gone: str, heir: str) -> None:
        """Show what a deleted device did as done by the one that has its hardware now."""
        for ago in range(DAYS_KEPT + 1):
            when = dt_util.now().date() - timedelta(days=ago)
            day = await self.async_read(when)
            entries = [each for each in day.entries if each.device == gone]
            for entry in entries:
                entry.device = heir
            if kwh := day.kwh.pop(gone, {}):
                day.kwh[heir] = day.kwh.get(heir, {}) | kwh
            if entries or kwh:
                await _store(self._home.hass, self._home.config_entry, when.toordinal()).async_save(asdict(day))

    async def async_save(self) -> None:
        """Write the day up to now, if anything is in it."""
        for entry in self._open.values():
            entry.end = dt_util.utcnow()
        if self._day.prices or self._day.entries:
            await self._store.async_save(asdict(self._day))

    def note(self, now: datetime) -> None:
        """Carry each device's entry on, or begin its next."""
        if self._home.planning:
            return
        entries = self._day.entries
        for key, device in self._home.devices.items():
            reason = _activity(device)
            entry = self._open.get(key)
            if entry:
                entry.end = now
                if reason and entry.has_reason(reason):
                    entry.expected_end = reason.time
                    continue
                del self._open[key]
                if now - entry.start < MOMENT:
                    entries.remove(entry)
            if reason is None:
                continue
            last = next((each for each in reversed(entries) if each.device == key), None)
            if last and self._goes_on(last, reason, now):
                last.expected_end = reason.time
                last.end = now
                self._open[key] = last
            elif len(entries) < MOST_ENTRIES:
                entry = Entry(
                    device=key, reason=replace(reason, time=None), start=now, end=now, expected_end=reason.time
                )
                self._open[key] = entry
                entries.append(entry)

    def _goes_on(self, entry: Entry, reason: Reason, now: datetime) -> bool:
        """Tell whether an entry was only interrupted, by a passing reason or by a reload."""
        longest_gap = RESTART if entry.end <= self._loaded_at else MOMENT
        return entry.has_reason(reason) and now - entry.end < longest_gap

    def book(self, number: int, quarter: Quarter, now: datetime) -> None:
        """Take the energy that a quarter-hour has gained since the last call."""
        day, key = self._day, str(number)
        if day_of(number).isoformat() != day.date:
            return
        day.prices[key] = round(quarter.buy, 6)
        for device, total in quarter.kwh.items():
            series = day.kwh.setdefault(device, {})
            kwh, series[key] = round(total, 6) - series.get(key, 0), round(total, 6)
            if entry := self._open.get(device):
                entry.end = min(now, dt_util.utc_from_timestamp((number + 1) * QUARTER))
                entry.kwh = round(entry.kwh + kwh, 6)
                entry.quarters[key] = round(entry.quarters.get(key, 0) + kwh, 6)
        self._store.async_delay_save(lambda: asdict(day), 2 * QUARTER)  # So that a shutdown writes it too.


def _activity(device: AnyDevice) -> Reason | None:
    """Return the reason for what Hearthwatt does with a device, or what keeps it from that. A rest is not noted."""
    acts = device.is_active or device.decision.rank < Rank.PLAN
    return device.decision.reason if device.fault or (acts and device.settings.control) else None


def _store(hass: HomeAssistant, entry: ConfigEntry, ordinal: int) -> EntryStore:
    return EntryStore(hass, entry, f"day_{ordinal % (DAYS_KEPT + 1)}")


async def async_remove_diary(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Delete the files."""
    for ordinal in range(DAYS_KEPT + 1):
        await _store(hass, entry, ordinal).async_remove()
