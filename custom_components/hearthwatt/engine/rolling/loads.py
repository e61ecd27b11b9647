"""Turns an on/off load's needs, given in minutes and clock times, into the rules of one run."""

from collections.abc import Container
from dataclasses import dataclass, field
from datetime import date, datetime, tzinfo
import math
from typing import Any

from ..timegrid import TimeGrid
from .runs import Run
from .windows import MINUTE, DailyPeriod, DayRule, periods

SLACK_MINUTES = 1  # Commands and readings take a moment, which should not cost a whole slot.


@dataclass(frozen=True, kw_only=True)
class LoadNeeds:
    """How long a load runs and rests."""

    run_minutes: float = 240
    max_run_minutes: float | None = None
    min_on_minutes: float = 15
    min_off_minutes: float = 15
    max_off_minutes: float | None = None
    must_on: list[DailyPeriod] = field(default_factory=list)
    on_surplus: bool = False
    below_price: float | None = None

    @property
    def takes_spare(self) -> bool:
        """Whether it also runs beyond its run time."""
        return self.on_surplus or self.below_price is not None

    @property
    def is_tied_to_the_clock(self) -> bool:
        """Whether it must be on at some times, whatever its run time."""
        return bool(self.must_on or self.max_off_minutes)

    @property
    def runs_on(self) -> bool:
        """Whether a run lasts to its window's end, even when its time is done."""
        return bool(self.is_tied_to_the_clock or self.max_run_minutes or self.takes_spare)

    def run_rules(
        self,
        grid: TimeGrid,
        zone: tzinfo,
        run: Run,
        slots: int,
        window: tuple[int, int],
        *,
        on: bool,
        holidays: Container[date] = (),
    ) -> dict[str, Any]:
        """Return the keys of the `OnOffLoad` for a run that still needs `slots`."""
        size = grid.slot_minutes
        # A rest that is shorter than the minimum on-time must still fit the window's end.
        min_on = max(min(math.ceil(self.min_on_minutes / size), window[1] - window[0]), 1)
        most: int | None = max(slots, min_on) if slots or on else 0
        rules: dict[str, Any] = {}
        if run.daily and self.runs_on:
            most = None
            if self.max_run_minutes:
                most = max(int((self.max_run_minutes - run.done_minutes + SLACK_MINUTES) // size), slots)
            if self.max_off_minutes:
                rules["max_off_slots"] = int(self.max_off_minutes // size)
            rules["must_on"] = tuple(self._must_on(grid, zone, window, holidays))
        min_off = max(math.ceil(self.min_off_minutes / size), 1)
        return rules | {"min_run_slots": slots, "max_run_slots": most, "min_on_slots": min_on, "min_off_slots": min_off}

    def _must_on(
        self, grid: TimeGrid, zone: tzinfo, window: tuple[int, int], holidays: Container[date]
    ) -> list[tuple[int, int]]:
        found = []
        for each in self.must_on:
            rule = DayRule(earliest=each.start, ready_by=each.end, weekdays=each.weekdays, months=each.months)
            for period in periods([rule], zone, grid.now, (grid.end - grid.start).days + 2, holidays):
                found.append((max(grid.slot_at(period.start), window[0]), min(grid.slot_from(period.end), window[1])))
        return [(first, end) for first, end in found if first < end]


def switch_state(grid: TimeGrid, since: datetime | None, *, on: bool) -> dict[str, int]:
    """Return the key that says for how long a load has been on or off, if that is known."""
    slots = int(((grid.start - since) / MINUTE + SLACK_MINUTES) // grid.slot_minutes) if since else None
    return {} if slots is None else {"on_for_slots" if on else "off_for_slots": max(slots, 0)}
