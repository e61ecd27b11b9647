"""The forms of a room: its entities, its equipment, then what is wanted of it."""

from typing import Any, get_args

from homeassistant.components.climate import ClimateEntityFeature
from homeassistant.config_entries import SubentryFlowResult
from homeassistant.const import ATTR_SUPPORTED_FEATURES, CONF_NAME
from homeassistant.helpers import selector

from ..devices.room import RoomSettings
from ..devices.room.pair import is_fed, partners
from ..devices.room.settings import HeatSource
from ..engine.rolling.heating import LIFT_K, TIME_CONSTANT_HOURS
from ..hardware.readings import state_of
from ..hardware.thermostat import is_for_a_room, working_mode
from ..inputs.gas import gas_price_factor
from .comfort import ComfortFlow
from .fields import (
    FLAG,
    HOLD,
    IN_A_ROOM,
    NAME,
    POWER_SENSOR,
    PRIORITY,
    SWITCH,
    THERMOMETER,
    Errors,
    Fields,
    choice,
    entity,
    minutes,
    number,
)
from .money import FEE, per_kwh

ENTITIES = {
    CONF_NAME: NAME,
    "climate_entity": entity("climate"),
    "switch_entity": SWITCH,
    "heat_source": None,  # Its choices depend on the home.
    "temperature_entity": IN_A_ROOM,
    "power_entity": POWER_SENSOR,
    "more": {
        "window_entity": entity("binary_sensor", "input_boolean"),
        "outdoor_entity": THERMOMETER,
        "priority": PRIORITY,
        "hold_minutes": HOLD,
    },
}
PRICES = ("fuel_price", "fuel_price_entity")
OF_ITS_OWN = (
    "mode",
    "output",
    "heat_pump",
    "min_on_minutes",
    "min_off_minutes",
    "outdoor_unit",
    "outdoor_unit_kw",
    "cop",
)
FIRST_BANDS = {"heat": (20, 22), "cool": (23, 25), "heat_cool": (20, 25)}
SIGNS = {"heat": (1,), "cool": (-1,), "heat_cool": (1, -1)}
SETPOINTS = ClimateEntityFeature.TARGET_TEMPERATURE | ClimateEntityFeature.TARGET_TEMPERATURE_RANGE


class RoomFlow(ComfortFlow):
    """Adds or changes a room."""

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for a thermostat, or for a switch and a sensor."""
        await self.async_load_sensors()
        here = {
            "own",
            "boiler",
            "district_heat",
            self.data.get("heat_source"),
            *(each.subentry_type for each in self.others()),
        }
        if "heat_pump" in here and not self.own_id:
            self.data.setdefault("heat_source", "heat_pump")
        sources = choice([each for each in get_args(HeatSource) if each in here], "heat_source")
        fields = {key: sources if key == "heat_source" else field for key, field in ENTITIES.items()}
        if form := self.ask("user", user_input, RoomSettings, fields, self._check_entities, last_step=False):
            return form
        if self.data["heat_source"] != "own":
            return await self.async_step_source()
        self.data = {key: value for key, value in self.data.items() if key not in PRICES}
        return await self.async_step_equipment()

    async def async_step_equipment(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask what heats or cools, and for a few plain choices to start the model from."""
        switched, modes = "switch_entity" in self.data, self._modes()
        if self.data.get("mode") not in modes:
            self.data["mode"] = modes[0]
        fields: dict[str, Any] = {
            "mode": choice(modes, "room_mode"),
            "power_kw": number(0.05, 100_000, "kW", usual=(0, 30)),
        }
        rare: dict[str, Any] = {"min_on_minutes": minutes(0, 120), "min_off_minutes": minutes(0, 120)}
        if switched:
            self.data["output"] = "on_off"
            self.data.pop("outdoor_unit", None)
            fields["on_when_released"] = FLAG
        else:
            fields["output"] = choice(["modulating", "on_off", "stepped"], "room_output")
            rare["steps"] = selector.NumberSelector({"min": 2, "max": 8, "step": 1})
            rare |= {"outdoor_unit": NAME, "outdoor_unit_kw": number(0.1, 100_000, "kW", usual=(0, 30))}
        if any(is_fed(each.data) for each in self.others()):
            rare["cop"] = number(1, 8)
        fields |= {
            "heat_pump": FLAG,
            "building": choice(TIME_CONSTANT_HOURS, "room_building"),
            "strength": choice(LIFT_K, "room_strength"),
            **self._other_source(),
            "more": rare
            | {
                "time_constant_hours": number(0.5, 500, "h"),
                "gain_c_per_kw": number(0.05, 1000, "K/kW"),
                "free_heat_c": number(-10, 25, "K"),
            },
        }
        if form := self.ask("equipment", user_input, RoomSettings, fields, _check_unit, last_step=False):
            return form
        if self.data.get("outdoor_unit"):  # The runs and pauses are the outdoor unit's own affair.
            self.data |= {"output": "modulating", "min_on_minutes": 0, "min_off_minutes": 0}
        self.show_bands(*FIRST_BANDS[self.data["mode"]])
        return await self.async_step_comfort()

    async def async_step_source(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the radiators of a room that something else heats, and for the fuel's price unless that is known."""
        priced = self.data["heat_source"] not in ("heat_pump", "heat_plant")
        price = per_kwh(self.currency, FEE, signed=False)
        fields = {
            "power_kw": number(0.05, 100_000, "kW", usual=(0, 30)),
            **(
                {"fuel_price": price, "fuel_price_entity": entity("sensor", "number", "input_number")} if priced else {}
            ),
            **({"on_when_released": FLAG} if "switch_entity" in self.data else {}),
            "building": choice(TIME_CONSTANT_HOURS, "room_building"),
            "strength": choice(LIFT_K, "room_strength"),
            **self._other_source(),
        }
        check = self._check_price if priced else lambda data: {}
        if form := self.ask("source", user_input, RoomSettings, fields, check, last_step=False):
            return form
        unused = (*OF_ITS_OWN, *(() if priced else PRICES))
        self.data = {key: value for key, value in self.data.items() if key not in unused}
        self.show_bands(*FIRST_BANDS["heat"])
        return await self.async_step_comfort()

    async def async_step_comfort(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the bands."""
        return self.ask_comfort(user_input, RoomSettings)

    def _other_source(self) -> Fields:
        """Offer the rooms of the other kind that are still alone. One with the same thermometer is filled in."""
        paired = partners({each.subentry_id: each for each in self.others()})
        rooms = [
            each for each in self.others() if each.subentry_type == "room" and is_fed(each.data) != is_fed(self.data)
        ]
        is_named = self.own_id is not None and any(each.data.get("same_room_as") == self.own_id for each in rooms)
        free = {each.subentry_id: each for each in rooms if each.subentry_id not in paired and not is_named}
        if self.data.get("same_room_as") not in free:
            self.data.pop("same_room_as", None)
        if not self.own_id and (thermometer := self.data.get("temperature_entity")):
            alike = (key for key, each in free.items() if each.data.get("temperature_entity") == thermometer)
            if found := next(alike, None):
                self.data.setdefault("same_room_as", found)
        options = [{"value": key, "label": each.title} for key, each in free.items()]
        return {"same_room_as": choice(options)} if options else {}

    def _check_price(self, data: dict[str, Any]) -> Errors:
        has_boiler = data["heat_source"] == "boiler" and any(each.subentry_type == "boiler" for each in self.others())
        if not (has_boiler or any(key in data for key in PRICES)):
            return {"fuel_price": "fuel_price_needed"}
        sensor = data.get("fuel_price_entity")
        wrong = sensor and gas_price_factor(self.hass, sensor, self.currency, 1) is None
        return {"fuel_price_entity": "not_gas_price"} if wrong else {}

    def _modes(self) -> list[str]:
        """List what the equipment can do."""
        if "switch_entity" in self.data:
            return ["heat", "cool"]
        if (state := state_of(self.hass, self.data["climate_entity"])) is None:
            return list(SIGNS)
        offered = state.attributes.get("hvac_modes", ())
        # Beside `heat` alone, `auto` is a week programme and cannot cool.
        only = {1: "heat" in offered and "cool" not in offered, -1: "cool" in offered and "heat" not in offered}
        can = {sign for sign in only if working_mode(state, sign) and ("heat_cool" in offered or not only[-sign])}
        return [mode for mode, signs in SIGNS.items() if can >= set(signs)] or ["heat", "cool"]

    def _check_entities(self, data: dict[str, Any]) -> Errors:
        if ("climate_entity" in data) == ("switch_entity" in data):
            return {"climate_entity": "thermostat_or_switch"}
        thermostat = state_of(self.hass, data.get("climate_entity"))
        if thermostat and not thermostat.attributes.get(ATTR_SUPPORTED_FEATURES, 0) & SETPOINTS:
            return {"climate_entity": "no_setpoint"}
        if thermostat and not is_for_a_room(self.hass, thermostat):
            return {"climate_entity": "not_a_room"}
        if data.get("heat_source", "own") != "own" and "power_entity" in data:
            return {"power_entity": "not_electric"}
        blind = "switch_entity" in data or (thermostat and thermostat.attributes.get("current_temperature") is None)
        return {"temperature_entity": "needs_thermometer"} if blind and "temperature_entity" not in data else {}


def _check_unit(data: dict[str, Any]) -> Errors:
    return (
        {"outdoor_unit": "needs_unit"} if "outdoor_unit_kw" in data and not data.get("outdoor_unit", "").strip() else {}
    )
