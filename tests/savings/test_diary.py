"""What the page shows of past days."""

from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.common import CLIENT_ID

from custom_components.hearthwatt.savings import SAVINGS
from tests.house import DISHWASHER, PUMP, cheap


async def test_a_past_day_says_what_was_done_why_and_at_what_price(house, hass_ws_client, hass_admin_user):
    house.price = cheap("12:30-14:30", high=0.5)
    await house.start(pump=PUMP)
    await house.run_to("14:45", step=15)
    await house.restart(down_minutes=12 * 60)
    auth = house.hass.auth
    token = auth.async_create_access_token(await auth.async_create_refresh_token(hass_admin_user, CLIENT_ID))
    socket = await hass_ws_client(house.hass, token)

    async def ask(command, **data):
        await socket.send_json_auto_id(
            {"type": f"hearthwatt/{command}", "config_entry_id": house.entry.entry_id} | data
        )
        return await socket.receive_json()

    day = (await ask("get_day", date="2027-01-11"))["result"]
    (entry,) = day["entries"]
    assert (entry["start"][11:16], entry["end"][11:16]) == ("11:30", "13:30")
    assert (entry["reason"]["text"], entry["reason"]["because"]) == ("reason_running", "because_cheapest")
    assert entry["reason"]["time"][11:16] == "13:30"
    assert (entry["kwh"], entry["worth"]) == pytest.approx((1.8, 0.18), rel=0.01)
    assert (day["prices"][47:51], day["devices"][0]["kwh"][51]) == ([None, 0.5, 0.5, 0.1], 0.225)
    assert (await ask("get_day"))["result"]["entries"] == []
    assert (await ask("get_day", date="2020-01-01"))["result"]["date"] == "2026-12-15"
    assert (await ask("get_savings"))["result"]["periods"] == [{"period": "2027-01-11", "cents": {"pump": 18}}]
    assert not (await ask("get_savings", config_entry_id="other"))["success"]


async def lines(house, device):
    """List today's entries as their start, their end, their reason's text and the end that this names."""
    day = await house.hass.data[SAVINGS][house.entry.entry_id].diary.async_read(dt_util.now().date())

    def clock(moment):
        return moment and f"{dt_util.as_local(moment):%H:%M}"

    return [
        (clock(each.start), clock(each.end), each.reason.variant or each.reason.key, clock(each.expected_end))
        for each in day.entries
        if each.device == device
    ]


async def test_an_entry_keeps_the_end_that_its_reason_named(house):
    await house.start(dishwasher=DISHWASHER)
    await house.call("button.press", "button.dishwasher_run_now")
    await house.run(10)
    await house.call("switch.turn_on", "switch.home_pause")
    await house.run(5)
    await house.call("switch.turn_off", "switch.home_pause")
    await house.run(5)
    await house.restart()
    assert await lines(house, "dishwasher") == [
        ("12:00", "12:10", "running", "14:00"),
        ("12:10", "12:15", "last", "14:00"),
        ("12:15", "12:20", "running", "14:00"),
    ]


@pytest.mark.parametrize(
    ("down_minutes", "spans"),
    [(0, [("12:00", "12:25")]), (2, [("12:00", "12:27")]), (10, [("12:00", "12:20"), ("12:30", "12:35")])],
)
async def test_a_reload_or_a_short_restart_does_not_split_a_run(house, down_minutes, spans):
    house.price = cheap("12:00-15:00")
    await house.start(dishwasher=DISHWASHER, pump=PUMP)
    await house.call("button.press", "button.dishwasher_run_now")
    await house.call("button.press", "button.pump_run_now")
    await house.run(20, step=5)
    await house.restart(down_minutes)
    await house.run(5)
    for device in ("dishwasher", "pump"):
        assert [line[:2] for line in await lines(house, device)] == spans
