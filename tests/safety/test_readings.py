"""Sensors that are available and wrong."""

import pytest

from tests.devices.room.kit import KNOWN, SWITCHED, add_switch, add_thermometer, temperatures
from tests.house import BATTERY, CAR, DISHWASHER, PUMP, ROOM, cheap

from .kit import DEGREES, GRID, LEVEL, POWER, add_relays, reported, stick, why

STUCK, STILL_DRAWS = "has not changed", "goes on showing the same power while the switch is off"


@pytest.mark.parametrize("celsius", [85, 78])
async def test_a_plant_with_a_stuck_probe_goes_back_to_its_own_control(house, celsius):
    house.price = cheap(high=0.12)
    await add_relays(house, chp=True, boiler=True)
    house.hass.states.async_set("sensor.store", celsius, DEGREES)
    plant = {"subentry_type": "heat_plant", "chp_entity": "switch.chp", "boiler_entity": "switch.boiler"}
    await house.start(
        plant=plant | {"store_entity": "sensor.store", "store_litres": 1000, "gas_price": 0.1, "control": True}
    )
    assert not house.model.boiler
    await house.run(4 * 60, 30)
    assert (house.model.boiler, house.issues) == (True, [])
    await reported(house, 12 * 60, 60)
    assert (house.model.boiler, why(house)) == (True, ("sensor.store", STUCK))


async def test_a_grid_reading_that_shedding_does_not_move_is_dropped(house, monkeypatch):
    house.price = cheap("12:00-15:00")
    await house.change(car_kwh=15)
    await house.start(GRID | {"import_limit_kw": 14}, car=CAR)
    stick(house, monkeypatch, "sensor.grid_power", 14500)
    await house.run(20)
    assert (house.model.wallbox_kw > 10, house.issues) == (True, [])
    await reported(house, 60)
    assert why(house) == ("sensor.grid_power", STUCK)
    monkeypatch.undo()
    await house.run(2)
    assert house.issues == []


async def test_a_grid_reading_that_stays_at_zero_under_a_charging_car_is_dropped(house, monkeypatch):
    house.price = cheap("12:15-15:00")
    await house.change(car_kwh=15, pv_limit_w=0)
    await house.start(GRID, car=CAR)
    stick(house, monkeypatch, "sensor.grid_power", 0)
    await reported(house, 75)
    assert (house.home.grid_kw, why(house)) == (None, ("sensor.grid_power", STUCK))


async def test_a_battery_is_not_forced_on_a_stuck_level(house, monkeypatch):
    house.price = cheap("12:00-15:00", low=0.01)
    await house.change(battery_kwh=1)
    await house.start({"yearly_kwh": 12000}, battery=BATTERY)
    stick(house, monkeypatch, LEVEL)
    await house.call("hearthwatt.override", "sensor.battery_mode", mode="charge")
    await reported(house, 60)
    assert (house.model.battery_mode, why(house)) == ("Self-consumption", (LEVEL, STUCK))


async def test_a_level_of_zero_for_one_poll_changes_nothing(house, monkeypatch):
    await house.start(battery=BATTERY | {"reserve_percent": 30})
    stick(house, monkeypatch, LEVEL, 0)
    await house.run(5)
    monkeypatch.undo()
    await house.run(1)
    assert (house.model.commands, house.issues, house.fired("shortfall")) == ([], [], [])


async def test_a_batterys_power_is_doubted_when_its_level_moves_without_it(house, monkeypatch):
    await house.start(battery=BATTERY)
    stick(house, monkeypatch, POWER, 0)
    await house.call("hearthwatt.override", "sensor.battery_mode", mode="charge")
    await reported(house, 30, 1)
    assert (house.model.battery_mode, why(house)) == ("Forced charge", (POWER, STUCK))


async def test_a_stuck_meter_counts_in_no_cost(house, monkeypatch):
    house.price = cheap("12:00-12:30")
    await house.start(pump=PUMP | {"run_minutes": 30})
    stick(house, monkeypatch, PUMP["power_entity"])
    await house.run(75, 5)
    cost = house.state("sensor.pump_measured_cost")
    await house.run(60, 15)
    assert (house.state("sensor.pump_measured_cost"), house.issues) == (cost, [])
    await house.call("hearthwatt.override", "sensor.pump_reason", mode="on", duration={"minutes": 15})
    await reported(house, 90)
    assert why(house) == (PUMP["power_entity"], STILL_DRAWS)


async def test_a_programme_whose_meter_sticks_at_nothing_is_not_cut(house, monkeypatch):
    await house.start(dishwasher=DISHWASHER)
    await house.call("button.press", "button.dishwasher_run_now")
    await house.run(10, 5)
    stick(house, monkeypatch, DISHWASHER["power_entity"], 0)
    await house.run(115, 5)
    assert house.model.dishwasher_minutes >= 120


async def test_a_cable_sensor_that_denies_a_charging_car_is_not_believed(house, monkeypatch):
    await house.change(car_plugged_in=False, wallbox_on=True, car_kwh=10)
    await house.start(car=CAR)
    stick(house, monkeypatch, CAR["plugged_entity"])
    await house.run(1)
    await house.change(car_plugged_in=True)
    await house.run(10)
    assert (house.state("sensor.car_reason") != "Not plugged in", house.issues) == (True, [])
    await house.call("hearthwatt.override", "sensor.car_reason", mode="on")
    await reported(house, 45)
    assert (house.model.wallbox_on, why(house)) == (True, (CAR["plugged_entity"], STUCK))


async def test_a_room_on_a_bare_switch_is_heated_by_its_model_while_its_sensor_is_stuck(house):
    await add_switch(house)
    thermometer = await add_thermometer(house)
    await house.start(room=SWITCHED | KNOWN)
    await house.run(30, 15)
    thermometer.fault = 22.5
    seen = await temperatures(house, 14, 15)
    assert why(house) == ("sensor.thermometer", STUCK)
    assert (min(seen) > 14, seen[-1] > min(seen) or seen[-1] > 15) == (True, True)


async def test_a_window_that_does_not_cool_the_room_is_not_believed(house):
    house.begin_at("2027-01-11 20:00")
    house.hass.states.async_set("binary_sensor.window", "on")
    await house.start(room=ROOM | KNOWN | {"window_entity": "binary_sensor.window"})
    await house.run(60, 15)
    assert house.model.setpoint_c == 12
    await house.run(90, 15)
    assert (house.model.setpoint_c, house.issues) == (20, [])


async def test_a_probe_stuck_hot_is_no_hygiene_run(house):
    await add_relays(house, heater=True)
    house.hass.states.async_set("sensor.tank", 61, DEGREES)
    tank = {"subentry_type": "hot_water", "heater_entity": "switch.heater", "temperature_entity": "sensor.tank"}
    await house.start(tank=tank | {"daily_litres": 600, "control": True})
    await reported(house, 18 * 60, 60)
    assert (house.model.heater, why(house)) == (True, ("sensor.tank", STUCK))
    assert house.state("sensor.tank_last_hygiene_run") == "unknown"
