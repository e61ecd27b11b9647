"""What a tariff says by the clock and the calendar."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, time, tzinfo
import re
from typing import Annotated, Any

import numpy as np

from ..forecast.series import DAY, HOUR, Array, Steps, middles, wall_clock, weekdays
from ..horizon import Ints, Mask
from ..rolling.windows import MONTHS, WEEKDAYS
from ..schema import CaseError, Name, Record, Value, many, one_of, record, shown

MOST_PERIODS = 2000

_EPOCH = date(1970, 1, 1).toordinal()


def clock_time(value: Any, slots: int) -> time:
    """Check a time of day."""
    if isinstance(value, time):
        return value
    if not (isinstance(value, str) and (match := re.fullmatch(r"([01]?\d|2[0-3]|24(?=:00)):([0-5]\d)(:\d\d)?", value))):
        raise CaseError(f"expected a clock time such as 13:00, got {shown(value)}")
    return time(int(match[1]) % 24, int(match[2]))


Months = Annotated[tuple[str, ...], many(one_of(*MONTHS))]


@dataclass(frozen=True)
class Calendar:
    """A home's days: which are public holidays, and what state, such as a colour, each has."""

    zone: tzinfo
    holidays: Collection[date] = ()
    states: Mapping[date, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Hours(Record):
    """Some hours on some days. If they end at or before their start, they run past midnight into the next day."""

    start: Annotated[time, clock_time] = time()
    end: Annotated[time, clock_time] = time()
    days: Annotated[tuple[str, ...], many(one_of(*WEEKDAYS))] = ()
    months: Months = ()
    state: Name | None = None

    @property
    def start_seconds(self) -> int:
        """How long after midnight they begin."""
        return _seconds(self.start)

    def day_of(self, clock: Array) -> Ints:
        """Return the day that each wall-clock time would belong to, counted from the epoch."""
        return ((clock - self.start_seconds) // DAY).astype(np.int64)

    def are_open(self, clock: Array) -> Mask:
        """Return which wall-clock times lie in these hours, whatever the day."""
        return np.asarray((clock - self.start_seconds) % DAY < ((_seconds(self.end) - self.start_seconds) % DAY or DAY))

    def hold(self, clock: Array, calendar: Calendar) -> Mask:
        """Return at which wall-clock times they apply. A public holiday counts as a Sunday."""
        inside, day = self.are_open(clock), self.day_of(clock)
        if self.days:
            weekday = np.where(
                among(day, calendar.holidays), WEEKDAYS.index("sun"), weekdays(clock - self.start_seconds)
            )
            inside &= np.isin(weekday, [WEEKDAYS.index(name) for name in self.days])
        if self.months:
            month = day.astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12
            inside &= np.isin(month, [MONTHS.index(name) for name in self.months])
        if self.state:
            inside &= among(day, [each for each, state in calendar.states.items() if same_state(state, self.state)])
        return inside


@dataclass(frozen=True, kw_only=True)
class PricedHours(Hours):
    """Hours with a price of their own."""

    price: Value


priced_hours = many(record(PricedHours), MOST_PERIODS)


def same_state(one: str, other: str) -> bool:
    """Compare two days' states, whatever their case."""
    return one.strip().casefold() == other.strip().casefold()


def among(days: Ints, dates: Collection[date]) -> Mask:
    """Return which days, counted from the epoch, are among some dates."""
    return np.isin(days, [each.toordinal() - _EPOCH for each in dates])


def date_of(day: int) -> date:
    """Return the date of a day that is counted from the epoch."""
    return date.fromordinal(day + _EPOCH)


def at_times(times: Array, usual: float, periods: Sequence[tuple[Hours, float]], calendar: Calendar) -> Array:
    """Return for each time the value of the first period that holds, or else the usual one."""
    values, clock = np.full(len(times), float(usual)), wall_clock(times, calendar.zone)
    for hours, value in reversed(periods):
        values[hours.hold(clock, calendar)] = value
    return values


def by_the_clock(edges: Array, usual: float, periods: Sequence[PricedHours], calendar: Calendar) -> Array:
    """Return each slot's mean price."""
    if not periods:
        return np.full(len(edges) - 1, float(usual))
    minutes = np.arange(edges[0] // 60 * 60, edges[-1] + 60, 60, dtype=float)
    price = at_times(middles(minutes), usual, [(each, each.price) for each in periods], calendar)
    changes = np.flatnonzero(np.diff(price, prepend=np.nan))
    return Steps.on(np.append(minutes[changes], minutes[-1]), price[changes]).mean(edges)


def by_the_hour(prices: Steps, zone: tzinfo) -> Steps:
    """Give each hour of the clock that is wholly known its mean price."""
    if not len(prices):
        return prices
    first = prices.start[0] - wall_clock(prices.start[:1], zone)[0] % HOUR
    edges = np.arange(first, prices.until + HOUR, HOUR, dtype=float)
    return Steps.on(edges, np.where(prices.known(edges) > 0.999, prices.mean(edges), np.nan)).over(prices)


def _seconds(clock: time) -> int:
    return clock.hour * HOUR + clock.minute * 60
