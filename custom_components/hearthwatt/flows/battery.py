"""The forms of a battery: what it is, then how its inverter is told a mode."""

import re
from typing import Any

from homeassistant.config_entries import SubentryFlowResult
from homeassistant.const import CONF_NAME, PERCENTAGE

from ..devices.battery import BatterySettings
from ..engine.rolling.modes import Mode
from ..hardware.commands import power_scale
from ..inputs.dashboard import Dashboard
from . import essentials
from .checks import doubt
from .dashboard import batteries
from .fields import (
    ACTIONS,
    FLAG,
    HOLD,
    LEVEL,
    NAME,
    NUMBER,
    PERCENT,
    POWER_SENSOR,
    SWITCH,
    Errors,
    Fields,
    choice,
    entity,
    minutes,
    number,
)
from .form import Problems
from .found import FoundFlow
from .money import FEE, per_kwh

UNIT = choice(["W", "kW", PERCENTAGE])
RENEW = minutes(1, 1440)
POWERS = ("setpoint_entity", "charge_power_entity", "discharge_power_entity")
OPTIONS = tuple(f"{mode}_option" for mode in Mode)
# How inverters commonly name each mode.
OPTION_WORDS = dict(
    zip(OPTIONS, ("self|auto|general|eigen", "hold|stand ?by|idle|stop", "(?<!dis)charg", "discharg"), strict=True)
)
MODE_ACTIONS = tuple(f"{mode}_actions" for mode in Mode)

BY_NUMBER: Fields = {
    "setpoint_entity": NUMBER,
    "setpoint_inverted": FLAG,
    "enable_entity": SWITCH,
    "more": {"power_unit": UNIT, "renew_minutes": RENEW},
}
BY_SELECT: Fields = {
    "mode_entity": entity("select", "input_select"),
    "charge_power_entity": NUMBER,
    "discharge_power_entity": NUMBER,
    "more": {
        "powers_are_limits": FLAG,
        "setpoint_entity": NUMBER,
        "setpoint_inverted": FLAG,
        "enable_entity": SWITCH,
        "power_unit": UNIT,
        "renew_minutes": RENEW,
    },
}
BY_ACTIONS: Fields = {
    **dict.fromkeys(MODE_ACTIONS, ACTIONS),
    "more": {"release_actions": ACTIONS, "renew_minutes": RENEW},
}
OF_A_METHOD = {*OPTIONS, *BY_SELECT, *BY_SELECT["more"], *BY_ACTIONS, *BY_ACTIONS["more"]}


class BatteryFlow(FoundFlow):
    """Adds or changes a battery."""

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the battery's figures."""
        if not self.data and user_input is None:
            self.data = await self._async_from_energy_dashboard()
        fields = {
            CONF_NAME: NAME,
            "level_entity": LEVEL,
            **essentials.BATTERY,
            "method": choice(["select", "number", "actions", "none"], "battery_method"),
            "power_entity": POWER_SENSOR,
            "power_inverted": FLAG,
            "more": {
                "min_percent": PERCENT,
                "max_percent": PERCENT,
                "reserve_percent": PERCENT,
                "fill_days": number(0, 90, "d", usual=(2, 90)),
                "efficiency_percent": number(30, 100, "%"),
                "wear_cost": per_kwh(self.currency, FEE, signed=False),
                "grid_charging": FLAG,
                "grid_discharging": FLAG,
                "min_mode_minutes": minutes(15, 480),
                "wears": FLAG,
                "hold_minutes": HOLD,
            },
        }
        shown = self.unless_recognised(fields, "method", "wears")
        before = self.data.get("method")
        if form := await self.async_ask_first(user_input, BatterySettings, shown, self._check, ("level_entity",)):
            return form
        if "profile" in self.data:
            return self.finish(BatterySettings)
        if self.data["method"] != before:
            self.data = {key: value for key, value in self.data.items() if key not in OF_A_METHOD}
        steps = {"number": self.async_step_number, "select": self.async_step_select, "actions": self.async_step_actions}
        return await steps[self.data["method"]]() if self.data["method"] in steps else self.finish(BatterySettings)

    async def async_step_number(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the signed number."""
        required = ("setpoint_entity",)
        form = self.ask("number", user_input, BatterySettings, BY_NUMBER, self._check_powers, required=required)
        return form or self.finish(BatterySettings)

    async def async_step_select(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the select and its numbers."""
        check, required = self._check_select, ("mode_entity",)
        form = self.ask("select", user_input, BatterySettings, BY_SELECT, check, required=required, last_step=False)
        return form or await self.async_step_options()

    async def async_step_options(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask which option means which mode."""
        options = self._options(self.data)
        self.data = {key: value for key, value in self.data.items() if key not in OPTIONS or value in options}
        self.data = _likely_options(options) | self.data
        # Not marked as required, or the frontend would fill each with the first option.
        fields = dict.fromkeys(OPTIONS, choice(options))
        form = self.ask("options", user_input, BatterySettings, fields, self._check_options)
        return form or self.finish(BatterySettings)

    async def async_step_actions(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the actions of each mode."""

        def check(data: dict[str, Any]) -> Errors:
            return {key: "actions_missing" for key in MODE_ACTIONS if key not in data}

        return self.ask("actions", user_input, BatterySettings, BY_ACTIONS, check) or self.finish(BatterySettings)

    async def _async_from_energy_dashboard(self) -> dict[str, Any]:
        """Offer the first of its batteries that the home does not have yet."""
        taken = {other.data.get("level_entity") for other in self.others()} - {None}
        listed = batteries(self.hass, await Dashboard.async_load_or_empty(self.hass))
        return next((each for each in listed if each.get("level_entity") not in taken), {})

    def _options(self, data: dict[str, Any]) -> list[str]:
        state = self.hass.states.get(data["mode_entity"])
        return list(state.attributes.get("options", [])) if state else []

    def _check(self, data: dict[str, Any]) -> Problems:
        if max(data["min_percent"], data["reserve_percent"]) >= data["max_percent"]:
            return {"max_percent": "levels_out_of_order"}
        if data["fill_days"] and not data["grid_charging"]:
            return {"fill_days": doubt("fill_needs_grid")}
        return {}

    def _check_powers(self, data: dict[str, Any]) -> Errors:
        for key in (key for key in POWERS if key in data):
            if power_scale(self.hass, data[key], 1, data["power_unit"]) is None:
                return {key: "not_power_setting"}
        state = self.hass.states.get(data.get("setpoint_entity", ""))
        return {"setpoint_entity": "not_signed"} if state and state.attributes.get("min", -1) >= 0 else {}

    def _check_select(self, data: dict[str, Any]) -> Errors:
        return self._check_powers(data) if self._options(data) else {"mode_entity": "no_options"}

    def _check_options(self, data: dict[str, Any]) -> Errors:
        """Two modes may share an option only where a power number tells them apart."""
        if missing := [key for key in OPTIONS if key not in data]:
            return dict.fromkeys(missing, "option_missing")
        self_use, hold, charge, discharge = (data[key] for key in OPTIONS)
        signed, limited = "setpoint_entity" in data, "discharge_power_entity" in data
        if self_use == charge or (charge == discharge and not signed):
            return {"charge_option": "same_option"}
        if hold == self_use and not (limited and data["powers_are_limits"]):
            return {"hold_option": "same_option"}
        if not signed and (
            (hold == discharge and not limited) or (hold == charge and "charge_power_entity" not in data)
        ):
            return {"hold_option": "same_option"}
        return {}


def _likely_options(options: list[str]) -> dict[str, str]:
    """Suggest an option for a mode if it alone is named like that mode, and like no other."""
    named = {key: [each for each in options if re.search(words, each, re.I)] for key, words in OPTION_WORDS.items()}
    every = [option for found in named.values() for option in found]
    return {key: found[0] for key, found in named.items() if len(found) == 1 and every.count(found[0]) == 1}
