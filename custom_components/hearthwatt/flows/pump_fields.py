"""The fields of a heat pump that are asked whether it was found or is added by hand."""

from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.util.unit_conversion import TemperatureConverter

from ..engine.rolling.pump import EMITTERS
from ..hardware.pump import REACH
from ..hardware.readings import state_of
from ..hardware.thermostat import is_for_a_room
from .device import Errors
from .fields import Slip, choice, has_other_unit, number

POWER = number(0.2, 100_000, "kW", usual=(0, 6), slips=(Slip(1 / 3, "kW", "heat_output"),))
EMITTER = choice(EMITTERS, "pump_emitter")
STEERING = choice([each for each in REACH if each != "sg_ready"], "pump_steering")


def indoor_errors(hass: HomeAssistant, data: dict[str, Any]) -> Errors:
    """Refuse an indoor temperature that is none, such as the flow's on a climate entity."""
    entity_id = data.get("temperature_entity", "")
    if entity_id == data.get("outdoor_entity"):
        return {"temperature_entity": "not_indoors"}
    if not entity_id.startswith("climate."):
        wrong = has_other_unit(hass, entity_id, TemperatureConverter.VALID_UNITS)
        return {"temperature_entity": "not_temperature"} if wrong else {}
    state = state_of(hass, entity_id)
    wrong = bool(state and (state.attributes.get("current_temperature") is None or not is_for_a_room(hass, state)))
    return {"temperature_entity": "not_indoors"} if wrong else {}
