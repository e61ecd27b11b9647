"""A plain machine on a metering plug: someone starts it, and Hearthwatt holds its power back until the planned time."""

from datetime import datetime, timedelta

from ...engine.rolling.claims import OFF, ON
from ...engine.rolling.cycle import Cycle
from ...engine.rolling.windows import MINUTE
from ...hardware.controls import RELEASE, Intents
from ...hardware.steps import Set
from ..base import Reason
from .device import ProgrammeDevice
from .settings import ProgrammeSettings

LATEST_CUT = timedelta(minutes=3)


class InterceptedProgramme(ProgrammeDevice):
    """Its plug is on, except between a start by hand and the planned start."""

    @property
    def plug_busy_until(self) -> None:
        """Nothing waits for its plug to go off."""

    def on_start_by_hand(self, cycle: Cycle, now: datetime) -> None:
        """Catch a machine only as it starts: one that was not seen idle before may be in mid-programme."""
        memory, quiet_since = self.memory, self.tracker.quiet_since
        may_catch = self.is_driven and not memory.hold and not self.home.household.is_paused(now)
        if memory.caught_at:
            if not may_catch or now - memory.caught_at > LATEST_CUT or not self.waiting():
                super().on_start_by_hand(cycle, now)
            return
        was_idle = quiet_since is not None and now - quiet_since >= self.settings.quiet_minutes * MINUTE
        if not (was_idle and may_catch):
            super().on_start_by_hand(cycle, now)
            return
        memory.caught_at = now
        memory.powered_until = None
        if not self.waiting():
            self.request_run()
        self.changed()

    def observe(self, now: datetime) -> None:
        """Also let go of a machine whose run was cancelled, or that has its power again and draws none."""
        super().observe(now)
        caught_at = self.memory.caught_at
        if caught_at and (not self.waiting() or (self.powered and now - caught_at > LATEST_CUT)):
            self.memory.caught_at = None
        if not self.powered:
            self.tracker.quiet_since = None

    def is_ready_for_call(self) -> bool:
        """Tell whether a machine is waiting for its power."""
        return self.memory.caught_at is not None

    def wants_power(self) -> bool:
        """Cut the power only once the plan has a later start."""
        schedule = self.home.schedule
        is_planned = schedule and any(self.asset_name(run.label) in schedule.plan.assets for run in self.waiting())
        waits = self.memory.caught_at and (self.powered is False or (is_planned and not self.home.planning))
        return super().wants_power() or not waits

    def released_value(self) -> float:
        """Let a machine that waits run."""
        return ON if self.memory.caught_at else OFF

    @classmethod
    def manual_intents(cls, settings: ProgrammeSettings) -> Intents:
        """Hand it back with its power on."""
        return {**super().manual_intents(settings), RELEASE: [Set("switch", True)]}

    def release_reason(self) -> Reason:
        """Warn that a machine that waits will start."""
        return Reason("release", variant="on" if self.memory.caught_at else "")
