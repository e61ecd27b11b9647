"""A heat pump's own entities."""

from collections.abc import Callable

from homeassistant.components.sensor import SensorStateClass
from homeassistant.helpers.entity import EntityDescription

from ...engine.forecast.house import LearntHouse
from ..base.descriptions import ClimateDescription, SensorDescription
from ..room.comfort import model_sensor

SHOWN = ("loss_kw_per_k", "time_constant_hours", "lag_hours", "free_heat_c", "k_per_step")


def pump_descriptions(offset: Callable[[], float | None], learnt: Callable[[], LearntHouse]) -> list[EntityDescription]:
    """Describe its band, its offset from the owner's value, and how well its model predicts."""
    return [
        ClimateDescription(key="comfort"),
        SensorDescription(key="offset", state_class=SensorStateClass.MEASUREMENT, value=offset),
        model_sensor(learnt, SHOWN),
    ]
