"""What a meter has counted, day by day."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..forecast.series import DAY, Array, wall_clock
from .clock import Calendar, date_of


class Metered(NamedTuple):
    """Slots in order, by their start."""

    starts: Array
    import_kwh: Array
    export_kwh: Array
    surplus_loss: Array

    def part(self, slots: slice) -> Metered:
        """Return some of them."""
        return Metered(*(column[slots] for column in self))


@dataclass(frozen=True, kw_only=True)
class Day:
    """One day's highest weighted period, its energies, and what its export would lose as a surplus."""

    peak_kw: float = 0
    import_kwh: float = 0
    export_kwh: float = 0
    surplus_loss: float = 0


@dataclass(frozen=True, kw_only=True)
class Usage:
    """The days by their ISO date, and the import of the last period, which may still be running."""

    days: dict[str, Day] = field(default_factory=dict)
    period_start: float = 0
    period_kwh: float = 0
    capped_kwh: dict[str, float] = field(default_factory=dict)
    """The last days' import in the hours that have a daily cap."""
    charged_until: str = ""
    """The last day whose standing charge is in the bill."""

    def between(self, first: str, end: str = "9999") -> list[Day]:
        """Return the days from one date or month up to another."""
        return [day for name, day in self.days.items() if first <= name < end]

    def since(self, first: str) -> Usage:
        """Forget the days before a date or month."""
        days = {name: day for name, day in self.days.items() if name >= first}
        return replace(self, days=days)

    def add(self, metered: Metered, weights: Array, period_seconds: int, calendar: Calendar) -> Usage:
        """Count slots that follow those counted so far. A period counts with what it has had, as if no more came."""
        clock = wall_clock(metered.starts, calendar.zone)
        starts, period = np.unique(metered.starts - clock % period_seconds, return_inverse=True)
        kwh = np.bincount(period, metered.import_kwh) + self.period_kwh * (starts == self.period_start)
        means = kwh[period] * weights * 3600 / period_seconds
        numbers, firsts = np.unique(clock // DAY, return_index=True)
        amounts = metered.import_kwh, metered.export_kwh, metered.export_kwh * metered.surplus_loss
        columns = numbers, np.maximum.reduceat(means, firsts), *(np.add.reduceat(each, firsts) for each in amounts)
        days = dict(self.days)
        for number, peak_kw, import_kwh, export_kwh, loss in np.transpose(columns).tolist():
            day = days.get(name := date_of(int(number)).isoformat(), Day())
            days[name] = Day(
                peak_kw=max(day.peak_kw, peak_kw),
                import_kwh=day.import_kwh + import_kwh,
                export_kwh=day.export_kwh + export_kwh,
                surplus_loss=day.surplus_loss + loss,
            )
        return replace(self, days=days, period_start=float(starts[-1]), period_kwh=float(kwh[-1]))
