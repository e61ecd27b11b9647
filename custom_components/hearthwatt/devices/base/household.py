"""What the people of a home have asked of all its devices: a pause, or to be left out while they are away."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime

from ...engine.rolling.windows import Moment
from ...engine.timegrid import TimeGrid


@dataclass(frozen=True, kw_only=True)
class Absence:
    """A time in which nobody is at home."""

    start: Moment
    until: Moment


def merged(absences: Iterable[Absence]) -> list[Absence]:
    """Put absences in order, and join those that touch."""
    found: list[Absence] = []
    for each in sorted(absences, key=lambda each: each.start):
        if found and each.start <= found[-1].until:
            found[-1] = Absence(start=found[-1].start, until=max(found[-1].until, each.until))
        else:
            found.append(each)
    return found


@dataclass(kw_only=True)
class Household:
    """It is stored as it is. The calendar's events are kept too, so that they hold while it cannot be read."""

    paused: bool = False
    paused_until: Moment | None = None  # With none, until someone resumes.
    asked: Absence | None = None
    calendar_entity: str | None = None
    events: list[Absence] = field(default_factory=list)
    ended: list[Moment] = field(default_factory=list)  # The starts of the events that were ended early, or called off.
    past: list[Absence] = field(default_factory=list)

    def is_paused(self, now: datetime) -> bool:
        """Tell whether the pause is in force."""
        if not self.paused:
            return False
        return self.paused_until is None or now < self.paused_until

    def absences(self, now: datetime) -> list[Absence]:
        """List those that are not over, in order."""
        wanted = [each for each in self.events if each.start not in self.ended]
        if self.asked:
            wanted.insert(0, self.asked)
        return [each for each in merged(wanted) if each.until > now]

    def absence_at(self, moment: datetime) -> Absence | None:
        """Return the absence that holds a moment."""
        return next((each for each in self.absences(moment) if each.start <= moment), None)

    def away_slots(self, grid: TimeGrid) -> list[bool]:
        """Tell for each slot whether nobody is at home throughout."""
        windows = [grid.window(each.start, each.until) for each in self.absences(grid.now)]
        return [any(first <= slot < end for first, end in windows) for slot in range(grid.slots)]
