"""Reads entities in Hearthwatt's units."""

from datetime import datetime
import math

from homeassistant.const import STATE_OFF, STATE_ON, STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import HomeAssistant, State

from ..inputs.values import power_kw


def live(state: State | None) -> State | None:
    """Return the state if it has a value."""
    return None if state is None or state.state in (STATE_UNAVAILABLE, STATE_UNKNOWN) else state


def state_of(hass: HomeAssistant, entity_id: str | None) -> State | None:
    """Return an entity's state, if there is an entity and it has a value."""
    return live(hass.states.get(entity_id)) if entity_id else None


def is_on(hass: HomeAssistant, entity_id: str | None) -> bool | None:
    """Tell whether an entity is on, if that is known."""
    state = state_of(hass, entity_id)
    return None if state is None else state.state != STATE_OFF


def on_or_off(on: bool | None) -> str | None:
    """Name a switch's state, if it is known."""
    return None if on is None else STATE_ON if on else STATE_OFF


def as_number(value: object) -> float | None:
    """Return a finite number, or None."""
    try:
        result = float(str(value))
    except ValueError:
        return None
    return result if math.isfinite(result) else None


def number(hass: HomeAssistant, entity_id: str | None) -> float | None:
    """Return an entity's value as it stands."""
    state = state_of(hass, entity_id)
    return None if state is None else as_number(state.state)


class Meter:
    """Follows a power sensor: `kw` at the last reading, and what went by between the last two readings."""

    def __init__(self, hass: HomeAssistant, entity_id: str | None, *, inverted: bool = False) -> None:
        self._hass, self.entity_id, self.sign = hass, entity_id, -1 if inverted else 1
        self._read_at: datetime | None = None
        self.kw: float | None = None
        self.previous_kw: float | None = None
        self.minutes = 0.0

    @property
    def now_kw(self) -> float | None:
        """The sensor's value, without taking it as a reading."""
        kw = power_kw(self._hass, self.entity_id) if self.entity_id else None
        return None if kw is None else self.sign * kw

    @property
    def kwh(self) -> float:
        """The energy between the last two readings."""
        return (self.previous_kw or 0) * self.minutes / 60

    def read(self, now: datetime) -> None:
        """Take a reading."""
        self.minutes = max((now - (self._read_at or now)).total_seconds() / 60, 0)
        self._read_at, self.previous_kw = now, self.kw
        self.kw = self.now_kw
