"""An appliance that is on or off, and needs some time in each window: a pump, a water heater, a refrigerator."""

from dataclasses import dataclass
from datetime import datetime, timedelta
import math
from typing import Any

from homeassistant.util import dt as dt_util

from ..engine import OnOffLoad
from ..engine.rolling.loads import SLACK_MINUTES, LoadNeeds, switch_state
from ..engine.rolling.runs import Run
from ..engine.rolling.windows import MINUTE, Moment, periods
from ..hardware import commands
from ..hardware.commands import Command
from ..hardware.driver import STALE_POLL
from ..hardware.proof import Sight, Told
from ..hardware.readings import on_or_off
from .appliance import Appliance, ApplianceMemory, ApplianceSettings
from .base import Outlook, Reason

DROPOUT = 5 * MINUTE  # A switch that is unavailable for less is taken to stay as it was.

# How long each kind may be on and draw nothing. Others, such as a dehumidifier, may be idle for months.
LONGEST_IDLE = {"pool_pump": 10 * MINUTE} | dict.fromkeys(
    ("refrigerator", "freezer", "water_heater"), timedelta(hours=3)
)


@dataclass(frozen=True, kw_only=True)
class LoadSettings(ApplianceSettings, LoadNeeds):
    """What a load needs."""

    power_kw: float = 1
    count_running_only: bool = False
    on_when_released: bool = False
    safe_to_stop: bool = False


@dataclass(kw_only=True)
class LoadMemory(ApplianceMemory):
    """Since when it is on or off, and which run has begun."""

    on: bool | None = None
    since: Moment | None = None
    begun: str | None = None
    worked_at: Moment | None = None  # When it last drew power.


class LoadDevice(Appliance[LoadSettings, LoadMemory]):
    """It is credited with the time for which it really was on."""

    kind = "load"
    settings_type = LoadSettings
    memory_type = LoadMemory
    divisible = True
    override_needs_plan = False
    _was_working = False
    _known_at: datetime | None = None
    _found_at: datetime | None = None
    _must_run_until: datetime | None = None

    @property
    def run_minutes(self) -> float:
        """The time that it needs in a window."""
        return self.settings.run_minutes

    @property
    def running(self) -> bool:
        """Whether it draws power; with no meter, whether it is on."""
        drawing = self.draws(self.meter.kw)
        return bool(self.memory.on) if drawing is None else drawing

    def waiting(self) -> list[Run]:
        """Leave out a run whose time is done, and that only keeps its other rules."""
        return [run for run in super().waiting() if run.minutes_left]

    def drop(self, run: Run) -> None:
        """Give up only the run time where there are other rules: a refrigerator's longest rest still holds."""
        if run.daily and self.settings.runs_on:
            run.done_minutes = run.minutes
        else:
            super().drop(run)

    def run_now(self, later: datetime | None = None) -> None:
        """Switch on for a while where the day's run has other rules, which must stay."""
        if self.settings.daily and self.settings.runs_on:
            self.override("on", None, later)
        else:
            super().run_now(later)

    def observe(self, now: datetime) -> None:
        """Credit the time since the last look, and close the runs that are over."""
        super().observe(now)
        memory, book = self.memory, self.memory.book
        on = self.powered if self.settings.switch_entity else self.draws(self.meter.kw)
        if not self.settings.switch_entity and not self.meter.entity_id:
            on = self.scheduled(now) if not self.home.planning else memory.on
        if self.driver.just_sent(now) and memory.since and now - memory.since < STALE_POLL and not memory.hold:
            on = memory.on
        # Across a restart, a switch that was on before and after is taken to have stayed on.
        stayed_on = self.meter.minutes == 0 and memory.on and on
        if memory.seen_at and (self._was_working or stayed_on):
            self._credit(memory.seen_at, now)
        if on is not None and on != memory.on:
            memory.on, memory.since = on, None if memory.on is None else now
            self.changed()
        if on is not None:
            self._known_at = now
            self._was_working = on and (self.running or not self.settings.count_running_only)
        elif not self._known_at or now - self._known_at >= DROPOUT:
            self._was_working = False
        self.expect_no_power(self.powered is False, self.settings.power_kw)
        self._limit_rest(now)
        self._make_up_for_rest(now)
        for run in list(book.runs):
            done = run.minutes_left <= (0 if memory.on else SLACK_MINUTES)
            if (done and not (run.daily and self.settings.runs_on)) or (run.daily and run.ready_by <= now):
                self._close(run)
        if self._was_working and (current := self._open_run(now)) and current.label != memory.begun:
            memory.begun = current.label
            self.fire("run_started", by_hand=bool(memory.hold and memory.hold.by_hand))

    def _limit_rest(self, now: datetime) -> None:
        """End a rest that is as long as allowed, unless the plan is about to. It then runs for as long as it rested."""
        memory, settings = self.memory, self.settings
        self._found_at = self._found_at or now
        if memory.on is not False or not settings.control or not settings.max_off_minutes:
            return
        longest = settings.max_off_minutes * MINUTE
        due = (memory.since or self._found_at) + longest
        if now < due - SLACK_MINUTES * MINUTE or not self._rests_count(now, longest):
            return
        free = self.controlled and not (self.fault or memory.hold) and self.cap_kw is None
        if now < due + SLACK_MINUTES * MINUTE and free and Appliance.scheduled(self, max(due, now) + MINUTE):
            return
        self._must_run_until = now + longest
        if memory.hold and memory.hold.by_hand:
            self.end_hold()

    def _make_up_for_rest(self, now: datetime) -> None:
        """Keep it on once its meter shows too long a rest, as behind a failed relay, and after that for the excess."""
        memory, longest = self.memory, (self.settings.max_off_minutes or 0) * MINUTE
        if self.running or memory.worked_at is None:
            memory.worked_at = now
        excess = now - memory.worked_at - longest
        if memory.on and longest and excess > SLACK_MINUTES * MINUTE and self._rests_count(now, longest):
            self._must_run_until = max(self._must_run_until or now, now + min(excess, longest))

    def _rests_count(self, now: datetime, longest: timedelta) -> bool:
        return self._in_window(now) and self._in_window(now - longest)

    def _in_window(self, moment: datetime) -> bool:
        window = next(
            periods(self.settings.rules, dt_util.get_default_time_zone(), moment, 2, self.home.holidays), None
        )
        return self.settings.daily and window is not None and window.start <= moment

    def protecting(self, now: datetime) -> bool:
        """Tell whether it runs because it has had its longest rest."""
        return self._must_run_until is not None and now < self._must_run_until

    def _open_run(self, now: datetime) -> Run | None:
        runs = (run for run in self.memory.book.runs if run.earliest <= now and (now < run.ready_by or not run.daily))
        return self.due_run(now) or next(runs, None)

    def _credit(self, start: datetime, end: datetime) -> None:
        if run := self._open_run(start):
            until = min(end, run.ready_by) if run.daily else end
            run.done_minutes += max((until - max(start, run.earliest)) / MINUTE, 0)

    def _close(self, run: Run) -> None:
        self.memory.book.close(run)
        completed = run.minutes_left <= SLACK_MINUTES
        if self.memory.begun == run.label:
            self.fire("run_finished", completed=completed, energy_kwh=None)
        if not completed and self.controlled:
            self.missed(run, round(run.minutes_left))
        self.changed(replan=True)

    def assets(self, outlook: Outlook) -> list[OnOffLoad]:
        """Give each run an asset, beside one for each hold that keeps the load on."""
        grid, settings, runs = outlook.grid, self.settings, self.open_runs(outlook)
        if self.fault:
            return []
        held, assets, on = self.held_slots(outlook), [], bool(self.memory.on)
        held_on = held if self.memory.hold and self.memory.hold.state == "on" else 0
        later_on = self.later_windows(outlook, "on")
        for first, end in [(0, held_on)] * bool(held_on) + list(later_on):
            fixed: dict[str, Any] = {
                "window": (first, end),
                "min_run_slots": end - first,
                "priority": settings.priority,
            }
            name = self.asset_name(f"held from {grid.time(first):%d %H:%M}" if first else "held")
            assets.append(OnOffLoad(name=name, power_kw=settings.power_kw, **fixed))
        previous: OnOffLoad | None = None
        for run in runs:
            slots = run.slots_left(grid)
            if run is self._open_run(grid.now):
                slots = max(slots - held_on, 0)
            opens, closes = grid.window(run.earliest, run.ready_by)
            slots = max(slots - sum(max(min(end, closes) - max(first, opens), 0) for first, end in later_on), 0)
            overlaps = previous and previous.window and grid.slot_from(run.earliest) < previous.window[1]
            keys = self.place(outlook, run, slots, held, previous.name if previous and overlaps else None)
            if keys["window"][0] == 0 and not any(asset.window and asset.window[0] == 0 for asset in assets):
                keys |= switch_state(grid, self.memory.since, on=on)
            keys |= settings.run_rules(
                grid, dt_util.get_default_time_zone(), run, slots, keys["window"], on=on, holidays=self.home.holidays
            )
            previous = OnOffLoad(power_kw=settings.power_kw, **keys)
            assets.append(previous)
        return assets

    def scheduled(self, now: datetime) -> bool:
        """Follow the plan, but stop when the work is done, and finish a last minute before resting."""
        if hold := self.memory.hold:
            return hold.state == "on"
        if self.due_run(now):
            return True
        run = self._open_run(now)
        return bool(self._was_working and run and 0 < run.minutes_left <= SLACK_MINUTES)

    def _wants_on(self, now: datetime) -> bool:
        memory, settings = self.memory, self.settings
        if self.protecting(now) or self.cap_kw is not None:
            return self.protecting(now)
        if memory.hold:
            return memory.hold.state == "on"
        least = settings.min_on_minutes if memory.on else settings.min_off_minutes
        if memory.since and (now - memory.since) / MINUTE < least - SLACK_MINUTES:
            return bool(memory.on)
        return self.scheduled(now) and not (not memory.on and self.predecessor and self.predecessor.running)

    def commands(self, now: datetime) -> list[Command]:
        """Switch it, with the actuator's timer where stopping is safe."""
        switch = commands.switch_with_timer if self.settings.safe_to_stop else commands.switch
        return [switch(self.hass, entity_id, self._wants_on(now)) for entity_id in self.actuators() if entity_id]

    def helpful_sensors(self) -> list[str | None]:
        """Name the meter while the switch is on, whoever has turned it on."""
        return [self.meter.entity_id] if self.powered else []

    def order(self, now: datetime) -> Told | None:
        """Name the switch's state."""
        return Told(name, now, self.meter.previous_kw) if (name := on_or_off(self.powered)) else None

    def effect(self, order: Told, now: datetime) -> Sight | None:
        """Go by the meter."""
        kind = "freezer" if self.settings.max_off_minutes else self.data.get("preset", "")
        return self.switched_effect(order, self.settings.power_kw, LONGEST_IDLE.get(kind))

    def release_commands(self) -> list[Command]:
        """Leave it as its settings say."""
        on = self.settings.on_when_released
        return [commands.switch(self.hass, entity_id, on) for entity_id in self.actuators() if entity_id]

    @property
    def paused_state(self) -> str | None:
        """A cold store stays on, and what a home cannot do without, like a water heater, keeps to its plan."""
        return "on" if self.settings.max_off_minutes else None if self.settings.on_when_released else "off"

    def release_reason(self) -> Reason:
        """Say how it is left."""
        return Reason("release", variant="on" if self.settings.on_when_released else "off")

    def sheddable_kw(self) -> float:
        """Return its draw."""
        return (self.settings.power_kw if self.meter.kw is None else self.meter.kw) if self.powered else 0

    def power_range_kw(self, now: datetime) -> tuple[float, float]:
        """Allow all or nothing."""
        return math.inf, self.settings.power_kw * self.scheduled(now)
