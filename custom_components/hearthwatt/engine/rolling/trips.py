"""What a car is to be ready for: its usual departures, and the trips that have been announced."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, tzinfo
import re
from typing import Literal

from .windows import Clock, DayRule, Moment, periods

KM_PER_MILE = 1.609344
# A mark with three digits behind it parts thousands, and any other is a decimal one.
_AMOUNT = re.compile(r"(?<![\d.,])(\d{1,3}[.,]\d{3}|\d{1,4})(?:[.,](\d\d?))?\s*(%|kwh\b|km\b|mi\b|miles\b)")


@dataclass(frozen=True, kw_only=True)
class TripNeed:
    """A level, an amount to charge in a stay, or a distance. With none of them, it is the car's target."""

    target_percent: float | None = None
    energy_kwh: float | None = None
    distance_km: float | None = None


@dataclass(frozen=True, kw_only=True)
class WeeklyTrip(TripNeed):
    """A trip on some weekdays; with none, on all."""

    ready_by: Clock
    weekdays: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Trip(TripNeed):
    """One departure."""

    ready_by: Moment
    source: Literal["usual", "weekly", "request", "once", "calendar"] = "once"
    name: str = ""

    @property
    def is_announced(self) -> bool:
        """Whether the car will surely leave then. At its usual time, it only may."""
        return self.source != "usual"


def trip_from_event(start: datetime, title: str) -> Trip:
    """Read a calendar's event. Its title may say how much is needed, as "90 %", "30 kWh", "250 km" or "120 mi"."""
    amounts = {}
    for whole, decimals, unit in _AMOUNT.findall(title.lower()):
        amounts[unit] = float(f"{re.sub('[.,]', '', whole)}.{decimals}")
    miles = amounts.get("mi") or amounts.get("miles") or 0
    return Trip(
        ready_by=start,
        source="calendar",
        name=title,
        target_percent=min(amounts.get("%", 0), 100) or None,
        energy_kwh=amounts.get("kwh") or None,
        distance_km=amounts.get("km") or round(miles * KM_PER_MILE, 1) or None,
    )


def weekly_trips(
    rows: Iterable[WeeklyTrip], zone: tzinfo, after: datetime, days: int, holidays: Container[date] = ()
) -> Iterator[Trip]:
    """Yield the departures of the next days. Unlike a day's usual time, all rows hold together."""
    for row in rows:
        for period in periods([DayRule(ready_by=row.ready_by, weekdays=row.weekdays)], zone, after, days, holidays):
            yield Trip(
                ready_by=period.end,
                source="weekly",
                target_percent=row.target_percent,
                energy_kwh=row.energy_kwh,
                distance_km=row.distance_km,
            )


def in_order(trips: Iterable[Trip], after: datetime) -> list[Trip]:
    """List the trips after a moment, the earliest first."""
    return sorted((trip for trip in trips if trip.ready_by > after), key=lambda trip: trip.ready_by)
