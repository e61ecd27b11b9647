"""Keeps a machine's plug on for as long as a programme may be going on that no meter shows."""

from datetime import datetime, timedelta

from ...engine.rolling.cycle import LONGEST, Cycle
from ...engine.rolling.cycle_detector import LONGEST_PAUSE_MINUTES
from ...engine.rolling.windows import MINUTE
from ..appliance import Appliance
from .settings import ProgrammeMemory, ProgrammeSettings

# Their eco programmes take up to five hours and a half. A washer may also dry, and so has no shorter limit.
LONGEST_BY_PRESET = {"dishwasher": timedelta(hours=6), "dryer": timedelta(hours=6)}


class PlugKeeper:
    """It only ever puts the memory's `powered_until` off, until that has come or the plug is off."""

    def __init__(self, machine: Appliance[ProgrammeSettings, ProgrammeMemory]) -> None:
        self._machine = machine
        self._memory = machine.memory
        self._is_known = False
        self._unmetered_since: datetime | None = None
        self.was_on: bool | None = None

    @property
    def longest_programme(self) -> timedelta:
        """The longest that a machine of its kind runs, whatever duration was typed."""
        settings = self._machine.settings
        typed = max(settings.duration_minutes, self._machine.run_minutes) + settings.off_delay_minutes
        return max(LONGEST_BY_PRESET.get(settings.preset or "", LONGEST), typed * MINUTE)

    def outlast(self, cycle: Cycle, now: datetime) -> None:
        """Allow for a programme whose end cannot be seen."""
        self._memory.keep_power(now + self.longest_programme - cycle.minutes * MINUTE)

    def allow_for_a_start(self, now: datetime) -> None:
        """Allow for a programme that may have been started just now."""
        self._memory.keep_power(now + self.longest_programme)

    def resume(self, away: timedelta) -> None:
        """Count none of the time for which Hearthwatt was away: the power may have failed, or the clock be wrong."""
        if self._memory.powered_until:
            self._memory.powered_until += away

    def observe(self, now: datetime) -> None:
        """Allow for what the meter cannot have seen, and let the wait end."""
        memory, is_on = self._memory, self._machine.powered
        if is_on and self._machine.meter.entity_id:
            self._allow_for_a_pause(now)
            self._allow_for_a_missing_meter(now)
        if is_on is False:
            self._unmetered_since = None
        if memory.powered_until and (now >= memory.powered_until or is_on is False):
            memory.powered_until = None
        self._is_known |= is_on is not None
        self.was_on = is_on

    def _allow_for_a_pause(self, now: datetime) -> None:
        """Give a plug that is found on, or is switched on again soon after a programme, the time of any pause."""
        if self.was_on:
            return
        may_be_paused = not self._is_known or (self.was_on is False and self._memory.aftermath is not None)
        minutes = LONGEST_PAUSE_MINUTES if may_be_paused else self._machine.settings.quiet_minutes
        self._memory.keep_power(now + minutes * MINUTE)

    def _allow_for_a_missing_meter(self, now: datetime) -> None:
        """Stay on while the meter is missing and for as long again, but no longer than a programme takes."""
        meter = self._machine.meter
        if meter.kw is not None and meter.previous_kw is not None:
            self._unmetered_since = None
            return
        since = self._unmetered_since = self._unmetered_since or now
        again = max(now - since, self._machine.settings.quiet_minutes * MINUTE)
        if now < since + self.longest_programme:
            self._memory.keep_power(min(now + again, since + self.longest_programme))
