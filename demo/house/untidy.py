"""What real sensors do to the truth: steps, noise, delays, polling, gaps and drift."""

from collections import deque
from dataclasses import dataclass
import math
from random import Random

DAY_MINUTES = 1440
DRIFT_DAYS = 9  # For one swing, there and back.
LONGEST_GAP_MINUTES = 10


@dataclass(frozen=True, kw_only=True)
class Flaws:
    """A sensor's flaws. Times are in minutes, and the rest in its own unit."""

    step: float = 1
    dead_band: float = 0  # It reports no smaller change.
    noise: float = 0
    noise_share: float = 0  # Of the value, as mains voltage moves a power.
    drift: float = 0
    delay: float = 0
    every: float = 0
    gaps_a_day: float = 0


class UntidySensor:
    """It has no value in a gap, which lasts for some minutes or until its next poll."""

    def __init__(self, flaws: Flaws, seed: str) -> None:
        self._flaws = flaws
        self._luck = Random(seed)
        self._phase = self._luck.random()
        self._truths: deque[tuple[float, float]] = deque()
        self._poll: float | None = None
        self._polled_at = self._gap_until = -math.inf
        self.polls = 0
        self.value = 0.0
        self.is_available = True

    def note(self, minute: float, truth: float) -> None:
        """Take the true value, and show it if a poll is due."""
        flaws, truths = self._flaws, self._truths
        truths.append((minute, truth))
        while len(truths) > 1 and truths[1][0] <= minute - flaws.delay:
            truths.popleft()
        poll = math.floor(minute / flaws.every + self._phase) if flaws.every else minute
        if poll == self._poll and flaws.every:
            return
        self._poll = poll
        self._follow_gaps(minute)
        value = self._measure(minute, truths[0][1])
        if not self.polls or abs(value - self.value) > flaws.dead_band - 1e-6:
            self.value = value
        self.polls += 1

    def _follow_gaps(self, minute: float) -> None:
        days = (minute - self._polled_at) / DAY_MINUTES if self.polls else 0
        self._polled_at = minute
        if self.is_available and self._luck.random() < self._flaws.gaps_a_day * days:
            self._gap_until = minute + self._luck.uniform(1, LONGEST_GAP_MINUTES)
        self.is_available = minute >= self._gap_until

    def _measure(self, minute: float, truth: float) -> float:
        flaws = self._flaws
        noise = self._luck.gauss(0, flaws.noise + flaws.noise_share * abs(truth))
        drift = flaws.drift * math.sin(math.tau * (minute / DAY_MINUTES / DRIFT_DAYS + self._phase))
        return round(round((truth + noise + drift) / flaws.step) * flaws.step, 1)
