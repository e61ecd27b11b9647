import pytest

from tests.house import CAR, cheap, without

SWITCH, CURRENT = "switch.wallbox_charging", "number.wallbox_current"
BY_ENERGY = without(CAR, "level_entity") | {"energy_kwh": 11.04}
SUNNY = {"grid_power_entity": "sensor.grid_power", "sell": {"source": {"type": "fixed", "price": 0.05}}}


async def test_it_is_ready_by_the_deadline_on_the_cheapest_hours(house):
    house.price = cheap("02:00-04:00")
    await house.start(car=CAR)
    assert float(house.state("sensor.car_energy_needed")) == 11.1
    await house.run_to("07:00")
    assert house.model.car_kwh == pytest.approx(40, abs=1)
    assert all("02:00" <= clock <= "04:00" for clock, _ in house.told(SWITCH))
    assert house.state("sensor.car_reason") == "Charged"
    assert [event["completed"] for event in house.fired("run_finished")] == [True]


async def test_two_lone_cheap_quarters_are_used_at_the_charger(house):
    house.price = cheap("13:00-13:15", "15:30-15:45")
    await house.start(car=without(BY_ENERGY, "current_entity") | {"energy_kwh": 5.52})
    await house.run_to("17:00")
    assert house.told(SWITCH) == [("13:00", True), ("13:15", False), ("15:30", True), ("15:45", False)]


async def test_it_charges_at_a_free_midday_while_the_night_is_only_estimated(house):
    house.begin_at("2027-01-11 08:00")
    house.price, house.published_days = cheap("11:00-14:00", low=0.001), lambda local: 1
    await house.start(car=CAR)
    assert "11:00" <= house.clock("sensor.car_next_start") < "14:00"


async def test_the_minimum_is_charged_at_once(house):
    house.price = cheap("01:00-06:00")
    await house.change(car_kwh=5)
    await house.start(car=CAR | {"at_once_percent": 30})
    assert house.model.wallbox_kw == pytest.approx(11.04)
    await house.run_to("14:00")
    assert (house.model.wallbox_on, house.model.car_kwh) == (False, pytest.approx(15, abs=1))


async def test_the_deadline_differs_by_weekday(house):
    house.price = cheap("09:00-11:00")
    await house.start(car=CAR | {"other_days": [{"weekdays": ["tue"], "ready_by": "11:30:00"}]})
    assert "09:00" <= house.clock("sensor.car_next_start") < "11:00"


async def test_plugging_in_and_out(house):
    house.price = cheap("13:00-14:00")
    await house.change(car_plugged_in=False)
    await house.start(car=BY_ENERGY)
    assert (house.state("sensor.car_reason"), house.model.commands) == ("Not plugged in", [])
    await house.change(car_plugged_in=True, wallbox_on=True)  # Many chargers start by themselves.
    assert house.told(SWITCH) == [("12:00", False)]
    await house.run_to("13:30")
    await house.restart()
    assert float(house.state("sensor.car_energy_needed")) == pytest.approx(5.5, abs=0.1)
    for minutes, kwh in ((1, 5.5), (4, 11)):  # No car is driven in a minute.
        await house.change(car_plugged_in=False)
        await house.run(minutes)
        await house.change(car_plugged_in=True)
        assert float(house.state("sensor.car_energy_needed")) == pytest.approx(kwh, abs=0.1)
        assert len(house.fired("run_finished")) == (kwh == 11)


async def test_a_car_that_is_late_goes_on_charging(house):
    house.begin_at("2027-01-11 06:30")
    house.price = cheap("13:00-16:00")
    await house.start(car=CAR)
    assert [event["what"] for event in house.fired("shortfall")] == ["energy"]
    await house.run_to("07:45")
    assert house.model.car_kwh == pytest.approx(40, abs=1)


async def test_a_full_car_is_not_planned_for_ever(house):
    house.price = cheap("12:00-14:00")
    await house.change(car_kwh=49)
    await house.start(car=BY_ENERGY | {"energy_kwh": 22})
    await house.run_to("13:00")
    assert house.state("sensor.car_reason") == "The car takes no more"
    assert (await house.plan())["assets"] == {}


async def test_it_follows_the_surplus_on_one_phase(house, monkeypatch):
    monkeypatch.setattr("demo.house.model.CAR_KW_PER_AMP", 0.23)
    house.price = cheap("00:00-06:00", low=0.3)
    await house.change(heating=False, battery_mode="Standby")
    await house.start(SUNNY, car=CAR | {"phases": "1"})
    await house.run(10)
    assert (house.model.wallbox_amps, house.model.wallbox_on) == (11, True)
    assert house.state("sensor.car_reason") == "Charges from the solar surplus"
    await house.change(extra_kw=1)
    await house.run(2)
    assert house.model.wallbox_amps == 7
    assert -0.23 < house.model.grid_kw <= 0


async def test_it_is_handed_back_charging_at_its_owners_current(house):
    house.price = cheap("02:00-04:00")
    await house.change(wallbox_amps=10)
    await house.start(car=CAR)
    await house.call("hearthwatt.override", "switch.car_control", mode="on")
    await house.call("hearthwatt.override", "switch.car_control", mode="auto")
    assert (house.model.wallbox_amps, house.model.wallbox_on) == (16, False)
    await house.call("switch.turn_off", "switch.car_control")
    assert (house.model.wallbox_amps, house.model.wallbox_on) == (10, True)
