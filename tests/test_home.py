"""What holds for every device: replanning, handing back, faults, renames and the store."""

import asyncio
import json
import threading
from unittest.mock import patch

from homeassistant.config_entries import ConfigEntryState, ConfigSubentry
from homeassistant.helpers import device_registry as dr, entity_registry as er
from homeassistant.helpers.json import json_bytes
import pytest
from pytest_homeassistant_custom_component.common import async_mock_service

from custom_components.hearthwatt.diagnostics import async_get_config_entry_diagnostics
from custom_components.hearthwatt.engine import parse_case, plan_case
from custom_components.hearthwatt.home.store import MemoryStore
from tests.house import BATTERY, CAR, DISHWASHER, PUMP, cheap, without

SOLVER = "custom_components.hearthwatt.home.coordinator.plan_case"
RELAY = "switch.pool_pump_relay"


@pytest.fixture
async def busy(house):
    """A home whose pump runs and whose battery charges."""
    house.price = cheap("12:00-15:00", low=0.01)
    await house.start(pump=PUMP | {"run_minutes": 180}, battery=BATTERY | {"charge_kw": 1})
    assert (house.model.pump_on, house.model.battery_mode) == (True, "Forced charge")
    return house


def handed_back(house):
    return (house.model.pump_on, house.model.battery_mode) == (False, "Self-consumption")


async def test_entities(house, snapshot):
    solar = {"subentry_type": "solar", "peak_kw": 6, "limit_entity": "number.pv_limit"}
    await house.start(dishwasher=DISHWASHER, pump=PUMP, battery=BATTERY, car=CAR, roof=solar)
    entries = er.async_entries_for_config_entry(er.async_get(house.hass), house.entry.entry_id)
    states = {entry.entity_id: house.hass.states.get(entry.entity_id) for entry in entries}
    shown = {name: state and sorted(map(str, state.attributes)) for name, state in states.items()}
    assert {name: " ".join(keys or ["(disabled)"]) for name, keys in shown.items()} == snapshot
    assert all(len(json_bytes(state.attributes)) < 4096 for state in states.values() if state)


async def test_a_new_device_puts_few_entities_in_front_and_an_old_one_keeps_all(house, all_entities):
    await house.start(pump=PUMP)
    all_entities.stop()
    er.async_get(house.hass).async_update_entity("sensor.pump_planned_power", entity_category=None)
    dishwasher = ConfigSubentry(data=DISHWASHER, subentry_type="appliance", title="Dishwasher", unique_id=None)
    house.hass.config_entries.async_add_subentry(house.entry, dishwasher)
    await house.settle()
    entries = er.async_entries_for_config_entry(er.async_get(house.hass), house.entry.entry_id)
    assert {each.entity_id for each in entries if each.disabled} == {
        f"sensor.dishwasher_{key}" for key in ("measured_cost", "measured_power", "planned_cost")
    }
    assert er.async_get(house.hass).async_get("sensor.pump_planned_power").entity_category is None
    new = (each for each in entries if each.config_subentry_id == dishwasher.subentry_id)
    assert {each.translation_key for each in new if not each.disabled and not each.entity_category} == {
        *("reason", "scheduled", "running", "powered", "next_start", "next_end", "measured_saving"),
        *("request_run", "run_now", "cancel_run"),
    }


async def test_it_replans_each_quarter_hour(house):
    await house.start()
    with patch(SOLVER, wraps=plan_case) as solver:
        await house.run(61)
    assert solver.call_count == 4
    assert house.state("sensor.home_planner_status") == "ok"
    assert house.state("sensor.home_current_price") == "0.4"


async def test_a_request_during_a_solve_gets_a_solve_of_its_own_and_solves_take_turns(house):
    await house.start(dishwasher=DISHWASHER | {"control": False})
    began, may_end, threads = threading.Event(), threading.Event(), []

    def slow(case, **options):
        threads.append(threading.current_thread())
        began.set()
        may_end.wait(30)
        return plan_case(case, **options)

    with patch(SOLVER, slow):
        house.home.replan()
        await house.hass.async_add_executor_job(began.wait, 30)
        await house.hass.services.async_call("button", "press", {"entity_id": "button.dishwasher_request_run"}, True)
        house.home.replan()
        assert len(threads) == 1
        may_end.set()
        await house.settle()
    assert len(threads) == 2
    assert threading.main_thread() not in threads
    assert (await house.plan())["devices"][0]["periods"]


async def test_a_stale_plan_hands_everything_back_until_there_is_a_new_one(busy):
    busy.errors_expected = True
    with patch(SOLVER, side_effect=MemoryError("full")):
        await busy.run(50, step=5)
        assert (busy.state("sensor.home_planner_status"), handed_back(busy)) == ("old_plan", False)
        await busy.run(15, step=5)
        assert (busy.state("sensor.home_planner_status"), handed_back(busy)) == ("no_plan", True)
        await busy.run(15, step=5)
        assert (busy.issues, busy.state("binary_sensor.pump_scheduled_now")) == (["no_plan"], "unknown")
    await busy.run(15, step=5)
    assert (busy.model.pump_on, busy.issues) == (True, [])


@pytest.mark.parametrize("how", ["unload", "shutdown", "control", "remove_devices", "remove_home"])
async def test_everything_is_handed_back(busy, how):
    if how == "unload":
        await busy.unload()
    elif how == "shutdown":
        await busy.hass.async_stop()
    elif how == "control":
        await busy.call("switch.turn_off", ["switch.pump_control", "switch.battery_control"])
    elif how == "remove_home":
        await busy.hass.config_entries.async_remove(busy.entry.entry_id)
    else:
        for key in ("pump", "battery"):
            busy.hass.config_entries.async_remove_subentry(busy.entry, key)
        await busy.settle()
    assert handed_back(busy)


async def test_what_a_crash_left_forced_is_handed_back_if_there_is_no_plan(busy, hass_storage):
    busy.errors_expected = True
    with patch(SOLVER, side_effect=MemoryError):
        await busy.crash(hass_storage)
    assert handed_back(busy)


async def test_changing_one_device_leaves_the_others_alone(busy):
    subentry, before = busy.entry.subentries["pump"], busy.told("select.inverter_mode")
    busy.hass.config_entries.async_update_subentry(busy.entry, subentry, data={**subentry.data, "priority": 3})
    await busy.settle()
    assert busy.home.devices["pump"].settings.priority == 3
    assert busy.told("select.inverter_mode") == before


async def test_a_device_that_hangs_holds_up_no_other(house):
    hanging = asyncio.Event()

    async def hang(call):
        await hanging.wait()

    house.hass.services.async_register("test", "hang", hang)
    actions = {f"{mode}_actions": [{"action": "test.hang"}] for mode in ("self_use", "hold", "charge", "discharge")}
    battery = without(BATTERY, "mode_entity") | actions | {"method": "actions", "control": False}
    house.price = cheap("12:00-14:00")
    await house.start(battery=battery, pump=PUMP | {"control": False})
    for key in ("battery", "pump"):
        house.home.devices[key].tune(control=True)
    for _ in range(100):
        await asyncio.sleep(0)
    assert house.model.pump_on
    hanging.set()


async def test_a_renamed_entity_is_followed(busy):
    er.async_get(busy.hass).async_update_entity(RELAY, new_entity_id="switch.garden")
    await busy.settle()
    assert busy.entry.subentries["pump"].data["switch_entity"] == "switch.garden"
    await busy.run(30, step=5)
    assert (busy.issues, busy.state("binary_sensor.pump_powered")) == ([], "on")


async def test_a_rename_reaches_into_the_users_actions(house):
    actions = [{"action": "switch.turn_on", "target": {"entity_id": [RELAY]}}]
    await house.start(dishwasher=without(DISHWASHER, "switch_entity") | {"start_actions": actions})
    er.async_get(house.hass).async_update_entity(RELAY, new_entity_id="switch.garden")
    await house.settle()
    assert house.entry.subentries["dishwasher"].data["start_actions"][0]["target"] == {"entity_id": ["switch.garden"]}


async def test_a_device_that_cannot_be_read_leaves_the_others_their_plan(busy):
    busy.errors_expected = True
    with patch.object(busy.home.devices["pump"], "assets", side_effect=ValueError):
        await busy.call("button.press", "button.home_replan")
    assert list((await busy.plan())["assets"]) == ["Battery"]


async def test_a_removed_entity_raises_an_issue_and_the_rest_is_planned(busy):
    er.async_get(busy.hass).async_remove(RELAY)
    await busy.settle()
    await busy.run(20, step=5)
    assert busy.issues == ["entity_removed"]
    assert list((await busy.plan())["assets"]) == ["Battery"]


async def test_a_damaged_record_is_set_aside_and_the_others_are_kept(busy, hass_storage):
    await busy.run(30, step=15)
    await busy.unload()
    key = f"hearthwatt.{busy.entry.entry_id}.devices"
    hass_storage[key]["data"]["devices"]["battery"]["log"] = "garbage"
    await busy.load()
    (aside,) = (name for name in hass_storage if name.startswith(f"{key}.damaged."))
    assert hass_storage[aside]["data"]["devices"]["battery"]["log"] == "garbage"
    assert busy.issues == ["store_damaged"]
    assert busy.home.devices["pump"].memory.book.runs[0].done_minutes == pytest.approx(30, abs=1)


@pytest.mark.parametrize("content", [[1, 2], {"devices": 7}, {"other": {}}])
async def test_a_store_of_another_shape_is_set_aside(busy, hass_storage, content):
    await busy.unload()
    key = f"hearthwatt.{busy.entry.entry_id}.devices"
    hass_storage[key]["data"] = content
    with patch("pathlib.Path.rename", autospec=True) as rename:
        await busy.load()
    assert [path.name[: len(key) + 9] for path in rename.call_args.args] == [key, f"{key}.damaged."]
    assert busy.issues == ["store_damaged"]


async def test_a_store_from_a_newer_version_is_left_alone(busy, hass_storage):
    busy.errors_expected = True
    await busy.unload()
    stored = hass_storage[f"hearthwatt.{busy.entry.entry_id}.devices"]
    stored["version"] = 2
    await busy.hass.config_entries.async_setup(busy.entry.entry_id)
    assert busy.entry.state is ConfigEntryState.SETUP_ERROR
    assert hass_storage[stored["key"]]["version"] == 2


async def test_what_is_remembered_opens_whole(house):
    await house.start(dishwasher=DISHWASHER, pump=PUMP, battery=BATTERY, car=CAR)
    await house.call("button.press", "button.dishwasher_run_now")
    await house.call("hearthwatt.override", "sensor.battery_mode", mode="hold")
    await house.run(20, step=5)
    home = house.home
    await house.unload()
    kinds = {key: device.memory_type for key, device in home.devices.items()}
    store = MemoryStore(house.hass, house.entry)
    await store.async_read()
    assert await store.async_load(kinds, {}, home.connection) == {
        key: device.memory for key, device in home.devices.items()
    }


async def test_diagnostics_hold_the_case_and_none_of_the_users_actions(house):
    async_mock_service(house.hass, "test", "start")
    actions = [{"action": "test.start", "data": {"pin": "s3cret"}}]
    await house.start(pump=PUMP, dishwasher=without(DISHWASHER, "switch_entity") | {"start_actions": actions})
    text = json_bytes(await async_get_config_entry_diagnostics(house.hass, house.entry))
    assert b"s3cret" not in text
    assert plan_case(parse_case(json.loads(text)["case"])).assets == (await house.plan())["assets"]


@pytest.mark.parametrize("title", ["Battery", "grid", "<b>{x}</b> · `1`", " "])
async def test_any_title_will_do(busy, title):
    busy.hass.config_entries.async_update_subentry(busy.entry, busy.entry.subentries["pump"], title=title)
    await busy.settle()
    assert [(each["name"], bool(each["periods"])) for each in (await busy.plan())["devices"]] == [
        (title, True),
        ("Battery", True),
    ]


async def test_each_subentry_is_a_device_of_the_home(busy):
    devices = {
        each.name: each for each in dr.async_entries_for_config_entry(dr.async_get(busy.hass), busy.entry.entry_id)
    }
    assert {name: each.via_device_id for name, each in devices.items()} == {
        "Home": None,
        "Pump": devices["Home"].id,
        "Battery": devices["Home"].id,
    }
