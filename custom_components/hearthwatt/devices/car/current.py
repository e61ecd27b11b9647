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
        if shown in (None, self._switch.phases):
            self._unconfirmed = False
        if shown and not self._unconfirmed:
            self._switch.phases = shown

    def rounded_kw(self, ratings: Ratings, wanted: Wanted) -> float:
        """Return the power that whole amperes make of a wanted one."""
        phases = ratings.phases_for(min(wanted.kw, wanted.most_kw), self._switch.phases)
        return ratings.amps(phases, wanted.kw, wanted.most_kw, down=wanted.down) * ratings.kw_per_amp(phases)

    def settle(self, now: datetime, ratings: Ratings, wanted: Wanted, cap_kw: float | None, *, flowing: bool) -> None:
        """Follow the wanted power, but no more than once a minute unless there is a cap."""
        most_kw = wanted.most_kw
        if cap_kw is not None:
            most_kw = min(most_kw, cap_kw)
        self._follow_phases(now, ratings, min(wanted.kw, most_kw), flowing=flowing)
        phases = self._switch.phases
        amps = 0 if self.pausing else ratings.amps(phases, wanted.kw, most_kw, down=wanted.down)
        starts_or_stops = not amps or not self.amps
        must_fall = self.amps * ratings.kw_per_amp(phases) > most_kw
        is_urgent = starts_or_stops or must_fall or cap_kw is not None
        if amps == self.amps:
            return
        if is_urgent or self._is_steady(now):
            self.amps = amps
            self._amps_at = now

    def _follow_phases(self, now: datetime, ratings: Ratings, kw: float, *, flowing: bool) -> None:
        before = self._switch.phases
        may_charge = self._switch.follow(now, ratings.phases_for(kw, before), flowing=flowing)
        if self._switch.phases != before:
            self._unconfirmed = True
        self.pausing = self._unconfirmed or not may_charge

    def _is_steady(self, now: datetime) -> bool:
        return self._amps_at is None or now - self._amps_at >= STEADY
