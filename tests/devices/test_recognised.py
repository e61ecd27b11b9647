"""Devices with a profile, in a running home."""

from dataclasses import replace
from datetime import timedelta

from homeassistant.core import Context
from homeassistant.util import dt as dt_util
import pytest

from custom_components.hearthwatt.devices.car.current import Wanted
from custom_components.hearthwatt.engine.rolling.modes import Mode
from custom_components.hearthwatt.flows.offers import device_offers
from custom_components.hearthwatt.hardware.pace import Pace
from custom_components.hearthwatt.hardware.profiles import PROFILES
from tests.hardware.stand_in import OWN, StandIn
from tests.house import BATTERY, CAR, cheap, without

SIZES = {"capacity_kwh": 10, "charge_kw": 5, "discharge_kw": 5}


async def recognised(house, key, home=None, **more):
    """Start a home with one device, called "it", as the set-up would store it."""
    device = await StandIn(house.hass, PROFILES[key]).build()
    [offer] = device_offers(house.hass)
    settings = (SIZES if offer.kind == "battery" else {}) | offer.settings(house.hass)
    if states := settings.get("plugged_states"):
        device.parts["plugged"].show(states[0])
    await house.start(home, it={"subentry_type": offer.kind, **settings, "control": True, **more})
    return device


async def override(house, mode, **more):
    await house.call("hearthwatt.override", "switch.it_control", mode=mode, **more)


def calls(device, name):
    return [value for target, value in device.told if target.endswith(name)]


async def test_the_owners_limit_comes_back_after_a_crash(house, hass_storage):
    device = await recognised(house, "huawei_solar")
    await override(house, "hold")
    assert device.shown()["discharge_limit"] == 0
    await house.crash(hass_storage)
    await house.call("switch.turn_off", "switch.it_control")
    assert device.shown()["discharge_limit"] == 4500
    assert house.home.devices["it"].memory.saved == {}


async def test_the_owners_limit_comes_back_when_the_device_is_changed_or_deleted(house):
    device = await recognised(house, "huawei_solar")
    await override(house, "hold")
    subentry = house.entry.subentries["it"]
    house.hass.config_entries.async_update_subentry(house.entry, subentry, data={**subentry.data, "min_percent": 7})
    await house.run(2)
    await override(house, "hold")
    assert device.shown()["discharge_limit"] == 0
    house.hass.config_entries.async_remove_subentry(house.entry, "it")
    await house.run(2)
    assert device.shown()["discharge_limit"] == 4500


async def test_a_limit_that_the_owner_changes_is_the_one_that_comes_back(house, hass_admin_user):
    device = await recognised(house, "huawei_solar", hold_minutes=15)
    await override(house, "hold")
    await override(house, "auto")
    limit = device.parts["discharge_limit"].id
    await house.call("number.set_value", limit, Context(user_id=hass_admin_user.id), value=3000)
    await house.run(30, step=15)
    assert device.shown()["discharge_limit"] == 3000
    await house.run(75, step=15)
    device.parts["discharge_limit"].show(2000)  # In the maker's app.
    await override(house, "hold")
    await house.unload()
    assert device.shown()["discharge_limit"] == 2000


async def test_a_command_that_expires_is_renewed(house):
    device = await recognised(house, "huawei_solar")
    device.parts["power"].show(5000)
    await override(house, "charge")
    for percent in range(62, 90, 12):
        await house.run(15, step=15)
        device.parts["level"].show(percent)
    assert [(each["power"], each["duration"]) for each in calls(device, ".forcible_charge")] == [(5000, 60)] * 2


async def test_a_left_over_mode_is_not_taken_for_the_owners(house):
    device = await recognised(house, "sessy", control=False)
    device.parts["mode"].show("api")
    await house.call("switch.turn_on", "switch.it_control")
    await house.unload()
    assert device.shown()["mode"] == "nom"


async def test_a_battery_is_planned_without_the_modes_that_it_lacks(house):
    house.price = cheap("12:00-14:00", low=0.01)
    await recognised(house, "goodwe", grid_discharging=True)
    [battery] = house.home.case.batteries
    assert (battery.grid_charging, battery.grid_discharging) == (False, False)
    assert set(house.home.devices["it"].plan.modes) <= {"self_use", "hold"}
    assert house.hass.states.get("switch.it_charge_from_the_grid") is None
    with pytest.raises(Exception, match="auto, self_use, hold"):
        await override(house, "charge")


@pytest.mark.parametrize(
    ("key", "role", "value"), [("huawei_solar", "charge_limit", 1500), ("homewizard", "mode", "standby")]
)
async def test_a_part_of_the_sun_is_taken_by_a_limit_or_else_not_at_all(house, key, role, value):
    device = await recognised(house, key)
    house.home.devices["it"].plan._steered = lambda schedule, now: (Mode.SELF_USE, 1.5)
    await house.run(1)
    assert (device.shown()[role], calls(device, ".forcible_charge")) == (value, [])


FULL_POWER = without(BATTERY, "charge_power_entity", "discharge_power_entity")


async def test_a_battery_with_no_settable_power_stops_at_the_planned_level(house):
    house.begin_at("2027-01-11 23:00")
    house.model.battery_setpoint_w = 5000
    await house.start(it=FULL_POWER | {"reserve_percent": 65})
    await house.run(35)
    assert 65 <= float(house.state("sensor.inverter_battery_level")) <= 67
    assert [value for _, value in house.told("select.inverter_mode")] == ["Forced charge", "Standby"]


@pytest.mark.parametrize(("limit_kw", "planned"), [(4, False), (8, True)])
async def test_full_power_is_planned_only_where_it_fits_the_import_limit(house, limit_kw, planned):
    await house.start({"import_limit_kw": limit_kw}, it=FULL_POWER)
    assert house.home.case.batteries[0].grid_charging is planned


async def test_a_charger_is_changed_no_more_often_than_it_may_be(house):
    device = await recognised(house, "zaptec", energy_kwh=40)
    car = house.home.devices["it"]
    device.told.clear()
    for minute in range(32):
        car.plan.wanted = lambda schedule, now, amps=7 + minute % 9: Wanted(amps * 0.69)
        await house.run(1)
    assert len(device.told) == 2
    del car.plan.wanted
    await override(house, "off")
    assert device.shown()["current"] == 0


async def test_a_device_is_handed_back_before_its_calls_run_out_and_a_restart_brings_no_more(house, monkeypatch):
    monkeypatch.setitem(PROFILES, "sessy", replace(PROFILES["sessy"], pace=Pace(calls_a_day=10)))
    device = await recognised(house, "sessy")
    for mode in ("hold", "self_use") * 6:
        await override(house, mode)
    assert (len(device.told), device.shown()["mode"]) == (10, OWN)
    await house.restart()
    assert "calls for the day" in house.state("sensor.it_reason")
    await house.run(24 * 60 + 60, step=60)
    assert device.shown()["mode"] != OWN


async def test_a_slow_cloud_is_not_told_again_while_its_answer_is_on_the_way(house):
    device = await recognised(house, "tessie_powerwall")
    device.parts["mode"].take = lambda value: device.told.append(("mode", value))
    await override(house, "hold")
    await house.run(5)
    assert calls(device, "mode").count("backup") == 1
    await house.run(2)
    assert calls(device, "mode").count("backup") == 2


async def test_a_car_is_left_alone_at_another_charger(house):
    device = await recognised(house, "teslemetry_car", control=False)
    device.parts["present"].show("not_home")
    await house.call("switch.turn_on", "switch.it_control")
    assert (house.state("sensor.it_reason"), device.told) == ("Not plugged in", [])
    device.parts["present"].show("home")
    await house.run(1)
    await override(house, "on")
    assert device.shown()["switch"]


async def test_an_appliance_is_followed_by_its_own_state_and_duration(house):
    house.price = cheap("13:00-15:00")
    device = await recognised(house, "miele_dishwasher")
    state = device.parts["state"]
    device.parts["duration"].show(60)
    device.parts["request"].show(True)
    await house.settle()
    [(start, end)] = house.home.devices["it"].spans
    assert end - start == timedelta(hours=1)
    await house.run(int((start - dt_util.utcnow()).total_seconds() // 60) + 1, step=15)
    await house.run(6)
    assert (device.told, house.fired("run_started")) == ([("start", "pressed")] * 2, [])
    state.show("in_use")
    device.parts["finish"].show((finish := dt_util.utcnow() + timedelta(hours=2)).isoformat())
    await house.run(105, step=15)
    assert house.state("sensor.it_reason") == f"Runs until {dt_util.as_local(finish):%H:%M}"
    assert (len(house.fired("run_started")), house.fired("run_finished")) == (1, [])
    state.show("program_ended")
    await house.settle()
    assert ([each["completed"] for each in house.fired("run_finished")], len(device.told)) == ([True], 2)


def acting(action, entity_id, **data):
    return {"action": action, "target": {"entity_id": entity_id}, "data": data}


async def test_a_charger_is_driven_by_the_owners_actions(house):
    switch = "switch.wallbox_charging"
    current = acting("number.set_value", "number.wallbox_current", value="{{ current }}")
    actions = {
        "charge_actions": [current, acting("switch.turn_on", switch)],
        "stop_actions": [acting("switch.turn_off", switch)],
    }
    house.price = cheap("13:00-17:00")
    await house.start(it=without(CAR, "switch_entity", "current_entity") | actions | {"max_amps": 13})
    assert house.state(switch) == "off"
    await house.run_to("17:30", step=15)
    assert (float(house.state("sensor.wallbox_car_level")), house.state(switch)) == (pytest.approx(80, abs=3), "off")
    await house.unload()
    assert (house.state(switch), float(house.state("number.wallbox_current"))) == ("on", 13)


async def test_a_tank_is_driven_by_the_owners_actions(house):
    heard = []
    house.hass.services.async_register("boiler", "set", lambda call: heard.append(dict(call.data)))
    house.hass.states.async_set("sensor.water", 30, {"unit_of_measurement": "°C"})
    actions = {
        f"{intent}_actions": [{"action": "boiler.set", "data": {intent: "{{ temperature_c }}"}}]
        for intent in ("heat", "rest", "release")
    }
    tank = {"subentry_type": "hot_water", "temperature_entity": "sensor.water", "hygiene_days": 0, "control": True}
    await house.start(it=tank | actions)
    await override(house, "off")
    await house.unload()
    assert heard == [{"heat": 60}, {"rest": 30}, {"release": 50}]


@pytest.mark.parametrize("key", [key for key, profile in PROFILES.items() if profile.kind == "car"])
async def test_each_charger_is_stopped_and_started_by_a_car(house, key):
    device = await recognised(house, key, control=False)
    if "plugged_states" not in device.profile.settings:
        device.parts["plugged"].show(True)
    await house.call("switch.turn_on", "switch.it_control")
    await override(house, "on")
    told = {}
    for mode in ("off", "on"):
        device.told.clear()
        await override(house, mode)
        told[mode] = list(device.told)
    assert told["off"]
    assert told["on"] not in ([], told["off"])
