"""A peak charge as a contract states it."""

from calendar import monthrange
from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated, Any

import numpy as np

from ..assets.monthly_peak import MonthlyPeak
from ..forecast.series import DAY, Array, wall_clock
from ..horizon import runs
from ..schema import Amount, CaseError, Flag, Number, many, record
from ..timegrid import TimeGrid
from .charges import PeakPrice, Step
from .clock import MOST_PERIODS, Calendar, Hours, at_times, date_of
from .usage import Usage

PERIOD_MINUTES = (15, 30, 60)
STEP_MARGIN_KW = 0.2
"""Plans stay this far below a step, since a few watts too many would cost all of it."""


@dataclass(frozen=True, kw_only=True)
class PeakHours(Hours):
    """Hours in which a peak counts, in full or in part."""

    percent: Annotated[float, Number(0, 100)] = 100


@dataclass(frozen=True, kw_only=True)
class PeakCharge(PeakPrice):
    """A charge for each calendar month, on the mean import of periods of some minutes."""

    minutes: Annotated[int, Number(1, 60, whole=True)] = 15
    minimum_kw: Amount = 0
    per_day: Flag = False
    periods: Annotated[tuple[PeakHours, ...], many(record(PeakHours), MOST_PERIODS)] = ()

    def check(self) -> None:
        """Refuse periods that no meter has."""
        super().check()
        if self.minutes not in PERIOD_MINUTES:
            raise CaseError(f"must be one of {', '.join(map(str, PERIOD_MINUTES))}", "minutes")

    def weights(self, starts: Array, calendar: Calendar) -> Array:
        """Return how much each slot counts. Its period's start decides."""
        if not self.periods:
            return np.ones(len(starts))
        starts = starts - wall_clock(starts, calendar.zone) % (self.minutes * 60)
        return at_times(starts, 0, [(each, each.percent / 100) for each in self.periods], calendar)

    def owed(self, month: date, days_kw: list[float]) -> float:
        """Return a month's charge, given its days' peaks."""
        return float(self.charge(self.billed_kw(np.array(days_kw), self.minimum_kw))) * self._times(month)

    def lay(
        self, grid: TimeGrid, calendar: Calendar, usage: Usage, least_kw: float = 0, period_kwh: float | None = None
    ) -> tuple[MonthlyPeak, ...]:
        """Return the charge of each month that some slots touch.

        The present month is billed for at least `least_kw`. Unless the running period's import is known, each slot
        is held to the peak, which is on the safe side.
        """
        step = grid.slot_minutes * 60
        starts = grid.start.timestamp() + step * np.arange(grid.slots, dtype=float)
        clock, weights = wall_clock(starts, calendar.zone), self.weights(starts, calendar)
        days = (clock // DAY).astype(np.int64)
        months, slots = days.astype("datetime64[D]").astype("datetime64[M]"), max(self.minutes * 60 // step, 1)
        slots, laid = 1 if period_kwh is None else slots, []
        for month in np.unique(months):
            ((first, end),), keys = runs(months == month), dict[str, Any]()
            today = date_of(int(days[first]))
            peaks = {name: day.peak_kw for name, day in usage.days.items() if name.startswith(f"{today:%Y-%m}")}
            least = max(self.minimum_kw, 0 if first else least_kw)
            so_far = float(self.billed_kw(np.array(list(peaks.values())), least))
            if self.highest > 1:
                keys["today_kw"] = peaks.pop(today.isoformat(), 0)
                keys["earlier_days_kw"] = tuple(sorted(peaks.values())[-self.highest :])
                keys["day_starts"] = tuple((first + 1 + np.flatnonzero(np.diff(days[first:end]))).tolist())
            laid.append(
                MonthlyPeak(
                    window=(first, end),
                    so_far_kw=round(so_far, 4) if self.highest == 1 else least,
                    price_per_kw=self.price_per_kw and self.price_per_kw * self._times(today),
                    steps=self._steps_to_plan(so_far, self._times(today)),
                    highest=self.highest,
                    weights=tuple(weights.tolist()) if self.periods else 1,
                    period_slots=slots,
                    period_slots_gone=int(clock[first] // step % slots),
                    period_kwh=None if first else period_kwh,
                    **keys,
                )
            )
        return tuple(laid)

    def _steps_to_plan(self, so_far_kw: float, times: int) -> tuple[Step, ...]:
        """Lower the steps ahead by the margin, but not below the peak so far, nor to the step before."""
        passed, steps, floor = int(self.steps_passed(so_far_kw)), [], 0.0
        for index, step in enumerate(self.steps):
            lowered = max(step.above_kw - STEP_MARGIN_KW, (step.above_kw + floor) / 2, min(so_far_kw, step.above_kw))
            steps.append(replace(step, above_kw=step.above_kw if index < passed else lowered, price=step.price * times))
            floor = step.above_kw
        return tuple(steps)

    def _times(self, month: date) -> int:
        return monthrange(month.year, month.month)[1] if self.per_day else 1
