"""A programme while it runs, and the power profile that its meter teaches."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
import math

from .windows import MINUTE, Moment

PROFILE_MINUTES = 15
STANDBY_KW = 0.001  # The least that a profile holds, so that every slot of a run shows in the plan.
LONGEST = timedelta(hours=12)
LONGEST_PAUSE = timedelta(hours=1)
FALSE_START_MINUTES = 5


@dataclass(kw_only=True)
class Cycle:
    """A programme in progress. `label` names its run, if anyone asked for it."""

    label: str | None
    started: Moment
    by_hand: bool
    last_draw: Moment | None = None
    active_minutes: float = 0
    kwh: list[float] = field(default_factory=list)
    metered_throughout: bool = True

    @property
    def false_start(self) -> bool:
        """Whether someone only opened the door or set the machine up."""
        return self.by_hand and self.metered_throughout and self.active_minutes < FALSE_START_MINUTES

    def record(self, now: datetime, minutes: float, kwh: float, *, active: bool) -> None:
        """Credit the minutes that end now."""
        if active:
            self.last_draw = now
            self.active_minutes += minutes
        if now - self.started <= LONGEST:
            slot = max(int(((now - self.started) / MINUTE - minutes / 2) // PROFILE_MINUTES), 0)
            self.kwh += [0.0] * (slot + 1 - len(self.kwh))
            self.kwh[slot] += kwh

    def has_gone_quiet(self, now: datetime, quiet: timedelta, enough: timedelta, expected: timedelta) -> bool:
        """Tell the end from a pause: before its expected end, a programme may be quiet for up to an hour."""
        return quiet >= enough and (now - self.started >= expected or quiet >= LONGEST_PAUSE or self.false_start)

    def profile(self) -> list[float] | None:
        """Return the measured power for each quarter-hour, if the whole programme was seen."""
        if not (self.last_draw and self.metered_throughout and self.active_minutes >= 2 * FALSE_START_MINUTES):
            return None
        if self.last_draw - self.started > LONGEST:
            return None
        slots = math.ceil(((self.last_draw - self.started) / MINUTE - 1) / PROFILE_MINUTES)
        return [round(max(kwh * 60 / PROFILE_MINUTES, STANDBY_KW), 3) for kwh in self.kwh[:slots]]


def typical(profiles: Sequence[Sequence[float]]) -> Sequence[float]:
    """Pick the profile of middle length, so that one quick rinse changes nothing; of two, the longer."""
    return sorted(profiles, key=lambda profile: (len(profile), sum(profile)))[len(profiles) // 2]


def from_phases(phases: Sequence[tuple[float, float]], slot_minutes: int = PROFILE_MINUTES) -> list[float]:
    """Spread phases of (minutes, kW) over slots, keeping their energy."""
    by_minute = [kw for minutes, kw in phases for _ in range(round(minutes))]
    slots = (by_minute[first : first + slot_minutes] for first in range(0, len(by_minute), slot_minutes))
    return [max(sum(slot) / slot_minutes, STANDBY_KW) for slot in slots]
