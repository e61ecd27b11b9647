"""What is stored of a home's savings."""

from dataclasses import dataclass, field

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


async def async_load_record(store: EntryStore) -> Record:
    """Read the record. A damaged one is set aside, and its totals are kept if they can be read."""
    stored = await store.async_read()
    try:
        return await store.hass.async_add_executor_job(_checked, stored)
    except probatio.Invalid, ValueError:
        await store.async_set_aside(stored)
    try:
        kept = read_as(Record, {key: stored[key] for key in ("since", "closed", "open")})
    except probatio.Invalid, KeyError:
        return Record()
    return Record(since=kept.since, closed=kept.closed + kept.open)


def _checked(stored: object) -> Record:
    record = read_as(Record, stored)
    habits = (hours for twin in record.twins.values() for hours in (twin.habit.powered, twin.habit.running))
    if not all(map(str.isdigit, record.quarters)) or any(len(hours) != 24 for hours in habits):
        raise ValueError
    return record
