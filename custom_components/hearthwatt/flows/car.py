"""The forms of a car: its charger, then what is wanted by when."""

from typing import Any

from homeassistant.config_entries import SubentryFlowResult
from homeassistant.const import CONF_NAME, UnitOfElectricCurrent
from homeassistant.helpers import selector

from ..devices.car import CarSettings
from . import essentials
from .device import own_actions_error
from .fields import (
    ACTIONS,
    CLOCK,
    DAYS,
    FLAG,
    HOLD,
    NAME,
    PERCENT,
    POWER_SENSOR,
    PRIORITY,
    SWITCH,
    Errors,
    Rows,
    choice,
    entity,
    minutes,
    number,
)
from .found import FoundFlow

AMPS = number(6, 80, "A")
PHASE_VALUES = ("one_phase_value", "three_phases_value")
CONTROLS = ("switch_entity", "current_entity")
CHARGER = {
    CONF_NAME: NAME,
    "switch_entity": SWITCH,
    "current_entity": entity("number", "input_number", units={UnitOfElectricCurrent.AMPERE, None}, error="not_current"),
    "plugged_entity": entity("binary_sensor", "input_boolean", "sensor"),
    "level_entity": essentials.CAR["level_entity"],
    "power_entity": POWER_SENSOR,
    "phases": choice(["1", "3"]),
    "max_amps": AMPS,
    "actions": dict.fromkeys(("charge_actions", "stop_actions", "release_actions"), ACTIONS),
    "more": {
        "phase_entity": entity("switch", "input_boolean", "select", "input_select", "number", "input_number"),
        "min_amps": AMPS,
        "volts": number(100, 280, "V"),
        "priority": PRIORITY,
        "hold_minutes": HOLD,
    },
}


class CarFlow(FoundFlow):
    """Adds or changes a car."""

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the charger."""
        fields = self.unless_recognised(CHARGER, *CONTROLS, "plugged_entity", "phase_entity", "actions")
        form = await self.async_ask_first(user_input, CarSettings, fields, self._check)
        return form or await self.async_step_needs()

    async def async_step_needs(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for a level where the car reports one, and else for an amount of energy."""
        fields: dict[str, Any] = {}
        if not (plugged := self.data.get("plugged_entity", "")).startswith("sensor."):
            self.data.pop("plugged_states", None)
        elif "profile" not in self.data:
            fields["plugged_states"] = selector.StateSelector({"entity_id": plugged, "multiple": True})
        if switch := self.data.get("phase_entity"):
            value = number(0, 100) if "number." in switch else selector.StateSelector({"entity_id": switch})
            fields |= dict.fromkeys(PHASE_VALUES, value)
        else:
            self.data = {key: value for key, value in self.data.items() if key not in PHASE_VALUES}
        rare = {
            "other_days": Rows("day", {**DAYS, "ready_by": CLOCK, "skip": FLAG}, ("ready_by",)),
            "follow_surplus": FLAG,
            "margin_minutes": minutes(0, 720),
        }
        if "level_entity" in self.data:
            fields |= {
                "capacity_kwh": essentials.CAR["capacity_kwh"],
                "target_percent": PERCENT,
                "at_once_percent": PERCENT,
            }
            rare |= {"efficiency_percent": number(50, 100, "%"), "energy_kwh": number(0, 200, "kWh")}
        else:
            fields |= {"energy_kwh": number(0, 200, "kWh"), "at_once_kwh": number(0, 200, "kWh")}
        fields |= {"ready_by": CLOCK, "more": rare}
        return self.ask("needs", user_input, CarSettings, fields, _check_needs, required=PHASE_VALUES) or self.finish(
            CarSettings
        )

    def _check(self, data: dict[str, Any]) -> Errors:
        if data["min_amps"] > data["max_amps"]:
            return {"max_amps": "most_below_least"}
        if errors := own_actions_error(data, ("charge_actions", "stop_actions"), CONTROLS):
            return errors
        if "current_entity" in data and "switch_entity" not in data and "profile" not in data:
            return {"switch_entity": "needs_switch"}
        if "phase_entity" in data and (data["phases"] != "3" or "switch_entity" not in data):
            return {"phases": "cannot_switch_phases"}
        return {}


def _check_needs(data: dict[str, Any]) -> Errors:
    if data.get("plugged_entity", "").startswith("sensor.") and "plugged_states" not in data:
        return {"plugged_states": "states_missing"}
    if "phase_entity" in data and data["one_phase_value"] == data["three_phases_value"]:
        return {"three_phases_value": "same_phase_values"}
    least, most = ("at_once_percent", "target_percent") if "level_entity" in data else ("at_once_kwh", "energy_kwh")
    return {least: "minimum_above_target"} if data[least] > data[most] else {}
