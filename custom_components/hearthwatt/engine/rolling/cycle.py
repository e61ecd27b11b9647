"""A programme while it runs, and the power profile that its meter teaches."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
import math

from .pauses import PAUSE_MARGIN, SHORTEST_WAIT_MINUTES, Lull
from .windows import MINUTE, Moment

PROFILE_MINUTES = 15
STANDBY_KW = 0.001  # The least that a profile holds, so that every slot of a run shows in the plan.
LONGEST = timedelta(hours=12)
FALSE_START_MINUTES = 5
SLOWEST_REPORT_MINUTES = 15  # Of a plug that is polled through its maker's cloud.
HEATED_KWH = 0.1  # Three minutes of a heater. No drain or tumble takes as much.
RINSED_KWH = 0.01  # The shortest programmes, a cold rinse or a spin, take more.


@dataclass(kw_only=True)
class Cycle:
    """A programme in progress. `label` names its run, if anyone asked for it.

    Its minutes are those for which it was watched, so neither an outage nor a wrong clock adds to them.
    """

    label: str | None
    started: Moment
    by_hand: bool
    last_draw: Moment | None = None
    minutes: float = 0
    active_minutes: float = 0
    quiet_minutes: float = 0  # Since its last draw.
    faint_minutes: float = 0  # In which it drew little more than standby, since it last drew more.
    report_minutes: float = SLOWEST_REPORT_MINUTES  # The shortest time between two reports of its meter.
    kwh: list[float] = field(default_factory=list)
    pauses: list[Lull] = field(default_factory=list)
    metered_throughout: bool = True

    @property
    def false_start(self) -> bool:
        """Whether someone only opened the door or set the machine up."""
        return self.by_hand and self.metered_throughout and self.active_minutes < FALSE_START_MINUTES

    @property
    def has_heated(self) -> bool:
        """Whether it has used more than pumps and motors do."""
        return sum(self.kwh) >= HEATED_KWH

    @property
    def is_a_load(self) -> bool:
        """Whether it is more than a last drain or a tumble, which a slow meter shows until its next report."""
        has_lasted = self.active_minutes > FALSE_START_MINUTES + self.report_minutes
        return self.has_heated or (has_lasted and sum(self.kwh) >= RINSED_KWH)

    @property
    def lull(self) -> Lull:
        """The point at which it last drew."""
        paused = sum(each.gap_minutes or 0 for each in self.pauses)
        return Lull(minutes=self.minutes - self.quiet_minutes, kwh=sum(self.kwh), paused_minutes=paused)

    def record(self, now: datetime, minutes: float, kwh: float, *, active: bool | None) -> None:
        """Credit the minutes that end now. `active` is None if nothing is known of them."""
        if self.minutes <= LONGEST / MINUTE:
            slot = int((self.minutes + minutes / 2) // PROFILE_MINUTES)
            self.kwh += [0.0] * (slot + 1 - len(self.kwh))
            self.kwh[slot] += kwh
        self.minutes += minutes
        if active:
            self.last_draw = now
            self.active_minutes += minutes
        elif active is False:
            self.quiet_minutes += minutes

    def go_on(self) -> None:
        """Note that it draws, which ends a pause."""
        needs_a_wait = PAUSE_MARGIN * self.quiet_minutes > SHORTEST_WAIT_MINUTES
        if needs_a_wait and self.minutes <= LONGEST / MINUTE:
            self.pauses.append(replace(self.lull, gap_minutes=self.quiet_minutes, is_pause=True))
        self.quiet_minutes = 0

    def profile(self) -> list[float] | None:
        """Return the measured power for each quarter-hour, if the whole programme was seen."""
        length = self.lull.minutes
        is_whole = self.metered_throughout and length <= LONGEST / MINUTE
        if not is_whole or self.active_minutes < 2 * FALSE_START_MINUTES:
            return None
        slots = math.ceil((length - 1) / PROFILE_MINUTES)
        return [round(max(kwh * 60 / PROFILE_MINUTES, STANDBY_KW), 3) for kwh in self.kwh[:slots]]


def typical(profiles: Sequence[Sequence[float]]) -> Sequence[float]:
    """Pick the profile of middle length, so that one quick rinse changes nothing; of two, the longer."""
    return sorted(profiles, key=lambda profile: (len(profile), sum(profile)))[len(profiles) // 2]


def from_phases(phases: Sequence[tuple[float, float]], slot_minutes: int = PROFILE_MINUTES) -> list[float]:
    """Spread phases of (minutes, kW) over slots, keeping their energy."""
    by_minute = [kw for minutes, kw in phases for _ in range(round(minutes))]
    slots = (by_minute[first : first + slot_minutes] for first in range(0, len(by_minute), slot_minutes))
    return [max(sum(slot) / slot_minutes, STANDBY_KW) for slot in slots]
