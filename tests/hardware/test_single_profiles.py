"""What single devices need beyond what every profile does."""

from dataclasses import replace
from datetime import timedelta

from homeassistant.util import dt as dt_util
import pytest

from custom_components.hearthwatt.flows.offers import device_offers
from custom_components.hearthwatt.hardware.controls import Controls
from custom_components.hearthwatt.hardware.driver import Driver
from custom_components.hearthwatt.hardware.profiles import PROFILES
from custom_components.hearthwatt.hardware.profiles.finding import find_devices, harm

from .makes import MAKES
from .stand_in import StandIn
from .test_makes import Driven, offered


async def carry_out(controls, driver, intent, amount=0):
    """Send until everything holds, as some steps wait for others."""
    for _ in range(3):
        await driver.async_send(driver.due(controls.commands(intent, amount), dt_util.utcnow()))
    commands = controls.commands(intent, amount)
    assert not driver.due(commands, dt_util.utcnow())
    assert all(driver.confirmed(each) for each in commands if each.value is not None)  # With none, it only waits.


async def driven(hass, key):
    """Return a stand-in, and a function that carries an intent out and returns what the device was told."""
    device = await StandIn(hass, PROFILES[key]).build()
    [found] = find_devices(hass)
    controls, driver = Controls(hass, "", found.profile.intents, found.entities, {}), Driver(hass, "")

    async def ask(intent, amount=0):
        device.told.clear()
        await carry_out(controls, driver, intent, amount)
        return device.told

    return device, ask


async def test_a_full_tesla_is_not_started_again(hass):
    car, ask = await driven(hass, "teslemetry_car")
    await ask("charge", 8)
    car.parts["plugged"].show("complete")
    car.parts["switch"].show(False)
    assert not await ask("charge", 8)


async def test_an_ocpp_charger_is_limited_anew_in_each_transaction_and_never_by_its_stored_maximum(hass):
    charger, ask = await driven(hass, "ocpp")
    charger.parts["charger"].show("CP-1")
    charger.parts["transaction"].show(0)
    assert not await ask("stop")
    for transaction in (41, 42):
        charger.parts["transaction"].show(transaction)
        [(_, data)] = await ask("stop")
        profile = data["custom_profile"]
        assert (data["devid"], profile["transactionId"]) == ("CP-1", transaction)
        assert profile["chargingProfilePurpose"] == "TxProfile"
        assert profile["chargingSchedule"]["chargingSchedulePeriod"] == [{"startPeriod": 0, "limit": 0}]
    assert harm(hass, charger.parts["ceiling"].id) == "wears_flash"


async def test_a_sleeping_lg_machine_is_woken_and_then_started(hass):
    washer, ask = await driven(hass, "lg_thinq_washer")
    washer.parts["state"].show("sleep")
    assert await ask("start") == [("operation", "wake_up")]
    washer.parts["state"].show("initial")
    assert await ask("start") == [("operation", "start")]


async def test_a_samsung_washer_is_started_once(hass):
    washer, ask = await driven(hass, "smartthings_washer")
    assert await ask("start") == [("machine", "run")]
    washer.parts["machine"].show("stop")
    assert not await ask("start")


async def test_an_oven_is_not_offered_and_lends_nothing_to_a_dishwasher(hass):
    profile = PROFILES["home_connect_dishwasher"]
    dishwasher = await StandIn(hass, profile).build(without=["finish"])
    await StandIn(hass, replace(profile, mark=None), dishwasher.entry).build()
    await StandIn(hass, replace(profile, mark=None), dishwasher.entry).build(without=["request"])
    [found] = find_devices(hass)
    assert found.entities == {role: dishwasher.parts[role].id for role in ("request", "state")}


async def test_a_sonnen_battery_is_not_stopped_by_a_renewal(hass, freezer):
    _, ask = await driven(hass, "sonnenbatterie")
    told = []
    for kw in (1, 2, 2, 2):
        told += [(action, data["power"]) for action, data in await ask("charge", kw) if action != "mode"]
        freezer.tick(timedelta(minutes=10))
    assert told == [("sonnenbatterie.discharge_battery", "0")] + [
        ("sonnenbatterie.charge_battery", watts) for watts in ("1000", "2000", "2000")
    ]


@pytest.mark.parametrize("key", ["kostal_plenticore", "victron"])
async def test_a_hold_by_the_minimum_level_does_not_follow_a_dip(hass, key):
    battery, ask = await driven(hass, key)
    battery.parts["reserve"]._attr_native_step = 5
    battery.parts["reserve"].show(10)
    assert await ask("hold") == [("reserve", 50)]
    battery.parts["level"].show(49)
    assert not await ask("hold")


@pytest.mark.parametrize(
    ("name", "part", "own_mode"),
    [
        ("ohme.home_pro", "status", "finished"),
        ("tesla_car.tessie", "charge_state_charging_state", "no_power"),
        ("sonnen.writable", "select_operating_mode", "optimizing"),
    ],
)
async def test_a_device_that_goes_into_a_mode_of_its_own_is_not_blamed(house, name, part, own_mode):
    device, [found] = await offered(house.hass, MAKES[name])
    await house.start(it={"subentry_type": found.profile.kind, "control": True, **found.settings(house.hass)})
    mode = "hold" if found.profile.kind == "battery" else "on"
    await house.call("hearthwatt.override", "switch.it_control", mode=mode)
    await house.run(6, step=3)
    device.told.clear()
    device.hold({part: own_mode})
    await house.run(30, step=15)
    assert (device.told, house.issues, house.home.devices["it"].overrides.by_hand) == ([], [], None)


@pytest.mark.parametrize(
    ("name", "part", "waiting", "running"),
    [
        ("home_connect.dishwasher", "operation_state", "delayedstart", "run"),
        ("lg.washer", "current_state", "reserved", "running"),
    ],
)
async def test_a_machine_whose_own_timer_is_set_is_left_to_it(house, name, part, waiting, running):
    machine, _ = await offered(house.hass, MAKES[name])
    machine.hold({part: waiting})
    [offer] = device_offers(house.hass)
    await house.start(it={"subentry_type": "appliance", "control": True, **offer.settings(house.hass)})
    await house.call("button.press", "button.it_run_now")
    await house.run(45, step=15)
    assert "chosen on the device" in house.state("sensor.it_reason")
    machine.hold({part: running})
    await house.run(15, step=15)
    assert (machine.told, house.issues, len(house.fired("run_started"))) == ([], [], 1)


@pytest.mark.parametrize("name", ["goodwe.custom", "fronius.custom"])
async def test_a_forced_mode_ends_though_the_version_that_set_it_saved_none(hass, name):
    device, [found] = await offered(hass, MAKES[name])
    battery = Driven(device, found)
    await battery.ask("charge", 1)
    del battery.saved["mode"]
    await battery.hand_back()
    assert battery.does() == "self_use"
