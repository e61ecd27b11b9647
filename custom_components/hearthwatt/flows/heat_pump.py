"""The forms of a heat pump: what steers it, the pump and the house, then what is wanted of them."""

from typing import Any

from homeassistant.config_entries import SubentryFlowResult
from homeassistant.const import CONF_NAME

from ..devices.pump import PumpSettings
from ..engine.rolling.pump import TIME_CONSTANT_HOURS, Steering
from ..hardware.pump import scale_of, steering_of
from ..hardware.readings import state_of
from . import essentials
from .comfort import ComfortFlow
from .fields import HOLD, INDOORS, NAME, POWER_SENSOR, PRIORITY, THERMOMETER, Errors, choice, entity, minutes, number

CONTACTS = ("switch", "input_boolean")
KNOBS = ("number", "input_number", "climate", *CONTACTS)


class PumpFlow(ComfortFlow):
    """Adds or changes a home's one heat pump."""

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for its entities. Those of a known make stay as they were found."""
        if any(other.subentry_type == "heat_pump" for other in self.others()):
            return self.async_abort(reason="one_pump")
        fields = {
            CONF_NAME: NAME,
            **({} if "profile" in self.data else {"knob_entity": entity(*KNOBS)}),
            "temperature_entity": INDOORS,
            "power_entity": POWER_SENSOR,
            "outdoor_entity": THERMOMETER,
        }
        form = await self.async_listing() or self.ask(
            "user", user_input, PumpSettings, fields, self._check, required=("temperature_entity",), last_step=False
        )
        return form or await self.async_step_pump()

    async def async_step_pump(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for what its label says, and for a few plain choices to start the model from."""
        knob = self.data.get("knob_entity", "")
        if (shown := self._steering_shown()) and (
            self.data.get("steering") in (None, "sg_ready") or shown == "sg_ready"
        ):
            self.data["steering"] = shown
        dialled = bool(knob) and shown != "sg_ready"
        fields = {
            **({"steering": essentials.PUMP["steering"]} if dialled else {}),
            "power_kw": essentials.PUMP["power_kw"],
            "emitter": essentials.PUMP["emitter"],
            "building": choice(TIME_CONSTANT_HOURS, "room_building"),
            "source": choice(["air", "ground"], "pump_source"),
            "more": {
                "min_kw": number(0.05, 100_000, "kW"),
                "min_on_minutes": minutes(0, 240),
                "cop": number(1.5, 8),
                "backup_kw": number(0, 100_000, "kW"),
                **({"reach": number(0.5, 30)} if dialled else {}),
                "change_minutes": minutes(30, 720),
                "open_valves": number(0, 50),
                "priority": PRIORITY,
                "hold_minutes": HOLD,
            },
        }
        if form := self.ask("pump", user_input, PumpSettings, fields, self._check_pump, last_step=False):
            return form
        self.show_bands(20, 22)
        return await self.async_step_comfort()

    async def async_step_comfort(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the bands."""
        return self.ask_comfort(user_input, PumpSettings)

    def _steering_shown(self) -> Steering | None:
        knob = self.data.get("knob_entity", "")
        if knob.partition(".")[0] in CONTACTS:
            return "sg_ready"
        return steering_of(scale) if (scale := scale_of(self.hass, state_of(self.hass, knob))) else None

    def _check(self, data: dict[str, Any]) -> Errors:
        if "outdoor_entity" not in data and not self._get_entry().data.get("weather_entity"):
            return {"outdoor_entity": "needs_outdoor"}
        if (state := state_of(self.hass, data.get("knob_entity"))) and scale_of(self.hass, state) is None:
            return {"knob_entity": "no_setpoint"}
        return essentials.indoor_errors(self.hass, data)

    def _check_pump(self, data: dict[str, Any]) -> Errors:
        if data["min_kw"] > data["power_kw"] / 2 and data["min_kw"] != PumpSettings.min_kw:
            return {"min_kw": "least_too_high"}
        shown = self._steering_shown()
        return {"steering": "other_steering"} if shown and (shown == "offset") != (data["steering"] == "offset") else {}
