"""A level that must be reached once in so many days: a tank's against legionella, or a battery's for its cells."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from ...engine.rolling.tank import cheapest_end
from ...engine.rolling.windows import DAY, Moment
from ...engine.timegrid import TimeGrid
from .schedule import Powers

HOLD = timedelta(minutes=30)
PATIENCE = timedelta(hours=3)


@dataclass(kw_only=True)
class PeriodicRun:
    """When the level was last held for long enough, and when it is next to be reached."""

    last: Moment | None = None
    at: Moment | None = None
    hot_since: Moment | None = None  # Since when the level is reached. Tanks have stored it under this name.
    sure: Moment | None = None  # What `last` was when the probe last moved.

    def note(self, now: datetime, moved_at: datetime, *, is_reached: bool) -> bool:
        """Credit the level, whatever has brought it. Return whether that ends a planned run."""
        if self.last is None or self.last <= moved_at:
            self.sure = self.last
        if not is_reached:
            self.hot_since = None
            return False
        if self.hot_since is None:
            self.hot_since = now
        if now - self.hot_since < HOLD:
            return False
        was_planned = self.at is not None
        self.last = now
        self.at = None
        return was_planned

    def lose_sight(self, *, stuck: bool) -> None:
        """Credit nothing while there is no reading, and take back what a stuck probe has shown."""
        self.hot_since = None
        if stuck:
            self.last = self.sure

    def gives_up(self, now: datetime) -> bool:
        """Drop a run that is long overdue, so that the next plan books another."""
        if self.at is None or now < self.at + PATIENCE:
            return False
        self.at = None
        return True

    def book(self, grid: TimeGrid, prices: Powers, every: timedelta, slots: int) -> None:
        """Fix the cheapest time in the last day before it is due; one that is overdue, in the next day."""
        due = self.last + every if self.last else grid.now
        if self.at is None and due - grid.now <= DAY:
            last = grid.slot_at(due - HOLD) - 1
            if last < slots:
                last = grid.slot_at(grid.now + DAY)
            self.at = grid.time(cheapest_end(prices, slots, slots, last) + 1)
