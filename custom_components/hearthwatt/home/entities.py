"""Describes the entities of a home and of its devices."""

from datetime import datetime
from typing import Any

from homeassistant.components.binary_sensor import BinarySensorDeviceClass
from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util

from ..devices.base import AnyDevice, Schedule, Span
from ..devices.base.descriptions import (
    BinarySensorDescription,
    ButtonDescription,
    SensorDescription,
    SwitchDescription,
    WishDescription,
    cost_sensor,
    moment_sensor,
    power_sensor,
)
from ..devices.base.lane import lane_of
from ..devices.base.reasons import reason_text
from .coordinator import HomeCoordinator, Status


def home_entities(home: HomeCoordinator) -> list[EntityDescription]:
    """Describe the home's own entities."""

    def planned_grid_kw() -> float | None:
        schedule = home.schedule
        return round(float(schedule.grid_kw[schedule.slot(dt_util.utcnow())]), 5) if schedule else None

    def price_details() -> dict[str, Any]:
        schedule = home.schedule
        estimated = schedule.inputs.estimated[schedule.slot(dt_util.utcnow())] if schedule else None
        price = home.price
        spike = price is not None and price.is_spike
        return {"sell_price": price and round(price.sell, 5), "estimated": estimated, "spike": spike}

    def solve_details() -> dict[str, Any]:
        details: dict[str, Any] = {"error": None if home.last_update_success else str(home.last_exception)}
        if schedule := home.data:
            plan = schedule.plan
            details |= {"planned_at": schedule.grid.now.isoformat(), "method": plan.method}
            details |= {"gap": plan.gap and round(plan.gap, 5), "seconds": round(plan.seconds, 3)}
        return details

    def pause() -> dict[str, Any]:
        until = home.household.paused_until if home.household.is_paused(dt_util.utcnow()) else None
        return {"until": until and until.isoformat()}

    def absence() -> dict[str, Any]:
        away = next(iter(home.household.absences(dt_util.utcnow())), None)
        times = {"start": away and away.start.isoformat(), "until": away and away.until.isoformat()}
        return times | {"calendar": home.household.calendar_entity}

    return [
        WishDescription(
            key="pause",
            value=lambda: home.household.is_paused(dt_util.utcnow()),
            turn=lambda on: home.wishes.async_pause(paused=on),
            attributes=pause,
        ),
        BinarySensorDescription(
            key="away", value=lambda: bool(home.household.absence_at(dt_util.utcnow())), attributes=absence
        ),
        SensorDescription(
            key="current_price",
            state_class=SensorStateClass.MEASUREMENT,
            native_unit_of_measurement=f"{home.currency}/kWh",
            suggested_display_precision=3,
            value=lambda: round(price.buy, 5) if (price := home.price) else None,
            attributes=price_details,
        ),
        cost_sensor(
            "planned_cost", home.currency, lambda: round(home.schedule.plan.cost, 4) if home.schedule else None
        ),
        power_sensor("planned_grid_power", planned_grid_kw),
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
            attributes=lambda: {"shortfalls": named_shortfalls(home, home.schedule) if home.schedule else []},
        ),
        ButtonDescription(key="replan", press=home.request_replan),
    ]


def named_shortfalls(home: HomeCoordinator, schedule: Schedule) -> list[dict[str, Any]]:
    """List a plan's shortfalls with their devices' names, their clock times, and whether the pause brings them."""
    found = []
    for each in schedule.plan.shortfalls:
        device = home.devices.get(schedule.owners.get(each.asset, ""))
        name = device.title if device else home.config_entry.title
        found.append({"name": name, **home.describe_shortfall(schedule, each)})
    return found


def device_entities(home: HomeCoordinator, device: AnyDevice) -> list[EntityDescription]:
    """Describe all of a device's entities."""
    entities = [*_basic(device), *(_schedule(device) if device.has_schedule else ())]
    if key := home.wiring.switch_of(device):
        entities.append(SwitchDescription(key=key, found=lambda: home.wiring.is_found(device)))
    with device.isolated():
        entities += device.descriptions()
    return entities


def _basic(device: AnyDevice) -> list[EntityDescription]:
    """Describe the control switch, the reason, and planned beside measured power."""

    def last_quarter() -> dict[str, Any]:
        return (history(device, last=1) or [{}])[0]

    entities: list[EntityDescription] = [
        power_sensor(
            "planned_power", lambda: round(device.planned_kw(dt_util.utcnow()), 3) if device.home.schedule else None
        ),
        SensorDescription(
            key="reason",
            value=lambda: reason_text(device.hass, device.shown.reason),
            attributes=lambda: {"reason": device.shown.reason.key},
        ),
    ]
    if device.drivable:
        entities.append(SwitchDescription(key="control"))
    if device.meter.entity_id:
        entities.append(
            power_sensor(
                "measured_power",
                lambda: last_quarter().get("measured_kw"),
                lambda: {key: last_quarter().get(key) for key in ("start", "planned_kw")},
            )
        )
    return entities


def _schedule(device: AnyDevice) -> list[EntityDescription]:
    """Describe when the device runs and what that costs."""

    def next_edge(index: int) -> datetime | None:
        now = dt_util.utcnow()
        return next((span[index] for span in _spans(device) if span[index] > now), None)

    return [
        BinarySensorDescription(
            key="scheduled",
            value=lambda: device.is_active if device.home.schedule else None,
            attributes=lambda: {"periods": periods(device)},
        ),
        moment_sensor("next_start", lambda: next_edge(0)),
        moment_sensor("next_end", lambda: next_edge(1)),
        cost_sensor("planned_cost", device.home.currency, lambda: device.cost if device.home.schedule else None),
    ]


def periods(device: AnyDevice) -> list[dict[str, str]]:
    """List when a device is planned to run."""
    return [{"start": start.isoformat(), "end": end.isoformat()} for start, end in _spans(device)]


def _spans(device: AnyDevice) -> list[Span]:
    schedule = device.home.schedule
    return lane_of(device, schedule, dt_util.utcnow()).spans if schedule else []


def history(device: AnyDevice, last: int = 96) -> list[dict[str, Any]]:
    """List planned and measured power for the quarter-hours of the last day."""
    return [
        {"start": quarter.start.isoformat(), "planned_kw": quarter.planned_kw, "measured_kw": quarter.measured_kw}
        for quarter in device.usage.completed(dt_util.utcnow())[-last:]
    ]
