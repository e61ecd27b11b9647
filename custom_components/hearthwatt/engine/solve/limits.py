"""When a search ends."""

from dataclasses import dataclass
from enum import IntEnum
import threading
from time import perf_counter


class Effort(IntEnum):
    """How much work a search may do while its gap is open. It is counted in nodes, so any machine does the same."""

    FIRST_PLAN = 0
    BRIEF = 1
    USUAL = 2
    THOROUGH = 3
    UNLIMITED = 4


@dataclass(frozen=True)
class Limits:
    """A search ends when its gap is closed, its effort is spent, its time is up or it is stopped."""

    gap: float
    deadline: float
    stop: threading.Event | None = None
    effort: Effort = Effort.USUAL

    def seconds_left(self) -> float:
        """Return the time that is left."""
        return 0 if self.stop and self.stop.is_set() else max(self.deadline - perf_counter(), 0)


class SolverError(Exception):
    """A solver that the user has chosen is missing, or has failed."""
