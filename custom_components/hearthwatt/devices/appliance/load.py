"""An appliance that is on or off, and needs some time in each window: a pump, a water heater, a refrigerator."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from homeassistant.config_entries import ConfigSubentry
from homeassistant.util import dt as dt_util

from ...engine import OnOffLoad
from ...engine.rolling.claims import OFF, ON, Claim, Pin, Rank, first_free_slot, order
from ...engine.rolling.loads import SLACK_MINUTES, switch_state
from ...engine.rolling.runs import Run
from ...engine.rolling.windows import DAY, MINUTE
from ...engine.timegrid import TimeGrid
from ...hardware.commands import Command
from ...hardware.controls import Intents
from ...hardware.doubt.thresholds import POOL_PUMP_STARTS, THERMOSTAT_IDLES
from ...hardware.driver import STALE_POLL
from ...hardware.proof import Instruction, Observation
from ...hardware.readings import on_or_off
from ...hardware.switch import SWITCH_OFF, SWITCH_ON, TIMED_REST, switch_intents
from ..base import EffectCheck, EntityUse, Outlook, Reason, Schedule, Shedding
from ..base.cycling import Cycling
from ..base.device import Host
from ..base.metering import CutOffCheck, observe_switched
from .base import SLOT, Appliance
from .longest_rest import COMPRESSOR_MINUTES, LongestRest
from .settings import LoadMemory, LoadSettings

DROPOUT = 5 * MINUTE  # A switch that is unavailable for less is taken to stay as it was.
WITH_COMPRESSOR = ("refrigerator", "freezer", "dehumidifier")
# How long each kind may be on and draw nothing. Others, such as a dehumidifier, may be idle for months.
LONGEST_IDLE = {"pool_pump": POOL_PUMP_STARTS} | dict.fromkeys(
    ("refrigerator", "freezer", "water_heater"), THERMOSTAT_IDLES
)


class LoadDevice(Appliance[LoadSettings, LoadMemory]):
    """It is credited with the time for which it really was on."""

    kind = "load"
    settings_type = LoadSettings
    memory_type = LoadMemory
    divisible = True

    def __init__(self, home: Host, subentry: ConfigSubentry, name: str, memory: LoadMemory) -> None:
        super().__init__(home, subentry, name, memory)
        settings = self.settings
        self._preset = "freezer" if settings.max_off_minutes else self.data.get("preset", "")
        self._longest_rest = LongestRest(self, settings.max_off_minutes * MINUTE) if settings.max_off_minutes else None
        self.has_daily_rules = settings.daily and settings.runs_on
        self.freezes_unattended = self._longest_rest is not None and settings.on_when_released
        self.shedding = Shedding(
            draw_kw=self._draw_kw, kw_at=lambda value: settings.power_kw * (value > 0), can_wait=self._can_wait
        )
        self.effect_check = EffectCheck(instruction=self._instruction, observation=self._observation)
        self._cut_off_check = CutOffCheck(self.meter)
        self._was_working = False
        self._last_level = ON
        self._known_at: datetime | None = None
        self._skipped = False  # Its run was dropped, and it has not stopped yet.

    @property
    def run_minutes(self) -> float:
        """The time that it needs in a window."""
        return self.settings.run_minutes

    @property
    def running(self) -> bool:
        """Whether it draws power; with no meter, whether it is on."""
        drawing = self.draws(self.meter.kw)
        return bool(self.memory.on) if drawing is None else drawing

    @property
    def least_kw(self) -> float:
        """The lowest power at which it runs."""
        return self.settings.power_kw

    @property
    def level(self) -> float:
        """The share of its full power at which it runs."""
        return ON

    def entity_use(self, now: datetime) -> EntityUse:
        """Name the switch, and the meter while the switch is on, whoever has turned it on."""
        meter = self.meter.entity_id if self.powered else None
        return EntityUse(actuators=[self.settings.switch_entity], helpful=[meter])

    # What people ask for.

    def waiting(self) -> list[Run]:
        """Leave out a run whose time is done, and that only keeps its other rules."""
        return [run for run in super().waiting() if run.minutes_left]

    def drop(self, run: Run) -> None:
        """Give up only the run time where there are other rules: a refrigerator's longest rest still holds."""
        if run.daily and self.settings.runs_on:
            run.done_minutes = run.minutes
        else:
            self._skipped |= run is self._open_run(dt_util.utcnow())
            super().drop(run)

    def run_now(self, later: datetime | None = None) -> None:
        """Switch on for a while where the day's run has other rules, which must stay."""
        self._skipped = False
        if self.has_daily_rules:
            self.override("on", None, later)
        else:
            super().run_now(later)

    # Its runs.

    def observe(self, now: datetime) -> None:
        """Credit the time since the last look, and close the runs that are over."""
        super().observe(now)
        memory = self.memory
        self._follow_switch(now)
        self._skipped &= bool(memory.on)
        self._cut_off_check.check(self.settings.power_kw, cut_off=self.powered is False)
        if self._longest_rest:
            self._longest_rest.observe(now)
            self.drifts = self._longest_rest.timer_may_end(now)
        for run in list(memory.book.runs):
            is_done = run.minutes_left <= (0 if memory.on else SLACK_MINUTES)
            has_other_rules = run.daily and self.settings.runs_on
            if (is_done and not has_other_rules) or (run.daily and run.ready_by <= now):
                self._close(run)
        if self._was_working and (current := self._open_run(now)) and current.label != memory.begun:
            memory.begun = current.label
            self.fire("run_started", by_hand=self.overrides.by_hand is not None)

    def _is_on(self, now: datetime) -> bool | None:
        """Go by the switch, else by the meter, else take the advice as followed."""
        memory = self.memory
        has_just_switched = memory.since is not None and now - memory.since < STALE_POLL
        if has_just_switched and self.driver.just_sent(now) and not memory.hold and memory.on == self.is_active:
            return memory.on
        if self.drivable:
            return self.powered
        return self.draws(self.meter.kw) if self.meter.entity_id else self.is_active

    def _follow_switch(self, now: datetime) -> None:
        memory, on = self.memory, self._is_on(now)
        # Across a restart, a switch that was on before and after is taken to have stayed on.
        stayed_on = self.meter.minutes == 0 and memory.on and on
        if memory.seen_at and (self._was_working or stayed_on):
            self._credit(memory.seen_at, now)
        if on is None:
            self._was_working &= self._known_at is not None and now - self._known_at < DROPOUT
            return
        if on != memory.on:
            memory.since = None if memory.on is None else now
            memory.on = on
            self.changed()
        self._known_at = now
        self._last_level = self.level
        self._was_working = on and (self.running or not self.settings.count_running_only)

    def _open_run(self, now: datetime) -> Run | None:
        runs = (run for run in self.memory.book.runs if run.earliest <= now and (now < run.ready_by or not run.daily))
        return self.due_run(now) or next(runs, None)

    def _credit(self, start: datetime, end: datetime) -> None:
        if run := self._open_run(start):
            until = min(end, run.ready_by) if run.daily else end
            run.done_minutes += max((until - max(start, run.earliest)) / MINUTE, 0) * self._last_level

    def _close(self, run: Run) -> None:
        self.memory.book.close(run)
        completed = run.minutes_left <= SLACK_MINUTES
        if self.memory.begun == run.label:
            self.fire("run_finished", completed=completed, energy_kwh=None)
        if not completed and self.has_control and self.home.schedule:
            self.missed(run, round(run.minutes_left))
        self.changed(replan=True)

    # Its part in the plan.

    def assets(self, outlook: Outlook) -> list[OnOffLoad]:
        """Give each run an asset, beside one for each time in which a claim keeps the load on."""
        grid, runs = outlook.grid, self.open_runs(outlook)
        if self.fault:
            return []
        pins = self.arbiter.pins(grid)
        kept_on = [pin for pin in pins if pin.value > 0]
        assets = [self._kept_on(pin, grid) for pin in kept_on]
        on = bool(self.memory.on)
        not_before = first_free_slot(pins)
        if (decision := self.decision).rank is Rank.COMPRESSOR and decision.claim.until and not on:
            not_before = max(not_before, grid.slot_from(decision.claim.until))
        previous: OnOffLoad | None = None
        for run in runs:
            slots = max(run.slots_left(grid) - _slots_within(run, kept_on, grid), 0)
            overlaps = previous and previous.window and grid.slot_from(run.earliest) < previous.window[1]
            awaited = previous.name if previous and overlaps else None
            keys = self.place(outlook, self._within_a_day(run), slots, not_before, awaited)
            is_first = keys["window"][0] == 0 and not any(asset.window and asset.window[0] == 0 for asset in assets)
            if is_first and not (self._skipped or run.at_once):
                keys |= switch_state(grid, self.memory.since, on=on)
            zone, holidays = dt_util.get_default_time_zone(), self.home.holidays
            keys |= self.settings.run_rules(grid, zone, run, slots, keys["window"], on=on, holidays=holidays)
            previous = OnOffLoad(power_kw=self.settings.power_kw, **keys)
            assets.append(previous)
        return assets

    def _kept_on(self, pin: Pin, grid: TimeGrid) -> OnOffLoad:
        name = self.asset_name(f"held from {grid.time(pin.first):%d %H:%M}" if pin.first else "held")
        fixed: dict[str, Any] = {"window": pin.window, "min_run_slots": pin.end - pin.first}
        return OnOffLoad(name=name, power_kw=self.settings.power_kw, priority=self.settings.priority, **fixed)

    def _within_a_day(self, run: Run) -> Run:
        """Bring a daily run forward for what a home cannot do without, so that it never rests for more than a day."""
        memory = self.memory
        rests_since = memory.since if memory.on is False else None
        is_next = run is next(iter(self.waiting()), None)
        if not (run.daily and is_next and rests_since and self.settings.on_when_released) or self.settings.runs_on:
            return run
        soonest = max(run.earliest, dt_util.utcnow()) + (run.minutes_left + self.settings.min_off_minutes + 30) * MINUTE
        return replace(run, ready_by=min(run.ready_by, max(rests_since + DAY, soonest)))

    # Its claims.

    def claims(self, now: datetime) -> list[Claim]:
        """State its longest rest, its shortest run and rest, the pause, and what was asked for now."""
        settings, memory = self.settings, self.memory
        claims = self._longest_rest.claims() if self._longest_rest else []
        claims += self.cycling_claims(now)
        # A cold store stays on in a pause. What a home cannot do without, like a water heater, keeps to its plan.
        if self._longest_rest or not settings.on_when_released:
            claims += self.pause_claims(ON if self._longest_rest else OFF, now)
        if self._skipped:
            claims.append(order(Rank.WISH, OFF, Reason("skipped")))
        elif (run := next((run for run in self.waiting() if run.at_once), None)) and not memory.hold:
            claims.append(order(Rank.WISH, ON, Reason("running", now + run.minutes_left * MINUTE, because="asked")))
        return claims

    def cycling_claims(self, now: datetime) -> list[Claim]:
        """State its shortest runs, or its shortest rests."""
        memory = self.memory
        return [claim for each in self._cyclings() for claim in each.claims(now, memory.since, on=memory.on)]

    def _cyclings(self) -> list[Cycling]:
        run, rest = self.settings.min_on_minutes, self.settings.min_off_minutes
        least = self.least_kw / self.settings.power_kw
        found = []
        if self.home.schedule:  # They are rules for the plan, and keep no device from being handed back.
            found.append(Cycling(rank=Rank.SHORTEST_RUN, run_minutes=run, rest_minutes=rest, on_value=least))
        if self._preset in WITH_COMPRESSOR:
            run, rest = min(run, COMPRESSOR_MINUTES), min(rest, COMPRESSOR_MINUTES)
            found.append(Cycling(rank=Rank.COMPRESSOR, run_minutes=run, rest_minutes=rest, on_value=least))
        return found

    def plan_claims(self, now: datetime, schedule: Schedule | None) -> list[Claim]:
        """Follow the plan, but stop when the work is done, and finish a last minute before resting."""
        if schedule is None:
            return [self.hand_back(Reason("no_plan"))]
        run = self._open_run(now)
        is_finishing = self._was_working and run is not None and 0 < run.minutes_left <= SLACK_MINUTES
        runs = is_finishing or self.due_run(now) is not None
        if runs and not self.memory.on and (other := self.predecessor) and other.running:
            return [order(Rank.PLAN, OFF, Reason("waits_for", detail=other.title))]
        return [order(Rank.PLAN, ON if runs else OFF, self.run_reason(now, runs=runs))]

    def _can_wait(self, now: datetime) -> bool:
        """Tell whether its run still fits after a rest. Rules beyond a run time are left to the plan."""
        if (run := self._open_run(now)) is None or self.settings.is_tied_to_the_clock:
            return False
        if not run.minutes_left:
            return True
        rest = self.settings.min_off_minutes * MINUTE if self.memory.on else timedelta()
        return now + rest + run.minutes_left * MINUTE + SLOT <= run.ready_by

    def released_value(self) -> float:
        """Go by its settings."""
        return ON if self.settings.on_when_released else OFF

    # Its hardware.

    @classmethod
    def manual_intents(cls, settings: LoadSettings) -> Intents:
        """Switch it, on the actuator's timer where stopping is safe."""
        return switch_intents(stops_by_itself=settings.safe_to_stop, on_when_released=settings.on_when_released)

    def commands(self, now: datetime) -> list[Command]:
        """Switch it. A cold store rests on the actuator's timer."""
        if self.is_active:
            return self.controls.commands(SWITCH_ON)
        timer = self._longest_rest and self._longest_rest.timer(now)
        return self.controls.commands(TIMED_REST, timer / MINUTE) if timer else self.controls.commands(SWITCH_OFF)

    def _draw_kw(self) -> float:
        if not self.powered:
            return 0
        return self.settings.power_kw * self.level if self.meter.kw is None else self.meter.kw

    def _instruction(self, now: datetime) -> Instruction | None:
        name = on_or_off(self.powered)
        return Instruction(name, now, self.meter.kw) if name else None

    def _observation(self, instruction: Instruction, now: datetime) -> Observation | None:
        patience = LONGEST_IDLE.get(self._preset)
        if self._longest_rest:
            patience = self._longest_rest.patience(instruction.since)
        return observe_switched(self.meter, instruction, self.settings.power_kw, patience)

    def release_reason(self) -> Reason:
        """Say how it is left."""
        return Reason("release", variant="on" if self.settings.on_when_released else "off")


def _slots_within(run: Run, pins: list[Pin], grid: TimeGrid) -> int:
    """Count the pinned slots that lie in a run's window."""
    opens, closes = grid.window(run.earliest, run.ready_by)
    if not run.daily:  # A request is credited after its deadline too.
        closes = max(closes, first_free_slot(pins))
    return sum(max(min(pin.end, closes) - max(pin.first, opens), 0) for pin in pins)
