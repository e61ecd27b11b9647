"""What people want of a room: its bands, and when each holds."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from datetime import date, tzinfo
from typing import Literal

from ..timegrid import TimeGrid
from .windows import DAY, DailyPeriod, DayRule, periods

type Period = Literal["comfort", "eco", "away"]

BAND_KEYS: dict[Period, tuple[str, str]] = {
    "comfort": ("comfort_min_c", "comfort_max_c"),
    "eco": ("setback_min_c", "setback_max_c"),
    "away": ("away_min_c", "away_max_c"),
}


@dataclass(frozen=True, kw_only=True)
class Bands:
    """The comfort band, the setback band outside comfort periods, and the band for an empty house."""

    comfort_min_c: float = 20
    comfort_max_c: float = 22
    setback_min_c: float = 17
    setback_max_c: float = 28
    away_min_c: float = 12
    away_max_c: float = 32

    def band(self, period: Period) -> tuple[float, float]:
        """Return a period's lowest and highest temperature. No band is narrower than the comfort band."""
        low, high = (getattr(self, key) for key in BAND_KEYS[period])
        return min(low, self.comfort_min_c), max(high, self.comfort_max_c)

    def edge(self, period: Period, sign: int) -> float:
        """Return the end of a band that heating (sign 1) or cooling (sign -1) has to defend."""
        return self.band(period)[sign < 0]


def slot_periods(
    times: Sequence[DailyPeriod], zone: tzinfo, grid: TimeGrid, holidays: Container[date] = ()
) -> list[Period]:
    """Return the period in each slot; a slot that a comfort period touches is part of it.

    One over midnight belongs to the day on which it starts.
    """
    found: list[Period] = ["eco"] * grid.slots
    for each in times:
        daily = DayRule(earliest=each.start, ready_by=each.end)
        days = DayRule(ready_by=each.end, weekdays=each.weekdays, months=each.months)
        for period in periods([daily], zone, grid.start, days=(grid.end - grid.start) // DAY + 3):
            if days.applies(period.start.astimezone(zone).date(), holidays):
                for slot in range(max(grid.slot_at(period.start), 0), min(grid.slot_from(period.end), grid.slots)):
                    found[slot] = "comfort"
    return found
