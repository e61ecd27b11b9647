"""Keeps a device's overrides, and the change by hand that stands."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta

from ...engine import Shortfall
from ...engine.timegrid import TimeGrid
from .memory import Memory, Override

MOST_OVERRIDES = 10
EXCUSED_FOR = timedelta(days=1)  # A room that was off, say, has caught up by then.


class Overrides:
    """At most one is in force. An override that begins after a change by hand ends that."""

    def __init__(self, memory: Memory, on_change: Callable[[Override | None], None]) -> None:
        """`on_change` is given the one that was in force before."""
        self._memory = memory
        self._on_change = on_change

    @property
    def by_hand(self) -> Override | None:
        """The change by hand that stands."""
        hold = self._memory.hold
        return hold if hold and hold.by_hand else None

    @property
    def mode(self) -> str | None:
        """The mode that an action has put in force."""
        hold = self._memory.hold
        return hold.state if hold and not hold.by_hand else None

    @property
    def to_come(self) -> list[Override]:
        """Those that have not begun."""
        return [each for each in self._memory.overrides if each != self._memory.hold]

    def settle(self, now: datetime) -> None:
        """Drop what has ended, and put in force what has begun."""
        memory = self._memory
        memory.overrides = [each for each in memory.overrides if each.until > now]
        begun = next((each for each in memory.overrides if (each.start or now) <= now), None)
        stands = memory.hold is not None and memory.hold.start is None and now < memory.hold.until
        if begun or not stands:
            self._put_in_force(begun)

    def _put_in_force(self, override: Override | None) -> None:
        before = self._memory.hold
        if override != before:
            self._memory.hold = override
            self._on_change(before)

    def note_by_hand(self, state: str, until: datetime, *, enforced: bool = False) -> None:
        """Let a change by hand stand, in place of the override in force."""
        self._memory.overrides = self.to_come
        self._put_in_force(Override(state=state, until=until, by_hand=True, enforced=enforced))

    def end(self) -> None:
        """End the one in force."""
        self._memory.overrides = self.to_come
        self._put_in_force(None)

    def end_by(self, moment: datetime) -> None:
        """Have the one in force end at a moment to come, at the latest."""
        if (hold := self._memory.hold) and hold.until > moment:
            shorter = replace(hold, until=moment)
            self._memory.overrides = [shorter if each == hold else each for each in self._memory.overrides]
            self._put_in_force(shorter)

    def add(self, mode: str, start: datetime, until: datetime) -> None:
        """Add an override. One that began before it ends when it starts, and one that would begin in it is dropped."""
        known = [(each.start or start, each) for each in self._memory.overrides]
        before = [replace(each, until=min(each.until, start)) for begins, each in known if begins < start]
        after = [each for begins, each in known if begins >= until]
        self._memory.overrides = [*before, Override(state=mode, start=start, until=until, by_hand=False), *after]

    def cancel(self, at: datetime | None) -> None:
        """Drop the override that holds a moment, or with None all of them."""
        kept = (each for each in self._memory.overrides if at and not (each.start or at) <= at < each.until)
        self._memory.overrides = list(kept)

    def slots(self, grid: TimeGrid) -> list[tuple[Override, int, int]]:
        """List the overrides that actions have asked for, each with its first slot and its end."""
        in_force = [self._memory.hold] if self._memory.hold and self.mode else []
        found = [(each, 0) for each in in_force]
        found += [(each, grid.slot_from(each.start or grid.now)) for each in self.to_come]
        return [(each, first, min(grid.slot_from(each.until), grid.slots)) for each, first in found]

    def unexcused(self, grid: TimeGrid, shortfalls: list[Shortfall], helping: tuple[str, ...]) -> list[Shortfall]:
        """Leave out the shortfalls that overrides have brought about, for as long as they last. Note their assets."""
        asked = [(first, end) for each, first, end in self.slots(grid) if each.state not in helping and first < end]
        assets = {each.asset for each in shortfalls}
        excused = {key: until for key, until in self._memory.excused.items() if key in assets and until > grid.now}
        for each in shortfalls:
            if any(first <= each.window[1] and each.window[0] <= end for first, end in asked):
                excused[each.asset] = grid.now + EXCUSED_FOR
        self._memory.excused = excused
        return [each for each in shortfalls if each.asset not in excused]
