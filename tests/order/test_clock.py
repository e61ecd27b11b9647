"""The computer's clock is set while no time passes in the house."""

import pytest

from tests.house import BATTERY, CAR, PUMP, cheap, without
from tests.safety.kit import FREEZER, GRID

from .kit import LIMITED, die, override, reason, wire

RELAY = PUMP["switch_entity"]
STEPS = pytest.mark.parametrize("hours", [3, -3])


async def step_clock(house, hours):
    """Set it, and go on until the home has noticed and is running again."""
    before = house.home
    house.set_clock(hours=hours)
    await house.run(2)
    assert house.home is not before


@pytest.mark.parametrize("has_level", [True, False])
async def test_a_car_is_still_filled_after_the_clock_has_jumped_ahead(house, has_level):
    house.begin_at("2027-01-11 22:00")
    house.price, house.model.car_kwh = cheap("22:00-24:00", "00:00-06:00"), 12
    await house.start(car=CAR if has_level else without(CAR, "level_entity") | {"energy_kwh": 30})
    await house.run(3)
    await step_clock(house, 3)
    await house.run_to("07:00", step=15)
    assert house.model.car_kwh >= 0.75 * 50


async def test_a_freezers_rest_ends_although_the_computer_wakes_a_day_in_the_past(house, hass_storage):
    house.model.pump_on = True
    await house.start(freezer=FREEZER)
    await override(house, "freezer", "off", minutes=30)
    await house.run(15, step=15)
    assert not house.model.pump_on
    await die(house, hass_storage)
    house.set_clock(days=-1)
    await house.load()
    await house.run(105, step=15)
    assert [on for _, on in house.told(RELAY)][:2] == [False, True]


@STEPS
async def test_a_step_credits_no_run_time_and_no_cost(house, hours):
    house.price = lambda local: 0.2
    await house.change(heating=False, pv_limit_w=0, battery_mode="Standby")
    await house.start(GRID, pump=PUMP | {"daily": False})
    await house.call("button.press", "button.pump_run_now")
    await house.run(30, step=5)
    await step_clock(house, hours)
    await house.run(83, step=5)
    assert house.model.pump_on
    await house.run(35, step=5)
    assert [on for _, on in house.told(RELAY)] == [True, False]
    assert float(house.state("sensor.pump_measured_cost")) == pytest.approx(2 * 0.9 * 0.2, abs=0.01)


@STEPS
async def test_a_step_hands_nothing_back(house, hours):
    await house.start(car=CAR, battery=BATTERY, pump=PUMP)
    for name, mode in {"car": "off", "battery": "hold", "pump": "on"}.items():
        await override(house, name, mode, hours=1)
    house.model.commands.clear()
    await step_clock(house, hours)
    await house.run(30, step=5)
    assert house.model.commands == []
    assert [reason(house, name) for name in ("car", "battery", "pump")] == ["override"] * 3


@pytest.mark.parametrize("event", ["ahead", "back", "crash"])
async def test_what_was_held_back_stays_so_until_there_is_room(house, hass_storage, event):
    await wire(house)
    await house.start(LIMITED, pump=PUMP)
    await override(house, "pump", "on", hours=1)
    await house.change(extra_kw=6.2)
    await house.run(2)
    assert [on for _, on in house.told(RELAY)] == [True, False]
    if event == "crash":
        await house.crash(hass_storage, down_minutes=2)
    else:
        await step_clock(house, 3 if event == "ahead" else -3)
    await house.run(10)
    assert ([on for _, on in house.told(RELAY)], reason(house, "pump")) == ([True, False], "shed")
    await house.change(extra_kw=0)
    await house.run(6)
    assert house.model.pump_on


async def test_a_freezers_rest_ends_when_a_clock_that_starts_behind_hides_how_long_it_was(house, hass_storage):
    await house.start(freezer=FREEZER)
    await override(house, "freezer", "off", hours=3)
    await house.run(10)
    await die(house, hass_storage)
    assert not house.model.pump_on
    await house.run(115, 60)
    house.set_clock(hours=-5)
    await house.load()
    await house.run(2)
    assert house.model.pump_on
