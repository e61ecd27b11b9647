"""Adds or changes a hot-water tank."""

from typing import Any

from homeassistant.config_entries import SubentryFlowResult
from homeassistant.const import ATTR_SUPPORTED_FEATURES, CONF_NAME
from homeassistant.util.unit_conversion import TemperatureConverter

from ..devices.tank import TankSettings
from ..hardware.readings import THERMOSTATS
from ..hardware.water import is_thermostat
from .device import (
    ACTIONS,
    CLOCK,
    DAYS,
    FLAG,
    HOLD,
    NAME,
    POWER_SENSOR,
    PRIORITY,
    SWITCH,
    Errors,
    Fields,
    minutes,
    own_actions_error,
    rows,
)
from .fields import entity, has_other_unit, number
from .found import FoundFlow

THERMOMETER = entity("sensor", device_class=["temperature"])
WATER_C = number(10, 95, "°C")
OWN_ACTIONS = ("heat_actions", "rest_actions", "release_actions")
LEAST_RANGE_K = 5
_TAKES_A_SETPOINT = 1  # The same feature bit for water heaters and climate entities.


class TankFlow(FoundFlow):
    """The tank, and then what is asked of it."""

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the tank and its entities."""
        fields: Fields = {
            CONF_NAME: NAME,
            "heater_entity": entity(*THERMOSTATS, "switch", "input_boolean"),
            "temperature_entity": THERMOMETER,
            "power_entity": POWER_SENSOR,
            **({"by_heat_pump": FLAG} if any(each.subentry_type == "heat_pump" for each in self.others()) else {}),
            "litres": number(5, 20_000, "L"),
            "power_kw": number(0.1, 100_000, "kW"),
            "cop": number(0.5, 8),
            "sg_ready": {"boost_entity": SWITCH, "force_entity": SWITCH},
            "actions": dict.fromkeys(OWN_ACTIONS, ACTIONS),
        }
        fields = self.unless_recognised(fields, "heater_entity", "sg_ready", "actions")
        form = self.ask_first(user_input, TankSettings, fields, self._check)
        return form or await self.async_step_needs()

    async def async_step_needs(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the temperatures and times."""
        fields = {
            "min_c": WATER_C,
            "hot_c": WATER_C,
            "ready_by": CLOCK,
            "max_c": WATER_C,
            "daily_litres": number(0, 50_000, "L"),
            "hygiene_days": number(0, 60, "d"),
            "more": {
                "more_times": rows("hot_by", {"ready_by": CLOCK, **DAYS}, ("ready_by",)),
                "hygiene_c": number(55, 80, "°C"),
                "loss_kwh_per_day": number(0.1, 100, "kWh"),
                "min_on_minutes": minutes(0, 120),
                "priority": PRIORITY,
                "hold_minutes": HOLD,
            },
        }
        return self.ask("needs", user_input, TankSettings, fields, _check_needs) or self.finish(TankSettings)

    def _check(self, data: dict[str, Any]) -> Errors:
        heater = data.get("heater_entity")
        if errors := own_actions_error(data, OWN_ACTIONS, ("heater_entity", "boost_entity")):
            return errors
        if heater and "boost_entity" in data:
            return {"heater_entity": "heater_or_contacts"}
        if "force_entity" in data and data.get("boost_entity") in (None, data["force_entity"]):
            return {"force_entity": "needs_boost"}
        if has_other_unit(self.hass, data.get("temperature_entity"), TemperatureConverter.VALID_UNITS):
            return {"temperature_entity": "not_temperature"}
        state = self.hass.states.get(heater) if heater and is_thermostat(heater) else None
        if state and not state.attributes.get(ATTR_SUPPORTED_FEATURES, 0) & _TAKES_A_SETPOINT:
            return {"heater_entity": "no_setpoint"}
        if "temperature_entity" not in data and not (state and state.attributes.get("current_temperature")):
            return {"temperature_entity": "needs_temperature"}
        return {}


def _check_needs(data: dict[str, Any]) -> Errors:
    if data["max_c"] < data["min_c"] + LEAST_RANGE_K:
        return {"max_c": "narrow_range"}
    return {} if data["min_c"] <= data["hot_c"] <= data["max_c"] else {"hot_c": "outside_range"}
