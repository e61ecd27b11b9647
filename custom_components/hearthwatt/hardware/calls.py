"""What someone else's action asks of an entity, which a slow one shows only minutes later."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from homeassistant.const import ATTR_SERVICE_DATA, ATTR_TEMPERATURE, STATE_OFF, STATE_ON
from homeassistant.core import Event, State

from .readings import THERMOSTATS, as_number

SETPOINTS = (ATTR_TEMPERATURE, "target_temp_low", "target_temp_high")
ROUNDING = 0.25  # A device takes the nearest value that it has.


@dataclass(frozen=True, kw_only=True)
class Asked:
    """An entity's state before an action and once it has obeyed. `parts` are the attributes set, None for the state."""

    before: State
    after: State
    parts: tuple[str | None, ...]
    at: datetime

    @property
    def entity_id(self) -> str:
        """The entity that was asked."""
        return self.after.entity_id

    def is_shown_by(self, state: State) -> bool:
        """Tell whether a state shows all that was asked."""
        return all(_is_same(_part_of(state, part), _part_of(self.after, part)) for part in self.parts)


def entities_called(call: Event) -> list[str]:
    """Name the entities that an action is performed on."""
    named = call.data[ATTR_SERVICE_DATA].get("entity_id")
    if not named or call.data["service"] == "update_entity":
        return []
    listed = named if isinstance(named, list) else [named]
    return [each for each in listed if isinstance(each, str)]


def asked_by(call: Event, state: State) -> Asked | None:
    """Return what an action asks of an entity, if that is known and the entity takes it."""
    if call.data["domain"] != state.domain:  # One such as `homeassistant.turn_on` comes again in the entity's domain.
        return None
    values = _values(call.data["service"], call.data[ATTR_SERVICE_DATA], state)
    if not values or None in values.values():
        return None
    attributes = state.attributes | {part: value for part, value in values.items() if part}
    after = State(state.entity_id, str(values.get(None, state.state)), attributes, context=call.context)
    return Asked(before=state, after=after, parts=tuple(values), at=call.time_fired)


def _values(service: str, data: Mapping[str, Any], state: State) -> dict[str | None, object]:
    """Return the value for each part that an action sets. One that the entity refuses is None."""
    if state.domain in THERMOSTATS:
        return dict(_thermostat_values(service, data, state))
    if service == "set_value":
        return {None: _in_range(data.get("value"), state, "min", "max")}
    if service == "select_option":
        return {None: _offered(data.get("option"), state, "options")}
    toggled = STATE_ON if state.state == STATE_OFF else STATE_OFF
    return {None: {"turn_on": STATE_ON, "turn_off": STATE_OFF, "toggle": toggled}.get(service)}


def _thermostat_values(service: str, data: Mapping[str, Any], state: State) -> Iterator[tuple[str | None, object]]:
    if service == "turn_off":
        yield None, _offered(STATE_OFF, state, "hvac_modes")
    if "hvac_mode" in data:
        yield None, _offered(data["hvac_mode"], state, "hvac_modes")
    for setpoint in SETPOINTS:
        if setpoint in data:
            yield setpoint, _in_range(data[setpoint], state, "min_temp", "max_temp")


def _offered(value: object, state: State, attribute: str) -> object:
    return value if value in state.attributes.get(attribute, ()) else None


def _in_range(value: object, state: State, lowest: str, highest: str) -> float | None:
    if (number := as_number(value)) is None:
        return None
    is_taken = state.attributes.get(lowest, number) <= number <= state.attributes.get(highest, number)
    return number if is_taken else None


def _part_of(state: State, part: str | None) -> object:
    return state.attributes.get(part) if part else state.state


def _is_same(one: object, other: object) -> bool:
    number = as_number(one)
    other_number = as_number(other)
    if number is None or other_number is None:
        return one == other
    return abs(number - other_number) <= ROUNDING
