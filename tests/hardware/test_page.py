"""The page of supported hardware."""

import re

from custom_components.hearthwatt.hardware import steps, values
from custom_components.hearthwatt.hardware.profiles import PROFILES, profile
from custom_components.hearthwatt.hardware.profiles.finding import find_devices
from scripts.hardware_page import PAGE, page
from scripts.requirements import SIMULATED

from .stand_in import StandIn


def test_it_is_current():
    assert PAGE.read_text() == page(), "run: .venv/bin/python -m scripts.hardware_page"
    assert all(f"| {each.maker} " in page() for each in PROFILES.values())


def test_it_claims_a_simulator_only_where_there_is_one():
    assert {each.integration for each in PROFILES.values() if each.tested == "simulator"} == set(SIMULATED)


async def test_its_example_is_recognised(hass, monkeypatch):
    names = vars(steps) | vars(values) | vars(profile)
    exec(re.search(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL)[1], names)
    monkeypatch.setitem(PROFILES, "acme", names["CHARGER"])
    await StandIn(hass, names["CHARGER"]).build()
    [found] = find_devices(hass)
    assert found.settings(hass)["max_amps"] == 16
