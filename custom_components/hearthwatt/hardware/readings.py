"""Reads entities in Hearthwatt's units. A reading that is doubted is missing."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
import math

from homeassistant.const import (
    ATTR_TEMPERATURE,
    ATTR_UNIT_OF_MEASUREMENT,
    STATE_OFF,
    STATE_ON,
    STATE_UNAVAILABLE,
    STATE_UNKNOWN,
    UnitOfEnergy,
    UnitOfPower,
    UnitOfTemperature,
    UnitOfVolume,
)
from homeassistant.core import HomeAssistant, State, split_entity_id
from homeassistant.helpers.sun import is_up
from homeassistant.util.hass_dict import HassKey
from homeassistant.util.unit_conversion import (
    BaseUnitConverter,
    EnergyConverter,
    PowerConverter,
    TemperatureConverter,
    VolumeConverter,
)

from ..const import DOMAIN
from ..engine.wiring.hybrid import panels_kw
from .doubt import believed, monitor
from .doubt.thresholds import POWER

THERMOSTATS = ("water_heater", "climate")
CURRENT = "current_temperature"
# What a register shows when its device has no value.
NO_VALUE = {"32767", "32768", "65535", "6553.5", "2147483647", "2147483648", "4294967295"}
LARGEST_NUMBER = 1e13
FAHRENHEIT_PER_K = 1.8
FREEZING_F = 32
_ASSUMED: HassKey[State] = HassKey(f"{DOMAIN}_assumed_state")


@contextmanager
def assuming(hass: HomeAssistant, state: State) -> Iterator[None]:
    """Read an entity as if it had a state that it is yet to show. Nothing may be awaited meanwhile."""
    hass.data[_ASSUMED] = state
    try:
        yield
    finally:
        del hass.data[_ASSUMED]


def live(state: State | None) -> State | None:
    """Return the state if it has a value."""
    if state is None or state.state in (STATE_UNAVAILABLE, STATE_UNKNOWN):
        return None
    return state


def shown(hass: HomeAssistant, entity_id: str) -> State | None:
    """Return an entity's state, even if it has no value."""
    assumed = hass.data.get(_ASSUMED)
    if assumed and assumed.entity_id == entity_id:
        return assumed
    return hass.states.get(entity_id)


def reachable(hass: HomeAssistant, entity_id: str | None) -> State | None:
    """Return the state of an entity that takes commands. A button, or a thermostat in no mode, is `unknown`."""
    state = shown(hass, entity_id) if entity_id else None
    if state is None or state.state == STATE_UNAVAILABLE:
        return None
    return state


def state_of(hass: HomeAssistant, entity_id: str | None) -> State | None:
    """Return an entity's state, if there is an entity and it has a value."""
    return live(shown(hass, entity_id)) if entity_id else None


def is_on(hass: HomeAssistant, entity_id: str | None) -> bool | None:
    """Tell whether an entity is on, if that is known."""
    state = state_of(hass, entity_id)
    return None if state is None else state.state != STATE_OFF


def on_or_off(on: bool | None) -> str | None:
    """Name a switch's state, if it is known."""
    if on is None:
        return None
    return STATE_ON if on else STATE_OFF


def as_number(value: object) -> float | None:
    """Return a finite number of a sane size, given as such or as text."""
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal | str):
        return None
    try:
        number = float(value)
    except ValueError, OverflowError:
        return None
    if not math.isfinite(number) or abs(number) >= LARGEST_NUMBER:
        return None
    return number


def number(hass: HomeAssistant, entity_id: str | None) -> float | None:
    """Return an entity's value as it stands."""
    state = state_of(hass, entity_id)
    value = as_number(state.state) if state else None
    return believed(hass, entity_id, value)


def power_kw(hass: HomeAssistant, entity_id: str | None) -> float | None:
    """Return a power sensor's reading in kW, or None for any other sensor and for no reading."""
    state = state_of(hass, entity_id)
    kw = _state_in(state, PowerConverter, UnitOfPower.KILO_WATT)
    if kw and _is_empty_register(state):
        believed(hass, entity_id, LARGEST_NUMBER)
        return None
    return believed(hass, entity_id, kw)


def _is_empty_register(state: State | None) -> bool:
    return state is not None and state.state.lstrip("-").removesuffix(".0") in NO_VALUE


def total_kwh(hass: HomeAssistant, entity_id: str) -> float | None:
    """Return an energy meter's total, or None for any other sensor and for no reading."""
    return _state_in(state_of(hass, entity_id), EnergyConverter, UnitOfEnergy.KILO_WATT_HOUR)


def total_m3(hass: HomeAssistant, entity_id: str) -> float | None:
    """Return a gas meter's total, or None for any other sensor and for no reading."""
    return _state_in(state_of(hass, entity_id), VolumeConverter, UnitOfVolume.CUBIC_METERS)


def celsius(state: State | None, system_unit: str, attribute: str = CURRENT) -> float | None:
    """Return what a sensor, a weather entity or a thermostat's attribute shows. Thermostats use the system's unit."""
    if state is None or state.state == STATE_UNAVAILABLE:
        return None
    domain = split_entity_id(state.entity_id)[0]  # A state from the recorder has no `domain`.
    if domain in THERMOSTATS:
        return _converted(state.attributes.get(attribute), system_unit, TemperatureConverter, UnitOfTemperature.CELSIUS)
    if domain == "weather":
        unit = state.attributes.get("temperature_unit")
        return _converted(state.attributes.get(ATTR_TEMPERATURE), unit, TemperatureConverter, UnitOfTemperature.CELSIUS)
    return _state_in(state, TemperatureConverter, UnitOfTemperature.CELSIUS)


def shows_fahrenheit(hass: HomeAssistant, entity_id: str) -> bool:
    """Tell whether a number or a thermostat is in °F."""
    if split_entity_id(entity_id)[0] in THERMOSTATS:
        return hass.config.units.temperature_unit == UnitOfTemperature.FAHRENHEIT
    state = hass.states.get(entity_id)
    return state is not None and state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) == UnitOfTemperature.FAHRENHEIT


def _state_in(state: State | None, by: type[BaseUnitConverter], to: str) -> float | None:
    if state is None:
        return None
    return _converted(state.state, state.attributes.get(ATTR_UNIT_OF_MEASUREMENT), by, to)


def _converted(text: object, unit: str | None, by: type[BaseUnitConverter], to: str) -> float | None:
    value = as_number(text)
    if value is None or unit not in by.VALID_UNITS:
        return None
    return by.convert(value, unit, to)


def live_panels_kw(hass: HomeAssistant, output_kw: float | None, batteries_kw: list[float | None]) -> float | None:
    """Return the panels' part of a hybrid inverter's output, if that can be told."""
    if output_kw is None or None in batteries_kw:
        return None
    return as_number(float(panels_kw(output_kw, sum(filter(None, batteries_kw)), not is_up(hass))))


class Meter:
    """Follows a power sensor: `kw` at the last reading, and what went by between the last two readings."""

    def __init__(
        self, hass: HomeAssistant, entity_id: str | None, *, inverted: bool = False, most_kw: float = 1e4
    ) -> None:
        self.monitor = monitor(hass, entity_id, replace(POWER, low=-most_kw, high=most_kw))
        self._hass = hass
        self.entity_id = entity_id
        self.sign = -1 if inverted else 1
        self._read_at: datetime | None = None
        self.kw: float | None = None
        self.previous_kw: float | None = None
        self.minutes = 0.0
        self.batteries: list[Meter] = []  # Those that a hybrid inverter's production sensor includes.

    @property
    def sensed_kw(self) -> float | None:
        """The sensor's own value."""
        kw = power_kw(self._hass, self.entity_id)
        return None if kw is None else self.sign * kw

    @property
    def now_kw(self) -> float | None:
        """The device's power, without taking it as a reading."""
        if not self.batteries:
            return self.sensed_kw
        return live_panels_kw(self._hass, self.sensed_kw, [each.now_kw for each in self.batteries])

    @property
    def shown_kw(self) -> float:
        """The last value that it has shown, even if that is doubted."""
        return self.sign * (self.monitor.shown or 0)

    @property
    def kwh(self) -> float:
        """The energy between the last two readings."""
        return (self.previous_kw or 0) * self.minutes / 60

    def read(self, now: datetime) -> None:
        """Take a reading."""
        if self._read_at:
            self.minutes = max((now - self._read_at).total_seconds() / 60, 0)
        self._read_at = now
        self.previous_kw = self.kw
        self.kw = self.now_kw
