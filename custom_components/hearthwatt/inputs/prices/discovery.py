"""Finds the price integrations that a home already has."""

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, CONF_ENTITY_ID, CONF_TYPE
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import entity_registry as er

from ...const import DOMAIN
from ..errors import SourceError
from . import ENTITY, open_source
from .attributes import parse_attributes, price_keys
from .entity import EntitySource
from .units import parse_unit

# Parts of a unique id that mark an integration's main buying price, the best first, and those that rule an entity out.
_MAIN = ("all_in_current", "elec_markup", "total", "current_day_rates", "current", "es_spot")
_OTHER = ("export", "feed_in", "return", "gas", "controlled_load", "inj", "tomorrow")


def find_price_entities(hass: HomeAssistant) -> list[State]:
    """Return the most likely buying price of each integration's device, and every other entity with a price list."""
    registry = er.async_get(hass)
    best: dict[object, State] = {}
    ranked = []
    for state in hass.states.async_all(("event", "sensor")):
        entry = registry.async_get(state.entity_id)
        if (entry is None or entry.platform != DOMAIN) and _is_price(hass, state):
            key = (entry.unique_id if entry else state.entity_id).lower()
            rank = (any(part in key for part in _OTHER), [part not in key for part in _MAIN], state.entity_id)
            ranked.append((rank, (entry and (entry.device_id or entry.config_entry_id)) or state.entity_id, state))
    for _, owner, state in sorted(ranked, key=lambda item: item[0]):
        best.setdefault(owner, state)
    return list(best.values())


def _is_price(hass: HomeAssistant, state: State) -> bool:
    if state.domain == "sensor" and parse_unit(state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)) is None:
        return False
    source = open_source(hass, {CONF_TYPE: ENTITY, CONF_ENTITY_ID: state.entity_id})
    if isinstance(source, EntitySource) and not source.is_electricity:
        return False
    if type(source) is not EntitySource:
        return state.domain == "sensor" or bool(price_keys(state))
    try:
        return len(parse_attributes(state, must_agree=True).steps) > 0
    except SourceError:
        return False
