"""A car on a charger: full by its deadline, and fed the sun's surplus where that is cheapest."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property, partial
import math
from typing import Any, ClassVar

from homeassistant.const import STATE_HOME, STATE_ON
from homeassistant.util import dt as dt_util

from ..engine import Charger
from ..engine.rolling.charging import charge_window
from ..engine.rolling.current import Ratings
from ..engine.rolling.surplus import Surplus
from ..engine.rolling.windows import MINUTE
from ..hardware.charger import CHARGE, PHASES, STOP, charger_intents
from ..hardware.commands import Command, on_the_off_chance
from ..hardware.controls import RELEASE, Intents
from ..hardware.proof import Sight, Told
from ..hardware.readings import number, on_or_off, state_of
from ..hardware.trial import Stage, exchanged
from .base import ON_KW, Outlook, Reason
from .car_current import Current, Wanted
from .car_needs import ENOUGH_KWH, Car

DRAWING_KW = 0.3
RAMP_MINUTES = 5
FULL_AFTER = timedelta(minutes=20)
SELF_START = timedelta(minutes=5)  # After plugging in, many chargers switch on by themselves.
LAST_PLAN = timedelta(minutes=15)
OVERTIME = timedelta(hours=3)


class CarDevice(Car):
    """It is charged at a current between the least and the most, or not at all."""

    override_modes = ("on", "off")
    helping_modes = ("on",)
    mode_names: ClassVar = {"on": "charge"}
    override_needs_plan = False
    _drawing_minutes = _best_share = 0.0
    _draw_kw = 0.0
    _plugged_at: datetime | None = None
    _offered = _left_open = False
    _refusing_since: datetime | None = None

    def manual_intents(self) -> Intents:
        """Turn the switch and the current, or the actions, into steps."""
        return charger_intents(self.settings)

    def actuators(self) -> list[str | None]:
        """Name what stops it, while there is a car: many chargers' controls are unavailable without one."""
        return [self.controls.first_entity(STOP)] if self.memory.plugged else []

    @property
    def controlled(self) -> bool:
        """Whether it is driven. With no plan it charges at once, as far as the guard allows."""
        return self.settings.control and self.drivable

    @cached_property
    def _current(self) -> Current:
        return Current(self.memory.switch)

    @cached_property
    def _surplus(self) -> Surplus:
        return Surplus()

    @property
    def drivable(self) -> bool:
        """Whether it can be stopped."""
        return self.controls.can(STOP)

    @property
    def _allowed(self) -> bool | None:
        """Whether the charger lets a car charge, as its controls show or else as it was told."""
        if (stopped := self.controls.shows(STOP)) is not None:
            return not stopped
        return self._current.amps > 0 if self.memory.driven and self.controlled and self.driver.settled else None

    @property
    def _ratings(self) -> Ratings:
        settings, state = self.settings, state_of(self.hass, self.settings.current_entity)
        most = max(
            min(settings.max_amps, float(state.attributes.get("max", math.inf)) if state else math.inf),
            settings.min_amps,
        )
        phases = int(settings.phases) * self.memory.share
        return Ratings(
            volts=settings.volts,
            phases=phases,
            min_amps=settings.min_amps if self.controls.takes_amount(CHARGE) else most,
            max_amps=most,
            switches=self.controlled and phases > 1.5 and self.controls.can(PHASES[1]),
        )

    @property
    def max_kw(self) -> float:
        """The most that it takes."""
        return self._ratings.max_kw

    @property
    def single_phase(self) -> bool:
        """Whether it is on one phase now."""
        return min(self._ratings.phases, self.memory.switch.phases) < 1.5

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

    def _follow_cable(self, now: datetime) -> None:
        memory, settings = self.memory, self.settings
        plugged = not settings.plugged_entity or memory.plugged
        seen = self._signs.plugged(settings.plugged_states or [STATE_ON], drawing=self.draws_power(self.max_kw))
        plugged = plugged if seen is None else seen
        if settings.present_entity:
            place = state_of(self.hass, settings.present_entity)
            plugged &= place.state in (STATE_HOME, STATE_ON) if place else memory.plugged
        if plugged != memory.plugged:
            memory.plugged, memory.full, memory.deadline = plugged, False, None
            if not plugged or (memory.hold and memory.hold.by_hand):
                self.end_hold()
            if plugged:
                memory.delivered_kwh = memory.delivered_at_percent_kwh = memory.assumed_kwh = 0
                memory.percent = memory.assumed_since = None
            self._signs.level.forget()
            self._plugged_at, self._drawing_minutes, self._best_share, self._left_open = now, 0, 0, False
            self.driver.forget()
            self.changed(replan=True)
        self.drifts = self._plugged_at is not None and now - self._plugged_at < SELF_START

    def _follow_draw(self, now: datetime) -> None:
        """Take the meter's word, else the charger's settings', else the advice as followed."""
        memory, settings = self.memory, self.settings
        on = self._allowed if self.drivable else self._current.amps > 0
        amps = number(self.hass, settings.current_entity) or self._current.amps or settings.max_amps
        self._current.note_phases(self._shown_phases())
        offered = amps * self._ratings.kw_per_amp(memory.switch.phases) if on and memory.plugged else 0
        self._offered = offered > 0
        self._draw_kw = offered if self.meter.kw is None else self.meter.kw
        self._learn_share(offered)
        self.expect_no_power(self.controls.shows(STOP) is True, self.max_kw)
        if self._draw_kw > DRAWING_KW:
            self._refusing_since, memory.full = None, False
            if not memory.begun and self.needed_kwh:
                memory.begun = True
                self.fire("run_started", by_hand=bool(memory.hold and memory.hold.by_hand))
        elif not (offered and self.drivable):
            self._refusing_since = None
        elif now - (since := self._refusing_since or now) < FULL_AFTER:
            self._refusing_since = since
        elif self.needed_kwh:
            self.fire("shortfall", what="not_charging", amount=round(self.needed_kwh, 1), unit="kWh")
            memory.full = True
            self.changed(replan=True)

    def _learn_share(self, offered_kw: float) -> None:
        """Go by the most that it has taken in this stay, once it has had time to ramp up."""
        meter, memory = self.meter, self.memory
        if not offered_kw or memory.switch.phases == 1 or min(meter.kw or 0, meter.previous_kw or 0) <= DRAWING_KW:
            return
        self._drawing_minutes += meter.minutes
        self._best_share = max(self._best_share, self._draw_kw / offered_kw * memory.share)
        share = round(self._best_share, 2) if self._best_share < 0.85 else 1
        if self._drawing_minutes >= RAMP_MINUTES and abs(share - memory.share) > 0.05:
            memory.share = share
            self.changed(replan=True)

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

    def _phase_commands(self, phases: int) -> list[Command]:
        return self.controls.commands(PHASES[phases]) if self.settings.phases == "3" else []

    def _shown_phases(self) -> int | None:
        """Return the phases that the charger shows, if it does."""
        shown = (phases for phases, intent in PHASES.items() if self.controls.shows(intent))
        return next(shown, None) if self.controls.can(PHASES[1]) else 3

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

    def order(self, now: datetime) -> Told | None:
        """Say whether a car is to charge."""
        return Told("on" if self._current.amps else "off", now, self.meter.kw) if self.memory.plugged else None

    def effect(self, order: Told, now: datetime) -> Sight | None:
        """Go by the meter. A car that may be full need take nothing, and none may take far more than it is offered."""
        settings, amps = self.settings, self._current.amps
        most_kw = 1.3 * amps * settings.volts * int(settings.phases) / 1000 + 0.5
        if amps and self.controls.takes_amount(CHARGE) and self.cap_kw is None and (self.meter.kw or 0) > most_kw:
            return Sight.of(self.meter.entity_id, as_told=False, patience=FULL_AFTER)
        return self.switched_effect(order, self.max_kw, FULL_AFTER / 2 if self._far_from_target else None)

    def release_commands(self) -> list[Command]:
        """Let it charge at full current: an empty car is worse than a dear one. Phases change only in a pause."""
        kw = self.meter.now_kw  # The memory alone is out of date after a crash, and in a device that is deleted.
        flows = self.memory.plugged and not self.controls.shows(STOP) if kw is None else kw > DRAWING_KW
        paused = self.memory.switch.is_idle(dt_util.utcnow()) and not flows
        resets = paused and not self.profile  # A profile restores the owner's.
        return [*(self._phase_commands(3) if resets else ()), *self.controls.commands(RELEASE, self.settings.max_amps)]

    def _charge(self, amps: float) -> list[Command]:
        within = min(max(amps, self.settings.min_amps), self.settings.max_amps)
        return self.controls.commands(CHARGE, within) if amps else self.controls.commands(STOP)

    def state_by_hand(self) -> str | None:
        """Say whether the controls let it charge."""
        stopped = self.controls.shows(STOP)
        return on_or_off(None if stopped is None else not stopped)

    def stages(self) -> list[Stage]:
        """Stop, charge at the least current, and then a little faster."""
        ratings = self._ratings
        least, most, kw_per_amp = ratings.min_amps, ratings.max_amps, ratings.kw_per_amp(self.memory.switch.phases)
        amps = {STOP: 0, CHARGE: least} | ({"charge_faster": min(least + 3, most)} if most > least else {})
        return [Stage(name, partial(self._charge, each), each * kw_per_amp) for name, each in amps.items()]

    def unfit_for_trial(self) -> str | None:
        """Demand a car."""
        return None if self.memory.plugged else "no_car"

    def swapped(self, *, resting: bool) -> dict[str, Any]:
        """Exchange the actions."""
        return exchanged(self.settings, "charge_actions", "stop_actions")

    def sheddable_kw(self) -> float:
        """Return its draw."""
        return self._draw_kw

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

    def release_reason(self) -> Reason:
        """Warn that it will charge at once."""
        return Reason("release", detail=f"{self.max_kw:.0f} kW", variant="car" if self.memory.plugged else "charger")
