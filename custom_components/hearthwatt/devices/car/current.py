"""What a charger is told: its current, and its phases where it can change them."""

from dataclasses import dataclass
from datetime import datetime
import math

from ...engine.rolling.current import PhaseSwitch, Ratings
from ...engine.rolling.windows import MINUTE

STEADY = MINUTE


@dataclass(frozen=True)
class Wanted:
    """A power, and the most that rounding it up may come to. The sun's surplus is rounded `down`."""

    kw: float
    most_kw: float = math.inf
    down: bool = False


class Current:
    """Settles the amperes, which are 0 around a change of phases."""

    def __init__(self, switch: PhaseSwitch) -> None:
        self._switch = switch
        self.amps = 0.0
        self.pausing = False
        self._amps_at: datetime | None = None
        self._unconfirmed = False

    def hurry(self) -> None:
        """Let the next change be made at once, as another claim has decided."""
        self._amps_at = None

    def note_phases(self, shown: int | None) -> None:
        """Take the phases that the charger shows, unless it has yet to follow a change."""
        self._unconfirmed &= shown not in (None, self._switch.phases)
        if shown and not self._unconfirmed:
            self._switch.phases = shown

    def rounded_kw(self, ratings: Ratings, wanted: Wanted) -> float:
        """Return the power that whole amperes make of a wanted one."""
        phases = ratings.phases_for(min(wanted.kw, wanted.most_kw), self._switch.phases)
        return ratings.amps(phases, wanted.kw, wanted.most_kw, down=wanted.down) * ratings.kw_per_amp(phases)

    def settle(self, now: datetime, ratings: Ratings, wanted: Wanted, cap_kw: float | None, *, flowing: bool) -> None:
        """Follow the wanted power, but no more than once a minute unless there is a cap."""
        switch, most_kw = self._switch, min(wanted.most_kw, math.inf if cap_kw is None else cap_kw)
        before = switch.phases
        free = switch.follow(now, ratings.phases_for(min(wanted.kw, most_kw), before), flowing=flowing)
        self._unconfirmed |= switch.phases != before
        self.pausing = self._unconfirmed or not free
        amps = 0 if self.pausing else ratings.amps(switch.phases, wanted.kw, most_kw, down=wanted.down)
        fits = cap_kw is None and self.amps * ratings.kw_per_amp(switch.phases) <= most_kw
        recent = self._amps_at is not None and now - self._amps_at < STEADY
        if amps != self.amps and not (amps and self.amps and fits and recent):
            self.amps, self._amps_at = amps, now
