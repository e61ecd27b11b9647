from demo.central import add_valves, check_central, furnish_central, pipe_heat
from demo.fhem.furnish import add_bridge, stand_in
from demo.fhem.radiators import RadiatorHouse, Surroundings
from demo.instance import free_port, running, write_configuration

from .conftest import complaints


async def test_a_heat_pump_and_its_valves_in_a_real_home_assistant(tmp_path):
    port = free_port()
    write_configuration(tmp_path, port, {"heat_pump": True})
    async with stand_in(RadiatorHouse) as fhem, running(tmp_path, port) as client:
        entry_id = await furnish_central(client)
        await add_bridge(client, fhem.server)
        await add_valves(client, entry_id)
        await check_central(client, entry_id)
        await pipe_heat(client, fhem.house)
        assert fhem.house.surroundings != Surroundings()
    assert complaints(tmp_path) == []
