"""Devices that lag, drift and misreport as real ones do, and a home without a plan."""

import asyncio
from datetime import timedelta
import time

from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.common import async_fire_time_changed_exact, async_mock_service

from custom_components.hearthwatt.flows.presets import PRESETS
from custom_components.hearthwatt.inputs import InputsUnavailable
from tests.house import BATTERY, CAR, DISHWASHER, PUMP, cheap, without

MODE, PLUG, RELAY = "select.inverter_mode", "switch.dishwasher_plug", "switch.pool_pump_relay"
WALLBOX, CURRENT = "switch.wallbox_charging", "number.wallbox_current"
FRIDGE = without(PUMP, "earliest") | PRESETS["refrigerator"] | {"preset": "refrigerator"}
BY_ACTIONS = without(DISHWASHER, "switch_entity") | {"start_actions": [{"action": "test.start"}]}


async def lose_the_plan(house, monkeypatch):
    async def fail(*_):
        raise InputsUnavailable("no prices")

    house.errors_expected = True
    monkeypatch.setattr(house.home.inputs, "async_read", fail)
    await house.run(65, 5)
    assert house.home.schedule is None


async def test_a_dead_plug_sensor_does_not_leave_the_car_empty_and_unreported(house):
    house.begin_at("2027-01-11 22:00")
    house.price = cheap("01:00-04:00")
    await house.change(car_plugged_in=False, car_kwh=10)
    await house.start(car=CAR)
    await house.change(unavailable={"binary_sensor.wallbox_plugged_in"}, car_plugged_in=True)
    await house.run_to("07:00", 15)
    assert (house.issues, house.model.car_kwh > 35) == (["entity_unavailable"], True)


async def test_a_current_that_an_idle_charger_resets_is_no_change_by_hand(house):
    house.begin_at("2027-01-11 03:45")
    house.price = cheap("04:00-04:30", "05:00-06:30")
    await house.change(car_kwh=20.5)
    await house.start(car=CAR)
    await house.run_to("04:40")
    assert not house.model.wallbox_on
    await house.change(wallbox_amps=6)
    await house.run_to("07:00")
    assert house.model.car_kwh == pytest.approx(40, abs=1)


async def test_a_car_that_is_seen_to_draw_less_is_still_ready(house, monkeypatch):
    monkeypatch.setattr("demo.house.model.CAR_KW_PER_AMP", 0.23)
    house.begin_at("2027-01-11 20:00")
    house.price = cheap("20:00-20:30", "04:30-06:30")
    await house.change(car_kwh=18)
    await house.start(car=CAR)
    await house.run_to("07:00", 15)
    assert house.model.car_kwh == pytest.approx(40, abs=1)


@pytest.mark.parametrize("how", ["unload", "control"])
async def test_a_battery_whose_state_lags_is_handed_back(house, how):
    await house.start(battery=BATTERY)
    house.model.deaf.add(MODE)  # It obeys, but shows so only at the next poll.
    await house.call("hearthwatt.override", "sensor.battery_reason", mode="charge")
    await (house.unload() if how == "unload" else house.call("switch.turn_off", "switch.battery_control"))
    house.model.deaf.clear()
    await house.change(battery_mode=house.told(MODE)[-1][1])
    await house.run(5)
    assert house.model.battery_mode == "Self-consumption"


async def test_a_mode_that_never_sticks_is_not_written_every_minute(house):
    house.price = cheap("12:00-15:00", low=0.01)
    await house.change(battery_kwh=1)
    await house.start(battery=BATTERY | {"charge_kw": 2})
    for _ in range(60):
        await house.change(battery_mode="Self-consumption")  # The next poll shows that the write was refused.
        await house.run(1)
    assert len(house.told(MODE)) <= 24


async def test_one_stale_poll_after_a_command_is_no_change_by_hand(house):
    house.price = cheap("12:00-12:30")
    await house.start(pump=PUMP | {"run_minutes": 30})
    await house._move_to(dt_util.utcnow() + timedelta(seconds=10))
    await house.change(pump_on=False)
    await house._move_to(dt_util.utcnow() + timedelta(seconds=10))
    await house.change(pump_on=True)
    await house.run_to("13:30")
    assert not house.model.pump_on


async def test_one_stale_poll_does_not_end_a_programme(house):
    await house.start(dishwasher=DISHWASHER)
    await house.call("button.press", "button.dishwasher_run_now")
    await house._move_to(dt_util.utcnow() + timedelta(seconds=10))
    await house.change(dishwasher_on=False)
    await house.run(10)
    assert house.model.dishwasher_on


async def test_a_timed_automation_counts_as_a_change_by_hand(house):
    action = {"action": "select.select_option", "target": {"entity_id": MODE}, "data": {"option": "Forced charge"}}
    automation = {"triggers": {"trigger": "time", "at": "12:05:00"}, "actions": action}
    assert await async_setup_component(house.hass, "automation", {"automation": automation})
    await house.start(battery=BATTERY)
    await house.run(10)
    await house.call("automation.turn_off", "all")
    assert [mode for _, mode in house.told(MODE)] == ["Forced charge"]


async def test_with_control_off_a_change_by_hand_is_not_undone(house):
    house.price = cheap("02:00-04:00")
    await house.start(car=CAR)
    await house.change(unavailable={CURRENT})
    await house.call("switch.turn_off", "switch.car_control")
    await house.run(120, 15)
    await house.call("switch.turn_off", WALLBOX)
    await house.run(3)
    assert not house.model.wallbox_on


async def test_a_hold_that_ends_without_a_plan_hands_the_refrigerator_back(house, monkeypatch):
    await house.start(fridge=FRIDGE)
    await house.run(5)
    assert house.model.pump_on
    await house.change(pump_on=False)
    await lose_the_plan(house, monkeypatch)
    await house.run(300, 15)
    assert house.model.pump_on


async def test_an_override_works_without_a_plan(house, monkeypatch):
    await house.start(pump=PUMP)
    await lose_the_plan(house, monkeypatch)
    await house.call("hearthwatt.override", "sensor.pump_reason", mode="on")
    await house.run(2)
    assert house.model.pump_on


@pytest.mark.parametrize("button", ["run_now", "cancel_run"])
async def test_a_button_does_not_lift_the_refrigerators_longest_rest(house, button):
    house.begin_at("2027-01-11 00:00")
    await house.start(fridge=FRIDGE)
    await house.call("button.press", f"button.fridge_{button}")
    longest = off = 0
    for _ in range(24):
        await house.run(15, 15)
        off = 0 if house.model.pump_on else off + 15
        longest = max(longest, off)
    assert longest <= 75


async def test_a_request_made_just_after_setting_the_machine_up_is_kept(house):
    calls = async_mock_service(house.hass, "test", "start")
    house.price = cheap("13:00-15:00")
    house.hass.states.async_set("binary_sensor.remote_start", "off")
    await house.start(dishwasher=BY_ACTIONS | {"request_entity": "binary_sensor.remote_start"})
    await house.change(dishwasher_on=True)  # Light and drain pump, for a minute.
    await house.run(1)
    await house.change(dishwasher_on=False)
    await house.run(1)
    house.hass.states.async_set("binary_sensor.remote_start", "on")
    await house.run_to("14:00")
    assert calls


async def test_a_learnt_profile_longer_than_the_window_does_not_end_daily_runs(house):
    window = {"daily": True, "earliest": "13:00:00", "ready_by": "14:45:00", "duration_minutes": 105}
    await house.start(dishwasher=DISHWASHER | window)
    await house.run_to("16:00", 15)
    periods = [(each["start"][8:16], each["end"][11:16]) for each in (await house.plan())["devices"][0]["periods"]]
    assert periods == [("12T12:00", "14:00"), ("13T12:00", "14:00")]
    assert {event["what"] for event in house.fired("shortfall")} == {"late"}


async def test_start_actions_with_a_delay_run_to_their_end(house):
    calls = async_mock_service(house.hass, "test", "start")
    actions = [{"delay": 45}, {"action": "test.start"}]
    house.price = cheap("12:15-14:15")
    await house.start(dishwasher=without(BY_ACTIONS, "power_entity") | {"start_actions": actions})
    await house.call("button.press", "button.dishwasher_request_run")
    await house.run(14)
    for _ in range(40):
        house.freezer.tick(5)
        async_fire_time_changed_exact(house.hass, dt_util.utcnow())
        await house.hass.async_add_executor_job(time.sleep, 0.02)
        await asyncio.sleep(0)
    assert (len(house.fired("run_started")), len(calls)) == (1, 1)


async def test_passing_clouds_at_the_reserve_do_not_spend_the_days_mode_changes(house):
    house.price = cheap("12:00-15:00", low=0.39)
    await house.change(battery_kwh=2.92, heating=False, extra_kw=3)
    await house.start(
        {"grid_power_entity": "sensor.grid_power"}, battery=BATTERY | {"reserve_percent": 30, "grid_charging": False}
    )
    for _ in range(20):
        await house.change(extra_kw=2.3)
        await house.run(1)
        await house.change(extra_kw=3.2)
        await house.run(1)
    changes = len(house.told(MODE))
    await house.run_to("20:00", 15)
    assert (changes <= 6, house.model.battery_kwh > 2.8) == (True, True), (changes, house.model.battery_kwh)


async def test_a_start_button_that_is_unavailable_while_idle_is_no_fault(house):
    house.hass.states.async_set("button.miele_start", "unavailable")
    await house.start(dishwasher=without(DISHWASHER, "switch_entity") | {"start_entity": "button.miele_start"})
    await house.run(20, 5)
    assert house.issues == []


async def test_a_dead_meter_does_not_block_the_next_run(house):
    await house.start(dishwasher=DISHWASHER)
    await house.change(unavailable={"sensor.dishwasher_plug_power"})
    await house.call("button.press", "button.dishwasher_run_now")
    await house.run_to("20:00", 15)
    await house.call("button.press", "button.dishwasher_run_now")
    await house.run(60, 5)
    assert len(house.fired("run_started")) == 2


async def test_a_charger_that_shows_its_current_late_is_not_given_up(house, monkeypatch):
    monkeypatch.setattr("demo.house.model.CAR_KW_PER_AMP", 0.23)
    house.price = cheap("00:00-06:00", low=0.3)
    await house.change(heating=False, battery_mode="Standby")
    sunny = {"grid_power_entity": "sensor.grid_power", "sell": {"source": {"type": "fixed", "price": 0.05}}}
    await house.start(sunny, car=CAR | {"phases": "1"})
    await house.run(10)
    house.model.deaf.add(CURRENT)
    seen = set()
    for extra in (0.25, 0.5, 0.75, 1.0, 1.25, 0.6, 0.3):
        shown = house.told(CURRENT)[-1][1]
        house.model.extra_kw = extra
        await house.run(1)
        await house.change(wallbox_amps=shown)  # Each value shows a little over a minute after its call.
        seen |= set(house.issues)
    assert not seen, house.told(CURRENT)


async def test_a_deadline_that_leaves_too_short_a_window_is_reported(house):
    house.begin_at("2027-01-11 08:00")
    await house.start(dishwasher=DISHWASHER | {"daily": True, "earliest": "09:00:00", "ready_by": "18:00:00"})
    await house.call("time.set_value", "time.dishwasher_ready_by", time="10:00:00")
    assert {(event["what"], event["amount"]) for event in house.fired("shortfall")} == {("late", 60)}
    assert house.clock("sensor.dishwasher_next_start") == "09:00"


async def test_an_installers_feed_in_limit_is_kept(house):
    house.price = cheap("12:30-13:00", low=-0.3)
    solar = {"subentry_type": "solar", "peak_kw": 6, "limit_entity": "number.pv_limit", "control": True}
    await house.change(pv_limit_w=4200)
    await house.start({"sell": {"source": {"type": "entity", "entity_id": "sensor.electricity_price"}}}, roof=solar)
    await house.run_to("13:30")
    assert house.told("number.pv_limit") == [("12:30", 0), ("13:00", 4200)]
