"""Windows given as clock times."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Annotated

import probatio

from ..timegrid import TimeGrid

# probatio reads these from stored text, but does not look into a `type` statement.
Moment = Annotated[datetime, probatio.AsDatetime(require_timezone=True)]
Clock = Annotated[time, probatio.AsTime()]

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
DAY = timedelta(days=1)
MINUTE = timedelta(minutes=1)
TIMER = {"timer": True}  # Marks a field as the end of a duration, which moves when the clock is set.


@dataclass(frozen=True, kw_only=True)
class DayRule:
    """A window on some days; no weekdays or months means all. One over midnight belongs to the day it ends on."""

    ready_by: Clock
    earliest: Clock | None = None
    weekdays: list[str] = field(default_factory=list)
    months: list[str] = field(default_factory=list)
    run_minutes: float | None = None
    skip: bool = False

    def applies(self, day: date, holidays: Container[date] = ()) -> bool:
        """Tell whether the rule is for this day. A public holiday counts as a Sunday."""
        weekday = "sun" if day in holidays else WEEKDAYS[day.weekday()]
        return weekday in (self.weekdays or WEEKDAYS) and MONTHS[day.month - 1] in (self.months or MONTHS)

    @property
    def usable_minutes(self) -> int:
        """The length of the window's whole quarter-hours, on a day without a clock change."""
        period = self.on(date(2001, 1, 1), UTC)
        grid = TimeGrid.ahead(period.start - MINUTE)
        first, end = grid.window(period.start, period.end)
        return (end - first) * grid.slot_minutes

    def on(self, day: date, zone: tzinfo) -> Period:
        """Return the day's window. With no earliest time it is 24 hours long; an end at 00:00 is the day's end."""
        last = day + DAY if self.ready_by == time() else day
        earliest = self.ready_by if self.earliest is None else self.earliest
        first = last - DAY if earliest >= self.ready_by else last
        start, end = _moment(first, earliest, zone), _moment(last, self.ready_by, zone)
        return Period(day, start, max(start, end), self.run_minutes)


@dataclass(frozen=True, kw_only=True)
class DailyPeriod:
    """From one clock time to another on some days: a room's comfort time, or when a load must be on."""

    start: Clock
    end: Clock
    weekdays: list[str] = field(default_factory=list)
    months: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Period:
    """One day's window, in UTC."""

    day: date
    start: datetime
    end: datetime
    run_minutes: float | None


def _moment(day: date, clock: time, zone: tzinfo) -> datetime:
    """Place a clock time. A repeated one is its first; a skipped one falls an hour later on the new clock."""
    return datetime.combine(day, clock, zone).astimezone(UTC)


def periods(
    rules: Sequence[DayRule], zone: tzinfo, after: datetime, days: int = 370, holidays: Container[date] = ()
) -> Iterator[Period]:
    """Yield the windows that end after a moment, in order. On each day the first rule that applies wins."""
    today = after.astimezone(zone).date()
    for day in (today + ahead * DAY for ahead in range(days)):
        rule = next((rule for rule in rules if rule.applies(day, holidays)), None)
        if rule and not rule.skip and (period := rule.on(day, zone)).end > after:
            yield period
