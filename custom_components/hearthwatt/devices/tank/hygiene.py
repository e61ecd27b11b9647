"""A tank's periodic run against legionella."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from ...engine.rolling.tank import cheapest_end
from ...engine.rolling.windows import DAY, Moment
from ...engine.timegrid import TimeGrid
from ..base import Powers

HOLD = timedelta(minutes=30)
PATIENCE = timedelta(hours=3)
TOLERANCE_K = 1


@dataclass(kw_only=True)
class Hygiene:
    """When the water was last hot enough for long enough, and when the next run is to be hot."""

    last: Moment | None = None
    at: Moment | None = None
    hot_since: Moment | None = None
    sure: Moment | None = None  # What `last` was when the probe last moved.

    def note(self, now: datetime, moved_at: datetime, *, hot: bool) -> bool:
        """Credit heat from any cause. Return whether that ends a planned run."""
        if self.last is None or self.last <= moved_at:
            self.sure = self.last
        self.hot_since = (self.hot_since or now) if hot else None
        if self.hot_since is None or now - self.hot_since < HOLD:
            return False
        planned, self.last, self.at = self.at is not None, now, None
        return planned

    def lose_sight(self, *, stuck: bool) -> None:
        """Credit nothing while there is no temperature, and take back what a stuck probe has shown."""
        self.hot_since, self.last = None, self.sure if stuck else self.last

    def gives_up(self, now: datetime) -> bool:
        """Drop a run that is long overdue, so that the next plan books another."""
        if overdue := self.at is not None and now >= self.at + PATIENCE:
            self.at = None
        return overdue

    def book(self, grid: TimeGrid, prices: Powers, every: timedelta, heating_slots: int) -> None:
        """Fix the cheapest time in the last day before it is due; one that is overdue, in the next day."""
        due = self.last + every if self.last else grid.now
        if self.at is None and due - grid.now <= DAY:
            last = grid.slot_at(due - HOLD) - 1
            if last < heating_slots:
                last = grid.slot_at(grid.now + DAY)
            self.at = grid.time(cheapest_end(prices, heating_slots, heating_slots, last) + 1)
