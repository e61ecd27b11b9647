"""What is stored of a home's savings."""

from dataclasses import dataclass, field, replace
from typing import Any

import probatio

from ..engine.billing.usage import Usage
from ..engine.simulate.habit import Habit
from ..engine.simulate.journal import Quarter, Totals
from ..storage import EntryStore, read_as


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


@dataclass(frozen=True, kw_only=True)
class Figures:
    """A charge's energy and money. `own_kwh` came from the home's spare generation."""

    kwh: float = 0
    own_kwh: float = 0
    cost: float = 0
    saving: float = 0

    def __add__(self, other: Figures) -> Figures:
        return Figures(**{key: value + getattr(other, key) for key, value in vars(self).items()})


@dataclass(frozen=True, kw_only=True)
class Plugged:
    """The car on a charger."""

    stay: float  # When it was plugged in.
    car: str | None = None  # Its subentry id. A guest has none.
    name: str = ""  # For when it has been deleted.


@dataclass(kw_only=True)
class Charge:
    """It lasts from its first energy to its last. Like the record, it has a closed and an open part."""

    charger: str
    plugged: Plugged
    start: float
    end: float
    closed: Figures = Figures()
    open: Figures = Figures()
    kwh: dict[str, float] = field(default_factory=dict)  # In each open quarter-hour,
    plain_kwh: dict[str, float] = field(default_factory=dict)  # and what it would have drawn there by itself.

    @property
    def id(self) -> str:
        """What tells it from the others."""
        return f"{self.charger}_{self.start:.0f}"

    @property
    def figures(self) -> Figures:
        """All of it, up to the last full quarter-hour."""
        return self.closed + self.open

    def as_stored(self) -> dict[str, Any]:
        """Return it as plain data, far faster than `asdict`."""
        parts = {"plugged": vars(self.plugged), "closed": vars(self.closed), "open": vars(self.open)}
        return vars(self) | parts | {"kwh": dict(self.kwh), "plain_kwh": dict(self.plain_kwh)}


@dataclass(kw_only=True)
class Record:
    """The last days stay open, since a run that takes place now changes the baseline of when it could have begun."""

    since: float | None = None
    closed: Totals = field(default_factory=Totals)
    open: Totals = field(default_factory=Totals)
    days: dict[str, Totals] = field(default_factory=dict)  # The part of `closed` whose dates are known.
    open_days: dict[str, Totals] = field(default_factory=dict)
    quarters: dict[str, Quarter] = field(default_factory=dict)  # By the count of quarter-hours since the epoch.
    batteries: dict[str, dict[str, float]] = field(default_factory=dict)
    offsets: dict[str, dict[str, float]] = field(default_factory=dict)
    usages: dict[str, Usage] = field(default_factory=dict)  # As they stood after the closed quarter-hours.
    readings: dict[str, Reading] = field(default_factory=dict)
    twins: dict[str, Twin] = field(default_factory=dict)
    charges: list[Charge] = field(default_factory=list)

    def pass_on(self, gone: str, heir: str) -> None:
        """Count a deleted load's figures as those of the one that has its hardware now."""
        amounts = []
        for totals in (self.closed, self.open, *self.days.values(), *self.open_days.values()):
            amounts += [totals.cost, totals.saving]
        for quarter in self.quarters.values():
            amounts += [quarter.kwh, quarter.plain_kwh, *(each.kwh for each in quarter.intervals.values())]
            quarter.steered = [heir if key == gone else key for key in quarter.steered]
        for by_device in amounts:
            if gone in by_device:
                by_device[heir] = by_device.get(heir, 0) + by_device.pop(gone)
        if gone in self.twins:
            self.twins[heir] = self.twins.pop(gone)
        if gone in self.usages:
            self.usages[heir] = self.usages.pop(gone)
        for charge in self.charges:
            charge.charger = heir if charge.charger == gone else charge.charger


async def async_load_record(store: EntryStore) -> Record:
    """Read the record. A damaged one is set aside, and its totals and charges are kept if they can be read."""
    stored = await store.async_read()
    try:
        return await store.hass.async_add_executor_job(_checked, stored)
    except probatio.Invalid, ValueError:
        await store.async_set_aside(stored)
    totals = _readable(stored, "since", "closed", "open")
    charges = [
        replace(each, closed=each.figures, open=Figures(), kwh={}, plain_kwh={})
        for each in _readable(stored, "charges").charges
    ]
    return Record(since=totals.since, closed=totals.closed + totals.open, charges=charges)


def _readable(stored: dict[str, Any], *keys: str) -> Record:
    try:
        return read_as(Record, {key: stored[key] for key in keys})
    except probatio.Invalid, KeyError:
        return Record()


def _checked(stored: object) -> Record:
    record = read_as(Record, stored)
    habits = (hours for twin in record.twins.values() for hours in (twin.habit.powered, twin.habit.running))
    if not all(map(str.isdigit, record.quarters)) or any(len(hours) != 24 for hours in habits):
        raise ValueError
    return record
