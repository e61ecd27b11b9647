"""Slow, coarse and still sensors, and devices with a will of their own, raise no issue and lose nothing."""

from unittest.mock import Mock

from homeassistant.util import dt as dt_util
import pytest

from demo.house.model import House
from tests.devices.room.kit import KNOWN, SWITCHED, add_switch
from tests.house import BATTERY, CAR, PUMP, ROOM, cheap, without
from tests.order.kit import FUSED, override, wire

from .kit import DEGREES, GRID, LEVEL, POWER, add_relays, reported, stick


def poll_every(house, monkeypatch, minutes, *entity_ids):
    """Have sensors written once in so many minutes, a minute before the clock's round ones."""
    for entity_id in entity_ids:
        entity = house.hass.data["entity_components"]["sensor"].get_entity(entity_id)

        def write(write_now=entity._async_write_ha_state, polled=set()):  # noqa: B006
            if (poll := (dt_util.utcnow().timestamp() // 60 + 1) // minutes) not in polled:
                polled.add(poll)
                write_now()

        monkeypatch.setattr(entity, "_async_write_ha_state", write)


@pytest.mark.parametrize("minutes", [15, 30, 60])
async def test_a_battery_and_a_pump_whose_sensors_come_from_a_slow_cloud(house, monkeypatch, minutes):
    house.begin_at("2027-01-11 20:50")
    house.price = cheap("21:00-22:15", low=0.05)
    await house.change(battery_kwh=1)
    poll_every(house, monkeypatch, minutes, LEVEL, POWER, PUMP["power_entity"])
    await house.start({"yearly_kwh": 9000}, battery=BATTERY, pump=PUMP | {"ready_by": "23:00:00", "run_minutes": 75})
    assert await reported(house, 85) == []
    assert house.model.battery_kwh > 6
    assert [on for _, on in house.told(PUMP["switch_entity"])].count(False) <= 1


async def test_a_level_that_is_set_to_zero_is_planned_from_there(house, monkeypatch):
    house.begin_at("2027-01-11 22:00")
    house.price = cheap("23:00-23:59", low=0.05)
    await house.change(battery_kwh=1.2, battery_mode="Standby")
    await house.start({"yearly_kwh": 6000}, battery=BATTERY)
    stick(house, monkeypatch, LEVEL, 0)
    assert await reported(house, 65) == []
    assert (house.home.case.batteries[0].initial_kwh < 0.6, house.model.battery_mode) == (True, "Forced charge")


@pytest.mark.parametrize("battery", [BATTERY, without(BATTERY, "power_entity")], ids=["metered", "unmetered"])
async def test_a_battery_that_calibrates_itself_is_charged_again_afterwards(house, monkeypatch, battery):
    house.begin_at("2027-01-11 21:00")
    await house.start(GRID, battery=battery)
    await house.call("hearthwatt.override", "sensor.battery_mode", mode="charge", duration={"hours": 6})
    await house.run(20, 5)
    with monkeypatch.context() as patch:
        patch.setattr(House, "battery_kw", -3)
        reasons = []
        for _ in range(11):
            assert await reported(house, 10) == []
            reasons.append(house.state("sensor.battery_reason").split(" until")[0])
        assert reasons.count("Left to itself") >= 4
    assert await reported(house, 70) == []
    assert house.model.battery_mode == "Forced charge"


@pytest.mark.parametrize("begins_after", [0, 20])
async def test_a_car_that_warms_its_cabin_from_the_cable(house, monkeypatch, begins_after):
    await house.change(car_kwh=41)
    await house.start(car=CAR)
    await house.run(begins_after, 5)
    monkeypatch.setattr(House, "wallbox_kw", property(lambda model: 7 - model.now.minute / 100))
    assert (await reported(house, 50), house.model.wallbox_on) == ([], False)


async def test_another_load_on_a_pumps_meter(house, monkeypatch):
    def shared_kw(model):
        return 0.9 * model.pump_on + (model.now.minute % 30 >= 20) * (1 + model.now.minute / 1000)

    monkeypatch.setattr(House, "pump_kw", property(shared_kw))
    await house.start(pump=PUMP)
    for mode in ("on", "off") * 3:
        await house.call("hearthwatt.override", "sensor.pump_reason", mode=mode, duration={"hours": 1})
        assert await reported(house, 15 if mode == "on" else 45) == []


async def test_a_tilted_window_is_not_heated_against(house):
    house.begin_at("2027-01-11 21:00")
    house.hass.states.async_set("binary_sensor.window", "on")
    await house.start(room=ROOM | KNOWN | {"window_entity": "binary_sensor.window"})
    for _ in range(16):
        await house.change(room_c=house.model.room_c - (house.model.room_c - 3) / 30 / 4)  # Its loss is doubled.
        await house.run(15, 15)
    assert ([celsius for _, celsius in house.told(ROOM["climate_entity"])][-1], house.issues) == (12, [])


async def test_a_small_heater_goes_on_heating_by_a_thermometer_in_whole_degrees(house, monkeypatch):
    house.begin_at("2027-01-11 23:00")
    await add_switch(house)
    monkeypatch.setattr(House, "heater_kw", property(lambda model: 0.85 * model.heating))
    await house.change(room_c=18.6)
    house.hass.states.async_set("sensor.thermometer", 19, DEGREES)
    await house.start(room=SWITCHED | {"power_kw": 0.85})
    assert await reported(house, 5 * 60, 30) == []
    assert (round(house.model.room_c), [on for _, on in house.told("switch.heater")]) == (19, [True])


async def test_a_tank_is_not_handed_back_in_a_short_gap(house):
    house.price = cheap("20:00-23:00")
    await add_relays(house, tank=False)
    house.hass.states.async_set("sensor.water", 58, DEGREES)
    tank = {"subentry_type": "hot_water", "temperature_entity": "sensor.water", "heater_entity": "switch.tank"}
    await house.start(tank=tank | {"hygiene_days": 0, "control": True})
    house.hass.states.async_set("sensor.water", "unavailable")
    assert (await reported(house, 10), house.model.tank) == ([], False)
    assert (await reported(house, 15), house.model.tank) == (["entity_unavailable"], True)


async def test_a_sleeping_car_is_charged_once_though_its_cable_and_its_level_blink(house, monkeypatch):
    house.price = cheap("12:00-13:30")
    await house.start(car=CAR)
    stick(house, monkeypatch, CAR["level_entity"])
    await house.run(90, 15)
    await house.change(car_plugged_in=False)
    await house.run(5, 5)
    await house.change(car_plugged_in=True)
    stick(house, monkeypatch, CAR["level_entity"], 0)
    assert (await reported(house, 90, 15), house.state("sensor.car_energy_needed")) == ([], "0")


async def test_a_battery_may_rest_in_the_middle_of_its_calibration(house, monkeypatch):
    house.begin_at("2027-01-11 21:00")
    await house.start(GRID, battery=BATTERY)
    await house.call("hearthwatt.override", "sensor.battery_mode", mode="charge", duration={"hours": 6})
    for kw, minutes in ((-3, 30), (0, 150)):
        monkeypatch.setattr(House, "battery_kw", kw)
        assert await reported(house, minutes) == []


async def test_a_chargers_slow_meter_blames_neither_the_car_nor_the_grid(house, monkeypatch):
    house.begin_at("2027-01-12 01:00")
    house.price = cheap("01:00-01:45")
    await house.change(car_kwh=33, battery_mode="Standby")
    monkeypatch.setattr("demo.house.model.household_kw", lambda _: 0.3)
    poll_every(house, monkeypatch, 30, CAR["power_entity"])
    await house.start(GRID, car=CAR)
    assert (await reported(house, 150), house.fired("shortfall")) == ([], [])


async def test_a_fuse_does_not_wait_for_a_battery_that_calibrates(house, monkeypatch):
    await wire(house, battery_kwh=2)
    poll_every(house, monkeypatch, 5, POWER)
    await house.start(FUSED | {"fuse_amps": 25}, battery=BATTERY | {"charge_kw": 5}, car=CAR)
    await override(house, "car", "on", hours=1)
    await house.run(15, 5)
    await override(house, "battery", "charge", hours=1)
    assert (house.model.wallbox_amps, house.model.battery_kw) == (16, 5)
    await house.change(calibrating=True, refilling=True, extra_kw=3.5)
    await house.run(2)
    assert max(house.model.phases_kw) <= 25 * 0.23 + 0.05


async def test_a_store_that_its_boiler_holds_at_one_temperature(house, monkeypatch):
    house.errors_expected = True
    await add_relays(house, chp=False, boiler=True)
    house.hass.states.async_set("sensor.store", 56, DEGREES)
    plant = {"subentry_type": "heat_plant", "chp_entity": "switch.chp", "boiler_entity": "switch.boiler"}
    await house.start(plant=plant | {"store_entity": "sensor.store", "store_litres": 1000, "gas_price": 0.1})
    monkeypatch.setattr("custom_components.hearthwatt.home.coordinator.plan_case", Mock(side_effect=MemoryError))
    await house.run(120, 120)
    await house.call("switch.turn_on", "switch.plant_control")
    await house.run(24 * 60, 240)
    assert house.issues == ["no_plan"]
