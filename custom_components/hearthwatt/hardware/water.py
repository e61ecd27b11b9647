"""Reads the temperature of water, and tells a tank's heater to heat or to rest."""

from dataclasses import dataclass, field, replace
import math
from typing import Any

from homeassistant.const import ATTR_TEMPERATURE, STATE_OFF, STATE_ON, UnitOfTemperature
from homeassistant.core import HomeAssistant, split_entity_id
from homeassistant.util.unit_conversion import TemperatureConverter

from .controls import RELEASE, Intents
from .doubt import believed
from .readings import THERMOSTATS, celsius, reachable, shown
from .steps import If, LeaveAlone, Perform, Restore, Set
from .values import AMOUNT, CELSIUS, Ask, Value

HEAT, REST = "heat", "rest"
DISINFECT = "disinfect"  # For a heater that is told more than HEAT for a hygiene run.
# A thermostat that its owner has turned off, as for a holiday, may drop a new target without a word.
_IF_OFF = LeaveAlone("setpoint", shows=(STATE_OFF, "Off", "OFF"))
BY_SETPOINT: Intents = {
    HEAT: [_IF_OFF, Set("setpoint", CELSIUS)],
    REST: [_IF_OFF, Set("setpoint", CELSIUS)],
    RELEASE: [_IF_OFF, Restore("setpoint")],
}


def by_setpoint(*own_modes: LeaveAlone) -> Intents:
    """Heat by a number, which can always be put back, but not in the modes that other entities show."""
    steps = [*own_modes, Set("setpoint", CELSIUS)]
    return {HEAT: steps, REST: steps, RELEASE: [Restore("setpoint")]}


# The first contact is never closed alone, which would block the heat pump: not on the way, and not if either drops out.
_UNFORCED = If("force", Set("force", False))
_SG_READY: Intents = {
    HEAT: [_UNFORCED, Set("boost", True)],
    DISINFECT: [
        If("boost", If("force", Set("force", True)), shows=STATE_ON),
        If("boost", _UNFORCED, unless=STATE_ON),
        Set("boost", True),
    ],
    REST: [_UNFORCED, Set("boost", False, waits=True)],
    RELEASE: [_UNFORCED, Set("boost", False, waits=True)],
}


@dataclass(frozen=True, kw_only=True)
class HeaterSettings:
    """A heater has a thermostat or a switch of its own, SG-Ready contacts, or the user's own actions."""

    heater_entity: str | None = None
    boost_entity: str | None = None  # SG-Ready contact 2.
    force_entity: str | None = None  # SG-Ready contact 1, which without the other blocks the heat pump.
    heat_actions: list[dict[str, Any]] = field(default_factory=list)
    rest_actions: list[dict[str, Any]] = field(default_factory=list)
    release_actions: list[dict[str, Any]] = field(default_factory=list)


def heater_intents(settings: HeaterSettings) -> Intents:
    """Return the steps for the user's own actions, a thermostat, a bare switch, or SG-Ready contacts."""
    if settings.heat_actions:
        actions = {intent: getattr(settings, f"{intent}_actions") for intent in (HEAT, REST, RELEASE)}
        variables = {"temperature_c": AMOUNT}
        return {key: [Perform(key, each, variables, "temperature")] for key, each in actions.items() if each}
    if is_thermostat(settings.heater_entity):
        setpoint = [replace(_IF_OFF, role="heater"), Set("heater", _WATER_SETPOINT)]
        return {HEAT: setpoint, REST: setpoint, RELEASE: [Restore("heater", _WATER_SETPOINT)]}
    if settings.heater_entity:
        return {HEAT: [Set("heater", True)], REST: [Set("heater", False)], RELEASE: [Set("heater", True)]}
    return _SG_READY


def is_thermostat(entity_id: str | None) -> bool:
    """Tell whether an entity takes a temperature."""
    return entity_id is not None and split_entity_id(entity_id)[0] in THERMOSTATS


def water_c(hass: HomeAssistant, entity_id: str | None) -> float | None:
    """Return the temperature that a sensor or a thermostat measures."""
    return believed(hass, entity_id, celsius(reachable(hass, entity_id), hass.config.units.temperature_unit))


def water_setpoint_c(hass: HomeAssistant, entity_id: str | None) -> float | None:
    """Return a thermostat's setpoint."""
    return celsius(reachable(hass, entity_id), hass.config.units.temperature_unit, ATTR_TEMPERATURE)


def _next_setpoint(ask: Ask, role: str) -> float:
    """Return the next value at or above the amount that a thermostat takes."""
    state = shown(ask.hass, ask.entities[role])
    step: float = (state and state.attributes.get("target_temp_step")) or 1
    value = TemperatureConverter.convert(ask.amount, UnitOfTemperature.CELSIUS, ask.hass.config.units.temperature_unit)
    return math.ceil(value / step - 1e-6) * step


_WATER_SETPOINT = Value(_next_setpoint, follows_amount=True)
