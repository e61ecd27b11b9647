"""The runs that an appliance owes, and the credit for work done."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
import math

from ..timegrid import TimeGrid
from .windows import MINUTE, Moment, Period

DAYS_REMEMBERED = 10
SWITCHING_MINUTES = 1


@dataclass(kw_only=True)
class Run:
    """One daily or requested run. A daily run's label is its date."""

    label: str
    earliest: Moment
    ready_by: Moment
    minutes: float
    daily: bool = False
    done_minutes: float = 0
    keeps_deadline: bool = False  # It was asked for by its own time, and not by the usual one.
    at_once: bool = False  # It was asked for now.

    @property
    def minutes_left(self) -> float:
        """The work that remains."""
        return max(self.minutes - self.done_minutes, 0)

    def slots_left(self, grid: TimeGrid) -> int:
        """Return the slots that the remaining work takes, less a minute lost to switching."""
        return math.ceil(max(self.minutes_left - SWITCHING_MINUTES, 0) / grid.slot_minutes)

    def awaits(self, other: Run) -> bool:
        """Tell whether a run of the appliance before it belongs ahead of this one."""
        return other.earliest <= self.earliest or other.ready_by <= self.ready_by

    def window(
        self, grid: TimeGrid, slots: int, not_before: int = 0, margin_minutes: float = 0, *, whole: bool = False
    ) -> tuple[int, int]:
        """Return the slots to plan in. The margin gives way first, and then a request's deadline.

        A daily run keeps its deadline, unless it must run `whole` and has outgrown its window.
        """
        first, end = grid.window(self.earliest, self.ready_by)
        first = min(max(first, not_before), grid.slots)
        early = min(grid.slot_at(self.ready_by - margin_minutes * MINUTE), end)
        outgrown = whole and grid.slot_at(self.ready_by) - grid.slot_from(self.earliest) < slots
        latest = grid.slots
        if self.daily and not outgrown:
            latest = max(end, first)
        return first, min(max(early, first + slots), latest)


@dataclass(kw_only=True)
class RunBook:
    """The open runs of one appliance, the most urgent first."""

    runs: list[Run] = field(default_factory=list)
    closed_days: list[str] = field(default_factory=list)
    requests_made: int = 0

    def get(self, label: str | None) -> Run | None:
        """Find an open run."""
        return next((run for run in self.runs if run.label == label), None)

    def request(self, earliest: datetime, ready_by: datetime, minutes: float) -> Run:
        """Add a run behind the earlier requests."""
        self.requests_made += 1
        run = Run(label=f"#{self.requests_made}", earliest=earliest, ready_by=ready_by, minutes=minutes)
        self.runs.append(run)
        self._sort()
        return run

    def close(self, run: Run) -> None:
        """Take a run out for good: its day gets no other."""
        self.runs.remove(run)
        if run.daily:
            self.closed_days = [*self.closed_days, run.label][-DAYS_REMEMBERED:]

    def follow(self, coming: Iterable[Period], minutes: float, now: datetime, *, divisible: bool) -> None:
        """Keep one daily run for each coming window, with the credit that it has.

        A window that is already open when first seen owes no more than still fits.
        """
        daily = []
        for period in coming:
            label = period.day.isoformat()
            if label in self.closed_days:
                continue
            wanted = minutes if period.run_minutes is None else period.run_minutes
            if (run := self.get(label)) is None:
                room = (period.end - now) / MINUTE if period.start < now else math.inf
                if room < wanted and not divisible:
                    continue
                run = Run(label=label, earliest=period.start, ready_by=period.end, minutes=wanted, daily=True)
                run.done_minutes = max(wanted - room, 0)
            run.earliest = period.start
            run.ready_by = period.end
            run.minutes = wanted
            daily.append(run)
        requests = [run for run in self.runs if not run.daily]
        overdue = [run for run in self.runs if run.daily and run.ready_by <= now]
        self.runs = daily + [run for run in overdue if run not in daily] + requests
        self._sort()

    def _sort(self) -> None:
        """Order by deadline, but requests as they were made: an urgent one brings those before it forward."""
        requests = sorted((run for run in self.runs if not run.daily), key=lambda run: int(run.label[1:]))
        due = {run.label: min(later.ready_by for later in requests[index:]) for index, run in enumerate(requests)}
        daily = [run for run in self.runs if run.daily]
        self.runs = sorted(requests + daily, key=lambda run: due.get(run.label, run.ready_by))
