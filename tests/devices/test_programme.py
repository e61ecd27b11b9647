from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
import pytest
from pytest_homeassistant_custom_component.common import async_mock_service

from demo.house.model import DISHWASHER_KW
from tests.house import DISHWASHER, cheap, without

PLUG = "switch.dishwasher_plug"
REQUEST = "button.dishwasher_request_run"
DAILY = DISHWASHER | {"daily": True, "earliest": "09:00:00", "ready_by": "22:00:00"}
BY_ACTIONS = without(DISHWASHER, "switch_entity", "power_entity") | {"start_actions": [{"action": "test.start"}]}
PLAIN = DISHWASHER | {"intercept": True}


async def test_a_request_runs_once_in_the_cheapest_window(house):
    house.price = cheap("14:00-16:00")
    await house.start(dishwasher=DISHWASHER)
    assert house.state("sensor.dishwasher_reason") == "Nothing planned"

    await house.call("button.press", REQUEST)
    assert (house.clock("sensor.dishwasher_next_start"), house.clock("sensor.dishwasher_next_end")) == (
        "14:00",
        "16:00",
    )
    assert house.state("sensor.dishwasher_reason") == "Starts at 14:00, 0.30 EUR cheaper than now"
    assert float(house.state("sensor.dishwasher_planned_cost")) == pytest.approx(0.1)

    await house.run_to("15:00")
    assert house.state("binary_sensor.dishwasher_scheduled_now") == "on"
    await house.run_to("20:00")
    assert house.told(PLUG) == [("14:00", True), ("18:30", False)]
    assert [event["name"] for event in house.fired("run_started")] == ["Dishwasher"]
    assert [event["energy_kwh"] for event in house.fired("run_finished")] == [pytest.approx(1.64, abs=0.1)]


async def test_advice_drives_nothing(house):
    house.price = cheap("12:30-14:30")
    await house.start(dishwasher=DISHWASHER | {"control": False})
    await house.call("button.press", REQUEST)
    await house.run_to("12:35")
    assert house.state("binary_sensor.dishwasher_scheduled_now") == "on"
    await house.unload()
    assert house.model.commands == []


@pytest.mark.parametrize("how", ["restart", "crash"])
async def test_a_started_programme_survives_falling_prices_and_a_restart(house, hass_storage, how):
    house.price = cheap("12:15-14:15")
    await house.start(dishwasher=DAILY)
    await house.run_to("12:50")
    house.price = cheap("17:00-19:00", low=-0.2)
    await (house.restart(4) if how == "restart" else house.crash(hass_storage, 4))
    assert house.clock("sensor.dishwasher_next_end") == "14:15"
    await house.run_to("22:30")
    assert house.told(PLUG) == [("12:15", True), ("16:45", False)]
    assert len(house.fired("run_started")) == len(house.fired("run_finished")) == 1


async def test_cheaper_prices_for_tomorrow_leave_todays_run_today(house):
    house.published_days = lambda local: 1 + (local.hour >= 13)
    house.price = lambda local: -0.1 if local.day == 12 else cheap("13:15-15:15")(local)
    await house.start(dishwasher=DAILY)
    await house.run_to("13:20")
    assert house.told(PLUG) == [("13:15", True)]


async def test_the_meter_teaches_the_profile(house):
    await house.start(dishwasher=DISHWASHER | {"duration_minutes": 90})
    await house.call("button.press", "button.dishwasher_run_now")
    await house.run(140)
    await house.call("button.press", REQUEST)
    planned = [kw for kw in (await house.plan())["devices"][0]["power_kw"] if kw]
    assert planned == pytest.approx(DISHWASHER_KW, abs=0.15)


@pytest.mark.parametrize("settings", [DISHWASHER, without(DISHWASHER, "power_entity"), PLAIN])
async def test_taking_control_does_not_cut_what_is_running(house, settings):
    await house.change(dishwasher_on=True, dishwasher_minutes=20)
    await house.start(dishwasher=settings | {"control": False})
    await house.call("switch.turn_on", "switch.dishwasher_control")
    await house.run(100, step=5)
    assert house.told(PLUG) == []


async def test_a_dead_meter_does_not_end_the_programme(house):
    await house.start(dishwasher=DISHWASHER | {"duration_minutes": 30})
    await house.call("button.press", "button.dishwasher_run_now")
    await house.run(5)
    await house.change(unavailable={"sensor.dishwasher_plug_power"})
    await house.run_to("14:05")
    assert house.told(PLUG) == [("12:00", True)]


async def test_a_plug_that_comes_back_off_is_switched_on_again(house):
    await house.start(dishwasher=DISHWASHER)
    await house.call("button.press", "button.dishwasher_run_now")
    await house.run(20)
    await house.change(unavailable={PLUG})
    await house.change(dishwasher_on=False)
    await house.run(2)
    await house.change(unavailable=set())
    assert house.told(PLUG) == [("12:00", True), ("12:22", True)]
    assert len(house.fired("run_started")) == 1


async def test_a_programme_stopped_by_hand_is_not_started_again(house):
    await house.start(dishwasher=DISHWASHER)
    await house.call("button.press", "button.dishwasher_run_now")
    await house.run(20)
    await house.change(dishwasher_on=False)
    await house.run_to("18:00", step=15)
    assert house.told(PLUG) == [("12:00", True)]


async def test_a_start_by_hand_is_the_requested_run(house):
    house.price = cheap("17:00-19:00")
    await house.start(dishwasher=DISHWASHER)
    await house.call("button.press", REQUEST)
    await house.change(dishwasher_on=True)
    await house.run_to("20:00")
    assert [value for _, value in house.told(PLUG)] == [False]
    assert [event["by_hand"] for event in house.fired("run_started")] == [True]


async def test_setting_the_machine_up_is_not_the_run(house):
    house.price = cheap("17:00-19:00")
    await house.start(dishwasher=DISHWASHER)
    await house.call("button.press", REQUEST)
    await house.change(dishwasher_on=True)
    await house.run(1)
    await house.change(dishwasher_on=False)
    await house.run_to("17:05")
    assert house.told(PLUG) == [("17:00", True)]


async def test_requests_run_in_order_and_a_tight_deadline_runs_late(house):
    await house.start(dishwasher=DISHWASHER)
    await house.call("hearthwatt.request_run", REQUEST, ready_by="13:00")
    await house.call("hearthwatt.request_run", REQUEST, ready_by="2027-01-11 20:00")
    assert [(event["what"], event["amount"]) for event in house.fired("shortfall")] == [
        ("late", pytest.approx(60, 0.01))
    ]
    await house.run_to("22:00", step=15)
    assert [value for _, value in house.told(PLUG)] == [True, False, True, False]
    assert [event["completed"] for event in house.fired("run_finished")] == [True, True]


async def test_the_dryer_waits_for_the_washer(house):
    house.price = cheap("14:00-16:00")
    dryer = BY_ACTIONS | {"after": "washer", "duration_minutes": 60}
    starts = async_mock_service(house.hass, "test", "start")
    await house.start(dryer=dryer, washer=DISHWASHER)
    for name in ("washer", "dryer"):
        await house.call("button.press", f"button.{name}_request_run")
    assert house.state("sensor.dryer_next_start") >= house.state("sensor.washer_next_end")
    while house.state("binary_sensor.washer_running") == "on" or not house.fired("run_finished"):
        assert not starts
        await house.run(5, step=5)
    await house.run_to("07:00", step=15)
    assert len(starts) == 1


async def test_start_actions_run_once_even_across_a_crash(house, hass_storage):
    starts = async_mock_service(house.hass, "test", "start")
    await house.start(dishwasher=BY_ACTIONS)
    await house.call("button.press", "button.dishwasher_run_now")
    await house.crash(hass_storage)
    await house.run_to("16:00", step=15)
    assert len(starts) == len(house.fired("run_finished")) == 1


async def test_a_start_that_fails_is_reported_and_tried_again(house):
    failed = async_mock_service(house.hass, "test", "start", raise_exception=HomeAssistantError("door open"))
    await house.start(dishwasher=BY_ACTIONS)
    await house.call("button.press", "button.dishwasher_run_now")
    await house.run(5)
    assert (len(failed), house.issues, house.fired("run_started")) == (3, ["device_unresponsive"], [])

    starts = async_mock_service(house.hass, "test", "start")
    await house.run(30)
    assert (len(starts), house.issues, len(house.fired("run_started"))) == (1, [], 1)


async def test_a_start_button_is_pressed_again_only_while_the_meter_shows_nothing(house):
    house.hass.states.async_set("button.start", "unknown")
    await house.start(dishwasher=without(DISHWASHER, "switch_entity") | {"start_entity": "button.start"})
    presses = async_mock_service(house.hass, "button", "press")
    await house.call("hearthwatt.override", REQUEST, mode="on")
    await house.run(7)
    await house.change(dishwasher_on=True)
    await house.run(30)
    assert [press.data["entity_id"] for press in presses] == ["button.start"] * 2
    assert house.fired("shortfall") == []


async def start_plain_machine(house):
    await house.change(dishwasher_on=True, dishwasher_minutes=999)
    await house.start(dishwasher=PLAIN)
    await house.run(20)
    await house.change(dishwasher_minutes=0)


async def test_a_plain_machine_is_cut_at_its_start_and_resumed_when_cheap(house):
    house.price = cheap("15:00-17:00")
    await start_plain_machine(house)
    await house.run_to("19:00")
    assert house.told(PLUG) == [("12:20", False), ("15:00", True)]
    assert [event["completed"] for event in house.fired("run_finished")] == [True]


async def test_a_plain_machine_is_not_cut_when_now_is_cheapest(house):
    house.price = cheap("12:15-14:15")
    await start_plain_machine(house)
    await house.run_to("16:00")
    assert house.told(PLUG) == []
    assert [event["completed"] for event in house.fired("run_finished")] == [True]


async def test_a_plain_machine_gets_its_power_back_on_unload_and_is_not_cut_again(house):
    house.price = cheap("15:00-17:00")
    await start_plain_machine(house)
    await house.restart(1)
    await house.run_to("19:00")
    assert house.told(PLUG) == [("12:20", False), ("12:20", True)]
    assert len(house.fired("run_started")) == 1


async def test_a_cut_that_is_ignored_is_not_made_in_mid_programme(house):
    house.price = cheap("15:00-17:00")
    house.model.deaf = {PLUG}
    await start_plain_machine(house)
    await house.run(5)
    await house.change(deaf=set())
    await house.run_to("14:15")
    assert house.model.dishwasher_minutes == pytest.approx(115, abs=1)


async def test_cancelling_and_moving_the_deadline(house):
    house.price = cheap("02:00-04:00", low=0.05)
    await house.start(dishwasher=DISHWASHER)
    with pytest.raises(ServiceValidationError, match="no run that is waiting"):
        await house.call("hearthwatt.cancel_run", REQUEST)
    await house.call("button.press", REQUEST)
    assert house.state("sensor.dishwasher_reason").startswith("Starts at 02:00 tomorrow")
    await house.call("time.set_value", "time.dishwasher_ready_by", time="03:00")
    assert house.clock("sensor.dishwasher_next_end") == "03:00"
    await house.call("hearthwatt.cancel_run", REQUEST)
    assert house.state("sensor.dishwasher_next_start") == "unknown"


async def test_the_request_entity_asks_for_one_run(house):
    house.hass.states.async_set("binary_sensor.remote_start", "off")
    await house.start(dishwasher=DISHWASHER | {"request_entity": "binary_sensor.remote_start"})
    house.price = cheap("15:00-17:00")
    for state in ("on", "unavailable", "on", "off", "on"):
        house.hass.states.async_set("binary_sensor.remote_start", state)
        await house.settle()
    assert (await house.plan())["devices"][0]["assets"] == ["Dishwasher · #1"]


@pytest.mark.parametrize("begin", ["2026-03-28 12:00", "2026-10-24 12:00"])
async def test_one_run_by_a_deadline_that_the_clock_change_skips_or_repeats(house, begin):
    house.begin_at(begin)
    house.price = cheap("00:00-02:00")
    await house.start(dishwasher=DISHWASHER | {"daily": True, "earliest": "20:00:00", "ready_by": "02:30:00"})
    await house.run_to("12:00", step=15)
    assert [clock for clock, on in house.told(PLUG) if on] == ["00:00"]


async def test_a_daily_run_that_an_outage_swallowed_is_reported_and_not_made_up(house):
    house.price = cheap("19:00-21:00")
    await house.start(dishwasher=DAILY)
    await house.restart(11 * 60)
    assert [event["what"] for event in house.fired("shortfall")] == ["missed"]
    assert house.told(PLUG) == []


async def test_a_start_that_the_meter_never_confirms_is_reported(house):
    starts = async_mock_service(house.hass, "test", "start")
    await house.start(dishwasher=BY_ACTIONS | {"power_entity": "sensor.dishwasher_plug_power"})
    await house.call("button.press", "button.dishwasher_run_now")
    await house.run(20)
    assert (len(starts), house.fired("run_started")) == (3, [])
    assert [event["what"] for event in house.fired("shortfall")][-1] == "did_not_start"
