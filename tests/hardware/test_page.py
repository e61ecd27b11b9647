"""The page of supported hardware."""

from dataclasses import replace
import re

from custom_components.hearthwatt.hardware import steps, values
from custom_components.hearthwatt.hardware.pace import Pace
from custom_components.hearthwatt.hardware.profiles import PROFILES, profile
from custom_components.hearthwatt.hardware.profiles.finding import find_devices
from scripts.hardware_page import MADE, PAGE, page
from scripts.requirements import SIMULATED

from .stand_in import StandIn


def test_it_is_current():
    assert PAGE.read_text() == page(), "run: .venv/bin/python -m scripts.hardware_page"


def test_each_device_has_one_row():
    tables = MADE.search(PAGE.read_text())[0].split("\n## ")[:-1]  # The last has cars that are only read.
    rows = [row for table in tables for row in re.findall(r"^\| (.+?) \| \[", table, re.MULTILINE)]
    assert len(rows) == len({(each.kind, each.maker) for each in PROFILES.values()})


def test_a_row_says_which_of_its_integrations_a_fact_is_true_of(monkeypatch):
    local = replace(PROFILES["v2c"], maker="Acme", integration="near", note="Unlock it. Plug it in.")
    cloud = replace(local, integration="far", note="Unlock it.", pace=Pace(calls_a_day=9))
    monkeypatch.setitem(PROFILES, "near", local)
    monkeypatch.setitem(PROFILES, "far", cloud)
    [row] = re.findall(r"^\| Acme .*", page(), re.MULTILINE)
    notes = "Unlock it.<br>With `near`: Plug it in.<br>With `far`: At most 9 calls a day."
    assert row.endswith(f"| charge, stop | Source | {notes} |")


def test_it_claims_a_simulator_only_where_there_is_one():
    assert {each.integration for each in PROFILES.values() if each.tested == "simulator"} == set(SIMULATED)


async def test_its_example_is_recognised(hass, monkeypatch):
    names = vars(steps) | vars(values) | vars(profile)
    exec(re.search(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL)[1], names)
    monkeypatch.setitem(PROFILES, "acme", names["CHARGER"])
    await StandIn(hass, names["CHARGER"]).build()
    [found] = find_devices(hass)
    assert found.settings(hass)["max_amps"] == 16
