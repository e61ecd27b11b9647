"""An appliance that is on or off, and needs some time in each window: a pump, a water heater, a refrigerator."""

from dataclasses import dataclass
from datetime import datetime
import math
from typing import Any

from homeassistant.util import dt as dt_util

from ..engine import OnOffLoad
from ..engine.rolling.loads import SLACK_MINUTES, LoadNeeds, switch_state
from ..engine.rolling.runs import Run
from ..engine.rolling.windows import MINUTE, Moment
from ..hardware import commands
from ..hardware.commands import Command
from ..hardware.driver import STALE_POLL
from .appliance import Appliance, ApplianceMemory, ApplianceSettings
from .base import Outlook

DROPOUT = 5 * MINUTE  # A switch that is unavailable for less is taken to stay as it was.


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


class LoadDevice(Appliance[LoadSettings, LoadMemory]):
    """It is credited with the time for which it really was on."""

    kind = "load"
    settings_type = LoadSettings
    memory_type = LoadMemory
    divisible = True
    override_needs_plan = False
    _was_working = False
    _known_at: datetime | None = None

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

    def run_now(self) -> None:
        """Switch on for a while where the day's run has other rules, which must stay."""
        if self.settings.daily and self.settings.runs_on:
            self.override("on", None)
        else:
            super().run_now()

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
        for run in list(book.runs):
            done = run.minutes_left <= (0 if memory.on else SLACK_MINUTES)
            if (done and not (run.daily and self.settings.runs_on)) or (run.daily and run.ready_by <= now):
                self._close(run)
        if self._was_working and (current := self._open_run(now)) and current.label != memory.begun:
            memory.begun = current.label
            self.fire("run_started", by_hand=bool(memory.hold and memory.hold.by_hand))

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
            self.fire("shortfall", what="missed", amount=round(run.minutes_left), unit="min")
        self.changed(replan=True)

    def assets(self, outlook: Outlook) -> list[OnOffLoad]:
        """Give each run an asset, behind one for a hold that keeps the load on."""
        grid, settings, runs = outlook.grid, self.settings, self.open_runs(outlook)
        if self.fault:
            return []
        held, assets, on = self.held_slots(outlook), [], bool(self.memory.on)
        held_on = held if self.memory.hold and self.memory.hold.state == "on" else 0
        if held_on:
            fixed: dict[str, Any] = {"window": (0, held), "min_run_slots": held, "priority": settings.priority}
            assets.append(OnOffLoad(name=self.asset_name("held"), power_kw=settings.power_kw, **fixed))
        previous: OnOffLoad | None = None
        for run in runs:
            slots = run.slots_left(grid)
            if run is self._open_run(grid.now):
                slots = max(slots - held_on, 0)
            overlaps = previous and previous.window and grid.slot_from(run.earliest) < previous.window[1]
            keys = self.place(outlook, run, slots, held, previous.name if previous and overlaps else None)
            if keys["window"][0] == 0 and not any(asset.window and asset.window[0] == 0 for asset in assets):
                keys |= switch_state(grid, self.memory.since, on=on)
            keys |= settings.run_rules(grid, dt_util.get_default_time_zone(), run, slots, keys["window"], on=on)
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
        if self.cap_kw is not None:
            return False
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

    def release_commands(self) -> list[Command]:
        """Leave it as its settings say."""
        on = self.settings.on_when_released
        return [commands.switch(self.hass, entity_id, on) for entity_id in self.actuators() if entity_id]

    def sheddable_kw(self) -> float:
        """Return its draw."""
        return (self.settings.power_kw if self.meter.kw is None else self.meter.kw) if self.powered else 0

    def power_range_kw(self, now: datetime) -> tuple[float, float]:
        """Allow all or nothing."""
        return math.inf, self.settings.power_kw * self.scheduled(now)
