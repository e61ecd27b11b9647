"""What a home battery is, and its part in the plan."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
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
from ..engine.rolling.modes import SELF_USE, Mode, ModeLog, end_value
from ..engine.rolling.pilot import Pilot, shown_mode
from ..hardware.controls import Intents
from ..hardware.inverter import InverterSettings, inverter_intents
from .base import Device, Memory, Outlook, Role, Schedule, Settings
from .base.descriptions import NumberDescription, SensorDescription, SwitchDescription
from .battery_habits import Habits, Learnt
from .battery_wishes import as_held, with_wishes

SLACK_PERCENT = 1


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


class PlannedBattery(Device[BatterySettings, BatteryMemory]):
    """It is planned with what has been learnt of it, and with the modes that its inverter has."""

    kind = "battery"
    role = Role.STORE
    has_runs = False
    settings_type = BatterySettings
    memory_type = BatteryMemory
    modes: Sequence[Mode] = ()
    percents: Sequence[float] = ()
    _percent_known = False
    _pilot: Pilot | None = None
    _planned_kwh = 1.0  # The capacity that the plan was made with.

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
            self._pilot = schedule.pilots[self.name]
            orders = as_held(self._pilot.orders, self.memory, schedule.grid)
        self.modes = [shown_mode(order) for order in orders]
        self.spans = [span for mode, span in schedule.periods(self.modes) if mode is not Mode.SELF_USE]

    @property
    def request_fields(self) -> tuple[str, ...]:
        """It can be asked to reach a level, and to keep it."""
        return "target_percent", "ready_by", "keep_until"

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
