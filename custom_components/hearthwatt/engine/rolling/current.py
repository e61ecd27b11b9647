"""Turns the power that a car should take into whole amperes, on one phase or three."""

from dataclasses import dataclass
from datetime import datetime, timedelta
import math

from ..horizon import ON_KW
from .windows import Moment

PAUSE = timedelta(minutes=1)  # Without current before the contactor moves, and half as long after.
STEADY = timedelta(minutes=3)
LEAST_STAY = timedelta(minutes=10)
ROUNDING_AMPS = 0.01  # A current so close to whole amperes counts as whole.
UNLIMITED_AMPS = 1e6  # Stands in for infinity, which cannot be rounded.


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
        if kw > self.max_amps * self.kw_per_amp(1):
            return 3
        return present

    def amps(self, phases: int, wanted_kw: float, most_kw: float = math.inf, *, down: bool = False) -> float:
        """Return the current for a power, rounded up unless told otherwise, but never above `most_kw`."""
        per_amp = self.kw_per_amp(phases)
        if wanted_kw <= ON_KW:
            return 0
        most_amps = min(most_kw / per_amp, UNLIMITED_AMPS) + ROUNDING_AMPS
        if most_amps < self.min_amps:
            return 0
        exact = wanted_kw / per_amp
        whole = math.floor(exact + ROUNDING_AMPS) if down else math.ceil(exact - ROUNDING_AMPS)
        allowed = min(whole, math.floor(most_amps), self.max_amps)
        return max(allowed, self.min_amps)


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
        if flowing:
            self.flowed_at = now
        if wanted == self.phases:
            self.wanted_since = None
            self.stopping = False
        else:
            if self.wanted_since is None:
                self.wanted_since = now
            may_stop = not flowing or now - self.wanted_since >= STEADY
            if may_stop and self._has_stayed(LEAST_STAY, now):
                self.stopping = True
        if self.stopping and self.is_idle(now):
            self.phases = wanted
            self.switched_at = now
            self.wanted_since = None
            self.stopping = False
        return not self.stopping and self._has_stayed(PAUSE / 2, now)

    def _has_stayed(self, span: timedelta, now: datetime) -> bool:
        return self.switched_at is None or now - self.switched_at >= span

    def is_idle(self, now: datetime) -> bool:
        """Tell whether no current has flowed for long enough."""
        return self.flowed_at is None or now - self.flowed_at >= PAUSE
