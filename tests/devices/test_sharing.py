"""Spare sun and batteries in a running home. The rules themselves are tested in tests/engine/rolling."""

from datetime import timedelta

import pytest
from pytest_homeassistant_custom_component.common import async_mock_service

from demo.house.model import House
from tests.devices.test_battery import BY_ACTIONS
from tests.house import BATTERY, CAR, cheap, without
from tests.inputs.common import offer_forecast
from tests.test_five_minutes import begin

SELLING = {"grid_power_entity": "sensor.grid_power", "sell": {"source": {"type": "fixed", "price": 0.05}}}
TANK = {"subentry_type": "hot_water", "temperature_entity": "sensor.water", "heater_entity": "switch.pool_pump_relay"}
UNDRIVEN = {"subentry_type": "battery", "level_entity": "sensor.other_level", "method": "none"}


def reason(house, name):
    return house.hass.states.get(f"sensor.{name}_reason").attributes["reason"]


async def dark(house, at="12:00", **values):
    house.begin_at(f"2027-01-11 {at}")
    await house.change(heating=False, pv_limit_w=0, **values)


async def test_a_charger_whose_meter_has_not_reported_is_not_shown_on_sun_at_night(house):
    house.price = cheap("00:45-01:00", "04:00-06:00")
    house.hass.states.async_set("sensor.slow", 11040, {"unit_of_measurement": "W"})
    await dark(house, "00:55", battery_mode="Standby", car_kwh=20)
    await house.start(SELLING, car=CAR | {"power_entity": "sensor.slow"})
    assert house.model.wallbox_on
    await house.run(5)
    for _ in range(6):
        await house.run(1)
        assert (reason(house, "car"), house.model.wallbox_on) == ("starts", False)


async def test_a_meter_report_that_changes_only_the_current_steps_only_the_car(house):
    house.price = cheap("00:00-06:00", low=0.3)
    await dark(house, battery_mode="Standby", extra_kw=-8)
    await house.start(SELLING, car=CAR, battery=without(BATTERY, "power_entity") | {"control": False})
    await house.run(5)
    battery, amps = house.home.devices["battery"], house.model.wallbox_amps
    house.freezer.tick(59)
    looked_at = battery.memory.seen_at
    await house.change(extra_kw=-6)
    assert (amps, house.model.wallbox_amps, battery.memory.seen_at) == (11, 8, looked_at)
    house.model.unavailable = {"sensor.grid_power"}
    await house.run(1)
    assert house.model.wallbox_on
    await house.run(3)
    assert not house.model.wallbox_on


@pytest.mark.parametrize(("limit_kw", "waits"), [(5, False), (30, True)])
async def test_a_car_waits_for_planned_sun_only_if_the_limit_lets_it_catch_up(house, monkeypatch, limit_kw, waits):
    house.begin_at("2027-06-14 12:00")
    house.price = cheap()
    monkeypatch.setattr("demo.house.model.sunshine_kw", lambda local: 9 if local.minute % 15 == 0 else 0.3)
    await house.change(heating=False, battery_mode="Standby", car_kwh=22, pv_limit_w=10_000)
    hours = {(house.model.now + timedelta(hours=hour)).isoformat(): 9000 for hour in range(-3, 6)}
    solar = {"subentry_type": "solar", "peak_kw": 10, "forecast_entries": [offer_forecast(house.hass, hours).entry_id]}
    await house.start(SELLING | {"import_limit_kw": limit_kw}, car=CAR | {"ready_by": "16:00:00"}, solar=solar)
    await house.run(10, step=5)
    assert (reason(house, "car") == "waits_for_sun", house.model.wallbox_on) == (waits, not waits)


async def test_a_tank_takes_sun_that_was_not_forecast(house):
    house.price = cheap("03:00-06:00", low=0.2)
    house.hass.states.async_set("sensor.water", 48, {"unit_of_measurement": "°C"})
    await dark(house, battery_mode="Standby")
    await house.start(SELLING, tank=TANK | {"power_kw": 0.9, "hygiene_days": 0, "control": True})
    for extra_kw, heats in ((0, False), (-2, True), (0, False)):
        await house.change(extra_kw=extra_kw)
        await house.run(4)
        assert (house.model.pump_on, reason(house, "tank") == "tank_sun") == (heats, heats)


async def test_a_battery_does_not_charge_from_one_that_is_not_driven(house):
    house.price = cheap("12:00-13:00")
    house.hass.states.async_set("sensor.other_level", 60, {"unit_of_measurement": "%"})
    await dark(house, battery_kwh=1, extra_kw=1)
    await house.start(SELLING, battery=BATTERY, other=UNDRIVEN)
    await house.run(2)
    assert house.model.battery_mode == "Forced charge"
    assert "charge" not in (await house.plan())["devices"][1]["mode"]
    house.hass.states.async_set("sensor.other_level", 57, {"unit_of_measurement": "%"})
    await house.run(2)
    assert [mode for _, mode in house.told("select.inverter_mode")] == ["Forced charge", "Standby"]
    assert "as Other would empty itself into it" in house.state("sensor.battery_reason")
    await house.call("hearthwatt.request_run", "sensor.battery_mode", target_percent=55, ready_by="2027-01-11 13:00")
    assert house.model.battery_mode == "Forced charge"


class Diverting(House):
    @property
    def grid_kw(self):
        return max(super().grid_kw, 0)


async def test_selling_that_a_diverter_takes_stops_and_leaves_the_plan(house):
    house.price, house.model.__class__ = cheap("12:00-13:00", low=0.6, high=0.15), Diverting
    await dark(house, battery_kwh=9)
    await house.start(SELLING | {"sell": {"source": {"type": "same"}}}, battery=BATTERY | {"grid_discharging": True})
    assert house.model.battery_mode == "Forced discharge"
    await house.run(10)
    assert (house.model.battery_mode, reason(house, "battery")) == ("Self-consumption", "battery_diverted")
    assert "discharge" not in (await house.plan())["devices"][0]["mode"]


async def test_a_spike_is_sold_into_on_a_ration_of_its_own(house):
    house.model.heating, house.model.battery_kwh = False, 8
    await begin(house, {"17:05", "17:10", "17:20"}, battery=BATTERY | {"wear_cost": 0.1})
    log = house.home.devices["battery"].memory.log
    log.changes = [house.model.now] * 24
    await house.run_to("17:05")
    assert reason(house, "battery") == "battery_may_not_sell"
    await house.call("switch.turn_on", "switch.battery_discharge_to_grid")
    assert house.model.battery_kw == -5
    await house.run_to("17:15")
    assert (house.model.battery_mode, len(log.changes)) == ("Self-consumption", 24)
    log.spike_changes *= 24
    await house.run_to("17:20")
    assert (house.model.battery_mode, reason(house, "battery")) == ("Self-consumption", "battery_budget")


async def test_one_that_may_not_sell_holds_while_another_sells_into_a_spike(house):
    house.model.heating, house.model.battery_kwh = False, 8
    house.hass.states.async_set("sensor.other_level", 50, {"unit_of_measurement": "%"})
    told = async_mock_service(house.hass, "test", "inverter")
    other = BY_ACTIONS | {"level_entity": "sensor.other_level"}
    await begin(house, {"17:05"}, other=other, battery=BATTERY | {"grid_discharging": True, "wear_cost": 0.1})
    await house.run_to("17:05")
    assert (house.model.battery_kw, told[-1].data["mode"], reason(house, "other")) == (-5, "hold", "battery_makes_way")
    await house.run_to("17:11")
    assert told[-1].data["mode"] == "self_use"


async def test_two_that_stop_charging_together_do_not_hold_for_each_other(house):
    house.price = cheap("12:00-12:15")
    house.hass.states.async_set("sensor.other_level", 20, {"unit_of_measurement": "%"})
    told = async_mock_service(house.hass, "test", "inverter")
    await dark(house, battery_kwh=2, extra_kw=1)
    await house.start(SELLING, other=BY_ACTIONS | {"level_entity": "sensor.other_level"}, battery=BATTERY)
    await house.run_to("12:16", step=15)
    assert [call.data["mode"] for call in told][-2:] == ["charge", "self_use"]


async def test_it_is_filled_for_its_cells_at_the_cheapest_time_and_above_its_highest_level(house):
    house.price = cheap("13:00-14:00", low=0.39)
    await dark(house, battery_kwh=7.5)
    await house.start(SELLING, battery=BATTERY | {"fill_days": 14, "max_percent": 80})
    await house.run_to("13:00", step=15)
    assert house.model.battery_kwh < 7.6
    await house.run_to("13:15", step=15)
    assert reason(house, "battery") == "battery_cells"
    await house.run_to("14:00", step=15)
    assert house.model.battery_kwh > 9.9
    await house.restart()
    await house.run_to("15:00", step=15)
    assert (house.model.battery_mode, house.fired("shortfall")) == ("Self-consumption", [])
    assert house.home.case.batteries[0].targets == ()
    assert "14:00" <= house.clock("sensor.battery_last_full") <= "15:00"
