"""Adds or changes a hot-water tank."""

from typing import Any

from homeassistant.config_entries import SubentryFlowResult
from homeassistant.const import ATTR_SUPPORTED_FEATURES, CONF_NAME
from homeassistant.core import HomeAssistant

from ..devices.tank import TankSettings
from ..hardware.readings import THERMOSTATS
from ..hardware.water import is_thermostat
from . import essentials
from .checks import Problem, doubt
from .device import own_actions_error
from .fields import (
    ACTIONS,
    CLOCK,
    DAYS,
    FLAG,
    HOLD,
    IN_WATER,
    NAME,
    POWER_SENSOR,
    PRIORITY,
    SWITCH,
    Errors,
    Fields,
    Rows,
    entity,
    minutes,
    number,
)
from .form import Problems
from .found import FoundFlow
from .units import temperature, volume

WATER_C = (10, 95)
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
            "temperature_entity": IN_WATER,
            "power_entity": POWER_SENSOR,
            **({"by_heat_pump": FLAG} if any(each.subentry_type == "heat_pump" for each in self.others()) else {}),
            **essentials.tank(self.hass),
            "power_kw": number(0.1, 100_000, "kW"),
            "cop": number(0.5, 8),
            "sg_ready": {"boost_entity": SWITCH, "force_entity": SWITCH},
            "actions": dict.fromkeys(OWN_ACTIONS, ACTIONS),
        }
        fields = self.unless_recognised(fields, "heater_entity", "sg_ready", "actions")
        form = await self.async_ask_first(user_input, TankSettings, fields, self._check)
        return form or await self.async_step_needs()

    async def async_step_needs(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the temperatures and times."""
        water = temperature(self.hass, *WATER_C)
        fields = {
            "min_c": water,
            "hot_c": water,
            "ready_by": CLOCK,
            "max_c": water,
            "daily_litres": volume(self.hass, 0, 50_000),
            "hygiene_days": number(0, 60, "d"),
            "more": {
                "more_times": Rows("hot_by", {"ready_by": CLOCK, **DAYS}, ("ready_by",)),
                "hygiene_c": temperature(self.hass, 55, 80),
                "loss_kwh_per_day": number(0.1, 100, "kWh"),
                "min_on_minutes": minutes(0, 120),
                "priority": PRIORITY,
                "hold_minutes": HOLD,
            },
        }
        return self.ask("needs", user_input, TankSettings, fields, self._check_needs) or self.finish(TankSettings)

    def _check(self, data: dict[str, Any]) -> Errors:
        heater = data.get("heater_entity")
        if errors := own_actions_error(data, OWN_ACTIONS, ("heater_entity", "boost_entity")):
            return errors
        if heater and "boost_entity" in data:
            return {"heater_entity": "heater_or_contacts"}
        if "force_entity" in data and data.get("boost_entity") in (None, data["force_entity"]):
            return {"force_entity": "needs_boost"}
        state = self.hass.states.get(heater) if heater and is_thermostat(heater) else None
        if state and not state.attributes.get(ATTR_SUPPORTED_FEATURES, 0) & _TAKES_A_SETPOINT:
            return {"heater_entity": "no_setpoint"}
        if "temperature_entity" not in data and not (state and state.attributes.get("current_temperature")):
            return {"temperature_entity": "needs_temperature"}
        return {}

    def _check_needs(self, data: dict[str, Any]) -> Problems:
        if data["max_c"] < data["min_c"] + LEAST_RANGE_K:
            return {"max_c": narrow_range(self.hass)}
        if not data["min_c"] <= data["hot_c"] <= data["max_c"]:
            return {"hot_c": "outside_range"}
        if data["hygiene_days"] and data["hygiene_c"] > data["max_c"]:
            box = temperature(self.hass, *WATER_C)
            changed = (key for key in ("max_c", "hygiene_c", "hygiene_days") if data[key] != self.data.get(key))
            question = doubt("hygiene_above", hygiene=f"{box.shown(data['hygiene_c']):g} {box.unit}")
            return {next(changed, "max_c"): question}
        return {}


def narrow_range(hass: HomeAssistant) -> Problem:
    """Say how far apart the lowest and the highest temperature must be."""
    box = temperature(hass, *WATER_C)
    return Problem("narrow_range", {"degrees": f"{box.shown(LEAST_RANGE_K) - box.shown(0):g}"})
