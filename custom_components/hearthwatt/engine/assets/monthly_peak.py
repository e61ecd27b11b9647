"""A charge on a month's highest import."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from ..billing.charges import PeakPrice
from ..horizon import Floats, Horizon, Ints
from ..model.linear import Linear
from ..model.problem import Problem
from ..schema import MAX_SLOTS, Amount, CaseError, Count, Number, Window, many, series


class _Periods(NamedTuple):
    """The periods whose mean import is billed: Σ share × import + `begun_kw`."""

    number: Ints
    """Each slot's period."""
    share: Floats
    """Each slot's part in that period's mean. It is 0 outside the window."""
    begun_kw: Floats
    day: Ints

    def means(self, import_kw: Floats) -> Floats:
        """Return each period's mean. The last axis is the slots."""
        firsts = np.flatnonzero(np.diff(self.number, prepend=-1))
        return np.asarray(np.add.reduceat(import_kw * self.share, firsts, axis=-1) + self.begun_kw)


@dataclass(frozen=True, kw_only=True)
class MonthlyPeak(PeakPrice):
    """One month's charge. Only what the plan adds to it is a cost."""

    window: Window
    so_far_kw: Amount = 0
    weights: Annotated[float | Sequence[float], series(Number(0, 1))] = 1
    period_slots: Annotated[int, Number(1, MAX_SLOTS, whole=True)] = 1
    period_slots_gone: Count = 0
    period_kwh: Amount | None = None
    day_starts: Annotated[tuple[int, ...], many(Number(0, MAX_SLOTS, whole=True), 31)] = ()
    today_kw: Amount = 0
    earlier_days_kw: Annotated[tuple[float, ...], many(Number(0), 31)] = ()

    def check(self) -> None:
        """Refuse a first period that is over, and days out of order."""
        super().check()
        if self.period_slots_gone >= self.period_slots:
            raise CaseError("must be below period_slots", "period_slots_gone")
        if list(self.day_starts) != sorted(set(self.day_starts)):
            raise CaseError("must rise", "day_starts")

    def add_to(self, problem: Problem, horizon: Horizon, bought: Linear, most: Floats) -> None:
        """Add the rise of the billed peak, and its price."""
        periods, known = self._periods(horizon), self._known_kw
        means = (bought * periods.share).grouped(periods.number) + periods.begun_kw
        most_means, most_days = periods.means(most), self._days_kw(periods, most)
        so_far, highest = (float(self.billed_kw(days, self.so_far_kw)) for days in (known, most_days))
        rise = problem.variables(np.array([highest - so_far]))
        if self.highest == 1:
            problem.at_most(means - rise.repeat(len(means)), so_far, most_means > so_far)
        elif highest > so_far:
            peaks = problem.variables(most_days, known)
            for day in np.unique(periods.day):
                peak = peaks[np.arange(len(peaks)) == day].repeat(len(means))
                problem.at_most(means, peak, (periods.day == day) & (most_means > known[day]))
            problem.at_most(self._mean_of_highest(problem, peaks, most_days) - rise, so_far)
        if not self.steps:
            problem.pay(rise * self.rate(so_far))
            return
        self._add_steps(problem, rise, so_far, highest)
        free = self._free_days_kw(known)[periods.day]
        if (most_means > free).any():
            beyond = problem.variables((most_means - free).max(keepdims=True))
            problem.at_most(means - beyond.repeat(len(means)), free, most_means > free)
            problem.penalise(beyond * self.rate(so_far))

    def _mean_of_highest(self, problem: Problem, peaks: Linear, most: Floats) -> Linear:
        """Return level + Σ (peak - level)⁺ / highest, which at its best level is the mean of the highest peaks."""
        level, over = problem.variables(most.max(keepdims=True)), problem.variables(most)
        problem.at_most(peaks - over, level.repeat(len(peaks)))
        return level + over.sum() * (1 / self.highest)

    def _add_steps(self, problem: Problem, rise: Linear, so_far: float, highest: float) -> None:
        """Add peak ≤ the next step's edge + Σ width × taken, where steps are taken in order."""
        ahead = self.steps[int(self.steps_passed(so_far)) : int(self.steps_passed(highest))]
        if ahead:
            edges = np.maximum([*(step.above_kw for step in ahead), highest], so_far)
            taken = problem.variables(np.ones(len(ahead)), integer=True)
            problem.at_most(rise - (taken * np.diff(edges)).sum(), edges[0] - so_far)
            problem.at_most(taken, taken.shift(before=1), np.arange(len(ahead)) > 0)
            problem.pay(taken * np.diff([float(self.charge(so_far)), *(step.price for step in ahead)]))

    def cost(self, horizon: Horizon, import_kw: Floats) -> Floats:
        """Return what some import adds to the month's charge. The last axis is the slots."""
        days = self._days_kw(self._periods(horizon), import_kw), self._known_kw
        after, before = (self.charge(self.billed_kw(each, self.so_far_kw)) for each in days)
        return np.asarray(after - before)

    def caution(self, horizon: Horizon, import_kw: Floats) -> float:
        """Return the penalty for a peak that, had every day, would pass the next step.

        Without it, one day would spend the room that a step leaves for the whole month, and a step that a mere
        forecast passes would be given up.
        """
        if not self.steps:
            return 0
        known = self._known_kw
        beyond = (self._days_kw(self._periods(horizon), import_kw) - self._free_days_kw(known)).max()
        return max(float(beyond), 0) * self.rate(float(self.billed_kw(known, self.so_far_kw)))

    def ceilings(self, horizon: Horizon, import_kw: Floats) -> Floats:
        """Return for each slot the highest mean of its period that costs no more than some import does."""
        periods = self._periods(horizon)
        free = self._free_days_kw(self._days_kw(periods, import_kw))[periods.day[periods.number]]
        return np.divide(free, horizon.series(self.weights), out=horizon.series(np.inf), where=periods.share > 0)

    def margins(self, horizon: Horizon, import_kw: Floats) -> tuple[Floats, Floats]:
        """Return how much more each slot could import for nothing, and about what each kW beyond that costs."""
        periods = self._periods(horizon)
        days = self._days_kw(periods, import_kw)
        room = (self._free_days_kw(days)[periods.day] - periods.means(import_kw))[periods.number]
        weights = horizon.series(self.weights)
        rate = self.rate(float(self.billed_kw(days, self.so_far_kw))) / self.highest
        return np.divide(room, weights, out=horizon.series(np.inf), where=periods.share > 0), periods.share * rate

    @property
    def _known_kw(self) -> Floats:
        """The peak so far of each of the plan's days, and then of the earlier ones."""
        return np.array([self.today_kw, *(0 for _ in self.day_starts), *self.earlier_days_kw], dtype=float)

    def _days_kw(self, periods: _Periods, import_kw: Floats) -> Floats:
        means = periods.means(import_kw)
        peaks = [means[..., periods.day == day].max(axis=-1, initial=kw) for day, kw in enumerate(self._known_kw)]
        return np.stack(peaks, axis=-1)

    def _free_days_kw(self, days_kw: Floats) -> Floats:
        return np.asarray(np.maximum(days_kw, self.free_kw(days_kw, self.so_far_kw)))

    def _periods(self, horizon: Horizon) -> _Periods:
        """Lay the periods over the slots. What is not known of one is taken to be like the rest of it."""
        first, end = self.window
        place = np.clip(horizon.index - first, 0, max(end - first - 1, 0))
        number, hours = (place + self.period_slots_gone) // self.period_slots, horizon.hours * horizon.mask(self.window)
        lengths, weights = np.bincount(number, hours), horizon.series(self.weights)
        begun_kw = np.zeros(len(lengths))
        if self.period_kwh is not None and first < end:
            lengths[0] += (self.period_slots_gone + 1) * horizon.slot_hours - hours[first]
            begun_kw[0] = weights[first] * self.period_kwh / lengths[0]
        starts = np.maximum(np.flatnonzero(np.diff(number, prepend=-1)), first)
        share = weights * hours / np.maximum(lengths, 1e-12)[number]
        return _Periods(number, share, begun_kw, np.searchsorted(self.day_starts, starts, "right"))
