"""A home at work: its coordinator plans, and its controller carries the plan out."""

from typing import Any

from homeassistant.auth.models import User
from homeassistant.auth.permissions.const import POLICY_READ
from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.core import HomeAssistant, ServiceCall
from homeassistant.exceptions import Unauthorized
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.entity import EntityDescription

from ..const import DOMAIN
from .controller import Controller
from .coordinator import HomeCoordinator

type HomeConfigEntry = ConfigEntry[Home]


class Home(HomeCoordinator):
    """An entry's runtime data."""

    def __init__(self, hass: HomeAssistant, entry: HomeConfigEntry) -> None:
        super().__init__(hass, entry)
        self.controller = Controller(self)

    def changed(self, *, replan: bool = False) -> None:
        """Also have the devices looked at, and the entities written."""
        super().changed(replan=replan)
        self.controller.step_soon()

    def more_entities(self) -> list[tuple[str, list[EntityDescription]]]:
        """Describe entities beyond those of any home, by the identifier of their device."""
        return []

    def more_diagnostics(self) -> dict[str, Any]:
        """Return diagnostics beyond those of any home."""
        return {}


def loaded_homes(hass: HomeAssistant) -> list[Home]:
    """List the homes that are set up."""
    entries = (entry for entry in hass.config_entries.async_entries(DOMAIN) if entry.state is ConfigEntryState.LOADED)
    return [entry.runtime_data for entry in entries if isinstance(entry.runtime_data, Home)]


def may_read(user: User | None, home: HomeCoordinator) -> bool:
    """Tell whether a user may read all of a home's entities, as its plan and its figures show as much."""
    entities = er.async_entries_for_config_entry(er.async_get(home.hass), home.config_entry.entry_id)
    return user is not None and all(user.permissions.check_entity(each.entity_id, POLICY_READ) for each in entities)


async def async_check_reader(call: ServiceCall, home: HomeCoordinator) -> None:
    """Refuse an action that would show a home to a user who may not read it."""
    if (user_id := call.context.user_id) and not may_read(await call.hass.auth.async_get_user(user_id), home):
        raise Unauthorized(context=call.context, config_entry_id=home.config_entry.entry_id, permission=POLICY_READ)
