"""What a tariff makes the simulated house do."""

import pytest

from tests.house import DISHWASHER, PUMP, cheap

RELAY = "switch.pool_pump_relay"


async def test_a_load_runs_in_the_free_hour_at_noon_in_adelaide(house):
    await house.hass.config.async_set_time_zone("Australia/Adelaide")
    house.begin_at("2027-01-12 11:00")
    source = {"type": "fixed", "price": 0.3, "periods": [{"start": "12:00", "end": "13:00", "price": 0}]}
    await house.start({"buy": {"source": source}}, pump=PUMP | {"run_minutes": 60})
    await house.run_to("13:30", step=15)
    assert house.told(RELAY) == [("12:00", True), ("13:00", False)]


async def test_the_plan_goes_on_at_midnight_while_the_sensor_lags(house):
    house.price, house.published_days = cheap("13:00-15:00"), lambda local: 1
    house.begin_at("2027-01-11 23:45")
    await house.settle()
    house.hass.states.async_set("sensor.lagging", "0.4", house.hass.states.get("sensor.electricity_price").attributes)
    await house.start({"buy": {"source": {"type": "entity", "entity_id": "sensor.lagging"}}}, pump=PUMP)
    await house.run_to("00:00")
    assert house.home.schedule.inputs.estimated[0]
    assert (house.state("sensor.home_planner_status"), house.clock("sensor.pump_next_start")) == ("ok", "13:00")


@pytest.mark.parametrize(("today", "together"), [("2027-01-11", True), ("2027-02-01", False)])
async def test_loads_share_the_cheap_hours_only_under_the_months_peak(house, today, together):
    house.price = cheap("13:00-15:00", low=0.39)
    house.hass.states.async_set("sensor.peak", "6", {"unit_of_measurement": "kW"})
    house.begin_at(f"{today} 12:00")
    dishwasher = DISHWASHER | {"daily": True, "earliest": "09:00:00", "ready_by": "18:00:00"}
    home = {"peak": {"monthly_price_per_kw": 4, "monthly_entity": "sensor.peak"}}
    await house.start(home, pump=PUMP, dishwasher=dishwasher)
    starts = {house.clock(f"sensor.{name}_next_start") for name in ("pump", "dishwasher")}
    assert (starts == {"13:00"}) is together


async def test_a_load_moves_out_of_an_announced_critical_peak(house):
    house.price = cheap("13:00-15:00")
    await house.start(pump=PUMP)
    assert house.clock("sensor.pump_next_start") == "13:00"
    await house.call("hearthwatt.announce_critical_peak", start="2027-01-11 12:00", end="2027-01-11 16:00", price=2)
    assert house.clock("sensor.pump_next_start") == "16:00"
