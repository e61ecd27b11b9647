"""When a search ends."""

from dataclasses import dataclass
import threading
from time import perf_counter


@dataclass(frozen=True)
class Limits:
    """A search ends when its gap is closed, its time is up or it is stopped.

    Unless it is `thorough`, it also ends after a set amount of work, which is the same on any machine.
    """

    gap: float
    deadline: float
    stop: threading.Event | None = None
    thorough: bool = False

    def seconds_left(self) -> float:
        """Return the time that is left."""
        return 0 if self.stop and self.stop.is_set() else max(self.deadline - perf_counter(), 0)
