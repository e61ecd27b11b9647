from zipfile import ZipFile

from demo.client import eventually
from demo.furnish import DEVICES, HOME
from demo.instance import free_port, running, write_configuration
from scripts.hacs_zip import pack

from .conftest import complaints


async def test_the_zip_plans_and_drives_a_switch(tmp_path):
    """.venv-ha holds Home Assistant and the manifest's requirements, and nothing of this checkout."""
    port, folder = free_port(), tmp_path / "config"
    write_configuration(folder, port)
    pack(tmp_path / "release.zip")
    (folder / "custom_components/hearthwatt").unlink()
    with ZipFile(tmp_path / "release.zip") as archive:
        archive.extractall(folder / "custom_components/hearthwatt")

    async with running(folder, port) as client:
        await client.wait_for("sensor.electricity_price")
        await client.add_subentry(await client.add_entry(*HOME), *DEVICES[0])
        await client.wait_for("switch.dishwasher_control", "off")
        await client.call("switch.turn_on", entity_id="switch.dishwasher_control")
        await client.call("button.press", entity_id="button.dishwasher_run_now")
        await client.wait_for("switch.dishwasher_plug", "on")
        await client.wait_for("calendar.home_planned_runs", "on")

        async def blueprints():
            listed = await client.websocket("blueprint/list", domain="automation")
            owners = [name.split("/")[0] for name, blueprint in listed.items() if "error" not in blueprint]
            return owners.count("hearthwatt") == 4 and "homeassistant" in owners

        await eventually(blueprints, "our four blueprints beside Home Assistant's own")
        icon, headers = "/api/brands/integration/hearthwatt/icon.png", {"Authorization": f"Bearer {client.token}"}
        async with client.session.get(client.url + icon, headers=headers) as response:
            assert await response.read() == (folder / "custom_components/hearthwatt/brand/icon.png").read_bytes()
    assert complaints(folder) == []
