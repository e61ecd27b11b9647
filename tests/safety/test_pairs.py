"""Where two mechanisms meet: handing back and profiles, wishes and paces, power cuts and proof."""

import pytest

from demo.house import async_add
from demo.house.hybrid import HybridHouse, hybrid_devices
from tests.devices.test_connection import SWITCHING
from tests.devices.test_recognised import calls, override, recognised
from tests.house import CAR, PUMP, cheap

from .kit import DEGREES, GRID, add_relays

CUT = {"power_cut_entity": "binary_sensor.cut"}


def offline(device, gone):
    for part in device.parts.values():
        part._attr_available = not gone
        part.async_write_ha_state()


async def delete(house):
    house.hass.config_entries.async_remove_subentry(house.entry, "it")
    await house.settle()


@pytest.mark.parametrize("key", ["teslemetry_car", "ocpp"])
async def test_a_stopped_car_that_is_deleted_while_offline_charges_once_it_is_back(house, key):
    device = await recognised(house, key)
    await override(house, "off")
    offline(device, True)
    await delete(house)
    await house.run(30, 15)
    assert house.issues == ["not_handed_back"]
    device.told.clear()
    offline(device, False)
    await house.run(2)
    assert (device.told != [], house.issues) == (True, [])


async def test_a_cars_own_current_outlasts_a_restart_while_it_is_away(house):
    device = await recognised(house, "teslemetry_car", control=False)
    before = device.shown()["current"]
    await house.call("switch.turn_on", "switch.it_control")
    await override(house, "on")
    assert device.shown()["current"] != before
    device.parts["present"].show("not_home")
    await house.restart()
    device.parts["present"].show("home")
    await house.run(1)
    await override(house, "on")
    await house.unload()
    assert device.shown()["current"] == before


async def test_a_battery_that_is_deleted_before_it_shows_its_last_command_is_handed_back(house):
    device = await recognised(house, "tessie_powerwall")
    device.parts["mode"].show("self_consumption")
    house.home.devices["it"].memory.saved["mode"] = "self_consumption"
    device.parts["mode"].take = lambda value: device.told.append(("mode", value))
    await override(house, "hold")
    await delete(house)
    assert calls(device, "mode")[-2:] == ["backup", "self_consumption"]


async def test_handing_back_changes_no_phases_under_load(house, hass_storage):
    house.begin_at("2027-01-11 22:00")
    house.model.__class__ = HybridHouse
    await async_add(house.hass, hybrid_devices(house.model))
    house.price = cheap("02:00-07:00", low=0.2)
    await house.change(heating=False, car_kwh=15, battery_mode="Standby", extra_kw=-1.75)
    await house.start(GRID | {"sell": {"source": {"type": "fixed", "price": 0.05}}}, it=SWITCHING)
    await house.run(12)
    assert (house.model.wallbox_kw > 1, house.model.one_phase) == (True, True)
    await house.home.controller.async_stop(hand_back=False)
    await house.unload()
    await house.run(5, 5)
    await house.hass.config_entries.async_remove(house.entry.entry_id)
    assert (house.model.wallbox_amps, house.model.one_phase) == (16, True)


async def test_an_override_is_obeyed_at_once_and_then_keeps_the_pace(house):
    device = await recognised(house, "solarman_deye")
    device.parts["power"].show(-5000)
    await override(house, "charge")
    for volts in (51, 52) * 4:
        device.parts["voltage"].show(volts)
        await house.run(1)
    assert calls(device, "grid_current") == [100]
    await override(house, "hold")
    assert device.shown()["discharge_current"] == 0


async def test_a_tank_that_was_asked_to_heat_rests_in_a_power_cut(house):
    await add_relays(house, tank_relay=False)
    house.hass.states.async_set("sensor.water", 45, DEGREES)
    tank = {"subentry_type": "hot_water", "heater_entity": "switch.tank_relay", "temperature_entity": "sensor.water"}
    await house.start(CUT, it=tank | {"control": True})
    await override(house, "on")
    for cut in ("on", "off"):
        house.hass.states.async_set(CUT["power_cut_entity"], cut)
        await house.run(1)
        assert house.model.tank_relay is (cut == "off")


async def test_what_has_no_power_in_a_power_cut_is_not_blamed(house):
    house.hass.states.async_set("sensor.dead", 0, {"unit_of_measurement": "W"})
    house.hass.states.async_set(CUT["power_cut_entity"], "on")
    freezer = PUMP | {"earliest": None, "run_minutes": 600, "max_off_minutes": 60, "power_entity": "sensor.dead"}
    await house.start(CUT, it=freezer)
    await house.run(14 * 60, 60)
    assert house.issues == []


async def test_cold_water_does_not_wait_for_the_pace(house):
    device = await recognised(house, "luxtronik_tank", control=False, hygiene_days=0)
    probe = device.parts["temperature"]
    probe._attr_native_unit_of_measurement = "°C"
    probe.show(60)
    await house.call("switch.turn_on", "switch.it_control")
    probe.show(38)
    await house.run(1)
    assert calls(device, "setpoint") == [40, 60]


async def test_a_car_whose_cloud_is_lost_in_a_power_cut_is_handed_back_only_after_it(house):
    await house.start(CUT, it=CAR)
    house.hass.states.async_set(CUT["power_cut_entity"], "on")
    await house.change(unavailable={CAR["plugged_entity"]})
    await house.run(30, 15)
    assert not house.model.wallbox_on
    house.hass.states.async_set(CUT["power_cut_entity"], "off")
    await house.run(1)
    assert house.model.wallbox_on
