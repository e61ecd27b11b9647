"""The entities that most kinds of device have."""

from datetime import datetime
from typing import TYPE_CHECKING, Any

from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util

from ..descriptions import (
    BinarySensorDescription,
    SensorDescription,
    SwitchDescription,
    cost_sensor,
    moment_sensor,
    power_sensor,
)

if TYPE_CHECKING:
    from .base import AnyDevice


def basic_entities(device: AnyDevice) -> list[EntityDescription]:
    """Describe the control switch, the reason, and planned beside measured power."""

    def last_quarter() -> dict[str, Any]:
        return (history(device, last=1) or [{}])[0]

    entities: list[EntityDescription] = [
        power_sensor(
            "planned_power", lambda: round(device.planned_kw(dt_util.utcnow()), 3) if device.home.schedule else None
        ),
        SensorDescription(
            key="reason",
            value=lambda: device.reason(dt_util.utcnow()).text(device.hass),
            attributes=lambda: {"reason": device.reason(dt_util.utcnow()).key},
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


def schedule_entities(device: AnyDevice) -> list[EntityDescription]:
    """Describe those, and when the device runs and what that costs."""

    def next_edge(index: int) -> datetime | None:
        now = dt_util.utcnow()
        return next((span[index] for span in device.spans if span[index] > now), None) if device.home.schedule else None

    return [
        *basic_entities(device),
        BinarySensorDescription(
            key="scheduled",
            value=lambda: device.scheduled(dt_util.utcnow()) if device.home.schedule else None,
            attributes=lambda: {"periods": periods(device)},
        ),
        moment_sensor("next_start", lambda: next_edge(0)),
        moment_sensor("next_end", lambda: next_edge(1)),
        cost_sensor("planned_cost", device.home.currency, lambda: device.cost if device.home.schedule else None),
    ]


def periods(device: AnyDevice) -> list[dict[str, str]]:
    """List when a device is planned to run."""
    spans = device.spans if device.home.schedule else []
    return [{"start": start.isoformat(), "end": end.isoformat()} for start, end in spans]


def history(device: AnyDevice, last: int = 96) -> list[dict[str, Any]]:
    """List planned and measured power for the quarter-hours of the last day."""
    return [
        {"start": quarter.start.isoformat(), "planned_kw": quarter.planned_kw, "measured_kw": quarter.measured_kw}
        for quarter in device.usage.completed(dt_util.utcnow())[-last:]
    ]
