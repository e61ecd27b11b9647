"""What only its owner may know of a device. These fields serve one that is found and one added by hand."""

from collections.abc import Mapping
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.util.unit_conversion import TemperatureConverter

from ..engine.forecast.pv import Panels
from ..engine.rolling.pump import EMITTERS
from ..hardware.pump import REACH
from ..hardware.readings import state_of
from ..hardware.thermostat import is_for_a_room
from .fields import (
    CLOCK,
    INDOORS,
    LEVEL,
    POWER_SENSOR,
    SWITCH,
    Errors,
    Fields,
    Slip,
    choice,
    has_other_unit,
    missing,
    number,
)
from .units import volume

_BATTERY_KW = number(0.05, 100_000, "kW")
APPLIANCE = {"switch_entity": SWITCH}
BATTERY = {"capacity_kwh": number(0.1, 100_000, "kWh"), "charge_kw": _BATTERY_KW, "discharge_kw": _BATTERY_KW}
CAR = {"capacity_kwh": number(1, 500_000, "kWh", usual=(5, 250)), "level_entity": LEVEL, "ready_by": CLOCK}
PUMP = {
    "steering": choice([each for each in REACH if each != "sg_ready"], "pump_steering"),
    "temperature_entity": INDOORS,
    "power_entity": POWER_SENSOR,
    "power_kw": number(0.2, 100_000, "kW", usual=(0, 6), slips=(Slip(1 / 3, "kW", "heat_output"),)),
    "emitter": choice(EMITTERS, "pump_emitter"),
}
SOLAR = {"peak_kw": number(0.01, 10_000, "kWp"), "tilt": number(0, 90, "°"), "azimuth": number(0, 360, "°")}
# By kind, the settings of a device that was found for which no default will do.
NEEDED = {
    "battery": tuple(BATTERY),
    "car": ("capacity_kwh",),
    "heat_pump": ("temperature_entity", "power_kw"),
    "solar": ("peak_kw",),
}


def tank(hass: HomeAssistant) -> Fields:
    """Return the fields of a tank."""
    return {"litres": volume(hass, 5, 20_000)}


def fields_of(hass: HomeAssistant, kind: str) -> Fields:
    """Return a kind's fields."""
    kinds: dict[str, Fields] = {"appliance": APPLIANCE, "battery": BATTERY, "car": CAR, "heat_pump": PUMP}
    return (kinds | {"hot_water": tank(hass), "solar": SOLAR}).get(kind, {})


def usual_panels(hass: HomeAssistant) -> dict[str, float]:
    """Return what an array starts with. It faces the equator."""
    azimuth = 180 if hass.config.latitude >= 0 else 0
    return {"tilt": Panels.tilt, "azimuth": azimuth, "losses_percent": Panels.losses_percent}


def check(hass: HomeAssistant, kind: str, data: Mapping[str, Any]) -> Errors:
    """Demand what is needed. A car's capacity is of no use without its level."""
    if kind == "car" and "level_entity" not in data:
        return {}
    if errors := missing(SOLAR if kind == "solar" else NEEDED.get(kind, ()), data):
        return errors
    return indoor_errors(hass, data) if kind == "heat_pump" else {}


def indoor_errors(hass: HomeAssistant, data: Mapping[str, Any]) -> Errors:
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
