"""A home battery. The plan becomes one of four modes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
import math
from typing import Any

from homeassistant.components.number import NumberMode
from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import PERCENTAGE, EntityCategory
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util
import numpy as np

from ..engine import Battery
from ..engine.rolling.modes import MOST_CHANGES, Mode, ModeLog, Order, Stop, end_value, modes_for, steer
from ..hardware.commands import Command
from ..hardware.inverter import InverterSettings, mode_commands, read_mode
from ..hardware.proof import Sight, Told
from .base import Device, Memory, Outlook, Reason, Role, Schedule, Settings
from .base.descriptions import NumberDescription, SensorDescription, SwitchDescription
from .battery_signs import Signs
from .battery_wishes import as_held, kept_percent, over_at, with_wishes

DEAD_BAND = 0.1  # Of the rated power: a smaller change is not written.
SLACK_PERCENT = 1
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


@dataclass(kw_only=True)
class BatteryMemory(Memory):
    """Its mode, and how often that has changed."""

    log: ModeLog = field(default_factory=ModeLog)
    power_kw: float = 0
    percent: float | None = None


class BatteryDevice(Device[BatterySettings, BatteryMemory]):
    """It is left to itself, held, or forced to charge or discharge."""

    kind = "battery"
    role = Role.STORE
    has_runs = False
    settings_type = BatterySettings
    memory_type = BatteryMemory
    override_modes = tuple(Mode)
    override_needs_plan = False
    drifts = True
    _surplus_since: datetime | None = None
    modes: Sequence[Mode] = ()
    percents: Sequence[float] = ()
    _percent_known = False
    _steering: tuple[tuple[datetime, int], Order] | None = None
    _orders: Sequence[Order] = ()
    _stop: Stop | None = None

    @cached_property
    def _signs(self) -> Signs:
        settings = self.settings
        most_kw = max(settings.charge_kw, settings.discharge_kw)
        return Signs(self.hass, settings.level_entity, self.meter, settings.capacity_kwh, most_kw)

    def actuators(self) -> list[str | None]:
        """Name the inverter's controls. Those after the first may be unavailable until it is set."""
        return self.settings.entities[:1]

    def vital_sensors(self) -> list[str | None]:
        """Name the charge level."""
        return [self.settings.level_entity]

    @property
    def drivable(self) -> bool:
        """Whether a way of control is set up."""
        return self.settings.method != "none"

    @property
    def _floor_percent(self) -> float:
        return min(max(self.settings.min_percent, self.settings.reserve_percent), self.settings.max_percent)

    def assets(self, outlook: Outlook) -> list[Battery]:
        """Plan it from its measured level."""
        settings, percent, log = self.settings, self.memory.percent, self.memory.log
        if percent is None or not self._percent_known or self.fault:
            return []
        kwh, one_way = settings.capacity_kwh / 100, math.sqrt(settings.efficiency_percent / 100)
        # What the inverter's own limits allow is no shortfall, and neither is the last percent of a reading.
        floor = self._floor_percent
        if settings.reserve_percent <= max(settings.min_percent, percent + SLACK_PERCENT):
            floor = min(floor, percent)
        mode, mode_for_slots = log.forced(outlook.grid)
        battery = Battery(
            name=self.name,
            min_kwh=floor * kwh,
            max_kwh=max(settings.max_percent, percent) * kwh,
            initial_kwh=percent * kwh,
            charge_kw=settings.charge_kw,
            discharge_kw=settings.discharge_kw,
            charge_efficiency=one_way,
            discharge_efficiency=one_way,
            wear_cost=settings.wear_cost,
            end_value_per_kwh=end_value(outlook.inputs.grid.buy, one_way, settings.wear_cost),
            grid_charging=settings.grid_charging,
            grid_discharging=settings.grid_discharging,
            min_mode_slots=max(math.ceil(settings.min_mode_minutes / outlook.grid.slot_minutes), 1),
            mode=mode,
            mode_for_slots=mode_for_slots,
        )
        return [with_wishes(battery, self.memory, outlook, settings.capacity_kwh)]

    def adopt(self, schedule: Schedule) -> None:
        """Turn the planned power into modes. It counts as scheduled when it is not left to itself."""
        super().adopt(schedule)
        self.cost = round(schedule.bill_change(self.power_kw), 4)
        self._orders, self.percents, self._stop = [(Mode.SELF_USE, 0)] * schedule.grid.slots, [], None
        if planned := schedule.plan.assets.get(self.name):
            kwh, level = self.settings.capacity_kwh / 100, np.array(planned["level_kwh"])
            self.percents = (level / kwh).round(1).tolist()
            battery = next(each for each in schedule.case.batteries if each.name == self.name)
            orders = modes_for(schedule.case, battery, planned, schedule.grid_kw)
            self._orders, self._stop = as_held(list(orders), self.memory, schedule.grid), orders.stop
        self.modes = [mode for mode, _ in self._orders]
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
        if self.home.planning and not memory.hold and self.cap_kw is None:
            return
        mode, power = self._wanted(now)
        if memory.log.change(mode, now, vital=self._at_reserve(), forced=bool(memory.hold or memory.request)):
            memory.power_kw = power
            self.changed()
        elif abs(power - memory.power_kw) > DEAD_BAND * settings.charge_kw or self.cap_kw is not None:
            memory.power_kw = power

    def _at_reserve(self) -> bool:
        reserve = max(self.settings.reserve_percent, kept_percent(self.memory.request, dt_util.utcnow()))
        return reserve > self.settings.min_percent and (self.memory.percent or 0) <= reserve

    def _wanted(self, now: datetime) -> tuple[Mode, float]:
        settings, hold, schedule = self.settings, self.memory.hold, self.home.schedule
        if self.fault:
            return Mode.SELF_USE, 0
        if hold and hold.state in Mode:
            mode = Mode(hold.state)
            power = settings.discharge_kw if mode is Mode.DISCHARGE else settings.charge_kw
        elif schedule:
            mode, power = self._steered(schedule, now)
        else:
            return Mode.SELF_USE, 0
        if self.cap_kw is not None:
            mode, power = (mode, min(power, self.cap_kw)) if self.cap_kw else (Mode.SELF_USE, 0)
        return self._within_limits(mode, now), power

    def _steered(self, schedule: Schedule, now: datetime) -> tuple[Mode, float]:
        """Fit the plan to the live load. Within a slot nothing is taken back, so that clouds flap nothing."""
        slot, kw, settings = schedule.slot(now), self.planned_kw(now), self.settings
        net_kw = None if self.home.grid_kw is None or self.meter.now_kw is None else -self.home.spare_kw()
        turn = schedule.grid.now, slot
        so_far = self._steering[1] if self._steering and self._steering[0] == turn else self._orders[slot]
        if slot == 0 and self._stop and self._stop.reached((self.memory.percent or 0) / 100 * settings.capacity_kwh):
            so_far, self._stop = (Mode.HOLD, 0), None
        mode, power = steer(*so_far, float(schedule.grid_kw[slot]) - kw, net_kw)
        self._steering = turn, (mode, power)
        return mode, min(power, settings.discharge_kw if mode is Mode.DISCHARGE else settings.charge_kw)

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
        if log.mode is Mode.HOLD and log.recent(now) >= MOST_CHANGES[Mode.HOLD]:
            return False
        if self.home.grid_kw is None:
            slipping = (self.memory.percent or 0) <= self.settings.reserve_percent - 2 * SLACK_PERCENT
            return self.planned_kw(now) > 0 and not slipping
        return self._surplus_since is not None and now - self._surplus_since >= STEADY_SUN

    def commands(self, now: datetime) -> list[Command]:
        """Send the mode."""
        return mode_commands(self.hass, self.title, self.settings, self.memory.log.mode, self.memory.power_kw)

    def order(self, now: datetime) -> Told:
        """Name the mode."""
        return Told(self.memory.log.mode, now, self.meter.kw, self._signs.percent)

    def effect(self, order: Told, now: datetime) -> Sight | None:
        """Go by its power, or failing that by its level."""
        settings, span = self.settings, (self._floor_percent, self.settings.max_percent)
        asked_kw = self.memory.power_kw * (order.name in (Mode.CHARGE, Mode.DISCHARGE))
        effect = self._signs.effect(order, asked_kw, self.home.grid_kw, span, now)
        return effect and Sight(effect, settings.level_entity if self.meter.kw is None else settings.power_entity)

    def release_commands(self) -> list[Command]:
        """Leave it to the inverter."""
        return mode_commands(self.hass, self.title, self.settings, None, 0)

    def hand_back_commands(self) -> list[Command]:
        """Do so even after a change by hand, which may have been of its power alone: no forced mode may be left."""
        return self.release_commands()

    def released(self, now: datetime) -> None:
        """Count the change of mode."""
        super().released(now)
        self.memory.log.change(Mode.SELF_USE, now)

    def state_by_hand(self) -> str | None:
        """Name the mode that the inverter shows."""
        return read_mode(self.hass, self.settings)

    def sheddable_kw(self) -> float:
        """Return its forced charging, or what it could give instead of holding."""
        mode = self.memory.log.mode
        return self.memory.power_kw if mode is Mode.CHARGE else self.settings.discharge_kw * (mode is Mode.HOLD)

    def power_range_kw(self, now: datetime) -> tuple[float, float]:
        """Allow slow charging, but no holding in part."""
        least = 0.5 if self.memory.log.mode is Mode.CHARGE else math.inf
        return least, max(self.planned_kw(now), 0)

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
        """Add the mode, the level, the reserve and the two permissions."""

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
            NumberDescription(
                key="reserve_percent",
                entity_category=EntityCategory.CONFIG,
                native_unit_of_measurement=PERCENTAGE,
                native_step=1,
                mode=NumberMode.BOX,
            ),
            SwitchDescription(key="grid_charging", entity_category=EntityCategory.CONFIG),
            SwitchDescription(key="grid_discharging", entity_category=EntityCategory.CONFIG),
        ]
