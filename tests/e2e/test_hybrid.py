from demo.hybrid import add_hybrid, check_hybrid
from demo.instance import free_port, running, write_configuration

from .conftest import complaints


async def test_a_hybrid_inverter_and_three_phases_in_a_real_home_assistant(tmp_path):
    port = free_port()
    write_configuration(tmp_path, port, {"hybrid": True})
    async with running(tmp_path, port) as client:
        entry_id = await add_hybrid(client)
        await client.call("switch.turn_on", entity_id="switch.car_control")
        await check_hybrid(client, entry_id)
        assert float((await client.states())["number.wallbox_current"]["state"]) < 16
        case = (await client.http("GET", f"/api/diagnostics/config_entry/{entry_id}"))["data"]["case"]
        assert (case["generators"][0]["battery"], case["generators"][0]["inverter_kw"]) == ("Battery", 5)
        await client.call("switch.turn_on", entity_id="switch.power_cut_signal")
        await client.wait_for("switch.wallbox_charging", "off")
    assert complaints(tmp_path) == []
