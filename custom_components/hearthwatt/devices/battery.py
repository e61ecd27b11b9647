"""A home battery at work. The plan becomes one of four modes."""

from datetime import datetime, timedelta
from functools import cached_property, partial
import math
from typing import Any

from homeassistant.util import dt as dt_util

from ..engine.rolling.modes import MOST_CHANGES, SELF_USE, Mode, Order
from ..engine.rolling.pilot import is_partial, shown_mode
from ..hardware.commands import Command
from ..hardware.controls import RELEASE
from ..hardware.inverter import LIMIT_CHARGE, read_mode, swapped_modes
from ..hardware.proof import Effect, Sight, Told
from ..hardware.trial import Stage
from .base import Reason, Schedule
from .battery_habits import Glimpse
from .battery_plan import SLACK_PERCENT, PlannedBattery
from .battery_signs import Signs
from .battery_wishes import kept_percent, over_at

DEAD_BAND = 0.1  # Of the rated power: a smaller change is not written.
AT_LIMIT = 0.9
IDLE_KW = 0.1
TRIAL_KW = 1
WORTH_STARTING_PERCENT = 3  # At full power.
STEADY_SUN = timedelta(minutes=10)
STANDS_FOR = timedelta(minutes=45)  # Some inverters give a car nothing, and stand while the sun covers the rest.


class BatteryDevice(PlannedBattery):
    """It is left to itself, held, or forced to charge or discharge."""

    override_needs_plan = False
    drifts = True
    _surplus_since: datetime | None = None
    _rationed = False

    @cached_property
    def _signs(self) -> Signs:
        settings = self.settings
        most_kw = max(settings.charge_kw, settings.discharge_kw)
        return Signs(self.hass, settings.level_entity, self.meter, settings.capacity_kwh, most_kw)

    def observe(self, now: datetime) -> None:
        """Read the level, and settle the mode and its power."""
        memory, settings = self.memory, self.settings
        if (percent := self._signs.read(now)) is not None:
            memory.percent = percent
            if not self._percent_known:
                self._percent_known = True
                self.changed(replan=True)
        if memory.request and now >= over_at(memory.request):
            self.request(None)
        self._surplus_since = (self._surplus_since or now) if self.home.spare_kw() > 0.2 else None
        if self._habits.note(self._glimpse(now), settings.min_percent, settings.max_percent):
            self.changed(replan=True)
        if self.home.planning and not memory.hold and self.cap_kw is None:
            return
        order = self._wanted(now)
        mode, power, vital = shown_mode(order), order[1], self._at_reserve()
        free = bool(memory.hold or memory.request) or not self.pace.wears
        affords = free or vital or self._pilot is None or self._pilot.affords(memory.log, mode, now)
        changed = memory.log.change(mode if affords else Mode.SELF_USE, now, vital=vital, forced=free)
        self._rationed, partly = memory.log.mode is not mode, is_partial(order) and memory.log.mode is mode
        if changed or partly != memory.partly:
            memory.power_kw, memory.partly = power, partly
            self.changed()
        elif abs(power - memory.power_kw) > DEAD_BAND * settings.charge_kw or memory.power_kw > (
            self.cap_kw or math.inf
        ):
            memory.power_kw = power

    def _glimpse(self, now: datetime) -> Glimpse | None:
        """Return its readings, with what it is asked for if nothing but itself can be holding it back."""
        memory, home, kw = self.memory, self.home, self.meter.kw
        if self._signs.percent is None:
            return None
        asked_kw = memory.power_kw * {Mode.CHARGE: 1, Mode.DISCHARGE: -1}.get(memory.log.mode, 0)
        # An inverter may not see all of the load, so a small power in self-use proves no limit.
        if memory.log.mode is Mode.SELF_USE and kw and abs(kw) > self.settings.charge_kw / 4:
            asked_kw = kw - (home.grid_kw or 0)
        sun_kw = sum(
            each.meter.now_kw or each.planned_kw(now)
            for each in home.devices.values()
            if each.data.get("battery") == self.id
        )
        blocked = asked_kw < 0 and (sun_kw > IDLE_KW or -(home.grid_kw or 0) > home.connection.limits_kw()[1] - IDLE_KW)
        obeys = memory.driven and self.driver.settled and not (self.fault or (memory.hold and memory.hold.by_hand))
        return Glimpse(now, self._signs.percent, kw, asked_kw if obeys and not (blocked or memory.partly) else 0)

    def _at_reserve(self) -> bool:
        reserve = max(self.settings.reserve_percent, kept_percent(self.memory.request, dt_util.utcnow()))
        return reserve > self.settings.min_percent and (self.memory.percent or 0) <= reserve and not self.power_cut

    def _wanted(self, now: datetime, *, capped: bool = True) -> Order:
        settings, hold, schedule = self.settings, self.memory.hold, self.home.schedule
        if self.fault:
            return SELF_USE
        if hold and hold.state in Mode:
            mode = Mode(hold.state)
            power = {Mode.CHARGE: settings.charge_kw, Mode.DISCHARGE: settings.discharge_kw}.get(mode, 0)
        elif schedule:
            mode, power = self._as_able(self._steered(schedule, now), schedule.slot(now))
        else:
            return SELF_USE
        if self.cap_kw is not None and capped:
            mode, power = (mode, min(power, self.cap_kw)) if self.cap_kw else SELF_USE
        kept = self._within_limits(mode, now)
        return kept, power if kept is mode else 0

    def _steered(self, schedule: Schedule, now: datetime) -> Order:
        """Fit the plan to the live load. At its learnt limit it is asked for more, to see whether that still holds."""
        slot, settings, percent = schedule.slot(now), self.settings, self.memory.percent or 0
        if self._pilot is None or self._pilot.orders[slot] in ((Mode.CHARGE, 0), (Mode.DISCHARGE, 0)):
            return SELF_USE  # Such an order is left of an override that has ended.
        net_kw = None if self.home.grid_kw is None or self.meter.now_kw is None else -self.home.spare_kw()
        mode, power = order = self._pilot.order(slot, net_kw, percent / 100 * self._planned_kwh)
        if is_partial(order) and net_kw is None and not settings.grid_charging:
            return SELF_USE  # A cloud would go unseen, and it would charge from the grid.
        most_in, most_out = self._habits.most_kw(percent)
        if mode is Mode.CHARGE and most_in < settings.charge_kw and power >= AT_LIMIT * most_in:
            room_kw = min(schedule.room_kw[slot], schedule.peak_kw[slot] - schedule.grid_kw[slot])
            power = max(power, self.planned_kw(now) + float(room_kw))
        elif mode is Mode.DISCHARGE and AT_LIMIT * most_out <= power and most_out < settings.discharge_kw:
            power = settings.discharge_kw if schedule.case.grid.export_limit_kw is None else power
        return mode, min(power, self._rated_kw(mode))

    def _as_able(self, order: Order, slot: int) -> Order:
        """Turn an order into one that the inverter has."""
        mode = shown_mode(order)
        fixed = self._has_fixed_power(mode)
        if is_partial(order) and self.controls.can(LIMIT_CHARGE):
            return order
        if mode not in self.override_modes or (fixed and (is_partial(order) or self._is_there(mode, slot))):
            return Mode.HOLD if mode is Mode.CHARGE else Mode.SELF_USE, 0
        return (mode, self._rated_kw(mode)) if fixed else order

    def _is_there(self, mode: Mode, slot: int) -> bool:
        """Tell whether it has the level at which the plan ends a mode. At full power it gets there early."""
        end = next((each for each in range(slot, len(self.modes)) if self.modes[each] is not mode), len(self.modes))
        missing = (self.percents[max(end - 1, slot)] - (self.memory.percent or 0)) * (1 if mode is Mode.CHARGE else -1)
        return missing <= (0 if self.memory.log.mode is mode else WORTH_STARTING_PERCENT)

    def _within_limits(self, mode: Mode, now: datetime) -> Mode:
        """Keep the level's limits and the reserve between replans."""
        percent = self.memory.percent or 0
        if mode is Mode.CHARGE and self.settings.max_percent <= percent < 100:
            return Mode.HOLD
        if mode is Mode.DISCHARGE and percent <= self._floor_percent:
            mode = Mode.SELF_USE
        return Mode.HOLD if mode is Mode.SELF_USE and self._at_reserve() and not self._sun_refills(now) else mode

    def _sun_refills(self, now: datetime) -> bool:
        """Tell whether self-use would charge it at its reserve. Clouds must leave changes for holding it later."""
        log = self.memory.log
        if self.pace.wears and log.mode is Mode.HOLD and log.recent(now) >= MOST_CHANGES[Mode.HOLD]:
            return False
        if self.home.grid_kw is None:
            slipping = (self.memory.percent or 0) <= self.settings.reserve_percent - 2 * SLACK_PERCENT
            return self.planned_kw(now) > 0 and not slipping
        return self._surplus_since is not None and now - self._surplus_since >= STEADY_SUN

    def commands(self, now: datetime) -> list[Command]:
        """Send the mode."""
        memory = self.memory
        return self.controls.commands(LIMIT_CHARGE if self._limits(now) else memory.log.mode, memory.power_kw)

    def _limits(self, now: datetime) -> bool:
        """Tell whether it is to take only a part of the sun, or none. Many inverters' hold would take it all."""
        memory, schedule = self.memory, self.home.schedule
        if not (schedule and self.controls.can(LIMIT_CHARGE)) or memory.hold or self._at_reserve():
            return False
        sunny = schedule.grid_kw[schedule.slot(now)] < self.planned_kw(now) - IDLE_KW
        return memory.partly or (memory.log.mode is Mode.HOLD and bool(sunny))

    def order(self, now: datetime) -> Told:
        """Name the mode."""
        return Told(
            Mode.SELF_USE if self._limits(now) else self.memory.log.mode, now, self.meter.kw, self._signs.percent
        )

    def effect(self, order: Told, now: datetime) -> Sight | None:
        """Go by its power, or failing that by its level."""
        settings, span = self.settings, (self._floor_percent, self.settings.max_percent)
        asked_kw = self.memory.power_kw * (order.name in (Mode.CHARGE, Mode.DISCHARGE))
        sensor = settings.level_entity if self.meter.kw is None else settings.power_entity
        if order.name == Mode.SELF_USE and self._signs.stands(order, now):
            owes = self._signs.owes(self.home.grid_kw, span) and not self._limits(now)
            return Sight(Effect.NONE, sensor, STANDS_FOR) if owes else None
        effect = self._signs.effect(order, asked_kw, self.home.grid_kw, span, now)
        return effect and Sight(effect, sensor)

    def release_commands(self) -> list[Command]:
        """Leave it to the inverter."""
        return self.controls.commands(RELEASE)

    def hand_back_commands(self) -> list[Command]:
        """Do so even after a change by hand, which may have been of its power alone: no forced mode may be left."""
        return self.release_commands()

    def released(self, now: datetime) -> None:
        """Count the change of mode."""
        super().released(now)
        self.memory.log.change(Mode.SELF_USE, now)

    def state_by_hand(self) -> str | None:
        """Name the mode that the inverter shows."""
        shown = (mode for mode in Mode if self.controls.shows(mode))
        return next(shown, None) if self.profile else read_mode(self.hass, self.settings)

    def stages(self) -> list[Stage]:
        """Try each mode, the forced ones at a low power where that can be chosen."""
        stages = []
        for mode in filter(self.controls.can, Mode):
            kw = self._rated_kw(mode) if self._has_fixed_power(mode) else min(self._rated_kw(mode), TRIAL_KW)
            expected = {Mode.HOLD: 0, Mode.CHARGE: kw, Mode.DISCHARGE: -kw}.get(mode)
            stages.append(Stage(mode.value, partial(self.controls.commands, mode, kw), expected))
        return stages

    def unfit_for_trial(self) -> str | None:
        """Demand room in both directions."""
        return None if self._floor_percent + 5 <= (self.memory.percent or 0) <= 95 else "battery_level"

    def swapped(self, *, resting: bool) -> dict[str, Any]:
        """Exchange two options or lists of actions, or turn the setpoint round."""
        return swapped_modes(self.settings, *((Mode.SELF_USE, Mode.HOLD) if resting else (Mode.CHARGE, Mode.DISCHARGE)))

    def sheddable_kw(self) -> float:
        """Return its forced charging, or what it could give instead of holding."""
        mode = self.memory.log.mode
        if mode is Mode.CHARGE:
            return self.memory.power_kw if (kw := self.meter.now_kw) is None else max(kw, IDLE_KW)
        return self.settings.discharge_kw * (mode is Mode.HOLD)

    def power_range_kw(self, now: datetime) -> tuple[float, float]:
        """Allow slow charging, but no holding in part."""
        least = 0.5 if self.memory.log.mode is Mode.CHARGE and not self._has_fixed_power(Mode.CHARGE) else math.inf
        mode, power = self._wanted(now, capped=False)
        return least, power if shown_mode((mode, power)) is Mode.CHARGE else 0

    def scheduled(self, now: datetime) -> bool:
        """Tell whether it is not left to itself."""
        return self.memory.log.mode is not Mode.SELF_USE

    def plan_reason(self, now: datetime) -> Reason:
        """Name the mode, and when it ends."""
        mode, span = self.memory.log.mode, next((span for span in self.spans if span[1] > now), None)
        if mode is Mode.HOLD and self.memory.request and kept_percent(self.memory.request, now):
            return Reason("battery_keeps", over_at(self.memory.request))
        if mode is Mode.HOLD and self._at_reserve():
            return Reason("battery_reserve")
        if self._rationed:
            return Reason("battery_budget")
        if span and self.memory.partly:
            return Reason("battery_part", span[1])
        if span and mode is Mode.SELF_USE and span[0] > now:
            return Reason("battery_self_use_until", span[0])
        if span and mode is not Mode.SELF_USE:
            return Reason(f"battery_{mode}", span[1], because=self._because(mode))
        return Reason("battery_self_use")

    def _because(self, mode: Mode) -> str:
        return "" if mode is Mode.HOLD else "level_asked" if self.memory.request else f"battery_{mode}"

    @property
    def paused_state(self) -> str:
        """It is left to itself."""
        return Mode.SELF_USE.value

    def release_reason(self) -> Reason:
        """Say that it is left to itself."""
        return Reason("release", variant="battery")

    def readings(self) -> dict[str, float | None]:
        """Add its level."""
        return super().readings() | {"level_percent": self._signs.percent}
