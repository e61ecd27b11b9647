"""The simulated house under tariffs that are more than a price for each hour."""

import pytest

from tests.house import BATTERY, CAR, PUMP, cheap
from tests.inputs.common import answer

GRID = {"grid_power_entity": "sensor.grid_power"}
HOUR = {"start": "2027-01-11 13:00", "end": "2027-01-11 14:00"}
DAYTIME = [{"start": "07:00:00", "end": "19:00:00", "days": ["mon", "tue", "wed", "thu", "fri"]}]


async def test_the_car_takes_full_power_only_outside_the_hours_of_a_peak_charge(house):
    house.price = lambda local: {13: 0.07, 2: 0.08, 3: 0.08}.get(local.hour, 0.22)
    house.hass.states.async_set("sensor.month_peak", 5, {"unit_of_measurement": "kW"})
    await house.change(heating=False, car_kwh=12, battery_mode="Standby", pv_limit_w=0)
    peak = {"monthly_price_per_kw": 7, "monthly_entity": "sensor.month_peak", "monthly_periods": DAYTIME}
    await house.start(GRID | {"peak": peak}, car=CAR)
    import_kw = (await house.plan())["grid"]["import_kw"]
    assert import_kw[4:8] == pytest.approx([5] * 4, abs=0.7)
    assert max(import_kw[:28]) <= 5.001
    assert min(import_kw[56:64]) > 11


async def test_the_measured_saving_counts_the_peak_that_was_avoided(house):
    house.begin_at("2027-01-11 22:00")
    house.price = cheap(high=0.3)
    await house.change(heating=False, car_kwh=34, battery_mode="Standby")
    await house.start(GRID | {"peak": {"monthly_price_per_kw": 4, "monthly_minimum_kw": 6}}, car=CAR)
    peak_kw = 6
    for _ in range(10):
        peak_kw = max(peak_kw, house.model.grid_kw)
        await house.run(15, step=15)
    # At one price, energy saves nothing. Left to itself, the car would have taken 11 kW beside the house's 0.3.
    assert house.model.car_kwh > 39
    assert peak_kw < 7
    assert float(house.state("sensor.home_measured_saving")) == pytest.approx(4 * (11.3 - peak_kw), abs=0.5)


async def test_the_battery_exports_for_a_reward(house):
    house.price = cheap(high=0.28)
    await house.change(heating=False, battery_kwh=9, pv_limit_w=0)
    await house.start(GRID, battery=BATTERY | {"grid_discharging": True})
    await house.call("hearthwatt.announce_price_event", reward=2, name="Saving session", **HOUR)
    (shown,) = (await house.plan())["price_events"]
    assert (shown["name"], shown["start"], shown["reward"]) == ("Saving session", "2027-01-11T12:00:00+00:00", 2)
    await house.run_to("13:30", step=15)
    assert house.model.grid_kw < -4


async def test_the_battery_fills_in_a_free_hour(house):
    house.price = cheap(high=0.28)
    await house.change(heating=False, battery_kwh=1, pv_limit_w=0)
    await house.start(GRID, battery=BATTERY)
    await house.call("hearthwatt.announce_price_event", price=0, **HOUR)
    await house.run_to("13:30", step=15)
    assert (house.state("sensor.battery_mode"), float(house.state("sensor.home_current_price"))) == ("charge", 0)


async def test_on_a_holiday_devices_keep_their_sunday_times(house):
    house.hass.states.async_set("calendar.off", "off")
    tuesday = {"start": "2027-01-12", "end": "2027-01-13"}
    answer(house.hass, "calendar.get_events", lambda _: {"calendar.off": {"events": [tuesday]}})
    house.price = lambda local: 0.5 - local.day / 100 - local.hour / 10_000
    house.begin_at("2027-01-11 20:00")
    await house.change(car_kwh=30)
    sundays = {"weekdays": ["sun"]}
    pump = PUMP | {"other_days": [sundays | {"earliest": "12:00:00", "ready_by": "14:00:00"}]}
    car = CAR | {"margin_minutes": 0, "other_days": [sundays | {"ready_by": "11:00:00"}]}
    await house.start({"days": {"holiday_entity": "calendar.off"}}, pump=pump, car=car)
    case = house.home.case
    assert (case.appliances[0].window, case.chargers[0].window[1]) == ((64, 72), 60)


async def test_a_battery_stops_at_the_cap_of_the_free_hours_also_across_a_restart(house):
    house.begin_at("2027-01-11 02:00")
    free = {"start": "02:00:00", "end": "03:00:00", "price": 0, "cap_kwh": 2}
    buy = {"source": {"type": "fixed", "price": 0.3, "periods": [free]}}
    await house.start({"grid_power_entity": "sensor.grid_power", "buy": buy}, battery=BATTERY)
    kwh = 0
    for minute in range(60):
        await (house.restart() if minute == 40 else house.settle())
        kwh += max(house.home.grid_kw, 0) / 60
        await house.run(1)
    assert kwh == pytest.approx(2, abs=0.15)
