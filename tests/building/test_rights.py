"""A flat's meter is shown only to those who may read that flat."""

from homeassistant.core import Context
from homeassistant.helpers import entity_registry as er
import pytest

from custom_components.hearthwatt.const import DOMAIN


@pytest.fixture
async def tenant(block, hass_read_only_user):
    """A user who may read the building and the first flat."""
    await block.add_flats()
    entries = await block.add_building(), block.flats[0]
    registry = er.async_get(block.hass)
    entities = [each.entity_id for entry in entries for each in er.async_entries_for_config_entry(registry, entry)]
    hass_read_only_user.mock_policy({"entities": {"entity_ids": {each: {"read": True} for each in entities}}})
    return hass_read_only_user


async def test_live_power(block, subscribe, tenant, hass_admin_user):
    for user, flats in ((tenant, block.flats[:1]), (hass_admin_user, block.flats)):
        updates = await subscribe(user, config_entry_id=block.entry.entry_id, live=True)
        assert list((await updates())[-1]["live"]["flats"]) == flats


async def test_the_ledger(block, tenant, hass_admin_user):
    await block.run_to("12:15")
    for user, flats in ((tenant, block.flats[:1]), (hass_admin_user, block.flats)):
        context = Context(user.id)
        ledger = await block.hass.services.async_call(DOMAIN, "get_ledger", {}, True, context, return_response=True)
        shown = {home["config_entry_id"] for home in ledger["homes"] if home["grid_import_kwh"] is not None}
        assert shown == {block.entry.entry_id, *flats}


async def test_the_statement(block, viewer, tenant):
    await block.run_to("12:15")
    viewer.user, building = tenant, block.entry.entry_id

    async def names(entry_id):
        page = await viewer.ask("get_statement", entry_id)
        rows = await viewer.download(f"/api/hearthwatt/statement/{entry_id}")
        if page == "not_found":
            return rows
        assert page["whole"] is None
        assert [bill["name"] for bill in page["bills"]] == [row["name"] for row in rows]
        return [row["name"] for row in rows]

    assert [await names(each) for each in (building, *block.flats[:2])] == [["Flat 1", "Building"], ["Flat 1"], 401]
    own = er.async_entries_for_config_entry(er.async_get(block.hass), block.flats[0])
    tenant.mock_policy({"entities": {"entity_ids": {each.entity_id: {"read": True} for each in own}}})
    assert [await names(each) for each in (building, *block.flats[:2])] == [401, ["Flat 1"], 401]
