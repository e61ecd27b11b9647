"""Reads the temperature of water, and tells a tank's heater to heat or to rest."""

from dataclasses import dataclass
import math

from homeassistant.const import ATTR_TEMPERATURE, UnitOfTemperature
from homeassistant.core import HomeAssistant, split_entity_id
from homeassistant.util.unit_conversion import TemperatureConverter

from . import commands
from .commands import Command
from .readings import THERMOSTATS, celsius, state_of


@dataclass(frozen=True, kw_only=True)
class HeaterSettings:
    """A heater has a thermostat or a switch of its own, or else SG-Ready contacts."""

    heater_entity: str | None = None
    boost_entity: str | None = None  # SG-Ready contact 2.
    force_entity: str | None = None  # SG-Ready contact 1, which without the other blocks the heat pump.


def is_thermostat(entity_id: str | None) -> bool:
    """Tell whether an entity takes a temperature."""
    return entity_id is not None and split_entity_id(entity_id)[0] in THERMOSTATS


def water_c(hass: HomeAssistant, entity_id: str | None, attribute: str = "current_temperature") -> float | None:
    """Return what a sensor or a thermostat shows, unless water cannot have it, as when a probe is broken."""
    value = celsius(state_of(hass, entity_id), hass.config.units.temperature_unit, attribute)
    return value if value is not None and 0 < value < 110 else None


def set_water_c(hass: HomeAssistant, entity_id: str, wanted_c: float) -> Command:
    """Set a thermostat to the next value at or above a temperature that it takes."""
    attributes = state.attributes if (state := hass.states.get(entity_id)) else {}
    value = TemperatureConverter.convert(wanted_c, UnitOfTemperature.CELSIUS, hass.config.units.temperature_unit)
    step = attributes.get("target_temp_step") or 1
    value = math.ceil(value / step - 1e-6) * step
    value = round(min(max(value, attributes.get("min_temp") or 0), attributes.get("max_temp") or math.inf), 2)
    send = commands.call(hass, entity_id, "set_temperature", temperature=value)
    return Command(target=entity_id, attribute=ATTR_TEMPERATURE, value=value, send=send, tolerance=step / 2)


def sg_ready(hass: HomeAssistant, settings: HeaterSettings, *, boost: bool, force: bool) -> list[Command]:
    """Set the contacts, in an order that never leaves the first closed alone."""
    contacts = [(settings.boost_entity, boost), (settings.force_entity, boost and force)]
    return [commands.switch(hass, entity_id, on) for entity_id, on in contacts[:: 1 if boost else -1] if entity_id]
