"""A home that 0.2.0 was driving when it was killed goes on, and its devices are handed back as 0.2.0 did that.

Beside the entry and the stores, each file has the house of that moment: the `fixture`, its `prices`, the values of its
`model` and `flats`, the recognised `stand_ins`, and the `states` that all of these showed.
"""

from itertools import count
import json

import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.hearthwatt.hardware.profiles import PROFILES
from tests.building.conftest import block  # noqa: F401
from tests.devices.pump.conftest import central  # noqa: F401
from tests.hardware import stand_in
from tests.house import cheap
from tests.test_stored import STORED

RUN_EVENTS = "run_started", "run_finished"


@pytest.fixture(params=sorted((STORED / "0.2.0-driven").glob("*.json")), ids=lambda path: path.stem)
def stored(request):
    return json.loads(request.param.read_text())


@pytest.fixture
def rig(request, stored):
    return request.getfixturevalue(stored["fixture"])


async def restore_house(rig, stored, monkeypatch):
    rig.begin_at(stored["written_at"])
    prices = stored["prices"]
    rig.price = cheap(*prices["periods"], low=prices["low"], high=prices["high"])
    for flat, values in zip(getattr(rig.model, "flats", []), stored["flats"], strict=True):
        for key, value in values.items():
            setattr(flat, key, value)
    await rig.change(**stored["model"], unavailable=set(stored["unavailable"]))

    monkeypatch.setattr(stand_in, "_numbers", count())  # So that the entities get the same ids again.
    parts = []
    for profile, device in stored["stand_ins"].items():
        built = await stand_in.StandIn(rig.hass, PROFILES[profile]).build()
        for role, part in built.parts.items():
            part._attr_available = device["parts"][role]["available"]
            part.show(device["parts"][role]["held"])
            parts.append(part)
    return parts


async def start(rig, stored, hass_storage):
    hass_storage.update(stored["stores"])
    (entry,) = stored["config_entries"]
    rig.entry = MockConfigEntry(domain="hearthwatt", subentries_data=entry.pop("subentries"), **entry)
    rig.entry.add_to_hass(rig.hass)
    await rig.load()


def setting(rig, entity_id):
    state = rig.hass.states.get(entity_id)
    return state.attributes.get("temperature", state.state)


def thermostats_as_found(stored):
    """0.2.0 left a thermostat at its band's edge, where it is now left as that version found it."""
    found = {}
    for store in stored["stores"].values():
        for record in store["data"].get("devices", store["data"]).values():
            if isinstance(record, dict) and (found_c := record.get("memory", record).get("found_c")):
                found[record.get("driven_as", record)["data"]["climate_entity"]] = found_c
    return found


async def test_it_goes_on_and_is_handed_back(rig, stored, hass_storage, monkeypatch):
    parts = await restore_house(rig, stored, monkeypatch)
    shown = {entity_id: rig.state(entity_id) for entity_id in stored["states"]}
    assert shown == {entity_id: each["state"] for entity_id, each in stored["states"].items()}
    found_setpoints = thermostats_as_found(stored)
    await start(rig, stored, hass_storage)
    await rig.run(2)

    for part in parts:
        part._attr_available = True
        part.async_write_ha_state()
    await rig.change(unavailable=set())
    await rig.run(2)
    assert rig.issues == []

    await rig.hass.config_entries.async_remove(rig.entry.entry_id)
    await rig.run(3)
    expected = stored["handed_back"] | found_setpoints
    assert {entity_id: setting(rig, entity_id) for entity_id in expected} == expected
    assert (rig.issues, "hearthwatt.leftovers" in hass_storage) == ([], False)


async def test_a_car_that_was_charging_finishes_its_run_for_its_request(house, hass_storage, monkeypatch):
    stored = json.loads((STORED / "0.2.0-driven/killed-house.json").read_text())
    await restore_house(house, stored, monkeypatch)
    await start(house, stored, hass_storage)
    await house.run(2)
    assert (house.told("switch.wallbox_charging"), house.model.wallbox_kw > 0) == ([], True)
    await house.run_to("15:00", 30)
    started, finished = ([each for each in house.fired(kind) if each["name"] == "Car"] for kind in RUN_EVENTS)
    assert (started, [each["completed"] for each in finished]) == ([], [True])
    assert house.model.car_kwh >= 0.9 * 50 - 0.2
