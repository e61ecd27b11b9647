"""The slots of a plan, laid over real time."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Self


@dataclass(frozen=True)
class TimeGrid:
    """Equal slots in UTC. Slot 0 holds `now`, and only the rest of it counts."""

    now: datetime
    start: datetime
    slots: int
    slot_minutes: int

    @classmethod
    def ahead(cls, now: datetime, hours: float = 48, slot_minutes: int = 15) -> Self:
        """Make the grid that begins with the slot holding `now`."""
        seconds = slot_minutes * 60
        start = datetime.fromtimestamp(now.timestamp() // seconds * seconds, UTC)
        return cls(now.astimezone(UTC), start, round(hours * 60 / slot_minutes), slot_minutes)

    @property
    def step(self) -> timedelta:
        """The length of a slot."""
        return timedelta(minutes=self.slot_minutes)

    @property
    def end(self) -> datetime:
        """The end of the last slot."""
        return self.time(self.slots)

    @property
    def first_slot_minutes(self) -> float:
        """What is left of slot 0."""
        return (self.time(1) - self.now) / timedelta(minutes=1)

    def time(self, slot: int) -> datetime:
        """Return when a slot begins."""
        return self.start + slot * self.step

    def spans(self) -> list[tuple[datetime, datetime]]:
        """Return each slot's start and end; the first starts now."""
        return [(max(self.time(slot), self.now), self.time(slot + 1)) for slot in range(self.slots)]

    def slot_at(self, moment: datetime) -> int:
        """Return the slot that holds a moment. It may lie outside the grid."""
        return (moment - self.start) // self.step

    def slot_from(self, moment: datetime) -> int:
        """Return the first slot that begins at or after a moment. It may lie outside the grid."""
        return -((self.start - moment) // self.step)

    def window(self, start: datetime, end: datetime) -> tuple[int, int]:
        """Return the slots that lie wholly in a period. A period that is open now includes slot 0."""
        first = 0 if start <= self.now else min(self.slot_from(start), self.slots)
        return first, max(first, min(self.slot_at(end), self.slots))
