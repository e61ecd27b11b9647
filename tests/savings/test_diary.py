"""What the page shows of past days."""

import pytest
from pytest_homeassistant_custom_component.common import CLIENT_ID

from tests.house import PUMP, cheap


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
    assert (entry["kwh"], entry["worth"]) == pytest.approx((1.8, 0.18), rel=0.01)
    assert (day["prices"][47:51], day["devices"][0]["kwh"][51]) == ([None, 0.5, 0.5, 0.1], 0.225)
    assert (await ask("get_day"))["result"]["entries"] == []
    assert (await ask("get_day", date="2020-01-01"))["result"]["date"] == "2026-12-15"
    assert (await ask("get_savings"))["result"]["periods"] == [{"period": "2027-01-11", "cents": {"pump": 18}}]
    assert not (await ask("get_savings", config_entry_id="other"))["success"]
