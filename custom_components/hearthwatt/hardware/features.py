"""Whether a device's variant can take some steps, by what the entity registry says of its entities."""

from collections.abc import Mapping

from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from .readings import THERMOSTATS
from .steps import MODE, Call, Set, Step, Steps, flat

TARGET_TEMPERATURE = 1  # The same feature of a climate entity and of a water heater.
# For a field of an action, the capability that lists what it takes.
CHOICES = {
    "option": "options",
    "operation_mode": "operation_list",
    "hvac_mode": "hvac_modes",
    "preset_mode": "preset_modes",
}


def can_take(hass: HomeAssistant, steps: Steps, entities: Mapping[str, str]) -> bool:
    """Tell whether no entity is known to lack a feature or an option that the steps need."""
    registry = er.async_get(hass)
    for step in flat(steps):
        if isinstance(step, Set | Call) and step.role in entities:
            entry = registry.async_get(entities[step.role])
            if entry and not (_has_feature(entry, step) and _has_choices(entry, step)):
                return False
    return True


def _has_feature(entry: er.RegistryEntry, step: Set | Call) -> bool:
    sets_target = isinstance(step, Set) and entry.domain in THERMOSTATS and not step.role.endswith(MODE)
    if not sets_target or not entry.supported_features:
        return True
    return bool(entry.supported_features & TARGET_TEMPERATURE)


def _has_choices(entry: er.RegistryEntry, step: Step) -> bool:
    for field, value in _fields(step).items():
        choices = (entry.capabilities or {}).get(CHOICES.get(field, ""))
        if isinstance(value, str) and choices is not None and value not in choices:
            return False
    return True


def _fields(step: Step) -> Mapping[str, object]:
    if isinstance(step, Set):
        return {"hvac_mode" if step.role.endswith(MODE) else "option": step.value}
    return step.data if isinstance(step, Call) else {}
