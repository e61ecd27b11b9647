"""Runs the demo's simulated building under a clock that the test moves. Everything is set up through the forms."""

from itertools import pairwise

from homeassistant.data_entry_flow import FlowResultType, section
from homeassistant.util import dt as dt_util

from custom_components.hearthwatt.const import DOMAIN
from custom_components.hearthwatt.home import loaded_homes
from demo.building import CONNECTION, FLATS, flat
from demo.furnish import SAVE, TARIFF
from demo.house import async_add
from demo.house.building import Building, building_devices
from demo.house.entities import Price
from tests.house import Rig


class BuildingRig(Rig):
    """It also stands in for the demo's client."""

    async def build(self):
        self.hass.loop.set_debug(False)
        await self.hass.config.async_set_time_zone("Europe/Berlin")
        await self.hass.config.async_update(latitude=48.14, longitude=11.58, currency="EUR")
        self.freezer.move_to("2027-01-11T11:00:00+00:00")
        self.model = Building(dt_util.now(), chp_on=False)
        await async_add(self.hass, [*building_devices(self.model), Price(self.model, "Price", self._published)])
        self.hass.bus.async_listen(f"{DOMAIN}_shortfall", self._record)

    def begin_at(self, local):
        super().begin_at(local)
        for each in self.model.flats:
            each.now = self.model.now

    async def answer(self, manager, step, answers):
        """Fill in forms as the frontend does, and return the last result."""
        for before, answer in pairwise((None, *answers)):
            assert step["type"] in (FlowResultType.FORM, FlowResultType.MENU), step
            assert not step.get("errors") or answer is before, step  # The same answer again insists.
            fields = step["data_schema"].schema.items()
            sections = {str(key): {} for key, field in fields if isinstance(field, section)}
            step = await manager.async_configure(step["flow_id"], sections | answer)
        await self.settle()
        return step

    async def flow(self, *answers, reconfigure=None):
        manager = self.hass.config_entries.flow
        context = {"source": "reconfigure", "entry_id": reconfigure} if reconfigure else {"source": "user"}
        return await self.answer(manager, await manager.async_init(DOMAIN, context=context), answers)

    async def subflow(self, entry_id, kind, *answers):
        manager = self.hass.config_entries.subentries
        step = await manager.async_init((entry_id, kind), context={"source": "user"})
        return await self.answer(manager, step, answers)

    async def add_entry(self, *answers):
        self.entry = (await self.flow(*answers))["result"]
        return self.entry.entry_id

    async def add_subentry(self, entry_id, kind, *answers):
        step = await self.subflow(entry_id, kind, *answers)
        assert step["type"] is FlowResultType.CREATE_ENTRY, step

    async def add_flats(self):
        self.flats = [await self.add_entry(*flat(number)) for number in FLATS]

    async def add_building(self, **connection):
        return await self.add_entry(
            {"next_step_id": "building"}, {"homes": self.flats}, CONNECTION | connection, TARIFF, SAVE
        )

    async def ledger(self, **period):
        return await self.hass.services.async_call(DOMAIN, "get_ledger", period, blocking=True, return_response=True)

    def _replan_waits(self):
        return any(home.replan_waits for home in loaded_homes(self.hass))

    async def close(self):
        for home in loaded_homes(self.hass):
            await self.hass.config_entries.async_unload(home.config_entry.entry_id)
        await self.hass.async_block_till_done()

    def number(self, entity_id):
        return float(self.state(entity_id))

    def attributes(self, entity_id):
        return self.hass.states.get(entity_id).attributes
