"""What is stored of an appliance."""

from dataclasses import dataclass, field
from datetime import time

from ...engine.rolling.loads import LoadNeeds
from ...engine.rolling.runs import RunBook
from ...engine.rolling.windows import DAY, TIMER, Clock, DayRule, Moment
from ..base import Memory, Settings


@dataclass(frozen=True, kw_only=True)
class ApplianceSettings(Settings):
    """When an appliance may run, and how it is seen to."""

    switch_entity: str | None = None
    daily: bool = False
    earliest: Clock | None = None
    ready_by: Clock = time(7)
    other_days: list[DayRule] = field(default_factory=list)
    request_entity: str | None = None
    running_above_w: float = 10
    margin_minutes: float = 0
    delay_cost_per_hour: float = 0
    after: str | None = None  # A subentry id.

    @property
    def rules(self) -> list[DayRule]:
        """The windows, the most special first."""
        return [*self.other_days, DayRule(earliest=self.earliest, ready_by=self.ready_by)]


@dataclass(kw_only=True)
class ApplianceMemory(Memory):
    """The runs that it owes."""

    book: RunBook = field(default_factory=RunBook)
    asking: bool | None = None  # The request entity's last known state.


@dataclass(frozen=True, kw_only=True)
class LoadSettings(ApplianceSettings, LoadNeeds):
    """What a load needs."""

    power_kw: float = 1
    setpoint_entity: str | None = None
    count_running_only: bool = False
    on_when_released: bool = False
    safe_to_stop: bool = False

    @property
    def takes_spare(self) -> bool:
        """One whose power can be set always does."""
        return super().takes_spare or self.setpoint_entity is not None


@dataclass(kw_only=True)
class LoadMemory(ApplianceMemory):
    """Since when it is on or off, and which run has begun."""

    on: bool | None = None
    since: Moment | None = None
    begun: str | None = None
    worked_at: Moment | None = None  # When it last drew power.
    must_run_until: Moment | None = field(default=None, metadata=TIMER)  # After its longest rest.

    def lose_track_of_time(self) -> None:
        """Take a rest to have been long, so that a freezer's ends."""
        if self.on is False and self.since:
            self.since -= DAY
