"""A home's plan as a whole: its own entities, and the reply of `get_plan`."""

from typing import Any

from homeassistant.components.binary_sensor import BinarySensorDeviceClass
from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util

from .coordinator import HomeCoordinator, Status
from .descriptions import BinarySensorDescription, ButtonDescription, SensorDescription, cost_sensor, power_sensor
from .devices.base import AnyDevice
from .devices.entities import history, periods
from .savings.entities import savings_overview
from .schedule import Schedule


def home_entities(home: HomeCoordinator) -> list[EntityDescription]:
    """Describe the home's own entities."""

    def now(series: str) -> float | None:
        schedule = home.schedule
        return round(float(getattr(schedule, series)[schedule.slot(dt_util.utcnow())]), 5) if schedule else None

    def price_details() -> dict[str, Any]:
        schedule = home.schedule
        estimated = schedule.inputs.estimated[schedule.slot(dt_util.utcnow())] if schedule else None
        return {"sell_price": now("sell"), "estimated": estimated}

    def solve_details() -> dict[str, Any]:
        details: dict[str, Any] = {"error": None if home.last_update_success else str(home.last_exception)}
        if schedule := home.data:
            plan = schedule.plan
            details |= {"planned_at": schedule.grid.now.isoformat(), "method": plan.method}
            details |= {"gap": plan.gap and round(plan.gap, 5), "seconds": round(plan.seconds, 3)}
        return details

    return [
        SensorDescription(
            key="current_price",
            state_class=SensorStateClass.MEASUREMENT,
            native_unit_of_measurement=f"{home.currency}/kWh",
            suggested_display_precision=3,
            value=lambda: now("buy"),
            attributes=price_details,
        ),
        cost_sensor(
            "planned_cost", home.currency, lambda: round(home.schedule.plan.cost, 4) if home.schedule else None
        ),
        power_sensor("planned_grid_power", lambda: now("grid_kw")),
        SensorDescription(
            key="planner_status",
            device_class=SensorDeviceClass.ENUM,
            options=[status.value for status in Status],
            value=lambda: home.status.value,
            attributes=solve_details,
        ),
        BinarySensorDescription(
            key="shortfall",
            device_class=BinarySensorDeviceClass.PROBLEM,
            value=lambda: bool(home.schedule.plan.shortfalls) if home.schedule else None,
            attributes=lambda: {"shortfalls": _shortfalls(home, home.schedule) if home.schedule else []},
        ),
        ButtonDescription(key="replan", press=home.request_replan),
    ]


def _shortfalls(home: HomeCoordinator, schedule: Schedule) -> list[dict[str, Any]]:
    def name(asset: str) -> str:
        device = home.devices.get(schedule.owners.get(asset, ""))
        return device.title if device else home.config_entry.title

    return [{"name": name(each.asset), **schedule.describe(each)} for each in schedule.plan.shortfalls]


def overview(home: HomeCoordinator, schedule: Schedule) -> dict[str, Any]:
    """Return the engine's plan, with its clock times, its inputs and each device's part."""
    grid, inputs, plan = schedule.grid, schedule.inputs, schedule.plan.as_dict()
    shortfalls = zip(plan["shortfalls"], _shortfalls(home, schedule), strict=True)
    return plan | {
        "config_entry_id": home.config_entry.entry_id,
        "name": home.config_entry.title,
        "status": home.status.value,
        "planned_at": grid.now.isoformat(),
        "slot_minutes": grid.slot_minutes,
        "times": [grid.time(slot).isoformat() for slot in range(grid.slots)],
        "currency": home.currency,
        "prices": {"buy": schedule.buy.tolist(), "sell": schedule.sell.tolist(), "estimated": list(inputs.estimated)},
        "base_load_kw": list(inputs.base_load_kw),
        "outdoor_c": inputs.outdoor_c and list(inputs.outdoor_c),
        "shortfalls": [by_slot | by_clock for by_slot, by_clock in shortfalls],
        "devices": [_device(device, schedule) for device in home.devices.values()],
        "savings": savings_overview(home),
    }


def _device(device: AnyDevice, schedule: Schedule) -> dict[str, Any]:
    return {
        "device_id": device.device_id,
        "name": device.title,
        "kind": device.kind,
        "control": device.settings.control,
        "reason": device.reason(dt_util.utcnow()).text(device.hass),
        "assets": schedule.names(device.id),
        "cost": device.cost,
        "periods": periods(device),
        "power_kw": device.power_kw.round(3).tolist(),
        **device.series(),
        "history": history(device),
    }
