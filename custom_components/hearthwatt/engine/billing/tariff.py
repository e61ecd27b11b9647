"""The parts of a bill that depend on a whole day, month or year, such as peak charges, blocks and net metering."""

from calendar import monthrange
from dataclasses import dataclass, replace
from datetime import date, timedelta
from statistics import fmean
from typing import Annotated

import numpy as np

from ..assets.grid import Grid
from ..forecast.days import midnight
from ..forecast.series import DAY, Array, middles, slot_edges
from ..rolling.windows import MONTHS
from ..schema import Amount, CaseError, Flag, Record, Value, many, one_of, record
from ..timegrid import TimeGrid
from .cap import DailyCap
from .clock import Calendar, Months
from .peak import PeakCharge
from .terms import Rates
from .usage import Day, Metered, Usage

MONTHLY = "month"
NET_METERING = (MONTHLY, *MONTHS)
"""Export is set off against import within each month, or within the year that begins with a month."""

_RECENT_DAYS = 14
_UNTAXED_SHARE = 0.5


@dataclass(frozen=True, kw_only=True)
class Block(Record):
    """Beyond some kWh in a month, and up to the next block, each kWh costs this much more than its price."""

    above_kwh: Amount
    surcharge: Value
    months: Months = ()


@dataclass(frozen=True, kw_only=True)
class Tariff(Record):
    """A contract's rules beside its prices for each slot."""

    peak: Annotated[PeakCharge, record(PeakCharge)] | None = None
    blocks: Annotated[tuple[Block, ...], many(record(Block), 50)] = ()
    net_metering: Annotated[str, one_of(*NET_METERING)] | None = None
    cap: Annotated[DailyCap, record(DailyCap)] | None = None
    standing_charge: Amount = 0
    """For each month, or with `standing_per_day` for each day."""
    standing_per_day: Flag = False
    unconfirmed_selling: Flag = False
    """The selling price dates from net metering, and may still hold taxes that export no longer earns."""

    def __bool__(self) -> bool:
        return self != Tariff()

    def check(self) -> None:
        """Refuse two blocks that begin together."""
        edges = [(block.above_kwh, month) for block in self.blocks for month in set(block.months or MONTHS)]
        if len(set(edges)) < len(edges):
            raise CaseError("two begin at the same kWh in one month", "blocks")

    def rates(self, buy: Array, sell: Array) -> Rates:
        """Return the rates at some prices. With net metering, export earns the buying price until it is a surplus."""
        if self.unconfirmed_selling:
            sell = np.minimum(sell, _UNTAXED_SHARE * buy.clip(0))
        return Rates(buy, buy, buy - sell) if self.net_metering else Rates(buy, sell, np.zeros(len(buy)))

    def standing_charge_on(self, day: date) -> float:
        """Return a day's part of the standing charge."""
        return self.standing_charge / (1 if self.standing_per_day else monthrange(day.year, day.month)[1])

    def count(self, usage: Usage, metered: Metered, calendar: Calendar) -> Usage:
        """Add some slots to what was used."""
        if not len(metered.starts):
            return usage
        if self.cap:
            _, usage = self.cap.settle(usage, metered, calendar)
        if self.peak is None:
            return usage.add(metered, np.zeros(len(metered.starts)), 900, calendar)
        return usage.add(metered, self.peak.weights(metered.starts, calendar), self.peak.minutes * 60, calendar)

    def settle(self, usage: Usage, metered: Metered, calendar: Calendar) -> tuple[float, Usage]:
        """Return what some slots add to the bill beside their rates and the standing charge, and the usage after."""
        after = self.count(usage, metered, calendar)
        beyond_cap = self.cap.settle(usage, metered, calendar)[0] if self.cap else 0
        return beyond_cap + self._owed(after) - self._owed(usage), self.trimmed(after)

    def trimmed(self, usage: Usage) -> Usage:
        """Keep the days of the present billing period, and those that say how the month will go on."""
        if not usage.days:
            return usage
        last = date.fromisoformat(max(usage.days))
        return usage.since(min(self._netted_since(last), last - timedelta(days=_RECENT_DAYS)).isoformat()[:7])

    def lay(self, meter: Grid, rates: Rates, grid: TimeGrid, calendar: Calendar, usage: Usage) -> Grid:
        """Return a meter at the prices of one more kWh, given how each billing period is expected to end."""
        buy, sell = rates.buy.copy(), rates.sell.copy()
        if self.blocks or self.net_metering:
            today, times = grid.start.astimezone(calendar.zone).date(), middles(slot_edges(grid))
            month = today.replace(day=1)
            while midnight(month, calendar.zone) < times[-1]:
                start, end = (midnight(each, calendar.zone) for each in (month, _next(month)))
                inside = (start <= times) & (times < end)
                days_left = (end - max(start, grid.now.timestamp())) / DAY
                more = self._surcharge(month, self._expected_kwh(usage, month, today, days_left))
                if self.net_metering and _net_kwh(usage.between(self._netted_since(month).isoformat())) < 0:
                    more -= float(rates.surplus_loss.mean())
                buy[inside] += more
                sell[inside] += more * bool(self.net_metering)
                month = _next(month)
        if self.unconfirmed_selling:  # So that no plan buys in order to sell.
            sell = np.minimum(sell, _UNTAXED_SHARE * max(buy.min(), 0))
        return replace(meter, buy=rounded(buy), sell=rounded(sell))

    def _owed(self, usage: Usage) -> float:
        """Return what these rules charge for all the days of a usage."""
        owed, months = 0.0, {date.fromisoformat(name).replace(day=1) for name in usage.days}
        for month in sorted(months):
            days = usage.between(month.isoformat(), _next(month).isoformat())
            owed += self.peak.owed(month, [day.peak_kw for day in days]) if self.peak else 0
            blocks, used = self._blocks(month), self._used_kwh(days)
            for block, end in zip(blocks, [*(each.above_kwh for each in blocks), np.inf][1:], strict=True):
                owed += block.surcharge * max(min(used, end) - block.above_kwh, 0)
        for first in sorted({self._netted_since(month) for month in months if self.net_metering}):
            after = _next(first) if self.net_metering == MONTHLY else first.replace(year=first.year + 1)
            days = usage.between(first.isoformat(), after.isoformat())
            if (surplus := -_net_kwh(days)) > 0:
                owed += surplus * sum(day.surplus_loss for day in days) / sum(day.export_kwh for day in days)
        return owed

    def _expected_kwh(self, usage: Usage, month: date, today: date, days_left: float) -> float:
        """Expect the rest of a month to be like the last whole days."""
        recent = usage.between((today - timedelta(days=_RECENT_DAYS)).isoformat(), today.isoformat())
        daily = fmean(self._used_kwh([day]) for day in recent) if recent else 0
        return self._used_kwh(usage.between(month.isoformat(), _next(month).isoformat())) + daily * days_left

    def _used_kwh(self, days: list[Day]) -> float:
        return _net_kwh(days) if self.net_metering else sum(day.import_kwh for day in days)

    def _blocks(self, month: date) -> list[Block]:
        blocks = (block for block in self.blocks if MONTHS[month.month - 1] in (block.months or MONTHS))
        return sorted(blocks, key=lambda block: block.above_kwh)

    def _surcharge(self, month: date, kwh: float) -> float:
        return next((block.surcharge for block in reversed(self._blocks(month)) if kwh >= block.above_kwh), 0)

    def _netted_since(self, day: date) -> date:
        """Return the first day of the billing period that holds a day."""
        first = MONTHS.index(self.net_metering) + 1 if self.net_metering in MONTHS else day.month
        return date(day.year - (day.month < first), first, 1)


def _next(month: date) -> date:
    return (month + timedelta(days=31)).replace(day=1)


def _net_kwh(days: list[Day]) -> float:
    return sum(day.import_kwh - day.export_kwh for day in days)


def rounded(prices: Array) -> tuple[float, ...]:
    """Round, so that equal prices are not told apart by the noise of resampling."""
    return tuple((prices.round(6) + 0.0).tolist())
