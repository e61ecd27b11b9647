"""A configuration folder that a release's demo wrote starts on this code, with everything in place."""

from contextlib import nullcontext
import json
from pathlib import Path
import shutil

import pytest

from demo.client import eventually
from demo.fhem.furnish import stand_in
from demo.fhem.house import RadioHouse
from demo.fhem.radiators import RadiatorHouse
from demo.instance import free_port, running, write_configuration

from .conftest import complaints
from .surface import surface

FOLDERS = sorted((Path(__file__).parents[1] / "stored").glob("*-demo/*"))
RADIO = {"home": RadioHouse, "heat-pump": RadiatorHouse}


def own_entries(storage):
    entries = json.loads((storage / "core.config_entries").read_text())["data"]["entries"]
    return [entry for entry in entries if entry["domain"] == "hearthwatt"]


def settings(storage):
    return [
        (entry["data"] | {"url": None}, {each["subentry_id"]: each["data"] for each in entry["subentries"]})
        for entry in own_entries(storage)
    ]


def became_configuration(old, new):
    """A device's own switches, numbers and times may move among its configuration entities."""
    is_setting = old["setting"] is not None
    return is_setting and (old["entity_category"], new["entity_category"]) == (None, "config")


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: f"{folder.parent.name}-{folder.name}")
async def test_what_a_release_wrote_starts_whole(tmp_path, folder):
    port, stored, storage = free_port(), folder / "storage", tmp_path / ".storage"
    old = json.loads((folder / "surface.json").read_text())
    write_configuration(
        tmp_path, port, {"building": folder.name == "building", "heat_pump": folder.name == "heat-pump"}
    )
    shutil.copytree(stored, storage, dirs_exist_ok=True)

    async with stand_in(RADIO[folder.name]) if folder.name in RADIO else nullcontext() as fhem:
        if fhem:
            (url,) = (entry["data"]["url"] for entry in own_entries(stored) if entry["data"]["kind"] == "fhem")
            entries = storage / "core.config_entries"
            entries.write_text(entries.read_text().replace(url, fhem.server.url))
        async with running(tmp_path, port) as client:

            async def all_plan():
                states = await client.states()
                statuses = [state["state"] for key, state in states.items() if key.endswith("_planner_status")]
                return statuses and set(statuses) <= {"ok", "shortfall"}

            await eventually(all_plan, "every home to plan")
            new = await surface(client)

    for entity_id, entity in old["entities"].items():
        found = new["entities"][entity_id]
        if entity_id.startswith("calendar.") and "message" not in found["attributes"]:
            entity["attributes"] = ["friendly_name"]  # The others describe its next event, and it may have none by now.
        if "pending_command" in entity["attributes"] and "pending_command" not in found["attributes"]:
            entity["attributes"].remove("pending_command")  # It is there only while a command waits.
        if became_configuration(entity, found):
            entity["entity_category"] = "config"
        assert found | {"attributes": sorted({*found["attributes"]} & {*entity["attributes"]})} == entity, entity_id
    for action, fields in old["actions"].items():
        assert set(fields) <= set(new["actions"][action])
    assert settings(storage) == settings(stored)
    assert not list(storage.glob("*.damaged.*"))
    assert complaints(tmp_path) == []
