"""Tariffs that follow each other. Each begins at a local midnight, and ends when the next begins."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta, tzinfo
from itertools import pairwise

import numpy as np

from ..assets.allowance import Allowance
from ..assets.grid import Grid
from ..assets.monthly_peak import MonthlyPeak
from ..forecast.days import midnight
from ..forecast.series import Array, slot_edges
from ..horizon import Mask
from ..timegrid import TimeGrid
from .clock import Calendar
from .peak import PeakCharge
from .tariff import Tariff, rounded
from .terms import Rates
from .usage import Metered, Usage

ALWAYS = date.min
"""When the first of several begins."""


def in_force[T](by_start: Mapping[date, T], day: date) -> T:
    """Return the one that holds on a day."""
    return by_start[max(start for start in by_start if start <= day)]


def parts[T](by_start: Mapping[date, T], times: Array, zone: tzinfo) -> Iterator[tuple[slice, T]]:
    """Split some rising times by the one that holds at each."""
    starts = sorted(by_start)
    changes = np.searchsorted(times, [midnight(start, zone) for start in starts[1:]]).tolist()
    for start, (first, end) in zip(starts, pairwise([0, *changes, len(times)]), strict=True):
        if first < end:
            yield slice(first, end), by_start[start]


@dataclass(frozen=True)
class Tariffs:
    """Bills each slot by the tariff in force. What the month and the year have used runs on across a change."""

    by_start: Mapping[date, Tariff]

    def __bool__(self) -> bool:
        return any(self.by_start.values())

    def on(self, day: date) -> Tariff:
        """Return the tariff of a day."""
        return in_force(self.by_start, day)

    def count(self, usage: Usage, metered: Metered, calendar: Calendar) -> Usage:
        """Add some slots to what was used."""
        for part, tariff in parts(self.by_start, metered.starts, calendar.zone):
            usage = tariff.count(usage, metered.part(part), calendar)
        return usage

    def trimmed(self, usage: Usage) -> Usage:
        """Keep the days that the last day's tariff needs."""
        return self.on(date.fromisoformat(max(usage.days))).trimmed(usage) if usage.days else usage

    def settle(self, usage: Usage, metered: Metered, calendar: Calendar) -> tuple[float, Usage]:
        """Return what some slots add to the bill beside their rates, and the usage after them."""
        total, usage = self._standing_charge(usage, metered.starts, calendar.zone)
        for part, tariff in parts(self.by_start, metered.starts, calendar.zone):
            owed, usage = tariff.settle(usage, metered.part(part), calendar)
            total += owed
        return total, usage

    def lay(self, meter: Grid, rates: Rates, grid: TimeGrid, calendar: Calendar, usage: Usage) -> Grid:
        """Return a meter at the prices of one more kWh, with what is left of each day's cap."""
        buy, sell = np.zeros((2, grid.slots))
        allowances: list[Allowance] = []
        for slots, tariff in self._slots(grid, calendar):
            own = replace(rates, surplus_loss=rates.surplus_loss[slots])
            laid = tariff.lay(meter, own, grid, calendar, usage)
            buy += slots * np.array(laid.buy)
            sell += slots * np.array(laid.sell)
            if tariff.cap:
                left, dearer = tariff.cap.lay(grid, calendar, usage, slots)
                allowances += left
                buy += dearer
        return replace(meter, buy=rounded(buy), sell=rounded(sell), allowances=tuple(allowances))

    def peaks(
        self, grid: TimeGrid, calendar: Calendar, usage: Usage, least_kw: float, period_kwh: float | None
    ) -> tuple[MonthlyPeak, ...]:
        """Return the peak charges of some slots. One that a change of tariff leaves as it is stays one charge."""
        counted: dict[PeakCharge, Mask] = {}
        for slots, tariff in self._slots(grid, calendar):
            if tariff.peak:
                counted[tariff.peak] = slots | counted.get(tariff.peak, False)
        return tuple(
            month if slots.all() else replace(month, weights=tuple((slots * np.array(month.weights)).tolist()))
            for charge, slots in counted.items()
            for month in charge.lay(grid, calendar, usage, least_kw, period_kwh)
            if slots[slice(*month.window)].any()
        )

    def _slots(self, grid: TimeGrid, calendar: Calendar) -> Iterator[tuple[Mask, Tariff]]:
        for part, tariff in parts(self.by_start, slot_edges(grid)[:-1], calendar.zone):
            slots = np.zeros(grid.slots, dtype=np.bool_)
            slots[part] = True
            yield slots, tariff

    def _standing_charge(self, usage: Usage, starts: Array, zone: tzinfo) -> tuple[float, Usage]:
        """Charge each day that has begun since the last one that was charged, also if nothing was metered on it."""
        if not len(starts):
            return 0, usage
        first, last = (datetime.fromtimestamp(start, zone).date() for start in starts[[0, -1]])
        if usage.charged_until:
            first = date.fromisoformat(usage.charged_until) + timedelta(days=1)
        days = [first + timedelta(days=ahead) for ahead in range((last - first).days + 1)]
        owed = sum(self.on(day).standing_charge_on(day) for day in days)
        return owed, replace(usage, charged_until=max(usage.charged_until, last.isoformat()))
