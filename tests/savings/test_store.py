"""The record's two files."""

from homeassistant.helpers.json import json_bytes
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.hearthwatt.savings.store import RecordStore


def record(step):
    quarters = {str(number): {"kwh": {"a": number}, "start": None} for number in range(step, step + 288)}
    quarters[str(step + 100)]["kwh"]["b"] = 1
    return {"quarters": quarters, "charges": [{"end": 1}] * (step // 20) + [{"end": step}]}


async def test_each_save_can_be_read_back_and_writes_little(hass, hass_storage):
    entry = MockConfigEntry()
    store, written = RecordStore(hass, entry), 0
    for step in range(48):
        before = dict(hass_storage)
        await store.async_save(record(step))
        written += sum(len(json_bytes(each)) for key, each in hass_storage.items() if each is not before.get(key))
        read = await RecordStore(hass, entry).async_read()
        assert (read["charges"], [*read["quarters"].items()]) == (
            record(step)["charges"],
            [*record(step)["quarters"].items()],
        )
    assert written < 48 * len(json_bytes(record(0))) / 5


async def test_damaged_changes_are_set_aside(hass, hass_storage):
    entry = MockConfigEntry()
    store = RecordStore(hass, entry)
    for step in (0, 1):
        await store.async_save(record(step))
    hass_storage[f"hearthwatt.{entry.entry_id}.savings_changes"]["data"]["gone"].append("/no/such")
    assert (await RecordStore(hass, entry).async_read())["quarters"] == record(0)["quarters"]
    assert any(".damaged." in key for key in hass_storage)
