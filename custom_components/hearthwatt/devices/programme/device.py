"""An appliance that runs a programme. Its quantity is whether it runs."""

from dataclasses import replace
from datetime import datetime, timedelta

from homeassistant.config_entries import ConfigSubentry
from homeassistant.util import dt as dt_util

from ...engine import Programme
from ...engine.rolling.claims import OFF, ON, Action, Claim, Decision, Rank, first_free_slot, order
from ...engine.rolling.cycle import PROFILE_MINUTES, STANDBY_KW, Cycle
from ...engine.rolling.runs import Run
from ...engine.rolling.windows import DAY, MINUTE
from ...hardware.commands import Command
from ...hardware.controls import Intents
from ...hardware.machine import START, machine_intents
from ...hardware.switch import SWITCH_OFF, SWITCH_ON
from ..appliance import Appliance
from ..base import EntityUse, Outlook, Reason, Schedule, Shedding
from ..base.device import Host
from .settings import ProgrammeMemory, ProgrammeSettings, StartCall, profile_of
from .tracker import CycleTracker

CALL_AGAIN_AFTER = timedelta(minutes=5)
CALLS = 3


class ProgrammeDevice(Appliance[ProgrammeSettings, ProgrammeMemory]):
    """It is called to start, and then followed to its end."""

    kind = "programme"
    settings_type = ProgrammeSettings
    memory_type = ProgrammeMemory
    divisible = False

    def __init__(self, home: Host, subentry: ConfigSubentry, name: str, memory: ProgrammeMemory) -> None:
        super().__init__(home, subentry, name, memory)
        self.tracker = CycleTracker(self)
        # It has nothing to shed, but it can be kept from starting.
        self.shedding = Shedding(draw_kw=lambda: 0, kw_at=lambda value: self.profile_kw[0] * (value > 0))
        self._resumed = False

    @property
    def profile_kw(self) -> list[float]:
        """The power for each quarter-hour of a programme."""
        return profile_of(self.settings, self.memory)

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
    def drivable(self) -> bool:
        """Whether there is a way to start it."""
        return self.controls.can(SWITCH_ON) or self.controls.can(START)

    @property
    def plug_busy_until(self) -> datetime | None:
        """Until when the plug cannot go off, and so cannot start the next run."""
        return self.memory.powered_until if self.settings.switch_entity and self.has_control else None

    @property
    def _may_start_unseen(self) -> bool:
        """Whether it is announced as finished but still has its power, with no meter to show a start by hand."""
        return self.plug_busy_until is not None and not self.running and self.meter.kw is None

    def draws(self, kw: float | None) -> bool | None:
        """Also allow for a standby that has been learnt."""
        return self.tracker.detector.draws(kw)

    def entity_use(self, now: datetime) -> EntityUse:
        """Need the start button only while a run waits: some are unavailable until a machine is loaded."""
        settings = self.settings
        waits = not self.running and any(run.earliest <= now for run in self.memory.book.runs)
        return EntityUse(
            actuators=[settings.switch_entity, settings.start_entity if waits else None],
            helpful=[self.meter.entity_id if self.running else None],
            never_ends=(settings.state_entity or self.meter.entity_id) if self.tracker.is_endless else None,
        )

    def waiting(self) -> list[Run]:
        """Leave out the run that has begun."""
        begun = self.memory.cycle or self.memory.call
        return [run for run in super().waiting() if not begun or run.label != begun.label]

    def request_run(
        self, earliest: datetime | None = None, ready_by: datetime | None = None, minutes: float | None = None
    ) -> Run:
        """Allow for a machine that began as it was loaded, since it still had its power."""
        run = super().request_run(earliest, ready_by, minutes)
        if self._may_start_unseen:
            self.tracker.plug.allow_for_a_start(dt_util.utcnow())
        return run

    def run_now(self, later: datetime | None = None) -> None:
        """Take a machine that still has its power to be started by hand, as nothing could show that."""
        super().run_now(later)
        if later is None and self._may_start_unseen:
            run = next(run for run in self.waiting() if run.at_once)
            self.tracker.begin(run.label, dt_util.utcnow(), by_hand=True, whole=False)

    def override(self, mode: str, duration: timedelta | None, start: datetime | None = None) -> None:
        """Start a run, or start nothing for a while. Neither touches a programme in progress."""
        if mode != "on":
            super().override(mode, duration, start)
        elif start and start > dt_util.utcnow():
            self.run_now(start)
        elif not self.running:
            self.run_now()

    def observe(self, now: datetime) -> None:
        """Follow the programme from its call to its end."""
        super().observe(now)
        memory, tracker = self.memory, self.tracker
        if not self._resumed:
            self._resume(now)
        sample = tracker.look(now)
        if memory.cycle:
            tracker.follow(memory.cycle, sample)
        elif memory.call:
            self._follow_call(memory.call, now)
        elif cycle := tracker.find_start(sample):
            self.on_start_by_hand(cycle, now)
        tracker.remember(now)
        for run in self.waiting():
            if run.daily and run.ready_by <= now:
                memory.book.close(run)
                self.missed(run, run.minutes)

    def _resume(self, now: datetime) -> None:
        """After a restart, a call that nothing can confirm counts as a start: twice is worse than never."""
        call = self.memory.call
        self._resumed = True
        self.tracker.resume(now)
        if call and not (self.settings.switch_entity or self.settings.state_entity):
            self.tracker.begin(call.label, call.at, by_hand=False, whole=False)

    def on_start_by_hand(self, cycle: Cycle, now: datetime) -> None:
        """Count a start by hand as the run that was waiting."""
        is_seen = bool(self.meter.entity_id or self.settings.state_entity) or self.tracker.plug.was_on is False
        run = next((run for run in self.waiting() if run.earliest <= (now if run.daily else now + DAY)), None)
        cycle.label = run.label if run and is_seen else None
        self.tracker.take_up(cycle)

    def _follow_call(self, call: StartCall, now: datetime) -> None:
        if self.settings.switch_entity:
            obeyed = self.powered
        elif self.settings.state_entity:
            obeyed = self.tracker.says_running
        else:
            obeyed = all(map(self.driver.confirmed, self._start_commands(call, now))) and self.meter.kw is None
        if obeyed or self.draws(self.meter.kw):
            self.tracker.begin(call.label, now, by_hand=False)
        elif not self.settings.switch_entity and now - call.at >= CALLS * CALL_AGAIN_AFTER:
            self.memory.call = None
            if run := self.memory.book.get(call.label):
                self.memory.book.close(run)
            self.fire("shortfall", what="did_not_start", amount=self.run_minutes, unit="min")
            self.changed(replan=True)

    def assets(self, outlook: Outlook) -> list[Programme]:
        """Pin what has begun, and put the other runs behind it."""
        grid, memory, profile = outlook.grid, self.memory, tuple(self.profile_kw)
        runs = self.open_runs(outlook)
        free_from = first_free_slot(self.arbiter.pins(grid))
        assets = []
        if begun := memory.cycle or memory.call:
            since = begun.started if isinstance(begun, Cycle) else begun.at
            slots_done = max(round((grid.start - since) / grid.step), 0)
            rest = profile[slots_done:] or (STANDBY_KW,)
            name = self.asset_name(begun.label or "by hand")
            assets.append(Programme(name=name, profile_kw=rest, running_slots=0))
            outlook.soonest_ends[name] = len(rest)
            free_from = max(free_from, len(rest))
        if busy_until := self.plug_busy_until:
            free_from = max(free_from, grid.slot_from(busy_until))
        previous = None
        for run in (run for run in runs if run in self.waiting() and not self.fault):
            run.minutes = self.run_minutes
            keys = self.place(outlook, run, len(profile), free_from, previous)
            assets.append(Programme(profile_kw=profile, **keys))
            if keys["name"] in outlook.soonest_ends:
                previous = keys["name"]
        return assets

    def claims(self, now: datetime) -> list[Claim]:
        """Let nothing cut a programme in progress, and start none in a pause."""
        paused = self.pause_claims(OFF, now)
        if (cycle := self.memory.cycle) is None:
            return [*self.own_mode_claims(OFF, until=None), *paused]
        end = cycle.started + self.run_minutes * MINUTE
        reason = Reason("running", end, because=self._why_it_runs(cycle, now))
        if end <= now:
            reason = Reason("finishing")
        elif paused or self.overrides.mode == "off":
            reason = Reason("running", end, variant="last")
        return [order(Rank.HARM, ON, reason), *paused]

    def _why_it_runs(self, cycle: Cycle, now: datetime) -> str:
        return "by_hand" if cycle.by_hand else self.run_reason(now, runs=True).because

    def plan_claims(self, now: datetime, schedule: Schedule | None) -> list[Claim]:
        """Start the run that is due, once nothing is in its way."""
        if schedule is None:
            return [self.hand_back(Reason("no_plan"))]
        if self.memory.call or self.running:
            return [order(Rank.PLAN, ON, self.run_reason(now, runs=True))]
        if (due := self.due_run(now)) is None:
            return [order(Rank.PLAN, OFF, self.run_reason(now, runs=False))]
        if obstacle := self._obstacle(due):
            return [order(Rank.PLAN, OFF, obstacle)]
        return [order(Rank.PLAN, ON, self.run_reason(now, runs=True))]

    def _obstacle(self, run: Run) -> Reason | None:
        if other := self.predecessor:
            is_stuck = other.fault is not None and any(map(run.awaits, other.waiting()))
            if other.running or is_stuck:
                return Reason("waits_for", detail=other.title)
        if self.plug_busy_until:
            return Reason("finishing")
        return None if not self.has_control or self.is_ready_for_call() else Reason("waits_for_machine")

    def is_ready_for_call(self) -> bool:
        """Tell whether a start can work: a machine that starts with its power must have none."""
        return not self.settings.switch_entity or self.powered is False

    def follow(self, decision: Decision, now: datetime) -> None:
        """Call for a start, or take the call back. With nothing to drive or watch, advice is taken as followed."""
        memory = self.memory
        is_to_run = decision.value > 0 and decision.action is Action.DRIVE
        if memory.call and not (is_to_run and self.has_control) and not self.home.planning:
            memory.call = None
            self.changed(replan=True)
        may_start = is_to_run and decision.rank is Rank.PLAN and not self.home.planning
        if not may_start or memory.call or memory.cycle or (due := self.due_run(now)) is None:
            return
        if self.has_control:
            memory.call = StartCall(label=due.label, at=now)
            self.changed()
        elif not (self.settings.switch_entity or self.meter.entity_id or self.settings.state_entity):
            self.tracker.begin(due.label, now, by_hand=False)

    @classmethod
    def manual_intents(cls, settings: ProgrammeSettings) -> Intents:
        """Turn the plug, the start button or the actions into steps."""
        return machine_intents(settings)

    def commands(self, now: datetime) -> list[Command]:
        """Power it while it runs, or start it."""
        if self.settings.switch_entity:
            return self.controls.commands(SWITCH_ON if self.wants_power() else SWITCH_OFF)
        call = self.memory.call
        return self._start_commands(call, now) if call and self.is_active else []

    def wants_power(self) -> bool:
        """Tell whether the plug should be on."""
        memory = self.memory
        return bool((memory.call and self.is_active) or memory.cycle or memory.powered_until)

    def _start_commands(self, call: StartCall, now: datetime) -> list[Command]:
        """Start it; again only while its state or a meter shows that nothing has happened."""
        is_watched = self.meter.kw is not None or self.tracker.says_running is not None
        attempt = min((now - call.at) // CALL_AGAIN_AFTER, CALLS - 1) if is_watched else 0
        once = (replace(each, through=()) for each in self.controls.commands(START))
        return [replace(each, value=((call.label, attempt), each.value)) if each.blind else each for each in once]
