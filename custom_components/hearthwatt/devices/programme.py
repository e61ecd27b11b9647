"""An appliance that runs a programme: started once, and never cut."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from homeassistant.util import dt as dt_util

from ..engine import Programme
from ..engine.rolling.cycle import LONGEST, PROFILE_MINUTES, STANDBY_KW, Cycle, from_phases, typical
from ..engine.rolling.runs import Run
from ..engine.rolling.windows import DAY, MINUTE, Moment
from ..hardware import commands
from ..hardware.commands import Command
from ..hardware.controls import Intents
from ..hardware.machine import START, MachineSettings, machine_intents, says_running, told_minutes
from .appliance import Appliance, ApplianceMemory, ApplianceSettings
from .base import Outlook, Reason

PROFILES_KEPT = 5
CALL_AGAIN_AFTER = timedelta(minutes=5)
CALLS = 3
UNSEEN = timedelta(hours=4)  # With its meter dead, a programme is given at least this long.


@dataclass(frozen=True, kw_only=True)
class Phase:
    """A stretch of a programme."""

    minutes: float
    power_kw: float


@dataclass(frozen=True, kw_only=True)
class ProgrammeSettings(ApplianceSettings, MachineSettings):
    """What a programme draws, and how it is started."""

    duration_minutes: float = 120
    energy_kwh: float = 1
    phases: list[Phase] = field(default_factory=list)
    learn: bool = True
    intercept: bool = False
    quiet_minutes: float = 15
    off_delay_minutes: float = 60


@dataclass(kw_only=True)
class Call:
    """An order to start that has not been seen to work yet."""

    label: str
    at: Moment


@dataclass(kw_only=True)
class ProgrammeMemory(ApplianceMemory):
    """The programme in progress, and those measured before."""

    call: Call | None = None
    cycle: Cycle | None = None
    powered_until: Moment | None = None  # With no meter to show the end, the power stays on for longer.
    caught_at: Moment | None = None  # When a machine that was started by hand was seen, to have its power cut.
    profiles: list[list[float]] = field(default_factory=list)
    minutes: float | None = None  # What the machine says that its programme takes, or else what the last one took.


class ProgrammeDevice(Appliance[ProgrammeSettings, ProgrammeMemory]):
    """A dishwasher, washer or dryer."""

    kind = "programme"
    settings_type = ProgrammeSettings
    memory_type = ProgrammeMemory
    divisible = False
    _was_powered: bool | None = None
    quiet_since: datetime | None = None
    _resumed = False

    @property
    def profile_kw(self) -> list[float]:
        """The power for each quarter-hour: as typed in phases, else as measured, else spread evenly.

        A length that the machine gives beats both the measured and the typed one.
        """
        settings, told = self.settings, self.memory.minutes
        if settings.phases:
            return from_phases([(phase.minutes, phase.power_kw) for phase in settings.phases])
        measured = list(typical(self.memory.profiles)) if settings.learn and self.memory.profiles else []
        if measured and abs(len(measured) * PROFILE_MINUTES - (told or 0)) * bool(told) <= PROFILE_MINUTES:
            return measured
        minutes = max(told, PROFILE_MINUTES) if told else settings.duration_minutes
        return from_phases([(minutes, settings.energy_kwh * 60 / minutes)])

    @property
    def run_minutes(self) -> float:
        """The profile's length."""
        return len(self.profile_kw) * PROFILE_MINUTES

    @property
    def running(self) -> bool:
        """Whether a programme is in progress, pauses included."""
        return self.memory.cycle is not None

    @property
    def at_work(self) -> bool:
        """Whether a programme is in progress, and not just someone setting the machine up."""
        return self.memory.cycle is not None and not self.memory.cycle.false_start

    @property
    def _expected(self) -> timedelta:
        return max(self.run_minutes, self.settings.duration_minutes) * MINUTE

    def overdue(self, now: datetime) -> str | None:
        """Name the sensor if a programme seems endless, as when standby is above the threshold. It is still not cut."""
        cycle = self.memory.cycle
        sensor = self.settings.state_entity or self.meter.entity_id
        return sensor if cycle and now - cycle.started > self._expected + LONGEST / 2 else None

    @property
    def _says_running(self) -> bool | None:
        return says_running(self.hass, self.settings)

    def manual_intents(self) -> Intents:
        """Turn the start button or the actions into steps."""
        return machine_intents(self.settings)

    def actuators(self) -> list[str | None]:
        """Name the switch, and while a run waits the start button: some are unavailable until a machine is loaded."""
        waits = any(run.earliest <= dt_util.utcnow() for run in self.memory.book.runs) and not self.running
        return [self.settings.switch_entity, self.settings.start_entity if waits else None]

    def helpful_sensors(self) -> list[str | None]:
        """Name the meter, during a programme."""
        return [self.meter.entity_id] if self.running else []

    @property
    def drivable(self) -> bool:
        """Whether there is a way to start it."""
        return bool(self.settings.switch_entity) or self.controls.can(START)

    def waiting(self) -> list[Run]:
        """Leave out the run that has begun."""
        begun = self.memory.cycle or self.memory.call
        return [run for run in super().waiting() if not begun or run.label != begun.label]

    def override(self, mode: str, duration: timedelta | None, start: datetime | None = None) -> None:
        """Start a run, or start nothing for a while. Neither touches a programme in progress."""
        if mode != "on":
            super().override(mode, duration, start)
        elif start and start > dt_util.utcnow():
            self.run_now(start)
        elif not self.running:
            self.run_now()

    def assets(self, outlook: Outlook) -> list[Programme]:
        """Pin what has begun, and put the other runs behind it."""
        grid, memory, profile = outlook.grid, self.memory, tuple(self.profile_kw)
        runs, assets, free_from = self.open_runs(outlook), [], self.held_slots(outlook)
        if begun := memory.cycle or memory.call:
            since = begun.started if isinstance(begun, Cycle) else begun.at
            done = max(round((grid.start - since) / grid.step), 0)
            name, rest = self.asset_name(begun.label or "by hand"), profile[done:] or (STANDBY_KW,)
            assets.append(Programme(name=name, profile_kw=rest, running_slots=0))
            outlook.soonest_ends[name] = len(rest)
            free_from = max(free_from, len(rest))
        if memory.powered_until:
            free_from = max(free_from, grid.slot_from(memory.powered_until))
        previous = None
        for run in (run for run in runs if run in self.waiting() and not self.fault):
            run.minutes = self.run_minutes
            keys = self.place(outlook, run, len(profile), free_from, previous)
            assets.append(Programme(profile_kw=profile, **keys))
            previous = keys["name"] if keys["name"] in outlook.soonest_ends else previous
        return assets

    def observe(self, now: datetime) -> None:
        """Follow the programme from its call to its end."""
        super().observe(now)
        memory, drawing = self.memory, self.draws(self.meter.kw)
        self.expect_no_power(self.powered is False, 0)
        # No programme draws the very same power for as long as it lasts.
        self.meter.gauge.must_move(self.draws_power(0.4), max(self._expected, UNSEEN / 2))
        if not self._resumed:
            self._resume()
        self._follow_length()
        if memory.cycle:
            self._follow_cycle(memory.cycle, now)
        elif memory.call:
            self._follow_call(memory.call, now)
        elif self._started_by_hand():
            self.on_start_by_hand(now)
        elif self.powered and self.meter.entity_id:
            self._allow_for_a_pause(now)
        if memory.powered_until and (now >= memory.powered_until or self.powered is False):
            memory.powered_until = None
        self.quiet_since = (self.quiet_since or now) if drawing is False else None
        self._was_powered = self.powered
        for run in self.waiting():
            if run.daily and run.ready_by <= now:
                memory.book.close(run)
                self.missed(run, run.minutes)
        if not (memory.cycle or memory.call) and (due := self.due_run(now)) and self._may_start(due):
            self._call(due, now)

    def _follow_length(self) -> None:
        memory = self.memory
        told = told_minutes(self.hass, self.settings, memory.cycle.started if memory.cycle else None)
        if told and abs(told - (memory.minutes or 0)) >= 5 and (memory.cycle or not self._says_running):
            before, memory.minutes = self.run_minutes, told
            self.changed(replan=self.run_minutes != before)

    def _allow_for_a_pause(self, now: datetime) -> None:
        """Leave a plug on that is found on, or whose meter fails, until it cannot be in mid-programme."""
        if self.meter.kw is None and (self.meter.previous_kw is not None or not self._was_powered):
            self.memory.powered_until = now + max(2 * self._expected, UNSEEN)
        elif self.meter.kw is not None and (self.meter.previous_kw is None or not self._was_powered):
            self.memory.powered_until = now + self.settings.quiet_minutes * MINUTE

    def _resume(self) -> None:
        """After a restart, a call that nothing can confirm counts as a start: twice is worse than never."""
        self._resumed, memory = True, self.memory
        if memory.cycle:
            memory.cycle.metered_throughout = False
        elif memory.call and not (self.settings.switch_entity or self.settings.state_entity):
            self.begin(memory.call.label, memory.call.at, by_hand=False, whole=False)

    def _started_by_hand(self) -> bool:
        if self.settings.state_entity:
            return bool(self._says_running)
        if self.meter.entity_id:
            return bool(self.draws(self.meter.kw)) and self.powered is not False
        # An unmetered plug that is on when Hearthwatt takes over may be in mid-programme.
        taking_over = self.controlled and not self.memory.driven and not self.memory.powered_until
        return bool(self.powered) and (self._was_powered is False or taking_over)

    def on_start_by_hand(self, now: datetime) -> None:
        """Count a start by hand as the run that was waiting."""
        seen = bool(self.meter.entity_id or self.settings.state_entity) or self._was_powered is False
        run = next((run for run in self.waiting() if run.earliest <= now + DAY * (not run.daily)), None)
        self.begin(run.label if run and seen else None, now, by_hand=True, whole=self.quiet_since is not None)

    def _may_start(self, run: Run) -> bool:
        memory, other = self.memory, self.predecessor
        held_up = other and (other.running or (other.fault and any(map(run.awaits, other.waiting()))))
        waits = memory.hold or memory.powered_until or self.fault or held_up or self.power_cut
        return not waits and not self.home.planning

    def _call(self, run: Run, now: datetime) -> None:
        """Start a run. With control off and nothing to watch it by, the advice is taken as followed."""
        if self.controlled:
            if self.ready_for_call():
                self.memory.call = Call(label=run.label, at=now)
                self.changed()
        elif not (self.settings.switch_entity or self.meter.entity_id or self.settings.state_entity):
            self.begin(run.label, now, by_hand=False)

    def ready_for_call(self) -> bool:
        """Tell whether a start can work: a machine that starts with its power must have none."""
        return not self.settings.switch_entity or self.powered is False

    def _follow_call(self, call: Call, now: datetime) -> None:
        if self.settings.switch_entity:
            obeyed = self.powered
        elif self.settings.state_entity:
            obeyed = self._says_running
        else:
            obeyed = all(map(self.driver.confirmed, self._start_commands(call, now))) and self.meter.kw is None
        if obeyed or self.draws(self.meter.kw):
            self.begin(call.label, now, by_hand=False)
        elif self.fault or not self.controlled or self.memory.hold:
            self.memory.call = None
            self.changed(replan=True)
        elif not self.settings.switch_entity and now - call.at >= CALLS * CALL_AGAIN_AFTER:
            self.memory.call = None
            self._close(call.label)
            self.fire("shortfall", what="did_not_start", amount=self.run_minutes, unit="min")

    def begin(self, label: str | None, now: datetime, *, by_hand: bool, whole: bool = True) -> None:
        """Note that a programme has started."""
        self.memory.call = self.memory.caught_at = self.memory.powered_until = self.quiet_since = None
        whole = whole or (by_hand and not self.meter.entity_id and self._was_powered is False)
        self.memory.cycle = Cycle(label=label, started=now, by_hand=by_hand, metered_throughout=whole)
        self.fire("run_started", by_hand=by_hand)
        self.changed(replan=True)

    def _follow_cycle(self, cycle: Cycle, now: datetime) -> None:
        meter, settings = self.meter, self.settings
        active = bool(self.draws(meter.previous_kw)) if meter.entity_id else True
        cycle.record(now, meter.minutes, meter.kwh, active=active)
        cycle.metered_throughout &= not meter.entity_id or meter.kw is not None
        if cycle.label is None and cycle.false_start:  # A request made now is for this load, if it really has begun.
            cycle.label = next((run.label for run in self.waiting() if cycle.started < run.earliest <= now), None)
        expected, elapsed, hold = self._expected, now - cycle.started, self.memory.hold
        switched_off = self._was_powered and ((hold and hold.by_hand) or not self.driver.just_sent(now))
        # A plug that comes back off after an outage is switched on again; one that is switched off stays off.
        if self.powered is False and (switched_off or elapsed >= expected or not settings.control):
            self._end(cycle, now)
        elif settings.state_entity:
            self._follow_state(cycle, now)
        elif not meter.entity_id:
            if elapsed >= expected:
                self._end(cycle, now, keep_power=True)
        elif meter.kw is None:
            if elapsed >= max(2 * expected, UNSEEN):
                self._end(cycle, now, keep_power=True)
        elif not self.draws(meter.kw):
            quiet = now - (self.quiet_since or now)
            if cycle.has_gone_quiet(now, quiet, settings.quiet_minutes * MINUTE, expected):
                self._end(cycle, now, learn=True)

    def _follow_state(self, cycle: Cycle, now: datetime) -> None:
        """Take the machine's word. While it says nothing, a programme is given twice its time."""
        running, elapsed = self._says_running, now - cycle.started
        if running is False and not cycle.false_start:
            self.memory.minutes = min(elapsed, LONGEST) / MINUTE
        if running is False or (running is None and elapsed >= max(2 * self._expected, UNSEEN)):
            self._end(cycle, now, learn=running is False and bool(self.meter.entity_id))

    def _end(self, cycle: Cycle, now: datetime, *, keep_power: bool = False, learn: bool = False) -> None:
        memory = self.memory
        memory.cycle = None
        if keep_power and self.settings.switch_entity:
            memory.powered_until = now + self.settings.off_delay_minutes * MINUTE
        elif learn and self.settings.switch_entity and now < cycle.started + self._expected and not cycle.false_start:
            # The meter may have stuck at nothing, with the machine still at work.
            memory.powered_until = cycle.started + self._expected + self.settings.off_delay_minutes * MINUTE
        if learn and (profile := cycle.profile()):
            memory.profiles = [*memory.profiles, profile][-PROFILES_KEPT:]
        if not cycle.false_start:
            self._close(cycle.label)
        if cycle.metered_throughout and self.meter.entity_id and not cycle.last_draw and not cycle.by_hand:
            self.fire("shortfall", what="did_not_start", amount=self.run_minutes, unit="min")
        energy = round(sum(cycle.kwh), 3) if self.meter.entity_id else None
        self.fire("run_finished", completed=not cycle.false_start and cycle.active_minutes > 0, energy_kwh=energy)
        self.changed(replan=True)

    def _close(self, label: str | None) -> None:
        if run := self.memory.book.get(label):
            self.memory.book.close(run)
        self.changed(replan=True)

    def _start_commands(self, call: Call, now: datetime) -> list[Command]:
        """Start it; again only while its state or a meter shows that nothing has happened."""
        watched = self.meter.kw is not None or self._says_running is not None
        occasion = call.label, min((now - call.at) // CALL_AGAIN_AFTER, CALLS - 1) if watched else 0
        once = (replace(each, through=()) for each in self.controls.commands(START))
        return [replace(each, value=(occasion, each.value)) if each.blind else each for each in once]

    def wants_power(self) -> bool:
        """Tell whether the plug should be on."""
        return bool(self.memory.call or self.memory.cycle or self.memory.powered_until)

    def commands(self, now: datetime) -> list[Command]:
        """Power it while it runs, or start it."""
        if self.settings.switch_entity:
            return [commands.switch(self.hass, self.settings.switch_entity, self.wants_power())]
        return self._start_commands(self.memory.call, now) if self.memory.call else []

    def scheduled(self, now: datetime) -> bool:
        """Stay on for as long as a programme runs."""
        return self.running or super().scheduled(now)

    def because(self, moment: datetime) -> str:
        """Also tell a start by hand."""
        cycle = self.memory.cycle
        return "by_hand" if cycle and cycle.by_hand and moment <= dt_util.utcnow() else super().because(moment)

    def plan_reason(self, now: datetime) -> Reason:
        """Give the expected end of a programme in progress."""
        if cycle := self.memory.cycle:
            end = cycle.started + self.run_minutes * MINUTE
            return Reason("running", end) if end > now else Reason("finishing")
        return super().plan_reason(now)
