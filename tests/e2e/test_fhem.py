import asyncio

from demo.client import eventually
from demo.fhem.furnish import add_bridge, stand_in
from demo.instance import free_port, running, write_configuration

from .conftest import complaints


async def test_the_bridge_in_a_real_home_assistant(tmp_path):
    port = free_port()
    write_configuration(tmp_path, port)
    async with stand_in() as (server, house):
        async with running(tmp_path, port) as client:
            entry_id = await add_bridge(client, server)
            await client.wait_for("switch.cooker", "off")
            await client.call("hearthwatt.turn_on_for", entity_id=["switch.cooker", "switch.light_1"], duration=600)
            await client.wait_for("switch.light_1", "on")
            assert (await client.wait_for("switch.cooker", "on"))["attributes"]["command_status"] == "confirmed"
            house.switches["cooker"].report()
            await client.wait_for("sensor.cooker_power", "4000.0")

            await client.call("climate.set_temperature", entity_id="climate.study_radiator", temperature=22.4)

            async def fhem_holds_it():
                return house.valve.device.internals.get("protState") == "CMDs_pending"

            await eventually(fhem_holds_it, "the setpoint to reach FHEM")
            waiting = (await client.states())["climate.study_radiator"]["attributes"]
            assert waiting["pending_command"].endswith(" 22.5")
            await server.stop()
            await asyncio.sleep(0.5)
            await server.start()
            await eventually(fhem_holds_it, "the setpoint to be sent again")
            house.valve.report()

            async def valve():
                attributes = (await client.states())["climate.study_radiator"]["attributes"]
                return attributes["command_status"] == "confirmed" and attributes

            shown = await eventually(valve, "the valve to acknowledge")
            assert (shown["temperature"], shown["current_temperature"]) == (22.5, 20.5)
            report = await client.http("GET", f"/api/diagnostics/config_entry/{entry_id}")
            assert len(report["data"]["devices"]) == 13

            switches = [f"switch.{name}" for name in house.switches]
            await client.call("switch.turn_off", entity_id=switches)
        # Most of those were still queued when Home Assistant was told to stop.
        assert sum(command.endswith(" off") for command in server.fhem.commands) == len(switches)
    assert not complaints(tmp_path)
