"""Away."""

from homeassistant.core import Context, SupportsResponse
from homeassistant.exceptions import ServiceValidationError, Unauthorized
import pytest

from tests.house import DISHWASHER, PUMP, ROOM, cheap

AWAY = "binary_sensor.home_away"
DAILY = DISHWASHER | {"daily": True}


def offer_calendar(house, events):
    def answer(call):
        if events is None or "gone" in call.data["entity_id"]:
            raise ServiceValidationError("gone")
        return {call.data["entity_id"]: {"events": [{"start": start, "end": end} for start, end in events]}}

    house.hass.services.async_register("calendar", "get_events", answer, supports_response=SupportsResponse.ONLY)


async def test_a_room_sets_back_and_is_warm_on_the_return(house):
    await house.start(room=ROOM | {"time_constant_hours": 30, "gain_c_per_kw": 20, "free_heat_c": 0})
    await house.call("hearthwatt.away", until="2027-01-11 20:00")
    await house.restart()
    await house.run_to("15:00", step=30)
    assert (house.state(AWAY), house.model.room_c < 19.6) == ("on", True)
    await house.run_to("20:00", step=15)
    assert (house.state(AWAY), house.model.room_c >= 19.9, house.fired("shortfall")) == ("off", True, [])


async def test_daily_programmes_are_skipped_and_the_house_is_expected_to_be_quiet(house):
    house.price = cheap("19:00-21:00")
    await house.start(dishwasher=DAILY, pump=PUMP)
    usual = (await house.plan())["base_load_kw"]
    await house.call("hearthwatt.away", start="13:00", until="2027-01-12 18:00")
    plan = await house.plan()
    dishwasher, pump = ([each["start"][:16] for each in device["periods"]] for device in plan["devices"])
    assert (dishwasher, len(pump), plan["shortfalls"]) == (["2027-01-12T18:00"], 2, [])
    assert max(plan["base_load_kw"][4:120]) == min(usual)
    assert plan["base_load_kw"][120:] == usual[120:]

    await house.call("hearthwatt.end_away")
    assert len((await house.plan())["devices"][0]["periods"]) == 2


async def test_a_calendar_is_followed_until_that_is_stopped(house):
    await house.start()
    offer_calendar(house, [("2027-01-11", "2027-01-13"), ("2027-01-20T08:00:00+01:00", "2027-01-20T18:00:00+01:00")])
    await house.call("hearthwatt.away", calendar="calendar.trips")
    assert (house.state(AWAY), house.hass.states.get(AWAY).attributes["until"]) == ("on", "2027-01-12T23:00:00+00:00")

    await house.call("hearthwatt.end_away")
    await house.run(15, step=15)
    assert (house.state(AWAY), house.hass.states.get(AWAY).attributes["start"]) == ("off", "2027-01-20T07:00:00+00:00")
    assert house.home.wishes.away(house.home.schedule.grid.now).end[0] < house.model.now.timestamp()

    offer_calendar(house, None)
    await house.run(15, step=15)
    assert house.issues == []
    await house.run(30, step=15)
    assert (house.issues, bool(house.hass.states.get(AWAY).attributes["start"])) == (["away_calendar"], True)
    await house.call("hearthwatt.end_away", calendar=True)
    assert (house.issues, house.hass.states.get(AWAY).attributes["start"]) == ([], None)


async def test_what_cannot_be_meant_is_refused(house, hass_read_only_user):
    await house.start()
    for data, error in [
        ({}, "until_or_calendar"),
        ({"until": "2027-01-10 12:00"}, "bad_absence"),
        ({"until": "2028-02-01 12:00"}, "bad_absence"),
        ({"start": "2027-01-14 12:00", "until": "2027-01-13 12:00"}, "bad_absence"),
        ({"calendar": "calendar.gone"}, "bad_calendar"),
    ]:
        with pytest.raises(ServiceValidationError) as refused:
            await house.call("hearthwatt.away", **data)
        assert refused.value.translation_key == error
    with pytest.raises(Unauthorized):
        await house.call("hearthwatt.away", context=Context(user_id=hass_read_only_user.id), until="18:00")


async def test_a_calendar_is_followed_only_for_a_user_who_may_read_it(house, hass_admin_user):
    await house.start()
    offer_calendar(house, [("2027-01-11", "2027-01-13")])
    own = {state.domain: True for state in house.hass.states.async_all()} | {"calendar": None}
    calendars = dict.fromkeys(house.hass.states.async_entity_ids("calendar"), True)
    hass_admin_user.mock_policy({"entities": {"domains": own, "entity_ids": calendars}})
    context = Context(user_id=hass_admin_user.id)
    await house.call("hearthwatt.away", context=context, until="18:00")
    with pytest.raises(Unauthorized):
        await house.call("hearthwatt.away", context=context, calendar="calendar.trips")
