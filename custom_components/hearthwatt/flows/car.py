"""The forms of a car: its charger, then what is wanted by when."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigSubentry, SubentryFlowResult
from homeassistant.const import CONF_NAME, UnitOfElectricCurrent, UnitOfLength
from homeassistant.data_entry_flow import FlowResultType
from homeassistant.helpers import selector

from ..devices.car import CarSettings, charger_of, charger_settings
from . import essentials
from .checks import doubt
from .defaults import plain_defaults
from .device import own_actions_error
from .fields import (
    ACTIONS,
    CLOCK,
    DAYS,
    FLAG,
    HOLD,
    LEVEL,
    NAME,
    PERCENT,
    POWER_SENSOR,
    PRIORITY,
    SWITCH,
    Errors,
    Rows,
    choice,
    entity,
    given,
    minutes,
    number,
)
from .form import Problems, in_sections
from .found import FoundFlow
from .vehicles import only_free_car, with_own_entities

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
SAME_CHARGER = "same_charger_as"
AMOUNTS = {
    "target_percent": number(1, 100, "%"),
    "energy_kwh": number(0.5, 500, "kWh"),
    "distance_km": number(1, 2000, "km"),
}
WHEREABOUTS = {
    "cable_entity": entity("binary_sensor", "input_boolean", "sensor"),
    "cable_states": selector.TextSelector({"multiple": True}),
    "place_entity": entity("device_tracker", "binary_sensor", "input_boolean"),
    "wake_entity": entity("button", "input_button", "switch", "script"),
}
BESIDE_LEVEL = {
    "own_limit_entity": LEVEL,
    "range_entity": entity("sensor", units=set(UnitOfLength), error="not_distance"),
}


class CarFlow(FoundFlow):
    """Adds or changes a car."""

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the charger, or for a car whose charger it shares."""
        cars = {each.subentry_id: each for each in self._cars() if not each.data.get("present_entity")}
        if user_input and (first := cars.get(user_input.get(SAME_CHARGER, ""))):
            shared = charger_settings(first.data)
            self.data |= shared
            own = {key: user_input[key] for key in (CONF_NAME, "level_entity") if key in user_input}
            user_input = in_sections(self.with_phase(CHARGER), plain_defaults(CarSettings) | shared | own)
        if user_input is None and not self.own_id:
            self.data |= given({"level_entity": only_free_car(self.hass).get("level_entity")})
        fields = self.unless_recognised(CHARGER, *CONTROLS, "plugged_entity", "phase_entity", "actions")
        if cars and not (self.own_id or "profile" in self.data):
            options = ({"value": key, "label": each.title} for key, each in cars.items())
            fields = {CONF_NAME: NAME, SAME_CHARGER: choice(options), **fields}
        form = await self.async_ask_first(user_input, CarSettings, fields, self._check)
        if form is None and self._may_fill_in():
            self.data = with_own_entities(self.hass, self.data)
        return form or await self.async_step_needs()

    def _may_fill_in(self) -> bool:
        """Keep the owner's choice for a stored car that has some of its own entities, until it gets another level."""
        has_own = any(key in self._opened for key in WHEREABOUTS | BESIDE_LEVEL)
        return not has_own or self._opened.get("level_entity") != self.data.get("level_entity")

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
        rare |= {"preheat_minutes": minutes(0, 120), "kwh_per_100km": number(5, 60, "kWh")}
        own, amounts = dict(WHEREABOUTS), dict(AMOUNTS)
        if "level_entity" in self.data:
            own |= BESIDE_LEVEL
            rare |= {
                "enough_percent": number(0, 100, "%", usual=(20, 100)),
                "ceiling_percent": number(0, 100, "%", usual=(80, 100)),
            }
            fields |= {
                "capacity_kwh": essentials.CAR["capacity_kwh"],
                "target_percent": PERCENT,
                "at_once_percent": PERCENT,
            }
            rare |= {"efficiency_percent": number(50, 100, "%"), "energy_kwh": number(0, 200, "kWh")}
        else:
            fields |= {"energy_kwh": number(0, 200, "kWh"), "at_once_kwh": number(0, 200, "kWh")}
            del amounts["target_percent"]
        trips = Rows("trip", {"weekdays": DAYS["weekdays"], "ready_by": CLOCK, **amounts}, ("ready_by",))
        plans = {"trips": trips, "calendar_entity": entity("calendar")}
        fields |= {"ready_by": CLOCK, "plans": plans, "own": own, "more": rare}
        return self.ask("needs", user_input, CarSettings, fields, _check_needs, required=PHASE_VALUES) or self._save()

    def _save(self) -> SubentryFlowResult:
        """Store the car. What it says of a charger that it shares holds for the other cars too."""
        others = self.sharing_hardware(self.data)
        joins = others and not (self.own_id and charger_of(self._opened) == charger_of(self.data))
        if joins:
            self.data = self.data | charger_settings(others[0].data)
        result = self.finish(CarSettings)
        if joins and result["type"] is FlowResultType.CREATE_ENTRY and not result.get("description"):
            result["description"] = "shared"
        entry = self._get_entry()
        if self.own_id and not joins:
            shared = charger_settings(entry.subentries[self.own_id].data)
            for other in others:
                own = {key: value for key, value in other.data.items() if key not in charger_settings(other.data)}
                self.hass.config_entries.async_update_subentry(entry, other, data=own | shared)
        return result

    def _cars(self) -> list[ConfigSubentry]:
        return [each for each in self.others() if each.subentry_type == "car" and charger_of(each.data)]

    def sharing_hardware(self, data: Mapping[str, Any]) -> list[ConfigSubentry]:
        """List the cars that name the same charger."""
        return [each for each in self._cars() if charger_of(each.data) == charger_of(data)]

    def _check(self, data: dict[str, Any]) -> Problems:
        if data["min_amps"] > data["max_amps"]:
            return {"max_amps": "most_below_least"}
        if errors := own_actions_error(data, ("charge_actions", "stop_actions"), CONTROLS):
            return errors
        if "current_entity" in data and "switch_entity" not in data and "profile" not in data:
            return {"switch_entity": "needs_switch"}
        if "phase_entity" in data and (data["phases"] != "3" or "switch_entity" not in data):
            return {"phases": "cannot_switch_phases"}
        for other in self.sharing_hardware(data):
            if other.data.get("level_entity", "") == data.get("level_entity"):
                return {"level_entity": doubt("sensor_shared", other=other.title)}
        return {}


def _check_needs(data: dict[str, Any]) -> Errors:
    if data.get("plugged_entity", "").startswith("sensor.") and "plugged_states" not in data:
        return {"plugged_states": "states_missing"}
    if "phase_entity" in data and data["one_phase_value"] == data["three_phases_value"]:
        return {"three_phases_value": "same_phase_values"}
    if data.get("cable_entity", "").startswith("sensor.") and "cable_states" not in data:
        return {"cable_states": "states_missing"}
    if any(len(trip.keys() & AMOUNTS) > 1 for trip in data.get("trips", ())):
        return {"trips": "one_amount"}
    if "level_entity" in data and data.get("ceiling_percent", 100) < data["target_percent"]:
        return {"ceiling_percent": "ceiling_below_target"}
    if (
        "level_entity" in data
        and "enough_percent" in data
        and not (data["at_once_percent"] <= data["enough_percent"] <= data["target_percent"])
    ):
        return {"enough_percent": "enough_out_of_range"}
    least, most = ("at_once_percent", "target_percent") if "level_entity" in data else ("at_once_kwh", "energy_kwh")
    return {least: "minimum_above_target"} if data[least] > data[most] else {}
