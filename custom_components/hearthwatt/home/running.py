"""A home at work: its coordinator plans, and its controller carries the plan out."""

from typing import Any

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.core import HomeAssistant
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
