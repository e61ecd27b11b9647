"""A plain machine on a metering plug: someone starts it, and Hearthwatt holds its power back until the planned time."""

from datetime import datetime, timedelta

from ..engine.rolling.windows import MINUTE
from ..hardware import commands
from ..hardware.commands import Command
from .base import Reason
from .programme import ProgrammeDevice

LATEST_CUT = timedelta(minutes=3)


class InterceptedProgramme(ProgrammeDevice):
    """Its plug is on, except between a start by hand and the planned start."""

    def on_start_by_hand(self, now: datetime) -> None:
        """Catch a machine only as it starts: one that was not seen idle before may be in mid-programme."""
        memory = self.memory
        if memory.caught_at:
            if memory.hold or now - memory.caught_at > LATEST_CUT or not self.waiting():
                super().on_start_by_hand(now)
            return
        was_idle = self.quiet_since is not None and now - self.quiet_since >= self.settings.quiet_minutes * MINUTE
        if not was_idle or not self.controlled or self.fault or memory.hold:
            super().on_start_by_hand(now)
            return
        memory.caught_at, memory.powered_until = now, None
        if not self.waiting():
            self.request_run()
        self.changed()

    def observe(self, now: datetime) -> None:
        """Also let go of a machine whose run was cancelled, or that was switched off at its own panel."""
        was_running = self.running
        super().observe(now)
        caught_at = self.memory.caught_at
        if caught_at and (not self.waiting() or (self.powered and now - caught_at > LATEST_CUT)):
            self.memory.caught_at = None
        # Idle time counts afresh after a programme too, as a dryer goes on tumbling now and then.
        if not self.powered or (was_running and not self.running):
            self.quiet_since = None

    def ready_for_call(self) -> bool:
        """Tell whether a machine is waiting for its power."""
        return self.memory.caught_at is not None

    def wants_power(self) -> bool:
        """Cut the power only once the plan has a later start."""
        schedule = self.home.schedule
        planned = schedule and any(self.asset_name(run.label) in schedule.plan.assets for run in self.waiting())
        waits = self.memory.caught_at and (self.powered is False or (planned and not self.home.planning))
        return super().wants_power() or not waits

    def release_commands(self) -> list[Command]:
        """Give the power back, so that a waiting machine runs."""
        return [commands.switch(self.hass, switch, True)] if (switch := self.settings.switch_entity) else []

    def release_reason(self) -> Reason:
        """Warn that a machine that waits will start."""
        return Reason("release", variant="on" if self.memory.caught_at else "")

    def released(self, now: datetime) -> None:
        """Note that a waiting machine now runs."""
        super().released(now)
        self.memory.caught_at = None
