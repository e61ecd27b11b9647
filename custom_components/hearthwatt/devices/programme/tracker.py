"""Follows a programme from its start to its end."""

from dataclasses import replace
from datetime import datetime

from ...engine.rolling.cycle import LONGEST, Cycle
from ...engine.rolling.cycle_detector import Aftermath, CycleDetector, Expectation, PowerSample
from ...engine.rolling.windows import MINUTE
from ...hardware.doubt import Witness
from ...hardware.machine import says_running, told_minutes
from ..appliance import Appliance
from ..base.metering import CutOffCheck, draws_power
from .plug import PlugKeeper
from .settings import ProgrammeMemory, ProgrammeSettings

SILENT_MINUTES = 240  # With its meter or its state missing, a programme is said to run for at least this long.
ENDLESS = 2 * LONGEST  # No programme takes this long, nor do loads that follow each other without a break.
WORKING_KW = 0.4
LEAST_NEW_MINUTES = 5


class CycleTracker:
    """It goes by the machine's own word, else by the meter, else by the clock."""

    def __init__(self, machine: Appliance[ProgrammeSettings, ProgrammeMemory]) -> None:
        self._machine = machine
        self._memory = machine.memory
        self._meter = machine.meter
        self._cut_off_check = CutOffCheck(self._meter)
        self._steady_draw = Witness(self._meter.monitor)
        self.plug = PlugKeeper(machine)
        self.quiet_since: datetime | None = None

    @property
    def expected_minutes(self) -> float:
        """How long a programme is expected to take at the most."""
        return max(self._machine.run_minutes, self._machine.settings.duration_minutes)

    @property
    def detector(self) -> CycleDetector:
        """What finds starts and ends in the meter's readings."""
        settings = self._machine.settings
        expected = Expectation(
            minutes=self.expected_minutes,
            quiet_minutes=settings.quiet_minutes,
            running_above_kw=settings.running_above_w / 1000,
            off_delay_minutes=settings.off_delay_minutes,
            is_dishwasher=settings.preset == "dishwasher",
        )
        return CycleDetector(self._memory, expected)

    @property
    def says_running(self) -> bool | None:
        """Whether the machine says that a programme is in progress."""
        return says_running(self._machine.hass, self._machine.settings)

    @property
    def is_endless(self) -> bool:
        """Whether a programme has been watched for longer than any can last."""
        cycle = self._memory.cycle
        return cycle is not None and cycle.minutes * MINUTE > ENDLESS

    def resume(self, now: datetime) -> None:
        """After a restart, assume nothing about the time in between: the machine may have drawn, or had no power."""
        memory = self._memory
        away = now - min(memory.seen_at or now, now)
        self.plug.resume(away)
        if memory.cycle:
            memory.cycle.metered_throughout = False
            memory.cycle.quiet_minutes = 0
        elif memory.aftermath or away > self._machine.settings.quiet_minutes * MINUTE:
            self._allow_for_more()

    def look(self, now: datetime) -> PowerSample:
        """Return what the meter shows, say what it must show, and take the length that the machine gives."""
        machine, meter = self._machine, self._meter
        self._cut_off_check.check(0, cut_off=machine.powered is False)
        # A coarse meter may show one value for a whole programme, but not for longer.
        self._steady_draw.convict_if(draws_power(meter, WORKING_KW), self.plug.longest_programme)
        self._take_told_length()
        return PowerSample(
            at=now,
            minutes=meter.minutes,
            previous_kw=meter.previous_kw,
            kw=meter.kw,
            report_minutes=meter.monitor.habits.last_gap_minutes,
        )

    def _take_told_length(self) -> None:
        machine, memory = self._machine, self._memory
        told = told_minutes(machine.hass, machine.settings, memory.cycle.started if memory.cycle else None)
        is_new = told is not None and abs(told - (memory.minutes or 0)) >= LEAST_NEW_MINUTES
        if is_new and (memory.cycle or not self.says_running):
            before = machine.run_minutes
            memory.minutes = told
            machine.changed(replan=machine.run_minutes != before)

    def remember(self, now: datetime) -> None:
        """Keep what the next look is compared with."""
        self.plug.observe(now)
        is_quiet = self._machine.draws(self._meter.kw) is False
        self.quiet_since = (self.quiet_since or now) if is_quiet else None

    def find_start(self, sample: PowerSample) -> Cycle | None:
        """Return a programme that is in progress, and that Hearthwatt did not start."""
        machine = self._machine
        was_idle = self.quiet_since is not None
        if machine.settings.state_entity:
            found = Cycle(label=None, started=sample.at, by_hand=True) if self.says_running else None
        elif self._meter.entity_id:
            was_idle |= self._memory.aftermath is not None
            if machine.powered is False:  # Its meter may lag behind, or have no value.
                sample = replace(sample, previous_kw=0, kw=0)
            found = self.detector.find_start(sample)
        else:
            was_idle = self.plug.was_on is False
            may_run = machine.powered and (was_idle or self._is_taking_over)
            found = Cycle(label=None, started=sample.at, by_hand=True) if may_run else None
        if found:
            found.metered_throughout &= was_idle
        return found

    @property
    def _is_taking_over(self) -> bool:
        """Whether Hearthwatt is about to drive a plug that it knows nothing of."""
        machine, memory = self._machine, self._memory
        will_drive = machine.home.schedule is not None or machine.is_driven
        return machine.has_control and will_drive and not memory.driven and not memory.powered_until

    def begin(self, label: str | None, now: datetime, *, by_hand: bool, whole: bool = True) -> None:
        """Note that a programme starts now."""
        self.take_up(Cycle(label=label, started=now, by_hand=by_hand, metered_throughout=whole))

    def take_up(self, cycle: Cycle) -> None:
        """Announce a programme, and follow it from now on."""
        memory = self._memory
        memory.call = memory.caught_at = self.quiet_since = None
        self.detector.begin(cycle)
        self._machine.fire("run_started", by_hand=cycle.by_hand)
        self._machine.changed(replan=True)

    def follow(self, cycle: Cycle, sample: PowerSample) -> None:
        """Record the time since the last look, and end the programme if it is over."""
        machine, detector, now = self._machine, self.detector, sample.at
        if self._meter.entity_id:
            detector.record(cycle, sample)
        else:
            cycle.record(now, sample.minutes, 0, active=True)
        if cycle.label is None and cycle.false_start:  # A request made now is for this load, if it really has begun.
            cycle.label = next((run.label for run in machine.waiting() if cycle.started < run.earliest <= now), None)
        if self._is_switched_off(cycle, now):
            self._end(cycle)
        elif machine.settings.state_entity:
            self._follow_state(cycle, now)
        elif sample.kw is None:
            self._follow_clock(cycle, sample)
        elif detector.has_ended(cycle):
            self._end_by_meter(cycle, now)

    def _is_switched_off(self, cycle: Cycle, now: datetime) -> bool:
        """Tell a plug that someone has switched off from one that comes back off after an outage."""
        machine = self._machine
        if machine.powered is not False:
            return False
        is_no_stale_poll = machine.overrides.by_hand is not None or not machine.driver.just_sent(now)
        is_long_over = now - cycle.started >= self.plug.longest_programme
        return bool(self.plug.was_on and is_no_stale_poll) or is_long_over or not machine.settings.control

    def _follow_state(self, cycle: Cycle, now: datetime) -> None:
        """Take the machine's word."""
        running = self.says_running
        if running is False:
            if not cycle.false_start:
                self._memory.minutes = min(now - cycle.started, LONGEST) / MINUTE
            if self._meter.entity_id:
                self.detector.learn(cycle)
            self._end(cycle)
        elif running is None and self._has_had_twice_its_time(cycle):
            self._end(cycle)

    def _follow_clock(self, cycle: Cycle, sample: PowerSample) -> None:
        """End it after its duration. A meter that is missing is given longer, to come back."""
        if self._meter.entity_id:
            is_over = sample.previous_kw is None and self._has_had_twice_its_time(cycle)
        else:
            is_over = sample.at - cycle.started >= self.expected_minutes * MINUTE
        if is_over:
            self.plug.outlast(cycle, sample.at)
            self._end(cycle)

    def _has_had_twice_its_time(self, cycle: Cycle) -> bool:
        return cycle.minutes >= max(2 * self.expected_minutes, SILENT_MINUTES)

    def _end_by_meter(self, cycle: Cycle, now: datetime) -> None:
        if not cycle.last_draw and not cycle.by_hand:  # Either it has not started, or its meter shows nothing.
            self.plug.outlast(cycle, now)
        self.detector.end(cycle, now)
        self._announce_end(cycle)

    def _end(self, cycle: Cycle) -> None:
        """End a programme on other grounds than its meter's."""
        self._memory.cycle = None
        if not cycle.false_start:
            self._allow_for_more()
        self._announce_end(cycle)

    def _allow_for_more(self) -> None:
        """Take the next draws for the rest of a programme, until they prove to be a new one."""
        if self._meter.entity_id and not self._machine.settings.state_entity:
            self._memory.aftermath = Aftermath(quiet_minutes=0)

    def _announce_end(self, cycle: Cycle) -> None:
        machine, book, is_metered = self._machine, self._memory.book, bool(self._meter.entity_id)
        if not cycle.false_start and (run := book.get(cycle.label)):
            book.close(run)
        if is_metered and cycle.metered_throughout and not cycle.last_draw and not cycle.by_hand:
            machine.fire("shortfall", what="did_not_start", amount=machine.run_minutes, unit="min")
        completed = not cycle.false_start and cycle.active_minutes > 0
        machine.fire("run_finished", completed=completed, energy_kwh=round(sum(cycle.kwh), 3) if is_metered else None)
        machine.changed(replan=True)
