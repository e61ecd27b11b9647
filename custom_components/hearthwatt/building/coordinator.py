"""The building's own coordinator. Its devices are the shared ones, and its grid meter is the connection's."""

from dataclasses import replace
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.entity import EntityDescription

from ..const import CONF_HOMES, DOMAIN
from ..coordinator import HomeConfigEntry, HomeCoordinator
from ..devices.base import AnyDevice
from ..engine.trading import dump_neighbourhood
from ..inputs import PlannedDevices
from .entities import building_entities, member_entities
from .joint import JointPlanner
from .ledger import Ledger
from .metering import Metering, grid_meters


class BuildingCoordinator(HomeCoordinator):
    """It has an account in the ledger like any flat."""

    model = "Building"

    def __init__(self, hass: HomeAssistant, entry: HomeConfigEntry) -> None:
        super().__init__(hass, entry)
        self.planner, self.ledger = JointPlanner(self), Ledger(hass, entry)
        self.metering = Metering(self)

    @property
    def flats(self) -> list[ConfigEntry]:
        """The entries of the homes that have joined, loaded or not."""
        return list(filter(None, map(self.hass.config_entries.async_get_entry, self.settings[CONF_HOMES])))

    async def async_setup(self) -> None:
        """Also open the ledger, give each flat a device for its trade, and begin to plan together."""
        await super().async_setup()
        await self.ledger.async_load()
        entry, registry = self.config_entry, dr.async_get(self.hass)
        wanted = {
            registry.async_get_or_create(
                config_entry_id=entry.entry_id,
                identifiers={(DOMAIN, self._owner(flat))},
                translation_key="trading",
                translation_placeholders={"home": flat.title},
                manufacturer="Hearthwatt",
                model="Trading",
                via_device_id=self.device_id,
            ).id
            for flat in self.flats
        }
        for device in dr.async_entries_for_config_entry(registry, entry.entry_id):
            if device.model == "Trading" and device.id not in wanted:
                registry.async_remove_device(device.id)
        self.planner.start()
        self.metering.start()

    def _owner(self, flat: ConfigEntry) -> str:
        return f"{self.config_entry.entry_id}_{flat.entry_id}"

    def more_entities(self) -> list[tuple[str, list[EntityDescription]]]:
        """Describe each account's trade, and the joint plan."""
        own = self.config_entry.entry_id
        flats = [(self._owner(flat), member_entities(self, flat.entry_id)) for flat in self.flats]
        return [(own, [*building_entities(self), *member_entities(self, own)]), *flats]

    def more_diagnostics(self) -> dict[str, Any]:
        """Put all the homes in place of the building's own case and plan."""
        if (deal := self.planner.last) is None:
            return {}
        return {"case": dump_neighbourhood(deal.neighbourhood), "plan": deal.plan.as_dict()}

    def guarded_devices(self) -> list[AnyDevice]:
        """Let every flat's devices give way to the connection's limit."""
        return [device for home in self.planner.members() for device in home.devices.values()]

    def _metered(self) -> PlannedDevices:
        """Keep the flats out of the building's own base load."""
        own, flats = super()._metered(), [each for flat in self.flats for each in grid_meters(flat.data, live=True)]
        return replace(own, signed_entities=[*own.signed_entities, *flats], dashboard_batteries=True)

    async def async_shutdown(self) -> None:
        """Also let the flats go, and settle the part of the quarter-hour that has gone by."""
        self.planner.stop()
        await super().async_shutdown()
        await self.metering.async_stop()
