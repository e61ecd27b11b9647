"""A battery's own entities."""

from homeassistant.components.number import NumberMode
from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import PERCENTAGE, EntityCategory, UnitOfEnergy
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util

from ...engine.rolling.modes import Mode
from ..base import Device
from ..base.descriptions import NumberDescription, SensorDescription, SwitchDescription, moment_sensor
from .learning import BatteryLearner
from .planning import BatteryPlan
from .settings import BatteryMemory, BatterySettings

PERMISSIONS = {"grid_charging": Mode.CHARGE, "grid_discharging": Mode.DISCHARGE}


def battery_descriptions(
    battery: Device[BatterySettings, BatteryMemory], plan: BatteryPlan, learner: BatteryLearner
) -> list[EntityDescription]:
    """Describe the mode, the level, what is learnt, the reserve, and the permissions for the modes that it has."""
    memory = battery.memory

    def planned_percent() -> float | None:
        schedule = battery.home.schedule
        return plan.percents[schedule.slot(dt_util.utcnow())] if schedule and plan.percents else None

    def mode_power() -> dict[str, float]:
        is_forced = memory.log.mode in (Mode.CHARGE, Mode.DISCHARGE)
        return {"power_kw": round(memory.power_kw, 2) if is_forced else 0}

    last_full = [moment_sensor("last_full", lambda: memory.filling.last)] if battery.settings.fill_days else []
    return [
        *last_full,
        SensorDescription(
            key="mode",
            device_class=SensorDeviceClass.ENUM,
            options=[mode.value for mode in Mode],
            value=lambda: memory.log.mode.value,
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
            value=lambda: learner.figures.capacity_kwh,
            attributes=learner.shown,
        ),
        NumberDescription(
            key="reserve_percent", native_unit_of_measurement=PERCENTAGE, native_step=1, mode=NumberMode.BOX
        ),
        *(SwitchDescription(key=key) for key, mode in PERMISSIONS.items() if mode in battery.override_modes),
    ]
