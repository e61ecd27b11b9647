"""Adding what is recognised, and filling a form in from a device that is not."""

from dataclasses import replace

from homeassistant.config_entries import FlowType
from homeassistant.core import Context
from homeassistant.exceptions import Unauthorized
from homeassistant.helpers import entity_registry as er
import pytest

from custom_components.hearthwatt.flows.offers import device_offers
from custom_components.hearthwatt.hardware.profiles import PROFILES
from custom_components.hearthwatt.hardware.profiles.profile import number, select, sensor
from demo.furnish import HOME
from tests.hardware.stand_in import StandIn

from .conftest import message
from .test_devices import answer, as_shown


def listed(form):
    field = form["data_schema"].schema["devices"]
    return {option["label"]: option["value"] for option in field.config["options"]}


async def go_on(house, form, **given):
    values = as_shown(form["data_schema"]) if form["data_schema"] else {}
    step = await house.hass.config_entries.subentries.async_configure(form["flow_id"], values | given)
    await house.settle()
    return step


def stored(house):
    return {each.title: (each.subentry_type, dict(each.data)) for each in house.entry.subentries.values()}


async def test_a_battery_a_charger_and_their_meters_are_added_with_little_typed(house):
    huawei = await StandIn(house.hass, PROFILES["huawei_solar"]).build()
    await StandIn(house.hass, PROFILES["easee"]).build()
    await house.start()
    form = await answer(house, "found")
    offers = listed(form)
    assert set(offers) == {"Huawei battery, 10 kWh", "Huawei grid meter", "Huawei solar panels", "Easee charger"}
    form = await go_on(house, form, everything=True)
    assert message(await go_on(house, form)) == "Solar panels, Peak power: Fill this in."
    answers = {"solar": {"peak_kw": 8, "tilt": 30, "azimuth": 90}, "car": {"level_entity": "sensor.wallbox_car_level"}}
    assert message(await go_on(house, form, **answers)) == "Car and charger, Capacity: Fill this in."
    answers["car"]["capacity_kwh"] = 58
    assert (await go_on(house, form, **answers))["reason"] == "added"

    devices = stored(house)
    assert {title: kind for title, (kind, _) in devices.items()} == {
        "Huawei battery": "battery",
        "Huawei solar panels": "solar",
        "Easee charger": "car",
    }
    assert {"capacity_kwh": 10, "charge_kw": 4.5, "discharge_kw": 4.5}.items() <= devices["Huawei battery"][1].items()
    assert house.entry.data["grid_power_entity"] == huawei.parts["grid"].id
    assert house.entry.data["grid_power_inverted"]
    assert (house.state("sensor.home_planner_status"), huawei.told) == ("ok", [])
    assert (await answer(house, "found"))["reason"] == "nothing_found"


@pytest.mark.parametrize("key", ["solax_modbus", "zaptec", "myenergi", "lg_thinq_washer", "miele_dishwasher"])
async def test_a_kind_lists_its_own_first_and_a_change_keeps_the_profile(house, key):
    profile = next(each for name, each in PROFILES.items() if name.startswith(key))
    await StandIn(house.hass, profile).build()
    await house.start()
    assert (await answer(house, profile.kind, {}))["step_id"] == "user"
    form = await answer(house, profile.kind)
    step = await go_on(house, form, devices=list(listed(form).values()))
    if step["type"] == "form":
        step = await go_on(house, step, **({"charge_kw": 4, "discharge_kw": 4} if profile.kind == "battery" else {}))
    assert step["type"] == "create_entry"
    [subentry_id], before = house.entry.subentries, step["data"]
    step = await answer(house, profile.kind, change=subentry_id)
    while step["type"] == "form":
        assert not step["errors"]
        step = await go_on(house, step)
    assert before.items() <= house.entry.subentries[subentry_id].data.items()
    assert house.home.devices[subentry_id].drivable


async def test_a_new_home_goes_on_to_what_is_found(house):
    await StandIn(house.hass, PROFILES["peblar"]).build()
    flows = house.hass.config_entries.flow
    step = await flows.async_init("hearthwatt", context={"source": "user"})
    for given in HOME:
        sections = as_shown(step["data_schema"]) if step["type"] == "form" else {}
        step = await flows.async_configure(step["flow_id"], sections | given)
        if step["type"] == "create_entry":
            break
    house.entry, (kind, flow_id) = step["result"], step["next_flow"]
    assert kind is FlowType.CONFIG_SUBENTRIES_FLOW
    assert list(listed(await house.hass.config_entries.subentries.async_configure(flow_id))) == ["Peblar charger"]


async def test_disabled_entities_are_enabled_once_the_owner_agrees(house, monkeypatch):
    device = await StandIn(house.hass, PROFILES["huawei_solar"]).build(disabled=["capacity_kwh"])
    capacity = device.parts["capacity_kwh"].id

    async def reload(entry_id):
        assert entry_id == device.entry.entry_id
        house.hass.states.async_set(capacity, 15000, {"unit_of_measurement": "Wh"})
        monkeypatch.undo()

    await house.start()
    form = await answer(house, "battery")
    assert capacity in form["description_placeholders"]["notes"]
    assert er.async_get(house.hass).async_get(capacity).disabled
    monkeypatch.setattr(house.hass.config_entries, "async_reload", reload)
    assert (await go_on(house, form, devices=[listed(form)["Huawei battery"]]))["data"]["capacity_kwh"] == 15
    assert not er.async_get(house.hass).async_get(capacity).disabled


async def test_the_action_and_the_list_say_what_is_missing(house, hass_read_only_user):
    without = ["charge_limit", "discharge_limit", "charge_kw", "discharge_kw"]
    device = await StandIn(house.hass, PROFILES["huawei_solar"]).build(without, disabled=["capacity_kwh"])
    await house.start()
    call = {"blocking": True, "return_response": True}
    assert await house.hass.services.async_call("hearthwatt", "find_devices", **call) == {
        "devices": [
            {
                "kind": "battery",
                "integration": "huawei_solar",
                "name": "Huawei battery",
                "entities": {role: device.parts[role].id for role in ("level", "power")},
                "needs": [
                    "option:Advanced: elevate permissions",
                    f"enable:{device.parts['capacity_kwh'].id}",
                    *("capacity_kwh", "charge_kw", "discharge_kw"),
                ],
            }
        ]
    }
    form = await answer(house, "battery")
    assert "Advanced: elevate permissions" in form["description_placeholders"]["notes"]
    assert not form["data_schema"].schema
    with pytest.raises(Unauthorized):
        await house.hass.services.async_call(
            "hearthwatt", "find_devices", context=Context(user_id=hass_read_only_user.id), **call
        )


async def test_two_alike_get_names_of_their_own(house):
    for _ in range(2):
        await StandIn(house.hass, PROFILES["marstek_modbus"]).build()
    await house.start()
    form = await answer(house, "battery")
    await go_on(house, form, devices=list(listed(form).values()))
    assert list(stored(house)) == ["Marstek battery", "Marstek battery 2"]


async def test_an_entity_that_must_not_be_driven_is_refused_with_the_reason(house):
    ocpp = await StandIn(house.hass, PROFILES["ocpp"]).build()
    await house.start()
    charger = {"name": "Van", "switch_entity": "switch.wallbox_charging", "current_entity": ocpp.parts["ceiling"].id}
    assert (await answer(house, "car", {}, charger))["errors"]["current_entity"] == "wears_flash"


async def test_an_unknown_device_fills_the_manual_forms_in(house):
    roles = {
        "level": sensor("a", device_class="battery"),
        "power": sensor("battery_power", device_class="power"),
        "reference": sensor("pv_power", device_class="power"),
        "mode": select("b"),
        "other": number("c"),
    }
    unknown = replace(PROFILES["sessy"], integration="unknown", roles=roles, intents={}, figures={})
    device = await StandIn(house.hass, unknown).build()
    await house.start()
    assert device_offers(house.hass) == []
    assert (await answer(house, "battery", {"name": "Cells"}))["errors"]["level_entity"] == "needed"
    form = await answer(house, "battery", {"device": device.device_id})
    shown = as_shown(form["data_schema"]) | form["data_schema"]({"more": {}})
    assert (shown["name"], shown["level_entity"]) == (f"Device {device.serial}", device.parts["level"].id)
    assert shown["power_entity"] == device.parts["power"].id
    form = await go_on(house, form)
    assert form["data_schema"]({"more": {}})["mode_entity"] == device.parts["mode"].id


STOP = [{"action": "switch.turn_off", "target": {"entity_id": "switch.wallbox_charging"}}]


@pytest.mark.parametrize(
    ("kind", "given", "error"),
    [
        ("car", {"actions": {"stop_actions": STOP}}, "actions_missing"),
        ("car", {"actions": {"stop_actions": STOP}, "switch_entity": "switch.wallbox_charging"}, "actions_or_entities"),
        ("hot_water", {"actions": {"heat_actions": STOP, "rest_actions": STOP}}, "actions_missing"),
    ],
)
async def test_own_actions_must_be_complete_and_alone(house, kind, given, error):
    await house.start()
    assert (await answer(house, kind, {"name": "It"} | given))["errors"]["base"] == error
