"""The limits that an owner has set on a device that is found, where they are below what it can do."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import HomeAssistant

from ..hardware.profiles.finding import Found
from ..hardware.readings import number as shown_number, power_kw, state_of
from .fields import Fields, number


class Limit(NamedTuple):
    """The setting that a limit lowers, and the roles that may show it. Below `least`, the device is only paused."""

    setting: str
    roles: tuple[str, ...]
    unit: str
    least: float


LIMITS = {
    "limit_amps": Limit("max_amps", ("current", "limit"), "A", 6),
    "charge_limit_kw": Limit("charge_kw", ("charge_limit",), "kW", 0.05),
    "discharge_limit_kw": Limit("discharge_kw", ("discharge_limit",), "kW", 0.05),
}


def present_limits(hass: HomeAssistant, found: Found) -> dict[str, float]:
    """Return each limit that is below the figure that was read."""
    figures: Mapping[str, Any] = found.settings(hass)
    present = {}
    for key, limit in LIMITS.items():
        entities = [found.entities[role] for role in limit.roles if role in found.entities]
        if limit.unit == "A":  # A battery's figure may be read from a setpoint, but a charger's is a limit itself.
            entities += [each for each in found.figures.get(limit.setting, ()) if isinstance(each, str)]
        shown = [round(_read(hass, each, limit.unit) or 0, 2) for each in entities]
        if lower := [each for each in shown if limit.least <= each < figures.get(limit.setting, 0)]:
            present[key] = min(lower)
    return present


def _read(hass: HomeAssistant, entity_id: str, unit: str) -> float | None:
    if unit == "kW":
        return power_kw(hass, entity_id)
    state = state_of(hass, entity_id)
    is_in_unit = state is not None and state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) in (unit, None)
    return shown_number(hass, entity_id) if is_in_unit else None


def limit_fields(data: Mapping[str, Any]) -> Fields:
    """Return a field for each limit in some settings."""
    return {key: number(each.least, data[each.setting], each.unit) for key, each in LIMITS.items() if key in data}


def within_limits(data: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings with each limit in the place of its figure."""
    lowered = {limit.setting: data[key] for key, limit in LIMITS.items() if key in data}
    return {key: value for key, value in data.items() if key not in LIMITS} | lowered
