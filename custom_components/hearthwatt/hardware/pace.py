"""How often a device may be written to, and how late it shows the result."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from ..engine.rolling.windows import DAY
from .commands import Command

EARLY = timedelta(seconds=30)  # Plans come at fixed times, and a wait must not creep from one to the next.
# Shares of the day's calls: from where amounts are changed sparingly, where the rest is kept for handing the
# device back, and below which it is driven again.
THRIFTY, SPENT, RECOVERED = 0.5, 0.9, 0.75
PLANNED = 0.7  # The rest is for retries, overrides and what no plan foresees.


@dataclass(frozen=True, kw_only=True)
class Pace:
    """The defaults suit a local device that keeps its settings in flash memory."""

    gap: timedelta = timedelta(0)  # The least time between two changes of one control.
    calls_a_day: int | None = None  # What is left of a cloud's quota after its integration's own polling.
    lag: timedelta = timedelta(0)  # Until a write shows in the entities, where that takes a minute or more.
    wears: bool = True  # Its commands are stored, so that changes of mode are rationed.

    @property
    def is_rationed(self) -> bool:
        """Whether a change must be worth making."""
        return self.wears or bool(self.calls_a_day)

    def changes_a_day(self, calls_each: int) -> int | None:
        """Return how many changes a plan may count on, if calls are counted: at least one there and one back."""
        if not self.calls_a_day:
            return None
        return max(int(self.calls_a_day * PLANNED / max(calls_each, 1)), 2)


class Budget:
    """Keeps a pace. `calls` belongs to the device's memory, so that a restart does not bring a new day."""

    def __init__(self, pace: Pace, calls: list[datetime]) -> None:
        self.pace = pace
        self._calls = calls
        self._values: dict[object, object] = {}
        self._changed_at: datetime | None = None
        self._switched_at: datetime | None = None
        self._spent = False

    def note(self, commands: Sequence[Command], now: datetime) -> None:
        """Count calls. A change of anything but an amount switches the device."""
        for command in commands:
            if self._values.get(command.key) != command.value:
                self._values[command.key] = command.value
                self._changed_at = now
                if not isinstance(command.value, int | float):
                    self._switched_at = now
            if self.pace.calls_a_day:
                self._calls[:] = [*(moment for moment in self._calls if now - moment < DAY), now]

    def free_at(self, now: datetime, *, switches: bool) -> datetime:
        """Return from when the device may be switched, or else given another amount."""
        gap = self.pace.gap
        if switches and self._switched_at:
            return self._switched_at + gap - EARLY
        if self.pace.calls_a_day and self._used(now) >= THRIFTY:
            gap = max(gap, DAY / (self.pace.calls_a_day * (SPENT - THRIFTY)))
        return self._changed_at + gap - EARLY if self._changed_at else now

    def is_early_correction(self, command: Command, now: datetime) -> bool:
        """Tell whether a command changes an amount too soon, as one that follows a voltage would all the time."""
        is_amount = isinstance(command.value, int | float)
        is_change = self._values.get(command.key, command.value) != command.value
        return is_amount and is_change and now < self.free_at(now, switches=False)

    def hurry(self) -> None:
        """Let the next change be made without waiting, as the user has asked for something."""
        self._changed_at = self._switched_at = None

    def spells_left(self, now: datetime, calls_each: int) -> int | None:
        """Return how often a plan may still start and stop the device today, if calls are counted: at least once."""
        if not self.pace.calls_a_day:
            return None
        return max(int((PLANNED - self._used(now)) * self.pace.calls_a_day / calls_each), 1)

    def spent(self, now: datetime) -> bool:
        """Tell whether the device must be left to itself for a while."""
        self._spent = self._used(now) >= (RECOVERED if self._spent else SPENT)
        return self._spent

    def _used(self, now: datetime) -> float:
        most = self.pace.calls_a_day
        return sum(now - moment < DAY for moment in self._calls) / most if most else 0
