"""The building's own coordinator. Its devices are the shared ones, and its grid meter is the connection's."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.entity import EntityDescription

from ..clock import track_minutes
from ..const import DOMAIN
from ..devices.base import AnyDevice
from ..engine.trading import dump_neighbourhood
from ..home import Home, HomeConfigEntry, loaded_homes
from ..inputs import PlannedDevices
from .bills import Bills
from .entities import building_entities, member_entities
from .joint import JointPlanner
from .ledger import Ledger
from .metering import Metering, grid_meters


class Building(Home):
    """It has an account in the ledger like any flat."""

    model = "Building"

    def __init__(self, hass: HomeAssistant, entry: HomeConfigEntry) -> None:
        super().__init__(hass, entry)
        self.joint, self.ledger = JointPlanner(self), Ledger(hass, entry)
        self.metering = Metering(self.joint, self.ledger)
        self.bills = Bills(hass, entry, self.ledger)

    async def async_setup(self) -> None:
        """Also open the ledger, give each flat a device for its trade, and begin to plan together."""
        await super().async_setup()
        await self.ledger.async_load()
        await self.bills.async_load()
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
            for flat in self.joint.flats
        }
        for device in dr.async_entries_for_config_entry(registry, entry.entry_id):
            if device.model == "Trading" and device.id not in wanted:
                registry.async_remove_device(device.id)
        self.joint.start(self.metering.read)
        self.metering.start()
        entry.async_on_unload(track_minutes(self.hass, self._copy_bills))

    @callback
    def _copy_bills(self, _now: datetime) -> None:
        self.config_entry.async_create_task(self.hass, self.bills.async_copy(), "hearthwatt bills")

    def _owner(self, flat: ConfigEntry) -> str:
        return f"{self.config_entry.entry_id}_{flat.entry_id}"

    def more_entities(self) -> list[tuple[str, list[EntityDescription]]]:
        """Describe each account's trade, and the joint plan."""
        own = self.config_entry.entry_id
        flats = [
            (self._owner(flat), member_entities(self.joint, self.ledger, flat.entry_id)) for flat in self.joint.flats
        ]
        return [(own, [*building_entities(self.joint), *member_entities(self.joint, self.ledger, own)]), *flats]

    def more_diagnostics(self) -> dict[str, Any]:
        """Put all the homes in place of the building's own case and plan."""
        if (deal := self.joint.last) is None:
            return {}
        return {"case": dump_neighbourhood(deal.neighbourhood), "plan": deal.plan.as_dict()}

    def guarded_devices(self) -> list[AnyDevice]:
        """Let every flat's devices give way to the connection's limit."""
        return [device for home in self.joint.members() for device in home.devices.values()]

    def metered(self) -> PlannedDevices:
        """Keep the flats out of the building's own base load."""
        own, flats = (
            super().metered(),
            [each for flat in self.joint.flats for each in grid_meters(flat.data, live=True)],
        )
        return replace(own, signed_entities=[*own.signed_entities, *flats], dashboard_batteries=True)

    async def async_shutdown(self) -> None:
        """Also let the flats go, and settle the part of the quarter-hour that has gone by."""
        self.joint.stop()
        await super().async_shutdown()
        await self.metering.async_stop()
        await self.bills.async_copy()


def building_of(hass: HomeAssistant, entry_id: str) -> Building | None:
    """Return the loaded building that an entry is, or is a flat of."""
    buildings = (home for home in loaded_homes(hass) if isinstance(home, Building))
    return next((each for each in buildings if entry_id in each.joint.ids), None)
