"""What single devices need beyond what every profile does."""

from dataclasses import replace
from datetime import timedelta

import pytest

from custom_components.hearthwatt.hardware.controls import RELEASE, Controls
from custom_components.hearthwatt.hardware.driver import Driver
from custom_components.hearthwatt.hardware.profiles import PROFILES
from custom_components.hearthwatt.hardware.profiles.finding import find_devices, harm

from .stand_in import StandIn
from .test_profiles import carry_out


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


@pytest.mark.parametrize("place", ["not_home", "Work", "unavailable"])
async def test_a_tesla_is_told_nothing_away_from_home(hass, place):
    car, ask = await driven(hass, "tesla_fleet_car")
    assert await ask("charge", 8) == [("current", 8), ("switch", True)]
    car.parts["present"].show(place)
    assert not await ask("stop")
    car.parts["switch"].show(False)
    assert not await ask("charge", 10)
    assert not await ask(RELEASE)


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


@pytest.mark.parametrize(
    ("key", "role", "stopped", "charging"),
    [
        ("myenergi_zappi", "mode", "Stopped", "Fast"),
        ("goecharger_api2", "mode", "1", "0"),
        ("evcc_loadpoint", "mode", "off", "now"),
        ("ohme", "mode", "paused", "smart_charge"),
        ("zaptec", "current", 0, 10_000),
    ],
)
async def test_a_charger_that_was_found_stopped_is_not_left_so(hass, key, role, stopped, charging):
    charger, ask = await driven(hass, key)
    charger.parts[role].show(stopped)
    await ask("stop")
    await ask(RELEASE)
    assert charger.shown()[role] == charging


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


@pytest.mark.parametrize(("own", "target"), [(0, 5), (12, 12)])
async def test_an_indevolt_battery_is_discharged_no_lower_than_it_allows(hass, own, target):
    battery, ask = await driven(hass, "indevolt")
    battery.parts["floor"].show(own)
    assert dict(await ask("discharge", 1))["indevolt.discharge"]["target_soc"] == target


async def test_a_foxess_inverter_with_numbered_batteries_is_one_device(hass):
    profile = PROFILES["foxess_modbus"]
    first, second = (replace(profile.roles["level"], uid=f"foxess_modbus_battery_soc_{n}") for n in (1, 2))
    inverter = await StandIn(hass, replace(profile, roles={**profile.roles, "level": first})).build()
    await inverter.add("level", second)
    [found] = find_devices(hass)
    assert found.entities == {role: inverter.parts[role].id for role in profile.roles}
