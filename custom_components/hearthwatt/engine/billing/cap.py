"""A daily cap on cheap or free hours, as a contract states it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from ..assets.allowance import Allowance
from ..forecast.series import Array, slot_edges, wall_clock
from ..horizon import Mask, runs
from ..schema import Amount, CaseError, Record
from ..timegrid import TimeGrid
from .clock import Calendar, PricedHours, date_of, priced_hours
from .usage import Metered, Usage

_KEPT_DAYS = 2  # Hours that run past midnight still count for yesterday.


@dataclass(frozen=True, kw_only=True)
class DailyCap(Record):
    """Beyond `kwh` in a day, import in a period costs that period's `price` more.

    The first period that fits counts, and one whose price is 0 has no cap.
    """

    kwh: Amount
    periods: Annotated[tuple[PricedHours, ...], priced_hours]

    def check(self) -> None:
        """Refuse a cap beyond which power gets cheaper."""
        if any(period.price < 0 for period in self.periods):
            raise CaseError("must have no price below 0", "periods")

    def settle(self, usage: Usage, metered: Metered, calendar: Calendar) -> tuple[float, Usage]:
        """Return what some slots cost beyond the cap, and the usage with them."""
        used, owed = dict(usage.capped_kwh), 0.0
        for day, surcharge in self._days(metered.starts, calendar):
            totals = used.get(day, 0) + np.cumsum(np.append(0, metered.import_kwh * (surcharge > 0)))
            owed += float(np.diff(np.maximum(totals - self.kwh, 0)) @ surcharge)
            used[day] = float(totals[-1])
        return owed, replace(usage, capped_kwh=dict(sorted(used.items())[-_KEPT_DAYS:]))

    def lay(self, grid: TimeGrid, calendar: Calendar, usage: Usage, in_force: Mask) -> tuple[list[Allowance], Array]:
        """Return what is left on each day, and what each slot costs more because its day has nothing left."""
        allowances, dearer = [], np.zeros(grid.slots)
        for day, by_the_clock in self._days(slot_edges(grid)[:-1], calendar):
            surcharge = by_the_clock * in_force
            left_kwh = round(self.kwh - usage.capped_kwh.get(day, 0), 3)
            if left_kwh <= 0:
                dearer += surcharge
            elif surcharge.any():
                windows = tuple(runs(surcharge > 0))
                allowances.append(Allowance(windows=windows, kwh=left_kwh, surcharge=round(float(surcharge.max()), 6)))
        return allowances, dearer

    def _days(self, starts: Array, calendar: Calendar) -> Iterator[tuple[str, Array]]:
        """Yield each day that has capped slots, with their surcharges. It is 0 for all other slots."""
        clock = wall_clock(starts, calendar.zone)
        surcharge, days = np.zeros(len(starts)), np.zeros(len(starts), dtype=np.int64)
        for period in reversed(self.periods):
            holds = period.hold(clock, calendar)
            surcharge[holds] = period.price
            days[holds] = period.day_of(clock)[holds]
        for day in np.unique(days[surcharge > 0]).tolist():
            yield date_of(day).isoformat(), surcharge * (days == day)
