import pytest

from tests.house import BATTERY, CAR, DISHWASHER, PUMP, cheap

LIMITED = {"grid_power_entity": "sensor.grid_power", "import_limit_kw": 14}


@pytest.fixture(autouse=True)
async def _night(house):
    house.begin_at("2027-01-11 01:00")
    house.price = cheap("01:00-03:00", low=0.01)
    await house.change(heating=False, car_kwh=15, battery_kwh=1)


async def test_it_sheds_by_priority_spares_a_programme_and_restores(house):
    pump = PUMP | {"earliest": "00:00:00", "priority": -1}
    await house.change(battery_mode="Standby")
    await house.start(LIMITED, pump=pump, car=CAR, dishwasher=DISHWASHER)
    await house.call("button.press", "button.dishwasher_run_now")
    await house.change(extra_kw=5)
    assert house.model.pump_on

    await house.run(1)
    assert (house.model.pump_on, house.model.wallbox_amps, house.model.dishwasher_on) == (False, 12, True)
    assert house.model.grid_kw <= 14
    assert house.state("sensor.pump_reason") == "Held back to keep the grid limit"

    await house.change(extra_kw=0)
    await house.run(3)
    assert house.model.wallbox_amps == 12
    await house.run(4)
    assert house.model.wallbox_amps == 16
    await house.run(50)
    assert house.model.pump_on
    assert house.told("switch.dishwasher_plug") == [("01:00", True)]


async def test_a_short_peak_sheds_nothing(house):
    await house.start(LIMITED, car=CAR)
    await house.change(extra_kw=5)
    await house.change(extra_kw=0)
    await house.run(2)
    assert house.told("number.wallbox_current") == []


async def test_a_battery_gives_way_first_and_does_not_flap(house):
    await house.start(LIMITED | {"import_limit_kw": 6}, battery=BATTERY, pump=PUMP | {"earliest": "00:00:00"})
    await house.run(20)
    await house.change(extra_kw=5.5)
    await house.run(9)
    assert house.model.pump_on
    assert house.model.grid_kw <= 6
    assert [mode for _, mode in house.told("select.inverter_mode")] == ["Forced charge", "Self-consumption"]
