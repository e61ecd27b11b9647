"""How often a device may be written to, and how late it shows the result."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from ..engine.rolling.windows import DAY
from .commands import Command

EARLY = timedelta(seconds=30)  # Plans come at fixed times, and a wait must not creep from one to the next.
# Shares of the day's calls: from where amounts are changed sparingly, where the rest is kept for handing the
# device back, and below which it is driven again.
THRIFTY, SPENT, RECOVERED = 0.5, 0.9, 0.75


@dataclass(frozen=True, kw_only=True)
class Pace:
    """The defaults suit a local device that keeps its settings in flash memory."""

    gap: timedelta = timedelta(0)  # The least time between two changes of one control.
    calls_a_day: int | None = None  # What is left of a cloud's quota after its integration's own polling.
    lag: timedelta = timedelta(0)  # Until a write shows in the entities, where that takes a minute or more.
    wears: bool = True  # Its commands are stored, so that changes of mode are rationed.


class Budget:
    """Keeps a pace. `calls` belongs to the device's memory, so that a restart does not bring a new day."""

    def __init__(self, pace: Pace, calls: list[datetime]) -> None:
        self.pace, self._calls = pace, calls
        self._changes: dict[object, tuple[object, datetime]] = {}
        self._spent = False

    def note(self, command: Command, now: datetime) -> None:
        """Count a call."""
        if self._is_change(command):
            self._changes[command.key] = command.value, now
        if self.pace.calls_a_day:
            self._calls[:] = [*(moment for moment in self._calls if now - moment < DAY), now]

    def allows(self, command: Command, now: datetime) -> bool:
        """Tell whether a control may be changed yet."""
        if command.key not in self._changes or not self._is_change(command):
            return True
        gap, most = self.pace.gap, self.pace.calls_a_day
        if most and isinstance(command.value, int | float) and self._used(now) >= THRIFTY:
            gap = max(gap, DAY / (most * (SPENT - THRIFTY)))
        return now - self._changes[command.key][1] >= gap - EARLY

    def hurry(self) -> None:
        """Let each control be changed once without waiting, as the user has asked for something."""
        self._changes.clear()

    def spent(self, now: datetime) -> bool:
        """Tell whether the device must be left to itself for a while."""
        self._spent = self._used(now) >= (RECOVERED if self._spent else SPENT)
        return self._spent

    def _is_change(self, command: Command) -> bool:
        return command.key not in self._changes or self._changes[command.key][0] != command.value

    def _used(self, now: datetime) -> float:
        most = self.pace.calls_a_day
        return sum(now - moment < DAY for moment in self._calls) / most if most else 0
