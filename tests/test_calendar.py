from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import async_mock_service

from .house import BATTERY, DISHWASHER, PUMP, cheap

CALENDAR = "calendar.home_planned_runs"


async def events(house, start="2027-01-11 00:00", end="2027-01-12 00:00"):
    asked = {"entity_id": CALENDAR, "start_date_time": start, "end_date_time": end}
    reply = await house.hass.services.async_call("calendar", "get_events", asked, blocking=True, return_response=True)
    return [(event["summary"], event["start"][11:16], event["end"][11:16]) for event in reply[CALENDAR]["events"]]


async def test_it_lists_the_runs_in_order_and_no_battery(house):
    house.price = cheap("14:00-16:00", "20:00-22:00")
    await house.start(dishwasher=DISHWASHER, pump=PUMP, battery=BATTERY)
    await house.call("hearthwatt.request_run", "switch.dishwasher_control", earliest="19:00", ready_by="23:00")
    assert await events(house) == [("Pump", "14:00", "16:00"), ("Dishwasher", "20:00", "22:00")]
    assert await events(house, "2027-01-11 16:00", "2027-01-11 20:00") == []
    assert await events(house, "2027-01-11 21:00", "2027-01-11 21:30") == [("Dishwasher", "20:00", "22:00")]

    await house.call("button.press", "button.dishwasher_cancel_run")
    assert await events(house) == [("Pump", "14:00", "16:00")]


async def test_a_run_keeps_its_start_and_triggers_once(house):
    house.price = cheap("13:00-15:00")
    await house.start(pump=PUMP)
    calls = async_mock_service(house.hass, "test", "note")
    automation = {"triggers": {"trigger": "calendar", "entity_id": CALENDAR}, "actions": {"action": "test.note"}}
    assert await async_setup_component(house.hass, "automation", {"automation": automation})
    assert house.state(CALENDAR) == "off"
    await house.run_to("14:05")
    assert house.state(CALENDAR) == "on"
    assert await events(house) == [("Pump", "13:00", "15:00")]
    await house.run_to("15:20")
    assert (house.state(CALENDAR), len(calls)) == ("off", 1)
    await house.call("automation.turn_off", "all")
