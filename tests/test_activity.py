"""Hearthwatt says why, in Activity and in its calendar."""

from homeassistant.const import EVENT_LOGBOOK_ENTRY
from pytest_homeassistant_custom_component.common import async_capture_events

from .house import BATTERY, DISHWASHER, PUMP, cheap, without


def lines(entries):
    return [(each.data["entity_id"], each.data["message"].split("Hearthwatt: ")[1]) for each in entries]


async def test_each_entity_that_is_changed_gets_the_reason(house):
    house.price = cheap("12:00-14:00")
    entries = async_capture_events(house.hass, EVENT_LOGBOOK_ENTRY)
    await house.start(pump=PUMP)
    await house.call("switch.turn_off", "switch.pump_control")
    assert lines(entries) == [
        ("switch.pool_pump_relay", "Runs until 14:00: this is the cheapest time that fits"),
        ("switch.pool_pump_relay", "Stops controlling it, and leaves it in a safe state"),
    ]


async def test_so_do_numbers_and_what_the_users_own_actions_change(house):
    start = [{"action": "switch.turn_on", "target": {"entity_id": DISHWASHER["switch_entity"]}}]
    await house.start(battery=BATTERY, dishwasher=without(DISHWASHER, "switch_entity") | {"start_actions": start})
    entries = async_capture_events(house.hass, EVENT_LOGBOOK_ENTRY)
    await house.call("hearthwatt.override", "switch.battery_control", mode="charge")
    await house.call("button.press", "button.dishwasher_run_now")
    assert dict(lines(entries)) == {
        "select.inverter_mode": "Charging until 14:00, as you asked",
        "number.inverter_power": "Charging until 14:00, as you asked",
        "switch.dishwasher_plug": "Runs until 14:00: you asked for this time",
    }


async def test_a_calendar_event_has_its_reason_and_price(house):
    house.price = cheap("14:00-16:00")
    await house.start(pump=PUMP)
    assert house.hass.states.get("calendar.home_planned_runs").attributes["description"] == (
        "Why: this is the cheapest time that fits. "
        "The price is 0.100 EUR/kWh. The average in the plan is 0.375 EUR/kWh."
    )
