import json
from pathlib import Path

from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import get_system_health_info

from custom_components import hearthwatt

from .house import DISHWASHER, PUMP

TEXTS = json.loads((Path(hearthwatt.__file__).parent / "translations/en.json").read_text())


async def test_it_counts_the_devices_and_labels_every_line(house):
    await house.start(dishwasher=DISHWASHER, pump=PUMP | {"control": False})
    assert await async_setup_component(house.hass, "system_health", {})
    await house.hass.async_block_till_done()
    info = await get_system_health_info(house.hass, "hearthwatt")
    assert info.items() >= {"homes": 1, "devices": 2, "controlled_devices": 1, "planner_status": "ok"}.items()
    assert info["solver"].startswith("HiGHS 1.")
    assert info.keys() == TEXTS["system_health"]["info"].keys()

    await house.unload()
    assert (await get_system_health_info(house.hass, "hearthwatt"))["homes"] == 0
