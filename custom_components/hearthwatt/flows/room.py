"""The forms of a room: its entities, its equipment, then what is wanted of it."""

from collections.abc import Mapping
from typing import Any

from homeassistant.components.climate import ClimateEntityFeature
from homeassistant.config_entries import SOURCE_RECONFIGURE, SubentryFlowResult
from homeassistant.const import ATTR_SUPPORTED_FEATURES, CONF_NAME, UnitOfTemperature
from homeassistant.helpers import selector
from homeassistant.util.unit_conversion import TemperatureConverter

from ..devices.room import RoomSettings
from ..engine.rolling.comfort import BAND_KEYS, Bands
from ..engine.rolling.heating import LIFT_K, TIME_CONSTANT_HOURS
from ..hardware.readings import state_of
from ..hardware.thermostat import working_mode
from .device import CLOCK, DAYS, FLAG, HOLD, NAME, POWER_SENSOR, PRIORITY, SWITCH, DeviceFlow, Errors, minutes, rows
from .fields import choice, entity, has_other_unit, number

CELSIUS = UnitOfTemperature.CELSIUS
THERMOMETER = entity("sensor", device_class=["temperature"])
ENTITIES = {
    CONF_NAME: NAME,
    "climate_entity": entity("climate"),
    "switch_entity": SWITCH,
    "temperature_entity": THERMOMETER,
    "power_entity": POWER_SENSOR,
    "more": {
        "window_entity": entity("binary_sensor", "input_boolean"),
        "outdoor_entity": THERMOMETER,
        "priority": PRIORITY,
        "hold_minutes": HOLD,
    },
}
TEMPERATURES = [key for keys in BAND_KEYS.values() for key in keys]
FIRST_BANDS = {"heat": (20, 22), "cool": (23, 25), "heat_cool": (20, 25)}
SIGNS = {"heat": (1,), "cool": (-1,), "heat_cool": (1, -1)}
SETPOINTS = ClimateEntityFeature.TARGET_TEMPERATURE | ClimateEntityFeature.TARGET_TEMPERATURE_RANGE


class RoomFlow(DeviceFlow):
    """Adds or changes a room."""

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for a thermostat, or for a switch and a sensor."""
        form = self.ask("user", user_input, RoomSettings, ENTITIES, self._check_entities, last_step=False)
        return form or await self.async_step_equipment()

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
            fields["on_when_released"] = FLAG
        else:
            fields["output"] = choice(["modulating", "on_off", "stepped"], "room_output")
            rare["steps"] = selector.NumberSelector({"min": 2, "max": 8, "step": 1})
        fields |= {
            "heat_pump": FLAG,
            "building": choice(TIME_CONSTANT_HOURS, "room_building"),
            "strength": choice(LIFT_K, "room_strength"),
            "more": rare
            | {
                "time_constant_hours": number(0.5, 500, "h"),
                "gain_c_per_kw": number(0.05, 1000, "K/kW"),
                "free_heat_c": number(-10, 25, "K"),
            },
        }
        if form := self.ask("equipment", user_input, RoomSettings, fields, last_step=False):
            return form
        first = dict(zip(BAND_KEYS["comfort"], FIRST_BANDS[self.data["mode"]], strict=True))
        bands = {key: getattr(RoomSettings, key) for key in TEMPERATURES} | first | self.data
        self.data |= _converted(bands, CELSIUS, self.hass.config.units.temperature_unit)
        return await self.async_step_comfort()

    async def async_step_comfort(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the bands, in the home's unit, and for when comfort is wanted."""
        unit = self.hass.config.units.temperature_unit
        box = number(5, 35, unit) if unit == CELSIUS else number(41, 95, unit)
        fields = {
            **dict.fromkeys(BAND_KEYS["comfort"], box),
            "comfort_times": rows("comfort_time", {"start": CLOCK, "end": CLOCK, **DAYS}, ("start", "end")),
            "schedule_entity": entity("schedule"),
            "more": dict.fromkeys(BAND_KEYS["eco"] + BAND_KEYS["away"], box),
        }
        if form := self.ask("comfort", user_input, RoomSettings, fields, self._check_bands):
            return form
        self.data |= _converted(self.data | _around_comfort(self.data), unit, CELSIUS)
        if self.source == SOURCE_RECONFIGURE:  # These may have been changed while the form was open.
            stored = self._get_reconfigure_subentry().data
            self.data |= {key: stored[key] for key in ("preset", "hvac_mode") if key in stored}
        return self.finish(RoomSettings)

    def _check_bands(self, data: dict[str, Any]) -> Errors:
        """Refuse a setback or away temperature inside the comfort band only if it was typed. Others give way."""
        if data["comfort_min_c"] > data["comfort_max_c"]:
            return {"comfort_max_c": "band_inverted"}
        moved = (key for key, value in _around_comfort(data).items() if value != data[key] != self.data[key])
        return dict.fromkeys(moved, "inside_comfort")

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
            return {"base": "thermostat_or_switch"}
        for key in ("temperature_entity", "outdoor_entity"):
            if has_other_unit(self.hass, data.get(key), set(UnitOfTemperature)):
                return {key: "not_temperature"}
        thermostat = state_of(self.hass, data.get("climate_entity"))
        if thermostat and not thermostat.attributes.get(ATTR_SUPPORTED_FEATURES, 0) & SETPOINTS:
            return {"climate_entity": "no_setpoint"}
        blind = "switch_entity" in data or (thermostat and thermostat.attributes.get("current_temperature") is None)
        return {"temperature_entity": "needs_thermometer"} if blind and "temperature_entity" not in data else {}


def _converted(data: Mapping[str, Any], unit: str, to_unit: str) -> dict[str, float]:
    digits = 2 if to_unit == CELSIUS else 1
    return {key: round(TemperatureConverter.convert(data[key], unit, to_unit), digits) for key in TEMPERATURES}


def _around_comfort(data: Mapping[str, Any]) -> dict[str, float]:
    """Return the temperatures, with each band widened to hold the comfort band."""
    bands = Bands(**{key: data[key] for key in TEMPERATURES})
    return {key: edge for period, keys in BAND_KEYS.items() for key, edge in zip(keys, bands.band(period), strict=True)}
