"""A car whose sensors stick while it is away, and a charger that does not obey."""

import pytest

from demo.house.model import House
from tests.house import CAR, cheap, without

from .kit import reported, stick, why

SWITCH, CURRENT, CABLE, LEVEL = (CAR[f"{key}_entity"] for key in ("switch", "current", "plugged", "level"))


async def evening_with_no_car(house, settings=CAR):
    house.begin_at("2027-01-11 23:00")
    house.price = cheap("01:00-04:00")
    await house.change(car_plugged_in=False, wallbox_on=False, car_kwh=15)
    await house.start(car=settings)


async def test_a_car_that_its_cable_sensor_misses_is_charged_and_reported(house, monkeypatch):
    await evening_with_no_car(house)
    stick(house, monkeypatch, CABLE)
    await house.change(car_plugged_in=True)
    await house.run_to("07:00", 15)
    assert house.model.car_kwh >= 40
    assert why(house)[0] == CABLE


async def test_so_is_one_with_no_meter(house, monkeypatch):
    await evening_with_no_car(house, without(CAR, "power_entity"))
    stick(house, monkeypatch, CABLE)
    await house.change(car_plugged_in=True)
    await house.run_to("07:00", 30)
    assert house.model.car_kwh >= 40


async def test_a_night_with_no_car_costs_three_writes_and_no_alarm_even_if_they_are_ignored(house):
    await evening_with_no_car(house)
    await house.run_to("07:30", 30)
    assert (house.told(CURRENT), house.told(SWITCH)) == ([("02:30", 6)], [("02:30", True), ("07:00", False)])
    await house.change(deaf={SWITCH})
    await house.run_to("07:30", 60)
    assert (len(house.told(SWITCH)), house.issues) == (4, [])


async def test_a_level_that_stuck_in_the_middle_of_a_drive(house, monkeypatch):
    house.price = cheap("16:00-22:00")
    await house.change(car_kwh=40)
    await house.start(car=CAR)
    await house.change(car_plugged_in=False)
    await house.run(30, 30)
    await house.change(car_kwh=38)
    stick(house, monkeypatch, LEVEL)
    await house.run(150, 30)
    await house.change(car_plugged_in=True, car_kwh=22)
    await house.run_to("07:00", 15)
    assert house.model.car_kwh >= 39
    await reported(house, 6 * 60, 60)
    assert why(house)[0] == LEVEL


async def test_a_charger_that_ignores_its_current(house, monkeypatch):
    monkeypatch.setattr(House, "wallbox_kw", property(lambda model: 11 * model.wallbox_on))
    house.price = cheap("12:00-20:00")
    await house.change(car_kwh=5)
    await house.start({"import_limit_kw": 6}, car=CAR)
    assert await reported(house, 75) == ["no_effect"]


@pytest.mark.parametrize("reports_rises", [True, False])
async def test_a_level_that_stuck_on_a_drive_is_reported_in_time_if_it_used_to_rise(house, monkeypatch, reports_rises):
    house.price = cheap("14:00-16:00")
    await house.change(car_kwh=40)
    await house.start(car=CAR)
    house.home.devices["car"].memory.reports_rises = reports_rises
    await house.change(car_plugged_in=False)
    await house.run(30, 30)
    await house.change(car_kwh=28)
    stick(house, monkeypatch, LEVEL)
    await house.run(90, 30)
    await house.change(car_plugged_in=True, car_kwh=15)
    await house.run(300, 30)
    assert bool(house.issues) == reports_rises
