"""A car on a charger: full by its deadline, and fed the sun's surplus where that is cheapest."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property
import math
from typing import ClassVar

from ..engine import Charger
from ..engine.rolling.charging import charge_window
from ..engine.rolling.surplus import Surplus
from ..engine.rolling.windows import MINUTE
from ..hardware.commands import Command, on_the_off_chance
from .base import ON_KW, Outlook, Reason
from .car_charger import DRAWING_KW, Wallbox
from .car_current import Wanted
from .car_needs import ENOUGH_KWH

LAST_PLAN = timedelta(minutes=15)
OVERTIME = timedelta(hours=3)


class CarDevice(Wallbox):
    """It is charged at a current between the least and the most, or not at all."""

    override_modes = ("on", "off")
    helping_modes = ("on",)
    mode_names: ClassVar = {"on": "charge"}
    override_needs_plan = False

    @cached_property
    def _surplus(self) -> Surplus:
        return Surplus()

    def observe(self, now: datetime) -> None:
        """Follow the cable, the energy and the deadline, and settle the current."""
        memory, kwh = self.memory, self._draw_kw * self.meter.minutes / 60
        memory.delivered_kwh += kwh
        memory.requested_kwh += kwh if self._once else 0
        if kwh and self.meter.previous_kw is None:
            memory.assumed_kwh, memory.assumed_since = memory.assumed_kwh + kwh, memory.assumed_since or now
        self._follow_cable(now)
        self._follow_draw(now)
        if memory.plugged:
            self._follow_level(kwh, now)
        if memory.request and now >= memory.request.ready_by + OVERTIME * bool(self.needed_kwh):
            memory.request = memory.deadline = None
            self.changed()
        if memory.plugged and (memory.deadline is None or now >= memory.deadline + OVERTIME * bool(self.needed_kwh)):
            if not self.settings.plugged_entity:
                memory.delivered_kwh = memory.delivered_at_percent_kwh = memory.assumed_kwh = 0
            memory.full, memory.deadline = False, self._next_deadline(now)
            self.changed(replan=True)
        awaits_report = memory.plugged and memory.percent is not None and self._unconfirmed
        if memory.begun and not self.needed_kwh and not awaits_report:
            memory.begun, completed = False, memory.plugged and not self._far_from_target
            self.fire("run_finished", completed=completed, energy_kwh=round(memory.delivered_kwh, 3))
            self.changed(replan=True)
        if not self.home.planning or memory.hold or self.cap_kw is not None or self.protecting(now):
            self._settle_current(now)

    def assets(self, outlook: Outlook) -> list[Charger]:
        """Ask for what is missing, a margin before the deadline where that fits."""
        grid, hold, energy, deadline = outlook.grid, self.memory.hold, self.needed_kwh, self.memory.deadline
        if deadline and deadline > grid.now:
            deadline = self.memory.deadline = self._next_deadline(grid.now)  # The settings may have changed.
        if not energy or deadline is None or self.fault:
            return []
        energy -= ENOUGH_KWH / 2  # The seconds that a replan takes must not cost a whole slot more.
        held, at_once = self.held_slots(outlook), min(self._urgent_kwh, energy)
        if hold and hold.state == "on":
            at_once, held = max(at_once, min(self.max_kw * (hold.until - grid.now) / MINUTE / 60, energy)), 0
        chargers, window = [], charge_window(grid, energy / self.max_kw, deadline, self.settings.margin_minutes, held)
        for first, end in self.later_windows(outlook, "on"):
            kwh = min(
                self.max_kw * max(min(end, grid.slot_at(deadline)) - first, 0) * grid.slot_minutes / 60,
                energy - at_once,
            )
            name, energy = self.asset_name(f"from {grid.time(first):%d %H:%M}"), energy - kwh
            chargers.append(
                Charger(name=name, window=(first, end), energy_kwh=kwh, at_once_kwh=kwh, max_kw=self.max_kw)
            )
        charger = Charger(
            name=self.name,
            window=window,
            closed=self.later_windows(outlook, "on", "off"),
            energy_kwh=energy,
            min_kw=self._ratings.min_kw,
            max_kw=self.max_kw,
            at_once_kwh=at_once,
            priority=self.settings.priority,
            previous_kw=outlook.previous_kw(self.name),
        )
        return [charger, *chargers]

    def _wanted(self, now: datetime) -> Wanted:
        hold, planned, ratings = self.memory.hold, self.planned_kw(now), self._ratings
        if hold:
            return Wanted(self.max_kw * ((hold.state == "on" or self.protecting(now)) and self.memory.plugged))
        least_kw = ratings.min_amps * ratings.kw_per_amp(self.memory.switch.phases)
        if not self.needed_kwh:
            return Wanted(least_kw * self.memory.full)  # A car that has stopped by itself may wake again.
        schedule = self.home.schedule
        if schedule is None or (self.controlled and self._urgent_kwh and not schedule.names(self.id)):
            return Wanted(self.max_kw * self.controlled)
        slot, planned = schedule.slot(now), max(planned, ratings.min_kw * self.protecting(now))
        buys = planned > ON_KW and schedule.grid_kw[slot] > 0.1
        # Bought power is not worth a change to one phase, unless a limit or a peak asks for that.
        wanted = Wanted(max(planned, least_kw * buys), planned + max(float(schedule.room_kw[slot]), 0))
        if not self._follows_sun(now):
            return wanted
        try_kw = max(self._draw_kw + ratings.kw_per_amp(self.memory.switch.phases), planned, ratings.min_kw)
        spare_kw = self.home.spare_kw() + self._draw_kw
        spare_kw = self._surplus.with_hidden(now, spare_kw, self._draw_kw, self.home.hidden_kw(now), try_kw)
        sun = Wanted(min(max(spare_kw, ratings.min_kw), self.max_kw), down=True)
        if buys:
            return sun if spare_kw > wanted.kw + ratings.kw_per_amp() else wanted
        return sun if self._surplus.follow(now, spare_kw, ratings.min_kw) else wanted

    def _follows_sun(self, now: datetime) -> bool:
        """Tell whether surplus, at what it would sell for, beats the dearest energy that the plan has for the car."""
        schedule = self.home.schedule
        if not (self.settings.follow_surplus and schedule and self.home.grid_kw is not None) or self._urgent_kwh:
            return False
        slot, charging = schedule.slot(now), self.power_kw > ON_KW
        bought = charging & (schedule.grid_kw > -0.1)
        dearest = max([*schedule.buy[bought], *schedule.sell[charging]], default=-math.inf)
        # With little time left, the plan's power is needed whatever the sun does.
        hours = ((self.memory.deadline or now) - now) / MINUTE / 60 - self.settings.margin_minutes / 60
        return bool(schedule.sell[slot] <= dearest) and self.needed_kwh < (hours - 0.25) * self.max_kw

    def _settle_current(self, now: datetime) -> None:
        current, ratings, cap_kw = self._current, self._ratings, self.cap_kw
        before = bool(current.amps), self.memory.switch.phases
        if cap_kw is not None and self.protecting(now):
            cap_kw = max(cap_kw, ratings.min_kw)
        if self.must_yield:  # The same power on one phase would be worse for a fuse.
            ratings = replace(ratings, switches=False)
        current.settle(now, ratings, self._wanted(now), cap_kw, flowing=self._offered or self._draw_kw > DRAWING_KW)
        if before != (bool(current.amps), self.memory.switch.phases):
            self.changed()

    def commands(self, now: datetime) -> list[Command]:
        """Set the phases in a pause, then the current, then switch."""
        switch = self.memory.switch
        phases = self._phase_commands(switch.phases) if switch.is_idle(now) else []
        return [*phases, *self._charge(self._current.amps)] if self.memory.plugged else self._for_no_car(now)

    def _for_no_car(self, now: datetime) -> list[Command]:
        """Let it charge in the last hours before the deadline, as a stuck cable sensor would leave a car empty.

        A meter then shows that up, so the least current will do.
        """
        settings = self.settings
        opens = self.cap_kw is None and not self.memory.hold and self._is_last_chance(now)
        self._left_open |= opens
        amps = opens * (settings.min_amps if self.meter.entity_id else settings.max_amps)
        return [on_the_off_chance(each) for each in self._charge(amps)] if self._left_open else []

    def _is_last_chance(self, now: datetime) -> bool:
        """Tell whether an empty car would have to charge now. One that obeys at any charger is never told blindly."""
        settings, deadline = self.settings, self._next_deadline(now)
        kwh = self._target_percent / self._percent_per_kwh if settings.level_entity else settings.energy_kwh
        late = deadline - now <= timedelta(hours=kwh / self.max_kw, minutes=settings.margin_minutes)
        return late and not settings.present_entity and not self.home.household.absence_at(deadline)

    def power_range_kw(self, now: datetime) -> tuple[float, float]:
        """Allow slowing down to the least current."""
        return self._ratings.min_kw, self._current.rounded_kw(self._ratings, self._wanted(now))

    def out_of_time(self, now: datetime) -> bool:
        """Tell whether it is still short in the last quarter-hour before its deadline."""
        deadline = self.memory.deadline
        return bool(self.needed_kwh and deadline and now < deadline <= now + LAST_PLAN)

    def scheduled(self, now: datetime) -> bool:
        """Tell whether it should charge now."""
        return self._current.amps > 0 and not self.memory.full

    def plan_reason(self, now: datetime) -> Reason:
        """Say why it does not charge, or that it follows the sun."""
        if not self.needed_kwh:
            memory = self.memory
            unknown = self._unconfirmed or (self.settings.level_entity and memory.percent is None)
            if memory.plugged and not memory.full and unknown:
                return Reason("car_unconfirmed")
            return Reason("car_stopped" if memory.full else "car_ready" if memory.plugged else "car_away")
        if self._current.pausing:
            return Reason("car_phases")
        return Reason("car_sun") if self._surplus.sunny and self._current.amps else super().plan_reason(now)

    @property
    def paused_state(self) -> str:
        """It charges no more than its minimum."""
        return "off"
