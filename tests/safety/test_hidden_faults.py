"""Faults whose entities look healthy, and healthy houses that look faulty."""

from unittest.mock import Mock

import pytest

from demo.house.model import House
from tests.devices.room.kit import KNOWN, SWITCHED, add_switch, add_thermometer, temperatures
from tests.house import BATTERY, CAR, PUMP, ROOM, cheap, without

from .kit import BY_ACTIONS, DEGREES, FREEZER, GRID, LEVEL, MODE, POWER, WATTS, add_relays, reported, rests, stick, why

TANK = {"subentry_type": "hot_water", "temperature_entity": "sensor.water", "hygiene_days": 0, "control": True}


@pytest.mark.parametrize(("probe", "lowest_c"), [(None, 7), (-127, 9)])
async def test_a_switched_room_that_is_off_never_dips_into_frost(house, monkeypatch, probe, lowest_c):
    monkeypatch.setattr("demo.house.model.outdoor_c", lambda _: -10)
    await house.change(room_c=7.6)
    await add_switch(house)
    thermometer = await add_thermometer(house)
    await house.start(room=SWITCHED | KNOWN | {"hvac_mode": "off"})
    thermometer.fault = probe
    seen = await temperatures(house, 4)
    assert min(seen) >= 7
    assert seen[-1] >= lowest_c


@pytest.mark.parametrize(("entity_id", "value"), [(LEVEL, "-1"), (POWER, "-32768"), (POWER, "error")])
async def test_error_values(house, monkeypatch, entity_id, value):
    await house.start(battery=BATTERY)
    stick(house, monkeypatch, entity_id, value)
    await house.run(60, 5)
    assert why(house)[0] == entity_id


@pytest.mark.parametrize(("battery", "entity_id"), [(BY_ACTIONS, MODE), (BATTERY, "number.inverter_power")])
async def test_a_command_that_waits_for_an_entity_is_reported(house, battery, entity_id):
    await house.start(battery=battery)
    await house.change(unavailable={entity_id})
    await house.call("hearthwatt.override", "sensor.battery_mode", mode="charge", duration={"hours": 4})
    await house.run(25, 5)
    assert (house.issues, why(house)[0]) == (["entity_unavailable"], entity_id)
    await house.change(unavailable=set())
    await house.run(5, 5)
    assert house.issues == []


async def test_a_battery_with_no_meter_casts_no_doubt_on_the_grid(house):
    house.begin_at("2027-01-11 18:00")
    house.hass.states.async_set("sensor.other_power", "0", WATTS)
    house.hass.states.async_set("sensor.other_level", "50")
    await house.change(room_c=15, battery_kwh=10)
    other = {"subentry_type": "battery", "level_entity": "sensor.other_level", "power_entity": "sensor.other_power"}
    await house.start(GRID, battery=without(BATTERY, "power_entity") | {"control": False}, other=other, room=ROOM)
    await house.run(45, 5)
    assert (house.state("sensor.grid_power"), house.issues) == ("0", [])


async def test_a_heater_that_runs_past_its_thermostat(house, monkeypatch):
    await house.start(room=ROOM | {"hvac_mode": "off"})
    monkeypatch.setattr(House, "heater_kw", property(lambda model: 1 + model.room_c / 100))
    assert await reported(house, 240, 15) == ["no_effect"]


async def test_an_sg_ready_contact_that_does_nothing(house):
    await add_relays(house, boost=False)
    house.hass.states.async_set("sensor.water", "38", DEGREES)
    await house.start(tank=TANK | {"boost_entity": "switch.boost", "cop": 3, "power_kw": 1})
    for quarter in range(16):
        house.hass.states.async_set("sensor.water", 38 - quarter / 10, DEGREES)
        await house.run(15, 15)
    assert house.issues == ["no_effect"]


async def test_warm_water_that_never_cools(house):
    await add_relays(house, boost=False)
    house.hass.states.async_set("sensor.water", "58", DEGREES)
    await house.start(tank=TANK | {"boost_entity": "switch.boost"})
    await house.run(18 * 60, 60)
    assert why(house) == ("sensor.water", "has not changed")


async def test_a_boiler_that_leaves_its_store_cold(house):
    house.price = cheap(high=0.05)  # The CHP never pays, so there is little to plan.
    await add_relays(house, chp=False, boiler=True)
    house.hass.states.async_set("sensor.water", "42", DEGREES)
    plant = {"subentry_type": "heat_plant", "chp_entity": "switch.chp", "boiler_entity": "switch.boiler"}
    store = {"store_entity": "sensor.water", "store_litres": 1000, "gas_price": 0.1, "control": True}
    await house.start(plant=plant | store)
    for quarter in range(18):
        house.hass.states.async_set("sensor.water", str(42 - quarter), DEGREES)
        await house.run(15, 15)
    assert house.issues == ["no_effect"]
    for celsius in (36, 45, 54):
        house.hass.states.async_set("sensor.water", str(celsius), DEGREES)
        await house.run(15, 15)
    assert house.issues == []


async def test_a_window_contact_that_sticks_after_an_airing(house):
    house.hass.states.async_set("binary_sensor.window", "on")
    await house.start(room=ROOM | KNOWN | {"window_entity": "binary_sensor.window"})
    await house.change(room_c=house.model.room_c - 1)
    await house.run(6 * 60, 15)
    assert (house.model.setpoint_c >= 20, house.issues) == (True, [])


async def test_a_level_from_before_a_drive_is_not_taken_for_a_full_car(house, monkeypatch):
    house.price = cheap("14:00-17:00")
    await house.change(car_kwh=40)
    await house.start(car=CAR)
    stick(house, monkeypatch, CAR["level_entity"])
    await house.change(car_plugged_in=False)
    await house.run(120, 30)
    await house.change(car_plugged_in=True, car_kwh=20)
    await house.run(210, 15)
    assert house.model.car_kwh > 35
    assert why(house)[0] == CAR["level_entity"]


@pytest.mark.timeout(60)
async def test_a_solar_limit_that_is_unavailable_when_first_needed_keeps_no_loop_busy(house):
    house.price = cheap("12:00-14:00", low=-0.5)
    await house.change(unavailable={"number.pv_limit"})
    roof = {"subentry_type": "solar", "peak_kw": 6, "limit_entity": "number.pv_limit", "control": True}
    await house.start({"sell": {"source": {"type": "same"}}}, roof=roof)
    await house.run(5, 5)
    await house.change(unavailable=set())
    await house.run(5, 5)
    assert house.model.pv_limit_w == 0


async def test_a_deaf_control_that_is_only_ever_needed_briefly_is_reported(house):
    await house.change(deaf={"number.inverter_power"}, battery_setpoint_w=1000)
    await house.start(battery=BATTERY)
    for _ in range(4):
        await house.call("hearthwatt.override", "sensor.battery_mode", mode="charge", duration={"minutes": 1})
        await house.run(3)
    assert house.issues == ["device_unresponsive"]


async def test_the_meter_of_a_load_that_is_handed_back_on_is_missed(house):
    house.errors_expected = True
    await house.change(pump_on=True, unavailable={"sensor.pool_pump_relay_power"})
    no_prices = {"buy": {"source": {"type": "entity", "entity_id": "sensor.gone"}}}
    await house.start(no_prices, freezer=FREEZER | {"power_entity": "sensor.pool_pump_relay_power"})
    await house.run(60, 15)
    assert "sensor_ignored" in house.issues


async def test_a_freezer_that_has_had_no_power_for_hours_is_not_rested(house, monkeypatch):
    house.price = cheap("12:00-16:00", "18:00-22:00")
    await house.change(pump_on=True)
    with monkeypatch.context() as patch:
        patch.setattr(House, "pump_kw", 0)
        await house.start(freezer=FREEZER | {"power_entity": "sensor.pool_pump_relay_power", "run_minutes": 480})
        await house.run(240, 15)
    assert await rests(house, 1) == 0
    assert await rests(house, 7) > 0


@pytest.mark.parametrize("battery", [BATTERY, without(BATTERY, "power_entity")])
@pytest.mark.parametrize(("kwh", "issues"), [(8, ["no_effect"]), (3, [])])
async def test_a_battery_that_stands_in_self_use_above_any_reserve(house, monkeypatch, battery, kwh, issues):
    house.begin_at("2027-01-11 18:00")
    house.price = cheap("02:00-05:00")
    monkeypatch.setattr(House, "battery_kw", 0)
    await house.change(battery_kwh=kwh, extra_kw=1)
    await house.start(GRID, battery=battery)
    assert await reported(house, 270, 15) == issues


async def test_a_dead_heater_in_a_room_that_the_weather_warms_a_little(house):
    await add_switch(house)
    sensor = SWITCHED["temperature_entity"]
    house.hass.states.async_set(sensor, "9", DEGREES)
    await house.start(room=SWITCHED)
    for quarter in range(20):
        house.hass.states.async_set(sensor, f"{9 + quarter / 50:.2f}", DEGREES)
        await house.run(15, 15)
    assert house.issues == ["no_effect"]


@pytest.mark.parametrize("value", ["unknown", "error"])
async def test_a_grid_sensor_with_no_number(house, monkeypatch, value):
    await house.start(GRID)
    stick(house, monkeypatch, "sensor.grid_power", value)
    await house.run(30, 5)
    assert why(house)[0] == "sensor.grid_power"


@pytest.mark.parametrize(("mode", "doubted"), [("charge", True), ("discharge", False)])
async def test_a_grid_sensor_at_zero_is_doubted_if_no_battery_can_hold_it_there(house, monkeypatch, mode, doubted):
    house.begin_at("2027-01-11 20:00")
    await house.start(GRID, battery=BATTERY)
    stick(house, monkeypatch, "sensor.grid_power", "0")
    await house.call("hearthwatt.override", "sensor.battery_mode", mode="hold", duration={"hours": 1})
    await house.run(20, 5)
    await house.call("hearthwatt.override", "sensor.battery_mode", mode=mode, duration={"hours": 1})
    await house.run(25, 5)
    assert (house.home.grid_kw is None, house.issues) == (doubted, [])
    await house.run(25, 5)
    assert (house.home.grid_kw is None, house.issues) == (doubted, ["sensor_ignored"] * doubted)


async def test_a_deaf_relay_whose_command_is_taken_back_after_its_last_try_is_reported_for_a_day(house):
    await house.change(deaf={PUMP["switch_entity"]})
    await house.start(pump=PUMP | {"daily": False})
    await house.call("hearthwatt.override", "switch.pump_control", mode="on", duration={"minutes": 3})
    await house.run(10)
    assert house.issues == ["device_unresponsive"]
    await house.run(23 * 60, 60)
    assert house.issues == ["device_unresponsive"]
    await house.run(120, 60)
    assert house.issues == []


async def test_a_chp_wired_backwards_is_stopped_and_not_chased(house):
    house.price = cheap("12:00-20:00", low=-0.1)
    await add_relays(house, chp=True)
    house.hass.states.async_set("sensor.chp_power", "0", WATTS)
    plant = {"subentry_type": "heat_plant", "chp_entity": "switch.chp", "power_entity": "sensor.chp_power"}
    await house.start(plant=plant | {"gas_price": 0.1, "boiler_kw": 30, "control": True})
    for _ in range(23):
        house.hass.states.async_set("sensor.chp_power", str(5000 * (not house.model.chp)), WATTS)
        await house.run(5, 5)
    assert house.issues == ["does_the_opposite"]
    assert len(house.told("switch.chp")) <= 4


async def test_a_power_that_goes_on_coming_from_an_empty_battery(house, monkeypatch):
    await house.change(battery_kwh=0.5, pv_limit_w=0)
    await house.start(battery=BATTERY | {"control": False})
    stick(house, monkeypatch, POWER, "-3000")
    await reported(house, 120)
    assert why(house) == (POWER, "has not changed")


async def test_a_level_that_reports_late_is_no_sign_that_a_hold_is_ignored(house, monkeypatch):
    await house.change(battery_kwh=5)
    await house.start(battery=without(BATTERY, "power_entity"))
    stick(house, monkeypatch, LEVEL, "54")
    await house.call("hearthwatt.override", "sensor.battery_mode", mode="hold", duration={"hours": 1})
    await house.run(4)
    monkeypatch.undo()
    await house.run(25)
    assert (house.model.battery_mode, house.issues) == ("Standby", [])


async def test_no_offset_takes_a_thermostat_below_frost(house):
    house.hass.states.async_set("sensor.wall", "24", DEGREES)
    await house.start(room=ROOM | {"temperature_entity": "sensor.wall", "hvac_mode": "off"})
    await house.run(5, 5)
    assert house.model.setpoint_c == 7


@pytest.mark.parametrize(("k_at_rest", "issues"), [(-1, ["sensor_ignored"]), (1, [])])
async def test_a_tank_that_warms_while_its_meter_shows_nothing(house, k_at_rest, issues):
    await add_relays(house, tank=False)
    house.hass.states.async_set("sensor.tank_power", "0", WATTS)
    house.hass.states.async_set("sensor.water", celsius := 30, DEGREES)
    await house.start(tank=TANK | {"heater_entity": "switch.tank", "power_entity": "sensor.tank_power", "max_c": 90})
    for mode, kelvin in [("on", 2), ("off", k_at_rest)] * 6:
        await house.call("hearthwatt.override", "switch.tank_control", mode=mode, duration={"hours": 1})
        for _ in range(3):
            await house.run(5, 5)
            house.hass.states.async_set("sensor.water", celsius := celsius + kelvin / (1 + (mode == "off")), DEGREES)
        await house.run(5, 5)
    assert house.issues == issues


@pytest.mark.parametrize(("on", "issues"), [(True, ["sensor_ignored"]), (False, [])])
@pytest.mark.parametrize(
    "device", [TANK | {"heater_entity": "switch.relay"}, {"subentry_type": "heat_plant", "chp_entity": "switch.relay"}]
)
async def test_a_meter_that_is_missing_behind_a_relay_that_is_not_driven(house, device, on, issues):
    await add_relays(house, relay=on)
    house.hass.states.async_set("sensor.relay_power", "unavailable", WATTS)
    house.hass.states.async_set("sensor.water", 50, DEGREES)
    await house.start(heat=device | {"power_entity": "sensor.relay_power", "control": False})
    await house.run(60, 15)
    assert house.issues == issues


async def test_a_tank_from_which_the_usual_showers_are_not_taken(house):
    house.begin_at("2027-01-11 06:00")
    await add_relays(house, tank=False)
    house.hass.states.async_set("sensor.water", 58, DEGREES)
    await house.start(tank=TANK | {"heater_entity": "switch.tank", "daily_litres": 600, "control": False})
    await house.run(12 * 60, 60)
    assert house.issues == []
    await house.run(8 * 60, 60)
    assert why(house) == ("sensor.water", "has not changed")


@pytest.mark.parametrize(("at", "is_missed"), [("11:00", True), ("20:00", False)])
async def test_a_solar_sensor_is_missed_by_day_while_the_planner_fails(house, monkeypatch, at, is_missed):
    house.begin_at(f"2027-06-11 {at}")
    house.errors_expected = True
    monkeypatch.setattr("custom_components.hearthwatt.home.coordinator.plan_case", Mock(side_effect=MemoryError))
    house.hass.states.async_set("sensor.panels", "unavailable", WATTS)
    await house.start(roof={"subentry_type": "solar", "peak_kw": 6, "production_entity": "sensor.panels"})
    await house.run(60, 15)
    assert house.issues == ["no_plan", *["sensor_ignored"] * is_missed]


@pytest.mark.parametrize(("k_an_hour", "issues"), [(2, ["no_effect"]), (-2, [])])
async def test_a_chp_that_stays_on_is_told_from_a_stuck_meter_by_its_store(house, k_an_hour, issues):
    house.price = cheap(high=0.05)
    await add_relays(house, chp=True, boiler=False)
    house.hass.states.async_set("sensor.chp", 5000, WATTS)
    house.hass.states.async_set("sensor.water", 70, DEGREES)
    plant = {"subentry_type": "heat_plant", "chp_entity": "switch.chp", "boiler_entity": "switch.boiler"}
    store = {"store_entity": "sensor.water", "store_litres": 20000, "gas_price": 0.1, "control": True}
    await house.start(plant=plant | store | {"power_entity": "sensor.chp", "chp_kw": 5})
    for half_hours in range(1, 8):
        house.hass.states.async_set("sensor.water", 70 + k_an_hour * half_hours / 2, DEGREES)
        await house.run(30, 30)
    assert house.issues == issues
