"""Fuses, the grid limit and power cuts, where they meet faults, restarts and wishes."""

import pytest

from tests.devices.room.kit import THERMOSTAT
from tests.house import BATTERY, CAR, ROOM, cheap, without
from tests.safety.kit import why

from .kit import BACKED_UP, FUSED, LIMITED, PHASES, STATUS, override, reason, wire

EVENING = cheap("22:00-24:00", "00:00-02:00", low=0.2, high=0.3)


async def test_a_car_that_is_handed_back_for_a_fault_stays_within_the_fuses(house):
    house.price = EVENING
    await wire(house, extra_kw=3)
    await house.start(FUSED, car=CAR)
    for minutes, offline in ((10, set()), (45, {CAR["plugged_entity"]})):
        await house.change(unavailable=offline)
        await house.run(minutes)
        assert house.model.wallbox_on
        assert max(float(house.state(phase)) for phase in PHASES) <= 16.3
    assert house.issues == ["entity_unavailable"]


async def test_a_car_stays_under_the_limit_when_its_home_stops(house):
    house.price = EVENING
    await wire(house)
    await house.start(LIMITED, car=CAR)
    await house.run(5)
    assert 4 < house.model.grid_kw <= 7.05
    await house.unload()
    assert house.model.grid_kw <= 7.05


@pytest.mark.parametrize("trouble", [None, "no internet", "status lost", "restart", "override"])
async def test_a_car_that_charges_stops_for_the_whole_of_a_power_cut(house, trouble):
    house.price = cheap("23:00-24:00", "00:00-02:00")
    await wire(house, "23:00", car_kwh=12, battery_kwh=9, battery_mode="Self-consumption")
    await house.start(BACKED_UP, car=CAR, battery=BATTERY)
    if trouble == "override":
        await override(house, "car", "on", hours=3)
    await house.run(10)
    assert house.model.wallbox_kw > 4

    before_kwh = house.model.car_kwh
    await house.change(power_cut=True)
    if trouble == "no internet":
        await house.change(unavailable={CAR["level_entity"], "weather.made_up", "sensor.electricity_price"})
    await house.run(10)
    if trouble == "status lost":
        await house.change(unavailable={STATUS})
    elif trouble == "restart":
        await house.restart(down_minutes=10)
    await house.run(110, step=5)
    assert (house.model.car_kwh - before_kwh) / 0.9 < 0.2
    assert (reason(house, "car"), house.model.battery_mode) == ("power_cut", "Self-consumption")


@pytest.mark.parametrize(("source", "is_set_back"), [("own", True), ("boiler", False), ("district_heat", False)])
async def test_a_power_cut_sets_back_only_a_room_with_electric_heat(house, source, is_set_back):
    await wire(house, "18:00", heating=True, room_c=20)
    await house.start(BACKED_UP, room=without(ROOM, "power_entity") | {"heat_source": source, "fuel_price": 0.1})
    await house.change(power_cut=True)
    await house.run(30, step=5)
    assert (reason(house, "room") == "power_cut") is is_set_back
    assert (house.hass.states.get(THERMOSTAT).attributes["temperature"] < 20) is is_set_back


@pytest.mark.parametrize("status", ["binary_sensor.grid", "sensor.grid"])
async def test_a_grid_status_that_stays_unknown_is_reported(house, status):
    house.hass.states.async_set(status, "unknown")
    await house.start({"power_cut_entity": status})
    await house.run(14)
    assert house.issues == []
    await house.run(2)
    assert (house.issues, why(house)[0]) == (["sensor_ignored"], status)
    house.hass.states.async_set(status, "off")
    await house.run(1)
    assert house.issues == []


@pytest.mark.parametrize("obeys", [True, False])
async def test_a_battery_is_slowed_for_the_limit_and_stopped_if_it_ignores_that(house, obeys):
    await wire(house, battery_kwh=1)
    await house.start(LIMITED, battery=BATTERY)
    await override(house, "battery", "charge", hours=1)
    assert house.model.battery_kw == 5
    house.model.deaf |= set() if obeys else {BATTERY["charge_power_entity"]}
    await house.change(extra_kw=4)
    await house.run(3)
    assert (house.model.battery_kw > 2, reason(house, "battery")) == (obeys, "shed")
    assert house.model.grid_kw <= 7.05
