"""One device's evidence that a sensor should have changed."""

from datetime import datetime, timedelta

from homeassistant.util import dt as dt_util

from .monitor import Grade, SensorMonitor, Why
from .thresholds import PROOF_TIMES, SETTLING


class Witness:
    """It starts afresh whenever the sensor changes. Each verdict waits until the sensor has had the time to."""

    def __init__(self, sensor: SensorMonitor, why: Why = Why.STUCK) -> None:
        self.sensor = sensor
        self._why = why
        self._generation = sensor.generation
        self._moved = self._lowest = self._highest = 0.0
        self._last: float | None = None
        self._since: dict[Grade, datetime] = {}

    def _starts_afresh(self) -> bool:
        if self._generation == self.sensor.generation:
            return False
        self._generation = self.sensor.generation
        self._since.clear()
        self.clear()
        return True

    @property
    def moved(self) -> float:
        """How far the true value has moved since the sensor last did."""
        self._starts_afresh()
        return self._moved

    @property
    def span(self) -> float:
        """From the lowest that the true value has been since then, to the highest."""
        self._starts_afresh()
        return self._highest - self._lowest

    def add(self, change: float) -> None:
        """Say how far the true value has moved since the last look. Read the sensor first, as it may show that."""
        if not self._starts_afresh():
            self._moved += change
            self._lowest = min(self._lowest, self._moved)
            self._highest = max(self._highest, self._moved)

    def follow(self, value: float | None) -> None:
        """Take a value that moves as the true one does."""
        self.add(0 if value is None or self._last is None else value - self._last)
        self._last = value

    def clear(self) -> None:
        """Take back how far it has moved."""
        self._moved = self._lowest = self._highest = 0

    def suspect_if(self, must_change: bool, within: timedelta = SETTLING) -> None:
        """Say whether a model has ground for the value to change."""
        if self._has_lasted(Grade.SUSPECT, must_change, within + self.sensor.lag):
            self.sensor.suspect()

    def convict_if(self, must_change: bool, within: timedelta = SETTLING) -> None:
        """Say whether no healthy sensor could stay as it is."""
        if self._has_lasted(Grade.PROVEN, must_change, within + self.sensor.longest_lag(dt_util.utcnow())):
            self.sensor.convict(self._why)

    def judge(self, change: float, within: timedelta = SETTLING) -> None:
        """Suspect the sensor for hiding a change that another has measured, and convict it for a far larger one."""
        self.suspect_if(abs(change) >= self.sensor.surely_shown)
        self.convict_if(abs(change) >= PROOF_TIMES * self.sensor.surely_shown, within)

    def _has_lasted(self, grade: Grade, holds: bool, patience: timedelta) -> bool:
        self._starts_afresh()
        if not holds or self.sensor.reading.grade is Grade.MISSING:
            self._since.pop(grade, None)
            return False
        now = dt_util.utcnow()
        return now - self._since.setdefault(grade, now) >= patience
