"""Names Hearthwatt and its reason in the Activity of each entity that a command changes."""

from collections.abc import Iterator
from contextlib import contextmanager

from homeassistant.const import (
    ATTR_DOMAIN,
    ATTR_ENTITY_ID,
    ATTR_NAME,
    ATTR_SERVICE_DATA,
    EVENT_CALL_SERVICE,
    EVENT_LOGBOOK_ENTRY,
)
from homeassistant.core import Context, Event, HomeAssistant, callback

from ..const import DOMAIN

NAME = "Hearthwatt"


@contextmanager
def explained(hass: HomeAssistant, context: Context, why: str | None) -> Iterator[None]:
    """Write `why` for every entity that is acted on in a context meanwhile, by the user's own actions too."""
    written: set[str] = set()

    @callback
    def write(call: Event) -> None:
        is_in_context = context.id in (call.context.id, call.context.parent_id)
        if not why or not is_in_context:
            return
        for entity_id in _entity_ids(call) - written:
            written.add(entity_id)
            # The frontend shows the entity's name in place of the entry's.
            entry = {ATTR_NAME: NAME, "message": f"{NAME}: {why}", ATTR_DOMAIN: DOMAIN, ATTR_ENTITY_ID: entity_id}
            hass.bus.async_fire(EVENT_LOGBOOK_ENTRY, entry, context=context)

    stop_listening = hass.bus.async_listen(EVENT_CALL_SERVICE, write)
    try:
        yield
    finally:
        stop_listening()


def _entity_ids(call: Event) -> set[str]:
    named = call.data[ATTR_SERVICE_DATA].get(ATTR_ENTITY_ID)
    if not named:
        return set()
    if isinstance(named, list):
        return set(named)
    return {named}
