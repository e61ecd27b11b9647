"""Reads a room from its entities' states, whether they are live or recorded."""

from collections.abc import Callable
from dataclasses import dataclass

from homeassistant.components.climate import ATTR_CURRENT_TEMPERATURE, ATTR_HVAC_ACTION, HVACAction, HVACMode
from homeassistant.const import ATTR_TEMPERATURE, STATE_ON
from homeassistant.core import State

from ...hardware.doubt.thresholds import AIR
from ...hardware.readings import celsius, live
from ...hardware.thermostat import RANGE_ENDS
from .settings import RoomSettings

RUNS_FROM_SHARE = 0.05
DUTY_AT_SETPOINT = 0.5  # For a thermostat that does not report what it does.
DUTY_PER_K = 2
_MODES = {"heat": 1, "cool": -1}
_ACTIONS = {HVACAction.HEATING: 1, HVACAction.PREHEATING: 1, HVACAction.COOLING: -1}


@dataclass(frozen=True)
class RoomSensors:
    """`unit` is Home Assistant's, in which climate entities show their temperatures."""

    settings: RoomSettings
    weather_entity: str | None
    unit: str
    get: Callable[[str], State | None]
    believed: Callable[[str | None, float | None], float | None]

    def state(self, entity_id: str | None) -> State | None:
        """Return an entity's state, if it has a value."""
        return live(self.get(entity_id)) if entity_id else None

    def temperature(self, entity_id: str | None, attribute: str = ATTR_CURRENT_TEMPERATURE) -> float | None:
        """Return what a sensor, a weather entity or a climate entity's attribute shows, in °C."""
        state = self.get(entity_id) if entity_id else None
        value = celsius(state, self.unit, attribute)
        if attribute == ATTR_CURRENT_TEMPERATURE:
            value = self.believed(entity_id, value)
        if value is None or not AIR.low < value < AIR.high:
            return None
        return value

    @property
    def celsius(self) -> float | None:
        """The room's temperature."""
        return self.temperature(self.settings.temperature_entity or self.settings.climate_entity)

    @property
    def celsius_while_shut(self) -> float | None:
        """The room's temperature, unless the window is open."""
        return None if self.window else self.celsius

    @property
    def outdoor_c(self) -> float | None:
        """The temperature outside."""
        if (own := self.temperature(self.settings.outdoor_entity)) is not None:
            return own
        return self.temperature(self.weather_entity)

    @property
    def window(self) -> State | None:
        """The window's state, if it is open."""
        state = self.state(self.settings.window_entity)
        is_open = float(state.state == STATE_ON) if state else None
        return state if self.believed(self.settings.window_entity, is_open) else None

    def setpoint_c(self, sign: int) -> float | None:
        """Return the thermostat's setpoint, or the end of its range that matters."""
        if (single := self.temperature(self.settings.climate_entity, ATTR_TEMPERATURE)) is not None:
            return single
        return self.temperature(self.settings.climate_entity, RANGE_ENDS[sign])

    def drawn_kw(self, sign: int, metered_kw: float | None) -> float | None:
        """Return the power, cooling being negative: as metered, else as the device reports, else as it was told."""
        settings = self.settings
        if (state := self.state(settings.climate_entity or settings.switch_entity)) is None:
            return None
        action = state.attributes.get(ATTR_HVAC_ACTION)
        sign = _MODES.get(state.state, sign)
        if action:
            sign = _ACTIONS.get(action, sign)
        if metered_kw is not None:
            runs = abs(metered_kw) > RUNS_FROM_SHARE * settings.power_kw
            return sign * abs(metered_kw) if runs else 0
        if state.state in (HVACMode.OFF, HVACMode.FAN_ONLY):
            return 0
        full_kw = sign * settings.power_kw
        if action:
            return full_kw if action in _ACTIONS else 0
        if not settings.climate_entity:
            return full_kw
        if (duty := self._duty(sign)) is None:
            return None
        return full_kw * duty

    def _duty(self, sign: int) -> float | None:
        """Guess the share of the time that a thermostat runs, from how far it is from its setpoint."""
        setpoint = self.setpoint_c(sign)
        reads = self.temperature(self.settings.climate_entity)
        if setpoint is None:
            return None
        if reads is None:
            reads = self.celsius
        if reads is None:
            return None
        lack_k = sign * (setpoint - reads)
        return min(max(DUTY_AT_SETPOINT + DUTY_PER_K * lack_k, 0), 1)
