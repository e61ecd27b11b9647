"""What each release stored still opens, whole. The files in `stored` come from the demo, and are never rewritten."""

from copy import deepcopy
import json
from pathlib import Path
import shutil

from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import CoreState
from homeassistant.helpers.json import json_bytes
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.hearthwatt.building.ledger import Ledger

STORED = Path(__file__).with_name("stored")
SAVED_ON_UNLOAD = (".devices", ".inputs", ".savings")  # The others are written only when they change.


def only(new, old):
    """Leave out of new data the keys that the old did not have."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: only(value, old[key]) for key, value in new.items() if key in old}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return list(map(only, new, old, strict=True))
    return new


def take_what_has_moved(old, new):
    """Find the owner's values and the hand-back in their new places, and take them out of the old record."""
    for key, role in {"found_mode": "climate.mode", "found_c": "climate", "usual_limit": "limit"}.items():
        if (value := old.pop(key, None)) is not None:
            assert new["saved"][role] == str(value)
    if driven_as := old.pop("driven_as", None):
        assert new["hand_back"]["release"]["title"] == driven_as["title"]
    for override in filter(None, [old.get("hold"), *old.get("overrides", ())]):
        assert not override.pop("paused", False)


@pytest.mark.parametrize("path", sorted(STORED.glob("*.json")), ids=lambda path: path.stem)
async def test_it_opens_whole(house, hass, hass_storage, tmp_path, path):
    hass.config.config_dir = str(tmp_path)  # A building writes its ledger there.
    stored = json.loads(path.read_text())
    house.begin_at(stored["written_at"])
    await house.change(unavailable={"sensor.electricity_price"})  # So that no other prices are fetched.
    hass_storage.update(deepcopy(stored["stores"]))
    hass.set_state(CoreState.not_running)  # So that nothing is planned, and nothing changes.
    entries = [
        MockConfigEntry(domain="hearthwatt", subentries_data=each.pop("subentries"), **each)
        for each in stored["config_entries"]
        if each["data"]["kind"] != "fhem"  # A bridge loads only with its server.
    ]
    for entry in entries:
        entry.add_to_hass(hass)
    await hass.config_entries.async_setup(entries[0].entry_id)
    await hass.async_block_till_done()
    assert ({entry.state for entry in entries}, house.issues) == ({ConfigEntryState.LOADED}, [])

    hass_storage.clear()
    for entry in entries:
        entry.runtime_data.changed()
        await entry.runtime_data.store.async_save()
        await hass.config_entries.async_unload(entry.entry_id)
    for key, old in stored["stores"].items():
        if any(entry.entry_id in key for entry in entries) and key.endswith(SAVED_ON_UNLOAD):
            new = json.loads(json_bytes(hass_storage[key]["data"]))
            for subentry_id, record in old["data"]["devices"].items() if key.endswith(".devices") else ():
                take_what_has_moved(record, new["devices"][subentry_id])
            assert only(new, old["data"]) == old["data"], key


async def test_the_first_ledger_adds_up(hass, tmp_path):
    hass.config.config_dir, entry = str(tmp_path), MockConfigEntry()
    folder = tmp_path / ".storage" / f"hearthwatt.{entry.entry_id}.ledger"
    folder.mkdir(parents=True)
    shutil.copy(STORED / "0.1.0-ledger.jsonl", folder / "2026-12.jsonl")
    statement = await Ledger(hass, entry).async_statement()
    sold = {account.name: account.sold_kwh for account in statement.accounts.values()}
    assert (sold, statement.damaged) == ({"Building": 0.00858, "Flat 1": 0, "Flat 2": 0, "Flat 3": 0}, [])
