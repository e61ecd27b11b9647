from demo.building import check_building, furnish_building
from demo.instance import free_port, running, write_configuration

from .conftest import complaints


async def test_a_building_in_a_real_home_assistant(tmp_path):
    port = free_port()
    write_configuration(tmp_path, port, {"building": True})
    async with running(tmp_path, port) as client:
        await check_building(client, await furnish_building(client))
    async with running(tmp_path, port) as client:
        ledger = await client.call("hearthwatt.get_ledger", response=True)
        assert [home["name"] for home in ledger["homes"]] == ["Building", "Flat 1", "Flat 2", "Flat 3"]
        assert sum(round(100 * home["balance"]) for home in ledger["homes"]) == 0
        await client.wait_for("sensor.flat_3_trading_planned_gain")
    assert complaints(tmp_path) == []
