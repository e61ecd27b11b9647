"""When a programme's plug goes off: never in a programme, and in time for the next one."""

from copy import deepcopy

import pytest

from custom_components.hearthwatt.clock import check_clock
from tests.house import DISHWASHER, cheap, without

PLUG, METER = "switch.dishwasher_plug", "sensor.dishwasher_plug_power"
REQUEST, RUN_NOW = "button.dishwasher_request_run", "button.dishwasher_run_now"
UNMETERED = without(DISHWASHER, "power_entity")
# Each quarter-hour: it works for two hours, dries in silence for an hour and a half, and drains.
ECO_KW = (0.05, 2.0, 0.06, 0.07, 0.06, 0.07, 2.0, 0.05, *[0.003] * 6, 0.03)


@pytest.fixture
def eco(monkeypatch):
    monkeypatch.setattr("demo.house.model.DISHWASHER_KW", ECO_KW)


async def test_drying_outlasts_the_duration_a_request_a_pause_and_a_restart(house, eco):
    await house.start(dishwasher=DISHWASHER | {"duration_minutes": 30})
    await house.call("button.press", RUN_NOW)
    await house.run_to("14:45", 15)
    assert len(house.fired("run_finished")) == 1
    await house.call("button.press", RUN_NOW)
    await house.call("switch.turn_on", "switch.home_pause")
    await house.restart()
    await house.call("switch.turn_off", "switch.home_pause")
    await house.run_to("18:30", 15)
    assert house.told(PLUG)[:2] == [("12:00", True), ("18:15", False)]
    assert [event["by_hand"] for event in house.fired("run_started")] == [False, False]


async def test_a_last_drain_is_not_held_back_as_a_new_start(house, eco):
    house.price = cheap("12:30-15:00", "03:00-06:00")
    await house.change(dishwasher_on=True, dishwasher_minutes=999)
    await house.start(dishwasher=DISHWASHER | {"intercept": True})
    await house.run(30, 15)
    await house.change(dishwasher_minutes=0)
    await house.run_to("17:00", 15)
    assert (house.told(PLUG), len(house.fired("run_started"))) == ([], 1)


async def test_a_plug_that_is_found_on_stays_on_for_any_pause(house, eco):
    await house.change(dishwasher_on=True, dishwasher_minutes=120)
    await house.start(dishwasher=DISHWASHER)
    await house.run_to("13:45", 15)
    assert house.told(PLUG) == []


@pytest.mark.parametrize(("preset", "off"), [("dishwasher", "18:00"), ("washer", "00:00")])
async def test_without_a_meter_the_power_outlasts_any_programme_of_its_kind(house, preset, off):
    await house.start(dishwasher=UNMETERED | {"preset": preset, "duration_minutes": 30})
    await house.call("button.press", RUN_NOW)
    await house.run(60, 60)
    shown = [house.state(f"binary_sensor.dishwasher_{each}") for each in ("running", "powered")]
    assert shown == ["off", "on"]
    await house.run_to(off, 60)
    await house.run(5, 5)
    assert house.told(PLUG)[0] == ("12:00", True)
    assert [(clock[:2], on) for clock, on in house.told(PLUG)[1:]] == [(off[:2], False)]


async def test_without_a_meter_a_machine_that_is_loaded_with_its_power_on_may_be_running(house):
    house.price = cheap("02:00-04:00")
    await house.start(dishwasher=UNMETERED)
    await house.call("button.press", RUN_NOW)
    await house.run_to("17:00", 60)
    await house.call("button.press", REQUEST)
    await house.run_to("02:00", 60)
    assert house.told(PLUG) == [("12:00", True), ("23:00", False), ("02:00", True)]


async def test_without_a_meter_run_now_needs_no_switching_while_the_power_is_on(house):
    await house.start(dishwasher=UNMETERED)
    await house.call("button.press", RUN_NOW)
    await house.run_to("17:00", 60)
    await house.call("button.press", RUN_NOW)
    await house.run_to("22:00", 60)
    assert (house.told(PLUG), len(house.fired("run_finished"))) == ([("12:00", True)], 2)


@pytest.mark.parametrize(("settings", "minutes"), [(DISHWASHER, 30), (UNMETERED, 30), (UNMETERED, 150)])
async def test_a_crash_with_the_clock_a_day_ahead_cuts_nothing_and_raises_nothing(
    house, hass_storage, eco, settings, minutes
):
    await house.start(dishwasher=settings)
    await house.call("button.press", RUN_NOW)
    await house.run(minutes, 30)
    stored = deepcopy(hass_storage)
    await house.home.controller.async_stop(hand_back=False)
    await house.unload()
    hass_storage.update(stored)
    house.set_clock(days=1)
    check_clock(house.hass)  # A new process knows no other time.
    await house.load()
    assert house.issues == []
    await house.run(240 - minutes, 30)
    assert (house.told(PLUG), house.issues) == ([("12:00", True)], [])


async def test_a_meter_that_shows_nothing_at_all_cuts_nothing(house, monkeypatch):
    monkeypatch.setattr("demo.house.model.DISHWASHER_KW", ())
    await house.start(dishwasher=DISHWASHER)
    await house.call("button.press", RUN_NOW)
    await house.run_to("17:00", 30)
    assert house.told(PLUG) == [("12:00", True)]
    assert [event["what"] for event in house.fired("shortfall")] == ["did_not_start"]


async def test_a_meter_that_fails_after_the_end_keeps_the_power_on(house):
    await house.start(dishwasher=DISHWASHER)
    await house.call("button.press", RUN_NOW)
    await house.run_to("15:00", 30)
    await house.change(unavailable={METER})
    await house.run_to("22:00", 60)
    assert house.told(PLUG) == [("12:00", True), ("21:00", False)]


async def test_a_coarse_meter_may_show_one_value_for_hours(house, monkeypatch):
    monkeypatch.setattr("demo.house.model.DISHWASHER_KW", (0.5,) * 20)
    await house.start(dishwasher=DISHWASHER)
    await house.call("button.press", RUN_NOW)
    await house.run_to("16:30", 30)
    assert house.issues == []


async def test_a_draw_that_outlasts_a_day_is_reported(house, monkeypatch):
    monkeypatch.setattr("demo.house.model.DISHWASHER_KW", (0.06,) * 999)
    await house.start(dishwasher=DISHWASHER)
    await house.call("button.press", RUN_NOW)
    await house.run(22 * 60, 240)
    assert house.issues == []
    await house.run(180, 240)
    assert (house.issues, house.model.dishwasher_on) == (["never_ends"], True)


async def test_a_request_waits_for_the_machines_pause_and_a_start_at_a_time_ends_it(house):
    house.price = cheap("12:00-14:00")
    await house.start(dishwasher=DISHWASHER)
    await house.call("hearthwatt.override", REQUEST, mode="off", duration={"hours": 5})
    await house.call("button.press", REQUEST)
    assert house.clock("sensor.dishwasher_next_start") == "17:00"
    await house.call("hearthwatt.override", REQUEST, mode="on", start="15:00")
    assert house.hass.states.get("sensor.dishwasher_reason").attributes["reason"] == "override"
    assert house.clock("sensor.dishwasher_next_start") == "15:00"
    await house.call("button.press", RUN_NOW)
    assert house.told(PLUG) == [("12:00", True)]
