"""Turns the power that a car should take into whole amperes, on one phase or three."""

from dataclasses import dataclass
from datetime import datetime, timedelta
import math

from ..horizon import ON_KW
from .windows import Moment

PAUSE = timedelta(minutes=1)  # Without current before the contactor moves, and half as long after.
STEADY = timedelta(minutes=3)
LEAST_STAY = timedelta(minutes=10)


@dataclass(frozen=True, kw_only=True)
class Ratings:
    """A charger with a car on it. `phases` is what the car takes of all that the charger has."""

    volts: float
    phases: float
    min_amps: float
    max_amps: float
    switches: bool = False

    def kw_per_amp(self, phases: int = 3) -> float:
        """Return an ampere's power, with the charger on some phases."""
        return min(phases, self.phases) * self.volts / 1000

    @property
    def min_kw(self) -> float:
        """The least that it can take."""
        return self.min_amps * self.kw_per_amp(1 if self.switches else 3)

    @property
    def max_kw(self) -> float:
        """The most that it can take."""
        return self.max_amps * self.kw_per_amp()

    def phases_for(self, kw: float, present: int) -> int:
        """Return the phases for a power. Where both will do, or neither, they stay."""
        if not self.switches or kw < self.min_kw - ON_KW:
            return present
        if kw < self.min_amps * self.kw_per_amp() - ON_KW:
            return 1
        return 3 if kw > self.max_amps * self.kw_per_amp(1) else present

    def amps(self, phases: int, wanted_kw: float, most_kw: float = math.inf, *, down: bool = False) -> float:
        """Return the current for a power, rounded up unless told otherwise, but never above `most_kw`."""
        per_amp = self.kw_per_amp(phases)
        if wanted_kw <= ON_KW or most_kw / per_amp + 0.01 < self.min_amps:
            return 0
        amps = math.floor(wanted_kw / per_amp + 0.01) if down else math.ceil(wanted_kw / per_amp - 0.01)
        return max(min(amps, math.floor(min(most_kw / per_amp, 1e6) + 0.01), self.max_amps), self.min_amps)


@dataclass(kw_only=True)
class PhaseSwitch:
    """Changes phases only while no current flows, since a change under load can damage a car's charger."""

    phases: int = 3
    switched_at: Moment | None = None
    wanted_since: Moment | None = None
    flowed_at: Moment | None = None
    stopping: bool = False

    def follow(self, now: datetime, wanted: int, *, flowing: bool) -> bool:
        """Move towards the wanted phases, and tell whether the car may charge now.

        A car that charges is stopped only for a wish that has lasted, and not soon after the last change.
        """
        self.flowed_at = now if flowing else self.flowed_at
        rested = self.switched_at is None or now - self.switched_at >= LEAST_STAY
        if wanted == self.phases:
            self.wanted_since, self.stopping = None, False
        else:
            self.wanted_since = self.wanted_since or now
            self.stopping |= rested and (not flowing or now - self.wanted_since >= STEADY)
        if self.stopping and self.is_idle(now):
            self.phases, self.switched_at, self.wanted_since, self.stopping = wanted, now, None, False
        return not self.stopping and (self.switched_at is None or now - self.switched_at >= PAUSE / 2)

    def is_idle(self, now: datetime) -> bool:
        """Tell whether no current has flowed for long enough."""
        return self.flowed_at is None or now - self.flowed_at >= PAUSE
