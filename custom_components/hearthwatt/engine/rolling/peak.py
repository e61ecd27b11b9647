"""Keeps the running period's mean import at the peak that the plan chose."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from ..assets.grid import Grid
from ..horizon import Floats, Horizon

HOUR = timedelta(hours=1)
LAST_MOMENT = timedelta(seconds=30)  # No device follows a change that is asked for later than this.
KETTLE = timedelta(minutes=4)


def most_import_kw(grid: Grid, horizon: Horizon, grid_kw: Floats) -> Floats:
    """Return the import above which a limit or the plan's peak is passed."""
    return np.minimum(grid.limits(horizon)[0], grid.peak_ceilings(horizon, grid_kw.clip(0)))


@dataclass
class Period:
    """What has been imported in the billing period that is running. It is `whole` if all of that was measured."""

    start: datetime
    end: datetime
    counted_until: datetime
    kwh: float = 0
    whole: bool = True

    @classmethod
    def around(cls, local: datetime, minutes: int) -> Period:
        """Return the period of a local time, with nothing counted yet."""
        gone = timedelta(minutes=local.minute % minutes, seconds=local.second, microseconds=local.microsecond)
        start = local.astimezone(UTC) - gone
        return cls(start, start + timedelta(minutes=minutes), start)

    @property
    def hours(self) -> float:
        """Its length."""
        return (self.end - self.start) / HOUR

    def count(self, now: datetime, kw: float | None, assumed_kw: float) -> None:
        """Add the time up to now at a power, if that is known. Export takes nothing off."""
        gone = now - self.counted_until
        self.counted_until = now
        if kw is None:
            kw = assumed_kw
            if gone >= LAST_MOMENT:
                self.whole = False
        self.kwh += max(kw, 0) * (gone / HOUR)

    def allowed_kw(self, ceiling_kw: float, until: datetime, later_kwh: float = 0) -> float:
        """Return the import up to a time that brings the mean to a ceiling, given what is planned after that time."""
        left_kwh = ceiling_kw * self.hours - self.kwh - later_kwh
        left_hours = max(until - self.counted_until, LAST_MOMENT) / HOUR
        return left_kwh / left_hours

    def paced_kw(self, ceiling_kw: float, until: datetime, later_kwh: float = 0) -> float:
        """Return the same for loads that can wait. They never run ahead, as an oven may yet need what is left."""
        later_hours = max(self.end - until, timedelta()) / HOUR
        return self.allowed_kw(ceiling_kw, until, max(later_kwh, ceiling_kw * later_hours))


def can_wait(lasted: timedelta, left: timedelta, excess_kw: float, flexible_kw: float) -> bool:
    """Tell whether an excess may still be a kettle, and could be made up for in the time left if it is not."""
    after = left - KETTLE / 2
    if lasted >= KETTLE or after <= KETTLE / 2:
        return False
    return excess_kw * (left / after) < flexible_kw


@dataclass(frozen=True)
class Demand:
    """A load that is off, or between two powers."""

    least_kw: float
    wanted_kw: float


def share_out(room_kw: float, demands: Sequence[Demand]) -> list[float]:
    """Give each demand in turn as much as is left of some room, or nothing if that is less than it can run on."""
    shares = []
    for demand in demands:
        can_run = room_kw >= min(demand.least_kw, demand.wanted_kw)
        share = min(demand.wanted_kw, room_kw) if can_run else 0
        shares.append(share)
        room_kw -= share
    return shares
