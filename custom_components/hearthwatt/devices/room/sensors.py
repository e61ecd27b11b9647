"""Reads a room from its entities' states, whether they are live or recorded."""

from collections.abc import Callable
from dataclasses import dataclass

from homeassistant.components.climate import ATTR_CURRENT_TEMPERATURE, ATTR_HVAC_ACTION, HVACAction, HVACMode
from homeassistant.const import ATTR_TEMPERATURE, STATE_ON
from homeassistant.core import State

from ...hardware.readings import celsius, live
from ...hardware.thermostat import RANGE_ENDS
from .settings import RoomSettings

PLAUSIBLE_C = (-60, 60)  # Broken probes read -127 or 85.
RUNS_FROM_SHARE = 0.05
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
        value = celsius(self.get(entity_id) if entity_id else None, self.unit, attribute)
        value = self.believed(entity_id, value) if attribute == ATTR_CURRENT_TEMPERATURE else value
        return value if value is not None and PLAUSIBLE_C[0] < value < PLAUSIBLE_C[1] else None

    @property
    def celsius(self) -> float | None:
        """The room's temperature."""
        return self.temperature(self.settings.temperature_entity or self.settings.climate_entity)

    @property
    def outdoor_c(self) -> float | None:
        """The temperature outside."""
        own = self.temperature(self.settings.outdoor_entity)
        return self.temperature(self.weather_entity) if own is None else own

    @property
    def window(self) -> State | None:
        """The window's state, if it is open."""
        state = self.state(self.settings.window_entity)
        is_open = float(state.state == STATE_ON) if state else None
        return state if self.believed(self.settings.window_entity, is_open) else None

    def setpoint_c(self, sign: int) -> float | None:
        """Return the thermostat's setpoint, or the end of its range that matters."""
        single = self.temperature(self.settings.climate_entity, ATTR_TEMPERATURE)
        return self.temperature(self.settings.climate_entity, RANGE_ENDS[sign]) if single is None else single

    def drawn_kw(self, sign: int, metered_kw: float | None) -> float | None:
        """Return the power, cooling being negative: as metered, else as the device reports, else as it was told."""
        settings = self.settings
        if (state := self.state(settings.climate_entity or settings.switch_entity)) is None:
            return None
        action = state.attributes.get(ATTR_HVAC_ACTION)
        sign = _ACTIONS.get(action or HVACAction.IDLE) or {"heat": 1, "cool": -1}.get(state.state, sign)
        if metered_kw is not None:
            return sign * abs(metered_kw) if abs(metered_kw) > RUNS_FROM_SHARE * settings.power_kw else 0
        if state.state in (HVACMode.OFF, HVACMode.FAN_ONLY):
            return 0
        if action or not settings.climate_entity:
            return sign * settings.power_kw * (not action or action in _ACTIONS)
        setpoint, reads = self.setpoint_c(sign), self.temperature(settings.climate_entity)
        if setpoint is None or (reads := self.celsius if reads is None else reads) is None:
            return None
        return sign * settings.power_kw * min(max(0.5 + 2 * sign * (setpoint - reads), 0), 1)
