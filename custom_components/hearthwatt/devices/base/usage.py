"""Measured beside planned use, for each quarter-hour of the last day."""

from collections import deque
from dataclasses import dataclass
from datetime import datetime, timedelta

from ...engine.timegrid import TimeGrid

QUARTERS_KEPT = 24 * 4 + 1  # A day, and the one that is running.


@dataclass
class Quarter:
    """Sums over the part of a quarter-hour that was seen."""

    start: datetime
    minutes: float = 0
    planned_kw_minutes: float = 0
    metered_minutes: float = 0
    metered_kw_minutes: float = 0

    @property
    def planned_kw(self) -> float:
        """The mean planned power."""
        return round(self.planned_kw_minutes / self.minutes, 3)

    @property
    def measured_kw(self) -> float | None:
        """The mean measured power."""
        if not self.metered_minutes:
            return None
        return round(self.metered_kw_minutes / self.metered_minutes, 3)


class Usage:
    """One device's last day."""

    def __init__(self) -> None:
        self._quarters: deque[Quarter] = deque(maxlen=QUARTERS_KEPT)
        self._planned_kw = 0.0

    def record(self, now: datetime, minutes: float, measured_kw: float | None, planned_from_now_kw: float) -> None:
        """Add the minutes that end now, in which `measured_kw` was drawn."""
        if minutes > 0:
            start = TimeGrid.ahead(now - timedelta(minutes=minutes / 2)).start
            if not self._quarters or self._quarters[-1].start != start:
                self._quarters.append(Quarter(start))
            quarter = self._quarters[-1]
            quarter.minutes += minutes
            quarter.planned_kw_minutes += minutes * self._planned_kw
            if measured_kw is not None:
                quarter.metered_minutes += minutes
                quarter.metered_kw_minutes += minutes * measured_kw
        self._planned_kw = planned_from_now_kw

    def completed(self, now: datetime) -> list[Quarter]:
        """Return the quarter-hours that are over."""
        current = TimeGrid.ahead(now).start
        return [quarter for quarter in self._quarters if quarter.start < current]
