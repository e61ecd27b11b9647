"""Handing back waits for room, and leaves the owner's values as they were found."""

import asyncio
from unittest.mock import AsyncMock

import pytest

from tests.devices.pump.conftest import central  # noqa: F401
from tests.devices.pump.kit import HEAT_PUMP, OFFSET, TANK, start_learnt
from tests.devices.room.kit import OTHER, add_other
from tests.house import BATTERY, CAR, cheap
from tests.safety.kit import FREEZER, confirm

from .kit import BACKED_UP, FUSED, LIMITED, a_person, delete, die, override, reason, wire

WAYS = pytest.mark.parametrize("how", ["control", "delete", "crash and delete"])


async def let_go(house, name, how, hass_storage=None):
    if how == "control":
        await house.call("switch.turn_off", f"switch.{name}_control")
    elif how == "delete":
        await delete(house, name)
    else:
        await die(house, hass_storage)
        await delete(house, name)
        await house.load()


async def start_with_a_waiting_car(house, home, **values):
    house.price = cheap("03:00-07:00")
    await wire(house, car_kwh=30, **values)
    await house.start(home, car=CAR)
    assert not house.model.wallbox_on


@pytest.mark.parametrize("how", ["control", "delete"])
async def test_a_car_with_no_room_is_reported_after_a_quarter_hour_and_charges_once_there_is_some(house, how):
    await start_with_a_waiting_car(house, LIMITED | {"import_limit_kw": 12}, extra_kw=9)
    await let_go(house, "car", how)
    await house.run(14)
    assert house.issues == []
    await house.run(2)
    assert (house.told(CAR["switch_entity"]), house.issues) == ([], ["not_handed_back"])
    if how == "control":
        assert reason(house, "car") == "shed"
    await house.change(extra_kw=0)
    await house.run(2)
    assert (house.model.wallbox_on, house.model.wallbox_amps, house.issues) == (True, 16, [])


@pytest.mark.parametrize("how", ["control", "delete"])
async def test_confirming_the_issue_ends_the_wait_and_the_car_stays_as_it_is(house, how):
    await start_with_a_waiting_car(house, LIMITED | {"import_limit_kw": 12}, extra_kw=9)
    await let_go(house, "car", how)
    await house.run(16)
    await confirm(house)
    await house.change(extra_kw=0)
    await house.run(20, step=5)
    assert (house.told(CAR["switch_entity"]), house.issues) == ([], [])


@WAYS
async def test_a_car_is_handed_back_only_when_the_power_cut_is_over(house, hass_storage, how):
    await start_with_a_waiting_car(house, BACKED_UP)
    await house.change(power_cut=True)
    await let_go(house, "car", how, hass_storage)
    await house.run(10)
    assert house.told(CAR["switch_entity"]) == []
    await house.change(power_cut=False)
    await house.run(2)
    assert house.model.wallbox_on


@WAYS
async def test_a_car_needs_room_only_for_its_owners_current(house, hass_storage, how):
    await start_with_a_waiting_car(house, LIMITED, wallbox_amps=6)
    await override(house, "car", "on", minutes=5)
    assert house.model.wallbox_amps > 6
    await house.run(15)
    assert not house.model.wallbox_on
    await let_go(house, "car", how, hass_storage)
    assert (house.model.wallbox_on, house.model.wallbox_amps) == (True, 6)
    await house.run(20, step=5)
    assert house.issues == []


@pytest.mark.parametrize("how", ["control", "delete"])
@pytest.mark.parametrize(
    ("home", "trouble", "waits"),
    [(LIMITED, {"extra_kw": 8}, False), (BACKED_UP, {"power_cut": True}, False), (FUSED, {"extra_kw": 12}, True)],
    ids=["limit", "power cut", "fuse"],
)
async def test_a_freezer_waits_only_for_a_fuse(house, how, home, trouble, waits):
    await wire(house)
    await house.start(home, freezer=FREEZER)
    await override(house, "freezer", "off", hours=1)
    await house.run(6)
    await house.change(**trouble)
    assert not house.model.pump_on
    await let_go(house, "freezer", how)
    await house.run(3)
    assert house.model.pump_on is not waits
    await house.change(extra_kw=0)
    await house.run(6)
    assert house.model.pump_on


@WAYS
@pytest.mark.parametrize("modes", ["heat off", "off heat"])
async def test_a_thermostat_gets_its_owners_mode_and_setpoint_back(house, hass_storage, modes, how):
    thermostat = await add_other(house, modes, target_temperature=17.5)
    found = thermostat.hvac_mode
    await house.start(room=OTHER)
    assert (thermostat.hvac_mode, thermostat.target_temperature >= 20) == ("heat", True)
    await let_go(house, "room", how, hass_storage)
    assert (thermostat.hvac_mode, thermostat.target_temperature) == (found, 17.5)


@WAYS
@pytest.mark.parametrize("celsius", [53, 60])
async def test_a_tanks_thermostat_gets_its_owners_setpoint_back(central, hass_storage, celsius, how):  # noqa: F811
    central.price = cheap("02:00-05:00")
    await central.change(tank_setpoint_c=celsius, tank_c=55)
    await central.start(tank=TANK)
    await central.run(30, step=15)
    assert central.model.tank_setpoint_c < 53
    await let_go(central, "tank", how, hass_storage)
    assert central.model.tank_setpoint_c == celsius


@pytest.mark.parametrize("how", ["delete", "crash and delete"])
async def test_a_charger_that_is_deleted_gets_its_owners_current_back(house, hass_storage, how):
    await house.change(wallbox_amps=10)
    await house.start(car=CAR)
    await override(house, "car", "on", hours=1)
    assert house.model.wallbox_amps == 16
    await let_go(house, "car", how, hass_storage)
    assert (house.model.wallbox_on, house.model.wallbox_amps) == (True, 10)


async def test_a_nudge_to_a_lowered_heating_curve_does_not_become_the_owners_value(central):  # noqa: F811
    await start_learnt(central, HEAT_PUMP | {"comfort_times": [{"start": "06:00:00", "end": "16:00:00"}]})
    quarters = 0
    while central.model.curve_offset > -5:
        assert (quarters := quarters + 1) <= 48
        await central.run(15, step=15)
    await central.call("number.set_value", OFFSET, a_person(), value=central.model.curve_offset + 1)
    await central.run(135, step=15)
    await let_go(central, "pump", "control")
    await central.run(48 * 60, step=120)
    assert central.model.curve_offset >= 0


@pytest.mark.parametrize("turns", range(6))
@pytest.mark.parametrize("option", ["Standby", "Forced discharge"])
async def test_what_an_automation_sets_right_after_turning_control_off_stays(house, option, turns):
    await house.start(battery=BATTERY)
    await override(house, "battery", "hold", hours=1)
    call = house.hass.services.async_call
    await call("switch", "turn_off", {"entity_id": "switch.battery_control"}, blocking=True)
    for _ in range(turns):
        await asyncio.sleep(0)
    await call("select", "select_option", {"entity_id": BATTERY["mode_entity"], "option": option}, blocking=True)
    await house.run(5)
    assert (house.model.battery_mode, house.issues) == (option, [])


async def test_a_charger_that_refuses_the_current_that_fits_is_not_switched_on_at_a_stop(house, monkeypatch):
    await start_with_a_waiting_car(house, LIMITED)
    monkeypatch.setattr("demo.house.entities.Dial.async_set_native_value", AsyncMock(side_effect=OSError))
    await house.unload()
    assert house.told(CAR["switch_entity"]) == []


async def test_turning_control_off_ends_the_override_in_force(house):
    await house.start(battery=BATTERY)
    await override(house, "battery", "charge", hours=2)
    await house.call("switch.turn_off", "switch.battery_control")
    assert reason(house, "battery") != "override"
    await house.call("switch.turn_on", "switch.battery_control")
    assert house.model.battery_mode == "Self-consumption"
