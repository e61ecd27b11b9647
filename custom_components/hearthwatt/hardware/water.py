"""Reads the temperature of water, and tells a tank's heater to heat or to rest."""

from dataclasses import dataclass, field, replace
import math
from typing import Any

from homeassistant.const import ATTR_TEMPERATURE, UnitOfTemperature
from homeassistant.core import HomeAssistant, split_entity_id
from homeassistant.util.unit_conversion import TemperatureConverter

from ..engine.rolling.windows import MINUTE
from . import commands
from .commands import Command
from .controls import RELEASE, Intents
from .doubt import Gauge, Physics, believed
from .readings import THERMOSTATS, celsius, is_on, reachable
from .steps import Perform, Restore, Set
from .values import AMOUNT, CELSIUS

HEAT, REST = "heat", "rest"
BY_SETPOINT: Intents = {
    HEAT: [Set("setpoint", CELSIUS)],
    REST: [Set("setpoint", CELSIUS)],
    RELEASE: [Restore("setpoint")],
}
# A probe near the inlet falls fast during a bath. 85 °C is what a common kind of probe shows when it has no reading.
WATER = Physics(
    low=0.5, high=110, rise=15, fall=25, per_minute=0.5, errors=(85,), least_shown=6, steps=6, patience=30 * MINUTE
)
LUKEWARM_C = 30  # Below this, water loses too little to tell.
LONGEST_STILL = 16 * 60 * MINUTE  # Warmer water has cooled by 2 K by then, or has been heated again.


@dataclass(frozen=True, kw_only=True)
class HeaterSettings:
    """A heater has a thermostat or a switch of its own, SG-Ready contacts, or the user's own actions."""

    heater_entity: str | None = None
    boost_entity: str | None = None  # SG-Ready contact 2.
    force_entity: str | None = None  # SG-Ready contact 1, which without the other blocks the heat pump.
    heat_actions: list[dict[str, Any]] = field(default_factory=list)
    rest_actions: list[dict[str, Any]] = field(default_factory=list)
    release_actions: list[dict[str, Any]] = field(default_factory=list)


def expect_cooling(probe: Gauge, celsius: float | None) -> None:
    """Doubt a probe that shows the same warm water for most of a day, whatever heats that."""
    probe.must_move(celsius is not None and celsius > LUKEWARM_C, LONGEST_STILL, "cooling")


def heater_intents(settings: HeaterSettings) -> Intents:
    """Return the steps for the user's own actions, if there are any."""
    actions = {intent: getattr(settings, f"{intent}_actions") for intent in (HEAT, REST, RELEASE)}
    return {
        key: [Perform(key, each, {"temperature_c": AMOUNT}, "temperature")] for key, each in actions.items() if each
    }


def is_thermostat(entity_id: str | None) -> bool:
    """Tell whether an entity takes a temperature."""
    return entity_id is not None and split_entity_id(entity_id)[0] in THERMOSTATS


def water_c(hass: HomeAssistant, entity_id: str | None) -> float | None:
    """Return the temperature that a sensor or a thermostat measures."""
    return believed(hass, entity_id, celsius(reachable(hass, entity_id), hass.config.units.temperature_unit))


def water_setpoint_c(hass: HomeAssistant, entity_id: str | None) -> float | None:
    """Return a thermostat's setpoint."""
    return celsius(reachable(hass, entity_id), hass.config.units.temperature_unit, ATTR_TEMPERATURE)


def set_water_c(hass: HomeAssistant, entity_id: str, wanted_c: float) -> Command:
    """Set a thermostat to the next value at or above a temperature that it takes."""
    attributes = state.attributes if (state := hass.states.get(entity_id)) else {}
    value = TemperatureConverter.convert(wanted_c, UnitOfTemperature.CELSIUS, hass.config.units.temperature_unit)
    step = attributes.get("target_temp_step") or 1
    value = math.ceil(value / step - 1e-6) * step
    value = round(min(max(value, attributes.get("min_temp") or 0), attributes.get("max_temp") or math.inf), 2)
    send = commands.call(hass, entity_id, "set_temperature", temperature=value)
    # A heater that works in whole °C shows a value up to a degree Fahrenheit from the one that it was given.
    tolerance = max(step / 2, hass.config.units.temperature_unit == UnitOfTemperature.FAHRENHEIT)
    return Command(target=entity_id, attribute=ATTR_TEMPERATURE, value=value, send=send, tolerance=tolerance)


def sg_ready(hass: HomeAssistant, settings: HeaterSettings, *, boost: bool, force: bool) -> list[Command]:
    """Set the contacts so that the first is never closed alone: not on the way, and not if either drops out."""
    first, second = settings.force_entity, settings.boost_entity
    force = boost and force and bool(is_on(hass, second))
    found = [commands.switch(hass, first, force)] if first else []
    return [*found, replace(commands.switch(hass, second, boost), waits=not boost)] if second else found
