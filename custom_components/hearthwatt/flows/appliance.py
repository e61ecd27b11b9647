"""The forms of an appliance: what it is, then its programme or its run time."""

from collections.abc import Callable, Collection
import math
from typing import Any

from homeassistant.config_entries import SubentryFlowResult
from homeassistant.const import CONF_NAME

from ..devices.appliance import ApplianceSettings, LoadSettings
from ..devices.base import Settings
from ..devices.programme import ProgrammeSettings
from ..engine.rolling.windows import DayRule
from ..hardware.commands import power_scale
from ..storage import read_as
from . import essentials
from .checks import doubt
from .fields import (
    ACTIONS,
    CLOCK,
    DAYS,
    FLAG,
    HOLD,
    NAME,
    POWER_SENSOR,
    PRIORITY,
    Errors,
    Fields,
    Rows,
    Slip,
    choice,
    entity,
    minutes,
    number,
)
from .form import Form, Problems
from .found import FoundFlow
from .money import amount, per_kwh
from .presets import COLD_STORES, PRESETS
from .solar import LIMIT

LONGEST_PROGRAMME = 720

FIRST = {
    CONF_NAME: NAME,
    "preset": choice(PRESETS, "preset"),
    **essentials.APPLIANCE,
    "power_entity": POWER_SENSOR,
}
WINDOW = {"earliest": CLOCK, "ready_by": CLOCK, "daily": FLAG}
DAY = {**DAYS, "earliest": CLOCK, "ready_by": CLOCK}


class ApplianceFlow(FoundFlow):
    """Adds or changes an appliance."""

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask what it is, and for its plug."""
        before = self.data.get("preset")
        fields = self.unless_recognised(FIRST, "preset", "switch_entity")
        if form := await self.async_ask_first(user_input, ApplianceSettings, fields, required=("preset",)):
            return form
        if self.data["preset"] != before:
            answered = {key: self.data[key] for key in (*FIRST, "phase") if key in self.data}
            self.data = answered | PRESETS[self.data["preset"]]
        return await (self.async_step_load() if self.data["type"] == "load" else self.async_step_programme())

    async def async_step_programme(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the programme."""
        phase = {"minutes": minutes(1, LONGEST_PROGRAMME), "power_kw": number(0, 100, "kW")}
        fields = {
            "duration_minutes": number(1, LONGEST_PROGRAMME, "min", usual=(10, LONGEST_PROGRAMME)),
            "energy_kwh": number(0.01, 10_000, "kWh", usual=(0.1, 6), slips=(Slip(0.01, error="per_100_runs"),)),
            **WINDOW,
            "starting": {
                "intercept": FLAG,
                "start_entity": entity("button", "input_button"),
                "start_actions": ACTIONS,
                "quiet_minutes": minutes(1, 120),
                "off_delay_minutes": minutes(0, 480),
            },
            "profile": {"learn": FLAG, "phases": Rows("phase", phase, tuple(phase))},
            "more": self._rare({**DAY, "skip": FLAG}),
        }
        shown = self.unless_recognised(fields, "starting")
        form = self.ask("programme", user_input, ProgrammeSettings, shown, self._check_programme)
        return form or self.finish(ProgrammeSettings, "type", "preset")

    async def async_step_load(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the run time and its rules."""
        fields = {
            "power_kw": number(0.001, 10_000, "kW", usual=(0, 25)),
            "run_minutes": number(0, 1440, "min", usual=(15, 1440)),
            **WINDOW,
            "spare": {
                "on_surplus": FLAG,
                "below_price": per_kwh(self.currency, signed=False),
                "setpoint_entity": LIMIT,
            },
            "switching": {
                "min_on_minutes": minutes(0, 1440),
                "min_off_minutes": minutes(0, 1440),
                "max_off_minutes": minutes(15, 1440),
                "max_run_minutes": minutes(15, 1440),
                "must_on": Rows("must_on", {"start": CLOCK, "end": CLOCK, **DAYS}, ("start", "end")),
                "count_running_only": FLAG,
                "on_when_released": FLAG,
                "safe_to_stop": FLAG,
            },
            "more": self._rare({**DAY, "run_minutes": minutes(0, 1440), "skip": FLAG}),
        }
        form = self.ask("load", user_input, LoadSettings, fields, self._check_load)
        return form or self.finish(LoadSettings, "type", "preset")

    def form(self, step_id: str, settings: type[Settings], fields: Fields, required: Collection[str] = ()) -> Form:
        """Open the section that a load on surplus lives by."""
        form = super().form(step_id, settings, fields, required)
        form.opened = ["spare"] if self.data.get("on_surplus") else []
        return form

    def _rare(self, day: Fields) -> Fields:
        appliances = [other for other in self.others() if other.subentry_type == "appliance"]
        options = [{"value": other.subentry_id, "label": other.title} for other in appliances]
        if self.data.get("after") not in [other.subentry_id for other in appliances]:
            self.data.pop("after", None)
        return {
            "other_days": Rows("day", day, ("ready_by",)),
            **({"after": choice(options)} if options else {}),
            "request_entity": entity("binary_sensor", "input_boolean", takes_own=True),
            "priority": PRIORITY,
            "delay_cost_per_hour": amount(self.currency, "/h", 0.5),
            "margin_minutes": minutes(0, 720),
            "running_above_w": number(0, 10_000, "W"),
            "hold_minutes": HOLD,
        }

    def _check_order(self, data: dict[str, Any]) -> Errors:
        afters = {other.subentry_id: other.data.get("after") for other in self.others()}
        awaited = data.get("after")
        while awaited in afters:
            awaited = afters.pop(awaited)
        return {"after": "circular_order"} if awaited and awaited == self.own_id else {}

    def _check_programme(self, data: dict[str, Any]) -> Errors:
        settings = read_as(ProgrammeSettings, data)
        length = sum(phase.minutes for phase in settings.phases) or settings.duration_minutes
        if length > LONGEST_PROGRAMME:
            return {"phases": "programme_too_long"}
        if not _fits(settings, lambda _: length):
            return {"ready_by": "window_too_short"}
        if sum(map(bool, (settings.switch_entity, settings.start_entity, settings.start_actions))) > 1:
            return {"start_entity" if settings.start_entity else "start_actions": "one_way_to_start"}
        if settings.intercept and not (settings.switch_entity and settings.power_entity and not settings.daily):
            return {"intercept": "intercept_needs"}
        return self._check_order(data)

    def _check_load(self, data: dict[str, Any]) -> Problems:
        settings = read_as(LoadSettings, data)
        longest = max(rule.run_minutes or settings.run_minutes for rule in settings.rules)
        if not _fits(settings, lambda rule: settings.run_minutes if rule.run_minutes is None else rule.run_minutes):
            return {"run_minutes": "window_too_short"}
        if longest and not _fits(settings, lambda _: settings.min_on_minutes):
            return {"min_on_minutes": "window_too_short"}
        if settings.max_run_minutes and settings.max_run_minutes < max(longest, settings.min_on_minutes):
            return {"max_run_minutes": "most_below_least"}
        if settings.max_off_minutes and settings.max_off_minutes < settings.min_off_minutes:
            return {"max_off_minutes": "most_below_least"}
        if settings.count_running_only and not settings.power_entity:
            return {"count_running_only": "needs_meter"}
        if settings.safe_to_stop and (settings.on_when_released or data["preset"] in COLD_STORES):
            return {"safe_to_stop": "not_safe_to_stop"}
        return self._check_spare(settings) or self._check_order(data) or self._load_doubts(settings, longest)

    def _load_doubts(self, settings: LoadSettings, run_minutes: float) -> Problems:
        has_rules = settings.must_on or settings.max_off_minutes or settings.max_run_minutes
        if not (run_minutes or has_rules or settings.takes_spare):
            return {"run_minutes": doubt("never_runs")}
        state = self.hass.states.get(settings.setpoint_entity) if settings.setpoint_entity else None
        scale = power_scale(self.hass, state.entity_id, settings.power_kw) if state else None
        if state is None or scale is None:
            return {}
        low = state.attributes.get("min", 0)
        high = state.attributes.get("max", math.inf)
        if low <= round(settings.power_kw * scale, 3) <= high:
            return {}
        return {"power_kw": doubt("beyond_setpoint", low=f"{low / scale:g}", high=f"{high / scale:g}")}

    def _check_spare(self, settings: LoadSettings) -> Errors:
        if settings.takes_spare and not settings.daily:
            return {"daily": "spare_needs_daily"}
        if (settings.on_surplus or settings.setpoint_entity) and "grid_power_entity" not in self._get_entry().data:
            return {"setpoint_entity" if settings.setpoint_entity else "on_surplus": "needs_grid_sensor"}
        state = self.hass.states.get(settings.setpoint_entity) if settings.setpoint_entity else None
        if state and state.attributes.get("min", 0) > 0 and not settings.switch_entity:
            return {"setpoint_entity": "setpoint_never_off"}
        return {}


def _fits(settings: ApplianceSettings, needs: Callable[[DayRule], float]) -> bool:
    """Tell whether every window has room for its run in whole quarter-hours, and to finish early."""
    return all(rule.skip or rule.usable_minutes - settings.margin_minutes >= needs(rule) for rule in settings.rules)
