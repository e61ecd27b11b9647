"""When a charger changes between one phase and three."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from .windows import Moment

PAUSE = timedelta(minutes=1)  # Without current, before and after the contactor moves.
STEADY = timedelta(minutes=3)
LEAST_STAY = timedelta(minutes=10)


def phases_for(kw: float, present: int, least_kw: float, most_kw: float) -> int:
    """Return the phases for a power, given one phase's range. Where both will do, or neither, they stay."""
    if least_kw <= kw < 3 * least_kw:
        return 1
    return 3 if kw >= 3 * least_kw and kw > most_kw else present


@dataclass(kw_only=True)
class PhaseSwitch:
    """Changes phases only while no current flows, since a change under load can damage a car's charger."""

    phases: int = 3
    switched_at: Moment | None = None
    wanted_since: Moment | None = None
    flowed_at: Moment | None = None
    stopping: bool = False

    def follow(self, now: datetime, wanted: int, *, flowing: bool, urgent: bool = False) -> bool:
        """Move towards the wanted phases, and tell whether the car may charge now.

        A car that charges is stopped only for a wish that has lasted, and not soon after the last change.
        """
        self.flowed_at = now if flowing else self.flowed_at
        rested = self.switched_at is None or now - self.switched_at >= LEAST_STAY
        if wanted == self.phases:
            self.wanted_since, self.stopping = None, False
        else:
            self.wanted_since = self.wanted_since or now
            self.stopping |= rested and (urgent or not flowing or now - self.wanted_since >= STEADY)
        if self.stopping and (self.flowed_at is None or now - self.flowed_at >= PAUSE):
            self.phases, self.switched_at, self.wanted_since, self.stopping = wanted, now, None, False
        return not self.stopping and (self.switched_at is None or now - self.switched_at >= PAUSE / 2)
