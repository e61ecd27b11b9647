"""A sensor's step and rhythm, as it has shown them."""

from collections import deque
from statistics import median_high

from .thresholds import SLOWEST_POLL

REMEMBERED = 15
LEAST_KNOWN = 3  # Changes. One or two may be a glitch and its end.
SAME_POLL_SECONDS = 2  # Some integrations write twice for one poll.


class Habits:
    """A sensor that reports only larger changes has those as its step."""

    def __init__(self) -> None:
        self._changes: deque[float] = deque(maxlen=REMEMBERED)
        self._gaps: deque[float] = deque(maxlen=REMEMBERED)
        self.reported_at: float | None = None  # In POSIX time.
        self.step: float | None = None
        self.rhythm_seconds = 0.0
        self.is_polled = False  # It also reports when nothing has changed.

    def note_report(self, at: float) -> None:
        """Take the time at which it last wrote a state, whether or not that was a new one."""
        if self.reported_at is None or at < self.reported_at:
            self.reported_at = at
        if (gap := at - self.reported_at) < SAME_POLL_SECONDS:
            return
        self.reported_at = at
        if gap <= SLOWEST_POLL.total_seconds():
            self._gaps.append(gap)
            self.rhythm_seconds = median_high(self._gaps)

    @property
    def last_gap_minutes(self) -> float | None:
        """The time between its last two reports."""
        return self._gaps[-1] / 60 if self._gaps else None

    def note_change(self, size: float) -> None:
        """Take the size of a change."""
        self._changes.append(size)
        if len(self._changes) >= LEAST_KNOWN:
            self.step = median_high(self._changes)

    def is_known(self) -> bool:
        """Tell whether it has shown enough that its history has nothing to add."""
        return len(self._gaps) == REMEMBERED and self.step is not None
