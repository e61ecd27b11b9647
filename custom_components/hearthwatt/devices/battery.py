"""A home battery. The plan becomes one of four modes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property, partial
import math
from typing import Any

from homeassistant.components.number import NumberMode
from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import PERCENTAGE, EntityCategory, UnitOfEnergy
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util
import numpy as np

from ..engine import Battery
from ..engine.rolling.battery_learning import Figures
from ..engine.rolling.modes import MOST_CHANGES, SELF_USE, Mode, ModeLog, Order, end_value
from ..engine.rolling.pilot import Pilot, is_partial, shown_mode
from ..hardware.commands import Command
from ..hardware.controls import RELEASE, Intents
from ..hardware.inverter import LIMIT_CHARGE, InverterSettings, inverter_intents, read_mode, swapped_modes
from ..hardware.proof import Sight, Told
from ..hardware.trial import Stage
from .base import Device, Memory, Outlook, Reason, Role, Schedule, Settings
from .base.descriptions import NumberDescription, SensorDescription, SwitchDescription
from .battery_habits import Glimpse, Habits, Learnt
from .battery_signs import Signs
from .battery_wishes import as_held, kept_percent, over_at, with_wishes

DEAD_BAND = 0.1  # Of the rated power: a smaller change is not written.
AT_LIMIT = 0.9
IDLE_KW = 0.1
SLACK_PERCENT = 1
TRIAL_KW = 1
WORTH_STARTING_PERCENT = 3  # At full power.
STEADY_SUN = timedelta(minutes=10)


@dataclass(frozen=True, kw_only=True)
class BatterySettings(Settings, InverterSettings):
    """The battery itself."""

    power_inverted: bool = False
    capacity_kwh: float = 10
    efficiency_percent: float = 90
    min_percent: float = 10
    max_percent: float = 100
    reserve_percent: float = 0
    wear_cost: float = 0.02
    grid_charging: bool = True
    grid_discharging: bool = False
    min_mode_minutes: float = 15
    wears: bool = True


@dataclass(kw_only=True)
class BatteryMemory(Memory):
    """Its mode, and how often that has changed."""

    log: ModeLog = field(default_factory=ModeLog)
    power_kw: float = 0
    partly: bool = False  # Its charging is a part of the surplus.
    percent: float | None = None
    learnt: Learnt = field(default_factory=Learnt)


class BatteryDevice(Device[BatterySettings, BatteryMemory]):
    """It is left to itself, held, or forced to charge or discharge."""

    kind = "battery"
    role = Role.STORE
    has_runs = False
    settings_type = BatterySettings
    memory_type = BatteryMemory
    override_needs_plan = False
    drifts = True
    _surplus_since: datetime | None = None
    modes: Sequence[Mode] = ()
    percents: Sequence[float] = ()
    _percent_known = False
    _pilot: Pilot | None = None
    _planned_kwh = 1.0  # The capacity that the plan was made with.
    _rationed = False

    @cached_property
    def _habits(self) -> Habits:
        settings = self.settings
        given = Figures(settings.capacity_kwh, settings.efficiency_percent / 100)
        return Habits(self.memory.learnt, given, settings.charge_kw, settings.discharge_kw)

    @property
    def standby_kw(self) -> float:
        """What it is seen to lose while it stands."""
        return self._habits.figures.standby_kw

    @cached_property
    def _signs(self) -> Signs:
        settings = self.settings
        most_kw = max(settings.charge_kw, settings.discharge_kw)
        return Signs(self.hass, settings.level_entity, self.meter, settings.capacity_kwh, most_kw)

    @cached_property
    def override_modes(self) -> tuple[str, ...]:  # type: ignore[override]
        """The modes that it has. With no way to drive it, any may be advised."""
        return tuple(mode for mode in Mode if self.controls.can(mode) or not self.drivable)

    def _has_fixed_power(self, mode: Mode) -> bool:
        return (
            mode in (Mode.CHARGE, Mode.DISCHARGE) and self.controls.can(mode) and not self.controls.takes_amount(mode)
        )

    def _rated_kw(self, mode: Mode) -> float:
        return self.settings.discharge_kw if mode is Mode.DISCHARGE else self.settings.charge_kw

    def manual_intents(self) -> Intents:
        """Turn its way of control into steps."""
        return inverter_intents(self.settings)

    def actuators(self) -> list[str | None]:
        """Name the inverter's first control."""
        return [self.controls.first_entity(*Mode)]

    def vital_sensors(self) -> list[str | None]:
        """Name the charge level."""
        return [self.settings.level_entity]

    @property
    def drivable(self) -> bool:
        """Whether a way of control is set up."""
        return self.controls.can(Mode.SELF_USE)

    @property
    def _floor_percent(self) -> float:
        return min(max(self.settings.min_percent, self.settings.reserve_percent), self.settings.max_percent)

    def assets(self, outlook: Outlook) -> list[Battery]:
        """Plan it from its measured level."""
        settings, percent, log = self.settings, self.memory.percent, self.memory.log
        if percent is None or not self._percent_known or self.fault:
            return []
        figures = self._habits.figures
        kwh, one_way = figures.capacity_kwh / 100, math.sqrt(figures.efficiency)
        self._planned_kwh = figures.capacity_kwh
        # What the inverter's own limits allow is no shortfall, and neither is the last percent of a reading.
        floor = self._floor_percent
        if settings.reserve_percent <= max(settings.min_percent, percent + SLACK_PERCENT):
            floor = min(floor, percent)
        mode, mode_for_slots = log.forced(outlook.grid)
        least_minutes = max(settings.min_mode_minutes, self.pace.gap.total_seconds() / 60)
        battery = Battery(
            name=self.name,
            min_kwh=floor * kwh,
            max_kwh=max(settings.max_percent, percent) * kwh,
            initial_kwh=percent * kwh,
            charge_efficiency=one_way,
            discharge_efficiency=one_way,
            wear_cost=settings.wear_cost,
            end_value_per_kwh=end_value(outlook.inputs.grid.buy, one_way, settings.wear_cost),
            grid_charging=settings.grid_charging and self._can_charge(outlook),
            grid_discharging=settings.grid_discharging and Mode.DISCHARGE in self.override_modes,
            min_mode_slots=max(math.ceil(least_minutes / outlook.grid.slot_minutes), 1),
            mode=mode,
            mode_for_slots=mode_for_slots,
            **self._habits.powers(max(settings.max_percent, percent)),
        )
        return [with_wishes(battery, self.memory, outlook, figures.capacity_kwh)]

    def _can_charge(self, outlook: Outlook) -> bool:
        """Tell whether it can be made to charge. Full power, where there is no other, must fit the import limit."""
        limit_kw, base_kw = outlook.inputs.grid.import_limit_kw, outlook.inputs.base_load_kw
        if self._has_fixed_power(Mode.CHARGE) and limit_kw is not None:
            return bool(np.median(np.subtract(limit_kw, base_kw)) >= self.settings.charge_kw)
        return Mode.CHARGE in self.override_modes

    def adopt(self, schedule: Schedule) -> None:
        """Turn the planned power into modes. It counts as scheduled when it is not left to itself."""
        super().adopt(schedule)
        self.cost = round(schedule.bill_change(self.power_kw), 4)
        orders, self.percents, self._pilot = [SELF_USE] * schedule.grid.slots, [], None
        if planned := schedule.plan.assets.get(self.name):
            self.percents = (np.array(planned["level_kwh"]) / self._planned_kwh * 100).round(1).tolist()
            self._pilot = Pilot(schedule.grid, schedule.case, self.name, schedule.plan.assets, schedule.grid_kw)
            orders = as_held(self._pilot.orders, self.memory, schedule.grid)
        self.modes = [shown_mode(order) for order in orders]
        self.spans = [span for mode, span in schedule.periods(self.modes) if mode is not Mode.SELF_USE]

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
        if self._pilot is None:
            return SELF_USE
        slot, settings, percent = schedule.slot(now), self.settings, self.memory.percent or 0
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
        effect = self._signs.effect(order, asked_kw, self.home.grid_kw, span, now)
        return effect and Sight(effect, settings.level_entity if self.meter.kw is None else settings.power_entity)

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
    def request_fields(self) -> tuple[str, ...]:
        """It can be asked to reach a level, and to keep it."""
        return "target_percent", "ready_by", "keep_until"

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

    def series(self) -> dict[str, Any]:
        """Add the modes and the level."""
        return {"mode": [mode.value for mode in self.modes], "level_percent": self.percents}

    def descriptions(self) -> list[EntityDescription]:
        """Add the mode, the level, what is learnt, the reserve and the permissions for the modes that it has."""

        def planned_percent() -> float | None:
            schedule = self.home.schedule
            return self.percents[schedule.slot(dt_util.utcnow())] if schedule and self.percents else None

        def mode_power() -> dict[str, float]:
            forced = self.memory.log.mode in (Mode.CHARGE, Mode.DISCHARGE)
            return {"power_kw": round(self.memory.power_kw, 2) if forced else 0}

        return [
            SensorDescription(
                key="mode",
                device_class=SensorDeviceClass.ENUM,
                options=[mode.value for mode in Mode],
                value=lambda: self.memory.log.mode.value,
                attributes=mode_power,
            ),
            SensorDescription(
                key="planned_charge",
                native_unit_of_measurement=PERCENTAGE,
                suggested_display_precision=0,
                value=planned_percent,
            ),
            SensorDescription(
                key="learnt_capacity",
                device_class=SensorDeviceClass.ENERGY_STORAGE,
                entity_category=EntityCategory.DIAGNOSTIC,
                native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
                suggested_display_precision=1,
                value=lambda: self._habits.figures.capacity_kwh,
                attributes=self._habits.shown,
            ),
            NumberDescription(
                key="reserve_percent",
                entity_category=EntityCategory.CONFIG,
                native_unit_of_measurement=PERCENTAGE,
                native_step=1,
                mode=NumberMode.BOX,
            ),
            *(
                SwitchDescription(key=key, entity_category=EntityCategory.CONFIG)
                for key, mode in (("grid_charging", Mode.CHARGE), ("grid_discharging", Mode.DISCHARGE))
                if mode in self.override_modes
            ),
        ]
