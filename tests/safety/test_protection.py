"""What holds with no plan, and above the guard."""

from unittest.mock import patch

from homeassistant.const import EVENT_HOMEASSISTANT_STARTED
from homeassistant.core import Context, CoreState
import pytest

from tests.devices.room.kit import KNOWN, OTHER, SWITCHED, add_other, add_switch
from tests.house import BATTERY, CAR, ROOM, cheap
from tests.order.kit import die

from .kit import DEGREES, FREEZER, GRID, add_relays, rests

NO_PRICES = {"buy": {"source": {"type": "entity", "entity_id": "sensor.gone"}}}


@pytest.mark.parametrize("cause", ["guard", "override", "exception"])
async def test_a_freezer_never_rests_for_longer_than_allowed(house, cause):
    house.errors_expected = cause == "exception"
    await house.change(battery_mode="Standby")
    await house.start(GRID | {"import_limit_kw": 8}, freezer=FREEZER)
    await house.call("hearthwatt.override", "sensor.freezer_reason", mode="on", duration={"minutes": 5})
    if cause == "guard":
        await house.change(extra_kw=12)
        await house.run(2)
    elif cause == "override":
        await house.call("hearthwatt.override", "sensor.freezer_reason", mode="off", duration={"days": 1})
    freezer = house.home.devices["freezer"]
    with patch.object(freezer, "assets", side_effect=ValueError if cause == "exception" else freezer.assets):
        assert await rests(house, 3) in ((0,) if cause == "exception" else (105, 120))
        assert house.issues == (["device_error"] if cause == "exception" else [])


async def test_a_car_below_its_minimum_is_slowed_but_not_stopped(house):
    await house.change(car_kwh=2, battery_mode="Standby", pv_limit_w=0)
    await house.start(GRID | {"import_limit_kw": 14}, car=CAR)
    await house.change(extra_kw=14)
    await house.run(5)
    assert (house.model.wallbox_on, house.model.wallbox_amps) == (True, 6)


async def test_with_no_plan_a_car_charges_within_the_limit(house):
    house.errors_expected = True
    await house.change(battery_mode="Standby", pv_limit_w=0, heating=False)
    await house.start(GRID | NO_PRICES | {"import_limit_kw": 8}, car=CAR)
    await house.run(3)
    assert 7 < house.model.grid_kw <= 8


async def test_the_guard_takes_a_room_out_of_its_band_only_briefly(house):
    house.begin_at("2027-01-11 22:00")
    await house.change(room_c=19.9, battery_mode="Standby")
    await house.start(GRID | {"import_limit_kw": 5}, room=ROOM)
    await house.change(extra_kw=6)
    await house.run(2)
    await house.run(20, 5)
    assert [celsius for _, celsius in house.told(ROOM["climate_entity"])] == [18, 20]


async def test_the_guard_leaves_a_cold_room_alone(house):
    house.begin_at("2027-01-11 22:00")
    await house.change(room_c=18, battery_mode="Standby")
    await house.start(GRID | {"import_limit_kw": 5}, room=ROOM)
    await house.change(extra_kw=6)
    await house.run(3)
    assert house.state("sensor.room_reason") == "Heats only as much as comfort needs"
    assert house.model.setpoint_c == 20


async def test_a_battery_is_not_told_to_charge_at_no_power_when_an_override_is_ended(house):
    await house.start(battery=BATTERY)
    await house.call("hearthwatt.override", "sensor.battery_mode", mode="charge", duration={"hours": 1})
    await house.run(2)
    await house.call("hearthwatt.override", "sensor.battery_mode", mode="auto")
    assert house.model.battery_mode != "Forced charge"
    assert [watts for _, watts in house.told("number.inverter_power") if not watts] == []


async def test_with_no_plan_a_thermostat_follows_the_band(house):
    house.errors_expected = True
    await house.start(NO_PRICES, room=ROOM | {"preset": "away"})
    assert house.model.setpoint_c == 12
    await house.call("climate.set_preset_mode", "climate.room", preset_mode="comfort")
    assert (house.state("sensor.home_planner_status"), house.model.setpoint_c) == ("no_plan", 20)


async def test_a_room_turned_off_in_summer_guards_against_frost(house):
    other = await add_other(house, "off heat cool", current_temperature=26)
    await house.start(room=OTHER | {"mode": "heat_cool", "comfort_max_c": 25, "free_heat_c": 12})
    await house.call("climate.turn_off", "climate.room")
    assert other.calls == ["cool", 25, "heat", 7]


async def test_frost_ends_a_change_by_hand(house):
    await house.start(room=ROOM | {"hold_minutes": 1440})
    await house.run(5)
    await house.change(heating=False, room_c=8)
    await house.run(15, 15)
    assert not house.model.heating
    await house.change(room_c=7.2)
    assert house.model.heater_kw == 2


@pytest.mark.parametrize(("mode", "by_hand"), [("cool", "heat"), ("cool", "cool"), ("heat", "heat")])
async def test_a_room_that_is_off_leaves_its_unit_to_whoever_uses_it(house, hass_admin_user, mode, by_hand):
    other = await add_other(house, "cool heat off", min_temp=16)
    await house.start(room=OTHER | {"mode": mode, "hvac_mode": "off", "hold_minutes": 20})
    await house.run(5)
    await house.call("climate.set_hvac_mode", "climate.other", Context(hass_admin_user.id), hvac_mode=by_hand)
    await house.run(45, 15)
    await house.restart()
    assert other.hvac_mode == by_hand


async def test_what_a_valve_does_about_an_open_window_is_no_change_by_hand(house):
    house.hass.states.async_set("binary_sensor.window", "off")
    await house.start(room=ROOM | KNOWN | {"window_entity": "binary_sensor.window"})
    for window, valve_c in (("on", 7), ("off", 12)):
        house.hass.states.async_set("binary_sensor.window", window)
        await house.run(5)
        await house.change(setpoint_c=valve_c)
        await house.run(2)
    assert house.model.setpoint_c == 20


@pytest.mark.parametrize("dropout", ["force", "boost"])
async def test_sg_ready_never_rests_in_the_state_that_blocks(house, dropout):
    house.price = cheap("12:00-14:30")
    await add_relays(house, boost=False, force=False)
    house.hass.states.async_set("sensor.tank", 45, DEGREES)
    contacts = {"boost_entity": "switch.boost", "force_entity": "switch.force", "temperature_entity": "sensor.tank"}
    await house.start(tank=contacts | {"subentry_type": "hot_water", "control": True})
    await house.run(15, 5)
    assert (house.model.force, house.model.boost) == (True, True)
    await house.change(unavailable={f"switch.{dropout}"}, boost=dropout != "boost")  # The second opens as it fails.
    for _ in range(3):
        assert (house.model.force, house.model.boost) != (True, False)
        await house.run(15, 15)
    await house.change(unavailable=set())
    await house.unload()
    assert (house.model.force, house.model.boost) == (False, False)


@pytest.mark.parametrize("boots", [True, False])
async def test_a_freezers_rest_ends_soon_after_a_crash_as_the_clock_may_be_wrong(house, hass_storage, boots):
    await house.start(freezer=FREEZER)
    await house.call("hearthwatt.override", "sensor.freezer_reason", mode="off", duration={"hours": 2})
    await house.run(30, 5)
    await die(house, hass_storage)
    house.hass.set_state(CoreState.not_running if boots else CoreState.running)
    await house.load()
    house.hass.set_state(CoreState.running)
    house.hass.bus.async_fire(EVENT_HOMEASSISTANT_STARTED)
    await house.run(2)
    assert not house.model.pump_on
    await house.run(4)
    assert house.model.pump_on == boots
    await house.run(40, 5)
    assert not house.model.pump_on


async def test_a_switched_heater_starts_as_soon_as_frost_is_near(house):
    await add_switch(house)
    house.hass.states.async_set("sensor.thermometer", 7.7, DEGREES)
    await house.start(room=SWITCHED | {"hvac_mode": "off"})
    assert not house.model.heating
    house.hass.states.async_set("sensor.thermometer", 7.45, DEGREES)
    await house.settle()
    assert house.model.heating
