"""A room's entities."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from homeassistant.components.climate import ClimateEntityDescription
from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.const import EntityCategory, UnitOfTemperature
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util

from ...descriptions import SensorDescription
from ..entities import schedule_entities

if TYPE_CHECKING:
    from .device import RoomDevice


@dataclass(frozen=True, kw_only=True)
class ClimateDescription(ClimateEntityDescription):
    """A room's bands."""


def room_entities(room: RoomDevice) -> list[EntityDescription]:
    """Describe its schedule, its band, its setpoint, and how well its model predicts."""

    def setpoint() -> float | None:
        celsius = room.setpoint_c(dt_util.utcnow()) if room.home.schedule and not room.fault else None
        return None if celsius is None else round(celsius, 2)

    def model() -> dict[str, Any]:
        learnt = room.learner.learnt
        values = {key: round(value, 2) for key, value in asdict(learnt.model).items()}
        return {"trusted": learnt.trusted, "days": learnt.days, **values}

    return [
        *schedule_entities(room),
        ClimateDescription(key="comfort"),
        SensorDescription(
            key="setpoint",
            device_class=SensorDeviceClass.TEMPERATURE,
            state_class=SensorStateClass.MEASUREMENT,
            native_unit_of_measurement=UnitOfTemperature.CELSIUS,
            value=setpoint,
        ),
        SensorDescription(
            key="model_error",
            entity_category=EntityCategory.DIAGNOSTIC,
            state_class=SensorStateClass.MEASUREMENT,
            native_unit_of_measurement=UnitOfTemperature.KELVIN,
            suggested_display_precision=2,
            value=lambda: room.learner.learnt.error_k,
            attributes=model,
        ),
    ]
