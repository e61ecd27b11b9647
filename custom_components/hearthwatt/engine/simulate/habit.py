"""When in the day a powered appliance is really in use."""

from dataclasses import dataclass, field

import numpy as np

from ..horizon import Floats

MEMORY_MINUTES = 14 * 60  # For each hour of the day: about two weeks of being powered in it.
LEAN_MINUTES = 60


def _hours() -> list[float]:
    return [0.0] * 24


@dataclass(kw_only=True)
class Habit:
    """For each hour of the local day, the minutes for which it was powered and for which it ran; old ones fade."""

    powered: list[float] = field(default_factory=_hours)
    running: list[float] = field(default_factory=_hours)

    def record(self, hour: int, minutes: float, *, running: bool) -> None:
        """Add some powered minutes."""
        kept = 1 - min(minutes / MEMORY_MINUTES, 1)
        self.powered[hour] = self.powered[hour] * kept + minutes
        self.running[hour] = self.running[hour] * kept + minutes * running

    @property
    def share(self) -> float:
        """The share of its powered time in which it runs. Until that has been seen, it is all."""
        return (sum(self.running) + LEAN_MINUTES) / (sum(self.powered) + LEAN_MINUTES)

    def by_hour(self) -> Floats:
        """Return that share for each hour. An hour that has hardly been seen leans on the whole day."""
        return np.asarray(np.add(self.running, LEAN_MINUTES * self.share) / np.add(self.powered, LEAN_MINUTES))
