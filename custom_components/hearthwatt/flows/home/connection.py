"""The part of the first form that describes the fuses, and the signals of the network operator."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import PERCENTAGE, STATE_OFF, STATE_ON
from homeassistant.core import HomeAssistant
from homeassistant.helpers import selector
from homeassistant.util.unit_conversion import ElectricCurrentConverter, PowerConverter

from ...hardware.readings import is_on
from ..checks import SIGNALS, driven_entities
from ..fields import Errors, choice, entity, has_other_unit, number

SECTION = "connection"
_ON_OR_OFF = ("binary_sensor", "input_boolean", "switch")
_LIMIT = entity("sensor", "number", "input_number", *_ON_OR_OFF)
_UNITS = PowerConverter.VALID_UNITS | ElectricCurrentConverter.VALID_UNITS
FIELDS = {
    "fuse_amps": number(1, 2000, "A", usual=(10, 250)),
    "phases": choice(["1", "2", "3"]),
    "volts": number(100, 280, "V"),
    "phase_current_entities": selector.EntitySelector(
        {"domain": "sensor", "device_class": ["current", "power"], "multiple": True, "reorder": True}
    ),
    "import_limit_entity": _LIMIT,
    "dimmed_kw": number(0, 100_000, "kW"),
    "export_limit_entity": _LIMIT,
    "power_cut_entity": entity(*_ON_OR_OFF),
}


def check(hass: HomeAssistant, data: Mapping[str, Any]) -> Errors:
    """Return the section's error."""
    sensors = data.get("phase_current_entities", [])
    if sensors and "fuse_amps" not in data:
        return {"fuse_amps": "fuse_needed"}
    if sensors and not len(set(sensors)) == len(sensors) == int(data.get("phases", min(len(sensors), 3))):
        return {"phase_current_entities": "one_sensor_a_phase"}
    if any(has_other_unit(hass, sensor, _UNITS) for sensor in sensors):
        return {"phase_current_entities": "phase_unit"}
    if "fuse_amps" in data and not sensors and "phases" not in data:
        return {"phases": "phases_needed"}
    for key, wholes in (
        ("import_limit_entity", ("import_limit_kw", "fuse_amps")),
        ("export_limit_entity", ("export_limit_kw",)),
    ):
        units = _UNITS | ({PERCENTAGE} if any(whole in data for whole in wholes) else set())
        if not data.get(key, "").startswith(_ON_OR_OFF) and has_other_unit(hass, data.get(key), units):
            return {key: "limit_entity_unit"}
    if "power_cut_entity" in data and is_on(hass, data["power_cut_entity"]) is None:
        return {"power_cut_entity": "power_cut_unknown"}
    return {key: "is_driven" for key in SIGNALS if data.get(key) in driven_entities(hass)}


def learnt(hass: HomeAssistant, data: Mapping[str, Any], before: Mapping[str, Any]) -> dict[str, str]:
    """Return the state that means a power cut: not the one that the entity has when it is chosen."""
    if not (entity_id := data.get("power_cut_entity")):
        return {}
    if entity_id == before.get("power_cut_entity"):
        return {"power_cut_state": before.get("power_cut_state", STATE_ON)}
    return {"power_cut_state": STATE_OFF if is_on(hass, entity_id) else STATE_ON}
