"""What is stored of a home's savings."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import probatio

from ..engine.billing.usage import Usage
from ..engine.simulate.habit import Habit
from ..engine.simulate.journal import Quarter, Totals
from ..engine.simulate.lines import Line, Lines, total
from ..storage import read_as
from .store import RecordStore

type Sheet = dict[str, dict[str, str]]
"""A day of the account, by device and then by quarter-hour."""


def text_of(line: Line) -> str:
    """Write a line as it is stored. As a list, each of its numbers would take a line of the file."""
    return " ".join(map(str, line))


def line_from(text: str) -> Line:
    """Read a stored line."""
    if len(numbers := text.split()) != len(Line._fields):
        raise ValueError(text)
    return Line._make(map(int, numbers))


def sums_of(sheet: Sheet) -> Lines:
    """Add each device's lines up. A damaged sheet raises ValueError."""
    if not all(number.isdigit() for texts in sheet.values() for number in texts):
        raise ValueError
    return {key: total(map(line_from, texts.values())) for key, texts in sheet.items()}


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
    """It lasts from its first energy to its last. Its figures go up to the last full quarter-hour."""

    charger: str
    plugged: Plugged
    start: float
    end: float
    figures: Figures = Figures()
    has_waited: bool = False  # Whether any of its energy would have flowed earlier without Hearthwatt.
    kwh: dict[str, float] = field(default_factory=dict)  # In each quarter-hour that is not yet booked,
    moved_kwh: dict[str, float] = field(default_factory=dict)  # and how much of that has waited for it.

    @property
    def id(self) -> str:
        """What tells it from the others."""
        return f"{self.charger}_{self.start:.0f}"

    def as_stored(self) -> dict[str, Any]:
        """Return it as plain data, far faster than `asdict`."""
        parts = {"plugged": vars(self.plugged), "figures": vars(self.figures)}
        return vars(self) | parts | {"kwh": dict(self.kwh), "moved_kwh": dict(self.moved_kwh)}


@dataclass(kw_only=True)
class Record:
    """The last days stay open, since a run that takes place now changes the baseline of when it could have begun."""

    since: float | None = None
    closed: Totals = field(default_factory=Totals)
    open: Totals = field(default_factory=Totals)
    booked: Totals = field(default_factory=Totals)  # Their sum at the last booking.
    unbooked: list[int] = field(default_factory=list)  # The quarter-hours that were metered since.
    sheets: dict[str, Sheet] = field(default_factory=dict)  # The account's days that are not yet filed.
    days: dict[str, Totals] = field(default_factory=dict)  # From before the account, which carries them over.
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
        for totals in (self.closed, self.open, self.booked, *self.days.values(), *self.open_days.values()):
            amounts += [totals.cost, totals.saving]
        for quarter in self.quarters.values():
            amounts += [quarter.kwh, quarter.plain_kwh, *(each.kwh for each in quarter.intervals.values())]
            amounts.append(quarter.unseen_kwh)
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


def migrate(stored: dict[str, Any]) -> dict[str, Any]:
    """Format 1.1 had no account. A charge had a closed and an open part, and its energy in each open quarter-hour."""
    with suppress(AttributeError, KeyError, TypeError, ValueError):  # Damage is dealt with when it is read.
        stored["booked"] = vars(Totals(**stored["closed"]) + Totals(**stored["open"]))
        for charge in stored.get("charges", ()):
            closed, still_open, kwh = (charge.pop(key) for key in ("closed", "open", "kwh"))
            charge["figures"] = vars(Figures(**closed) + Figures(**still_open))
            charge["has_waited"] = bool(charge["figures"]["saving"])
            if (uncounted_kwh := sum(kwh.values()) - still_open["kwh"]) > 1e-6:
                charge["kwh"] = {max(kwh): uncounted_kwh}
        stored["unbooked"] = sorted(map(int, stored["quarters"]))[-1:]
    return stored


async def async_load_record(store: RecordStore) -> Record:
    """Read the record. A damaged one is set aside, and its totals, sheets and charges are kept if they can be read."""
    stored = await store.async_read()
    try:
        return await store.whole.hass.async_add_executor_job(_checked, stored)
    except probatio.Invalid, ValueError:
        await store.whole.async_set_aside(stored)
    totals = _readable(stored, "since", "closed", "open")
    sheets, charges = _readable(stored, "sheets").sheets, _readable(stored, "charges").charges
    closed, booked = totals.closed + totals.open, totals.closed + totals.open
    return Record(since=totals.since, closed=closed, booked=booked, sheets=sheets, charges=charges)


def _readable(stored: dict[str, Any], *keys: str) -> Record:
    try:
        return _checked({key: stored[key] for key in keys})
    except probatio.Invalid, KeyError, ValueError:
        return Record()


def _checked(stored: object) -> Record:
    record = read_as(Record, stored)
    habits = (hours for twin in record.twins.values() for hours in (twin.habit.powered, twin.habit.running))
    if not all(map(str.isdigit, record.quarters)) or any(len(hours) != 24 for hours in habits):
        raise ValueError
    if not all(str(number) in record.quarters for number in record.unbooked):
        raise ValueError
    for sheet in record.sheets.values():
        sums_of(sheet)
    return record
