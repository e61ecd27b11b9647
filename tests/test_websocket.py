from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.hearthwatt.const import DOMAIN

from .house import DISHWASHER, HOME, PUMP, cheap


async def test_it_sends_the_plan_of_get_plan_and_again_only_when_that_changes(house, subscribe):
    house.price = cheap("20:00-22:00")
    await house.start(dishwasher=DISHWASHER)
    updates = await subscribe()
    (first,) = await updates()
    assert first["plan"] == await house.plan()
    assert first["home"] == {"config_entry_id": house.entry.entry_id, "name": "Home", "status": "ok", "error": None}

    house.home.controller.step()
    assert await updates() == []

    await house.call("button.press", "button.dishwasher_request_run")
    last = (await updates())[-1]
    assert last["plan"] == await house.plan()
    assert last["plan"]["devices"][0]["periods"]
    assert [controls["waiting"] for controls in last["controls"].values()] == [True]


async def test_it_outlasts_a_reload_and_leaves_no_listener(house, subscribe):
    await house.start(dishwasher=DISHWASHER)
    listeners = len(house.home._listeners)
    updates = await subscribe()
    await house.unload()
    assert (await updates())[-1]["home"] is None
    await house.load()
    assert (await updates())[-1]["plan"] == await house.plan()

    await updates.socket.send_json_auto_id({"type": "unsubscribe_events", "subscription": 1})
    assert (await updates.socket.receive_json())["success"]
    assert len(house.home._listeners) == listeners
    await house.restart()
    assert await updates() == []


async def test_it_keeps_to_its_home_among_several(house, subscribe):
    await house.start()
    cottage = MockConfigEntry(domain=DOMAIN, title="Cottage", data=HOME)
    cottage.add_to_hass(house.hass)
    await house.hass.config_entries.async_setup(cottage.entry_id)
    await house.settle()
    first, named = await subscribe(), await subscribe(config_entry_id=cottage.entry_id)
    unknown = await subscribe(config_entry_id="gone")
    assert (await named())[-1]["plan"]["name"] == "Cottage"
    (nothing,) = await unknown()
    assert (nothing["home"], [home["name"] for home in nothing["homes"]]) == (None, ["Home", "Cottage"])

    await house.restart()
    assert {update["home"]["name"] for update in await first() if update["home"]} == {"Home"}
    await house.hass.config_entries.async_remove(house.entry.entry_id)
    assert (await first())[-1]["home"]["name"] == "Cottage"
    await house.hass.config_entries.async_unload(cottage.entry_id)


async def test_it_says_why_there_is_no_plan(house, subscribe):
    house.errors_expected = True
    await house.start({"buy": {"source": {"type": "entity", "entity_id": "sensor.gone"}}})
    (update,) = await (await subscribe())()
    assert (update["plan"], update["home"]["status"]) == (None, "no_plan")
    assert "sensor.gone" in update["home"]["error"]


async def test_it_offers_only_what_the_user_may_do(house, subscribe, hass_read_only_user):
    await house.start(dishwasher=DISHWASHER)
    (offered,) = (await (await subscribe())())[0]["controls"].values()
    assert offered["entities"]["run_now"] == "button.dishwasher_run_now"
    assert offered["modes"] == ["on", "off"]

    (update,) = await (await subscribe(hass_read_only_user))()
    (offered,) = update["controls"].values()
    assert update["plan"] == await house.plan()
    assert (offered["entities"], offered["modes"]) == ({}, [])

    hass_read_only_user.mock_policy({"entities": {"domains": {"light": True}}})
    assert await (await subscribe(hass_read_only_user))() == [{"homes": [], "home": None, "plan": None, "controls": {}}]


async def test_handing_back_is_no_advice(house, subscribe, hass_admin_user):
    await house.start(pump=PUMP)
    await house.call("button.press", "button.pump_run_now")
    updates = await subscribe(hass_admin_user, live=True)
    await house.call("switch.turn_off", "switch.pump_control")
    await house.run(1)
    shown = [each for update in await updates() for each in update.get("live", {}).get("devices", {}).values()]
    assert {each["advice"] for each in shown if each["reason"]["text"] == "reason_handed_back"} == {False}
    assert (shown[0]["advice"], shown[-1]["advice"]) == (False, True)


async def test_it_ends_when_the_right_to_read_does(house, subscribe, hass_read_only_user):
    await house.start({"grid_power_entity": "sensor.grid_power"})
    updates = await subscribe(hass_read_only_user, live=True)
    assert "live" in (await updates())[-1]
    hass_read_only_user.mock_policy({"entities": {"domains": {"light": True}}})
    await house.change(pump_on=True)
    await house.run(1)
    assert await updates() == [{"homes": [], "home": None, "plan": None, "controls": {}}]
