"""Follows a programme from its start to its end."""

from datetime import datetime, timedelta

from ...engine.rolling.cycle import LONGEST, Cycle
from ...engine.rolling.windows import MINUTE
from ...hardware.machine import says_running, told_minutes
from ..appliance import Appliance
from ..base.metering import draws_power, expect_no_power
from .settings import ProgrammeMemory, ProgrammeSettings

PROFILES_KEPT = 5
UNSEEN = timedelta(hours=4)  # With its meter dead, a programme is given at least this long.
WORKING_KW = 0.4
LEAST_NEW_MINUTES = 5


class CycleTracker:
    """It goes by the machine's own word, else by the meter, else by the clock."""

    def __init__(self, machine: Appliance[ProgrammeSettings, ProgrammeMemory]) -> None:
        self._machine = machine
        self._memory = machine.memory
        self._meter = machine.meter
        self.was_powered: bool | None = None
        self.quiet_since: datetime | None = None

    @property
    def expected(self) -> timedelta:
        """How long a programme is expected to take at the most."""
        return max(self._machine.run_minutes, self._machine.settings.duration_minutes) * MINUTE

    @property
    def says_running(self) -> bool | None:
        """Whether the machine says that a programme is in progress."""
        return says_running(self._machine.hass, self._machine.settings)

    @property
    def _longest_unseen(self) -> timedelta:
        return max(2 * self.expected, UNSEEN)

    def seems_endless(self, now: datetime) -> bool:
        """Tell whether a programme has gone on for far too long, as when standby is above the threshold."""
        cycle = self._memory.cycle
        return cycle is not None and now - cycle.started > self.expected + LONGEST / 2

    def prepare(self) -> None:
        """Say what the meter must show, and take the length that the machine gives."""
        machine, memory = self._machine, self._memory
        expect_no_power(self._meter, 0, cut_off=machine.powered is False)
        # No programme draws the very same power for as long as it lasts.
        self._meter.monitor.must_move(draws_power(self._meter, WORKING_KW), max(self.expected, UNSEEN / 2))
        told = told_minutes(machine.hass, machine.settings, memory.cycle.started if memory.cycle else None)
        is_new = told is not None and abs(told - (memory.minutes or 0)) >= LEAST_NEW_MINUTES
        if is_new and (memory.cycle or not self.says_running):
            before = machine.run_minutes
            memory.minutes = told
            machine.changed(replan=machine.run_minutes != before)

    def remember(self, now: datetime) -> None:
        """Keep what the next look is compared with."""
        machine, memory = self._machine, self._memory
        if memory.powered_until and (now >= memory.powered_until or machine.powered is False):
            memory.powered_until = None
        is_quiet = machine.draws(self._meter.kw) is False
        self.quiet_since = (self.quiet_since or now) if is_quiet else None
        self.was_powered = machine.powered

    def is_started_by_hand(self) -> bool:
        """Tell whether a programme is in progress that Hearthwatt did not start."""
        machine, memory = self._machine, self._memory
        if machine.settings.state_entity:
            return bool(self.says_running)
        if self._meter.entity_id:
            return bool(machine.draws(self._meter.kw)) and machine.powered is not False
        # An unmetered plug that is on when Hearthwatt takes over may be in mid-programme.
        is_taking_over = machine.has_control and not memory.driven and not memory.powered_until
        return bool(machine.powered) and (self.was_powered is False or (is_taking_over and self._will_drive))

    @property
    def _will_drive(self) -> bool:
        return self._machine.home.schedule is not None or self._machine.is_driven

    def allow_for_a_pause(self, now: datetime) -> None:
        """Leave a plug on that is found on, or whose meter fails, until it cannot be in mid-programme."""
        is_metered = self._meter.kw is not None
        was_metered = self._meter.previous_kw is not None
        if is_metered != was_metered or not self.was_powered:
            quiet = self._machine.settings.quiet_minutes * MINUTE
            self._memory.powered_until = now + (quiet if is_metered else self._longest_unseen)

    def begin(self, label: str | None, now: datetime, *, by_hand: bool, whole: bool = True) -> None:
        """Note that a programme has started."""
        memory = self._memory
        memory.call = memory.caught_at = memory.powered_until = self.quiet_since = None
        was_seen_starting = by_hand and not self._meter.entity_id and self.was_powered is False
        memory.cycle = Cycle(label=label, started=now, by_hand=by_hand, metered_throughout=whole or was_seen_starting)
        self._machine.fire("run_started", by_hand=by_hand)
        self._machine.changed(replan=True)

    def follow(self, cycle: Cycle, now: datetime) -> None:
        """Record the time since the last look, and end the programme if it is over."""
        machine, meter = self._machine, self._meter
        was_active = bool(machine.draws(meter.previous_kw)) if meter.entity_id else True
        cycle.record(now, meter.minutes, meter.kwh, active=was_active)
        cycle.metered_throughout &= not meter.entity_id or meter.kw is not None
        if cycle.label is None and cycle.false_start:  # A request made now is for this load, if it really has begun.
            cycle.label = next((run.label for run in machine.waiting() if cycle.started < run.earliest <= now), None)
        elapsed = now - cycle.started
        if self._is_switched_off(now, elapsed):
            self._end(cycle, now)
        elif machine.settings.state_entity:
            self._follow_state(cycle, now)
        elif meter.kw is None:
            if elapsed >= (self._longest_unseen if meter.entity_id else self.expected):
                self._end(cycle, now, keep_power=True)
        elif not machine.draws(meter.kw):
            quiet = now - (self.quiet_since or now)
            if cycle.has_gone_quiet(now, quiet, machine.settings.quiet_minutes * MINUTE, self.expected):
                self._end(cycle, now, learn=True)

    def _is_switched_off(self, now: datetime, elapsed: timedelta) -> bool:
        """Tell a plug that someone has switched off from one that comes back off after an outage."""
        machine = self._machine
        if machine.powered is not False:
            return False
        is_no_stale_poll = machine.overrides.by_hand is not None or not machine.driver.just_sent(now)
        return bool(self.was_powered and is_no_stale_poll) or elapsed >= self.expected or not machine.settings.control

    def _follow_state(self, cycle: Cycle, now: datetime) -> None:
        """Take the machine's word. While it says nothing, a programme is given twice its time."""
        running, elapsed = self.says_running, now - cycle.started
        if running is False:
            if not cycle.false_start:
                self._memory.minutes = min(elapsed, LONGEST) / MINUTE
            self._end(cycle, now, learn=bool(self._meter.entity_id))
        elif running is None and elapsed >= self._longest_unseen:
            self._end(cycle, now)

    def _end(self, cycle: Cycle, now: datetime, *, keep_power: bool = False, learn: bool = False) -> None:
        machine, memory, is_metered = self._machine, self._memory, bool(self._meter.entity_id)
        memory.cycle = None
        expected_end = cycle.started + self.expected
        # A meter that shows an early end may have stuck at nothing, with the machine still at work.
        is_early = learn and now < expected_end and not cycle.false_start
        if machine.settings.switch_entity and (keep_power or is_early):
            memory.powered_until = (expected_end if is_early else now) + machine.settings.off_delay_minutes * MINUTE
        if learn and (profile := cycle.profile()):
            memory.profiles = [*memory.profiles, profile][-PROFILES_KEPT:]
        if not cycle.false_start and (run := memory.book.get(cycle.label)):
            memory.book.close(run)
        if is_metered and cycle.metered_throughout and not cycle.last_draw and not cycle.by_hand:
            machine.fire("shortfall", what="did_not_start", amount=machine.run_minutes, unit="min")
        completed = not cycle.false_start and cycle.active_minutes > 0
        machine.fire("run_finished", completed=completed, energy_kwh=round(sum(cycle.kwh), 3) if is_metered else None)
        machine.changed(replan=True)
