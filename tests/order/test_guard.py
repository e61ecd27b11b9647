"""The guard counts on no device that has not given way, and takes no more than it must."""

from datetime import timedelta
import math
from unittest.mock import MagicMock, patch

from homeassistant.util import dt as dt_util
import pytest

from custom_components.hearthwatt.clock import check_clock
from custom_components.hearthwatt.home.starts import Start, Starts
from tests.house import BATTERY, CAR, PUMP, cheap
from tests.safety.kit import DEGREES, FREEZER, GRID, add_relays, reported, stick

from .kit import BACKED_UP, FUSED, PHASES, die, override, reason, wire

LIMIT = GRID | {"import_limit_kw": 12}
NO_PRICES = {"buy": {"source": {"type": "entity", "entity_id": "sensor.absent"}}}
TANK = {"subentry_type": "hot_water", "temperature_entity": "sensor.water", "heater_entity": "switch.tank"}


async def test_a_car_that_stays_a_little_over_its_cap_is_stopped_for_a_fuse(house):
    await wire(house)
    await house.start(FUSED, car=CAR | {"max_amps": 15})
    await override(house, "car", "on", hours=1)
    house.model.deaf.add(CAR["current_entity"])
    await house.change(extra_kw=11.4 - house.model.grid_kw)
    await house.run(2)
    assert max(float(house.state(phase)) for phase in PHASES) <= 16


async def test_a_car_is_not_handed_back_into_the_room_of_a_battery_that_does_not_give_way(house):
    house.price = cheap("22:00-23:00", low=0.01)
    await wire(house, battery_kwh=1, car_kwh=45)
    await house.start(LIMIT, car=CAR, battery=BATTERY)
    house.model.deaf |= {BATTERY["mode_entity"], BATTERY["charge_power_entity"]}
    await house.change(unavailable={CAR["plugged_entity"]})
    await house.run(15, 5)
    assert (house.model.battery_kw, house.model.wallbox_on, house.issues) == (5, True, ["entity_unavailable"])
    assert house.model.grid_kw <= 12


async def test_a_cold_tank_takes_its_room_from_a_car_with_no_plan(house):
    await wire(house)
    house.errors_expected = True
    await add_relays(house, tank=False)
    house.hass.states.async_set("sensor.water", 30, DEGREES)
    await house.start(LIMIT | NO_PRICES, car=CAR | {"priority": 5}, tank=TANK | {"control": True, "priority": 1})
    await house.change(extra_kw=5)
    await house.run(2)
    assert reason(house, "car") == "shed"
    assert reason(house, "tank") != "shed"


@pytest.mark.parametrize(("minutes", "runs"), [(1, True), (3, False)])
async def test_a_phase_that_the_grid_meter_denies_ends_a_freezers_run_only_if_it_lasts(
    house, monkeypatch, minutes, runs
):
    await wire(house, pump_on=True)
    await house.start(FUSED, freezer=FREEZER | {"phase": "l2"})
    house.home.devices["freezer"].memory.must_run_until = house.model.now + timedelta(hours=2)
    await house.run(1)
    stick(house, monkeypatch, PHASES[1], 60)
    await house.run(minutes)
    assert house.model.pump_on == runs


@pytest.mark.parametrize(("phase", "runs"), [(None, True), ("l1", False)])
async def test_a_freezer_that_may_be_on_another_phase_outlasts_a_short_overload(house, phase, runs):
    await wire(house, pump_on=True)
    await house.start(FUSED, freezer=FREEZER | {"phase": phase})
    house.home.devices["freezer"].memory.must_run_until = house.model.now + timedelta(hours=2)
    await house.run(1)
    await house.change(oven_on=True, extra_kw=1)
    await house.run(1)
    assert house.model.pump_on == runs


@pytest.mark.parametrize("is_given_up", [False, True])
async def test_a_load_whose_meter_is_stuck_at_nothing_gives_way_to_a_fuse(house, monkeypatch, is_given_up):
    await wire(house)
    stick(house, monkeypatch, PUMP["power_entity"], 0)
    await house.start(FUSED, pump=PUMP | {"on_when_released": True})
    await house.run(1)
    await override(house, "pump", "on", hours=3)
    await house.run(5)
    if is_given_up:
        assert await reported(house, 60) == ["no_effect"]
    assert house.model.pump_on
    await house.change(oven_on=True, extra_kw=4)
    await house.run(2)
    assert not house.model.pump_on


async def test_a_tank_with_no_meter_starts_only_if_its_fuse_has_room(house):
    await wire(house, oven_on=True)
    await add_relays(house, tank=False)
    house.hass.states.async_set("sensor.water", 50, DEGREES)
    await house.start(FUSED, tank=TANK | {"control": True, "phase": "l1", "power_kw": 3, "hygiene_days": 0})
    await override(house, "tank", "off", minutes=5)
    house.model.commands.clear()
    await override(house, "tank", "on", hours=1)
    assert (house.told("switch.tank"), reason(house, "tank")) == ([], "fuse")


async def test_a_freezers_run_keeps_its_length_across_a_crash_in_a_power_cut(house, hass_storage):
    await wire(house, at="22:01", pump_on=True, power_cut=True)
    await house.start(BACKED_UP, freezer=FREEZER)
    house.home.devices["freezer"].memory.must_run_until = house.model.now + timedelta(minutes=14)
    house.home.changed()
    await house.run(10)
    await die(house, hass_storage)
    house.set_clock(hours=-3)
    check_clock(house.hass)  # A new process knows no other time.
    await house.load()
    await house.run(6)
    assert not house.model.pump_on


async def test_a_charger_whose_current_does_not_obey_is_not_started_at_a_higher_one(house):
    await wire(house, wallbox_on=False, wallbox_amps=16)
    house.model.deaf.add(CAR["current_entity"])
    await house.start(FUSED, car=CAR | {"max_amps": 10})
    for mode in ("on", "off"):
        await override(house, "car", mode, hours=1)
    assert not house.model.wallbox_on
    await override(house, "car", "on", hours=1)
    assert not house.model.wallbox_on


@pytest.mark.parametrize("is_in_trouble", [False, True])
async def test_planned_starts_pass_the_limit_together_only_if_none_is_in_trouble(house, is_in_trouble):
    house.price = cheap("22:15-22:30", low=0.01)
    await wire(house, wallbox_on=False, battery_kwh=1, car_kwh=38.8)
    await house.start(LIMIT, car=CAR | {"max_amps": 8}, battery=BATTERY)
    await house.run(14, 14)
    car = house.home.devices["car"]
    with patch.object(car.driver, "disobeyed", return_value=CAR["switch_entity"] if is_in_trouble else None):
        await house.change(extra_kw=4)
        await house.run(15 - house.model.now.minute)
    assert (house.model.grid_kw <= 12.05) == is_in_trouble


@pytest.mark.parametrize(("is_calling", "room_kw"), [(True, 3), (False, math.inf)])
def test_a_start_keeps_its_room_while_a_slow_call_holds_it_up(is_calling, room_kw):
    starts, now, device = Starts(), dt_util.utcnow(), MagicMock()
    device.driver.is_calling, device.arbiter.allowance = is_calling, None
    device.shedding.kw_at.return_value = 7
    starts.add(Start(device=device, kw=7, at=now, is_planned=False, rooms_kw=10, takes_kw=7))
    starts.drop(now + timedelta(minutes=1))
    assert starts.rooms_kw == room_kw


async def test_a_charger_whose_current_is_missing_is_not_started_where_only_a_lower_one_fits(house):
    await wire(house)
    await house.start(FUSED, car=CAR | {"max_amps": 14})
    await override(house, "car", "on", hours=2)
    await house.change(unavailable={CAR["current_entity"]})
    await house.run(2)
    assert house.home.devices["car"].shedding.least_kw() == pytest.approx(14 * 0.69)
    await house.change(extra_kw=3)
    await house.run(3)
    house.model.commands.clear()
    await house.run(15)
    assert (house.model.wallbox_on, house.told(CAR["switch_entity"])) == (False, [])
    await house.change(unavailable=set())
    await house.run(3)
    assert house.model.wallbox_on


async def test_nothing_starts_into_the_room_of_a_load_that_has_not_stopped(house):
    await wire(house)
    await add_relays(house, tank=False)
    house.hass.states.async_set("sensor.water", 50, DEGREES)
    await house.start(FUSED, car=CAR | {"max_amps": 14}, tank=TANK | {"control": True, "hygiene_days": 0})
    await override(house, "tank", "off", hours=1)
    await override(house, "car", "on", hours=1)
    house.model.deaf.add(CAR["switch_entity"])
    await override(house, "car", "off", hours=1)
    await house.run(1)
    await override(house, "tank", "on", hours=1)
    assert (house.model.wallbox_on, house.model.tank) == (True, False)


async def test_a_start_that_loses_its_room_in_the_same_step_is_never_sent(house):
    await wire(house, wallbox_on=False, battery_kwh=1, battery_mode="Self-consumption")
    await house.start(FUSED, battery=BATTERY, car=CAR | {"max_amps": 14, "priority": 5})
    await override(house, "car", "off", minutes=5)
    await override(house, "battery", "self_use", minutes=5)
    for name, mode in (("battery", "charge"), ("car", "on")):
        await house.call("hearthwatt.override", f"switch.{name}_control", mode=mode, start="22:05")
    house.model.commands.clear()
    await house.run(5)
    assert house.model.wallbox_kw > 9
    assert house.told(BATTERY["mode_entity"]) == []


async def test_a_start_gets_no_room_from_panels_that_are_being_turned_down(house):
    house.price = cheap("12:00-13:00", low=-0.5)
    await wire(house, at="12:10", wallbox_on=False, extra_kw=3)
    house.model.deaf.add("number.pv_limit")
    roof = {"subentry_type": "solar", "peak_kw": 6, "limit_entity": "number.pv_limit", "control": True}
    await house.start(FUSED, car=CAR | {"control": False}, roof=roof | {"production_entity": "sensor.pv_power"})
    limit_kw = house.told("number.pv_limit")[-1][1] / 1000
    await house.call("switch.turn_on", "switch.car_control")
    assert house.model.wallbox_on
    assert house.model.load_kw - limit_kw <= 16 * 0.69
