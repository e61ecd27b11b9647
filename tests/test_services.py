from homeassistant.core import Context
from homeassistant.exceptions import ServiceValidationError, Unauthorized
import pytest
from pytest_homeassistant_custom_component.common import MockUser

from tests.house import BATTERY, DISHWASHER, cheap


async def ask(house, action, **data):
    return await house.hass.services.async_call("hearthwatt", action, data, blocking=True, return_response=True)


async def test_get_plan_has_a_value_for_each_slot(house):
    house.price = cheap("13:00-14:00")
    await house.start(battery=BATTERY)
    plan = await ask(house, "get_plan", config_entry_id=house.entry.entry_id)
    (battery,) = plan["devices"]
    series = [
        plan["times"],
        *plan["prices"].values(),
        *plan["grid"].values(),
        battery["mode"],
        battery["level_percent"],
    ]
    assert {len(each) for each in series} == {192}
    assert (plan["times"][4], plan["prices"]["buy"][3:5]) == ("2027-01-11T12:00:00+00:00", [0.4, 0.1])
    with pytest.raises(ServiceValidationError, match="No such"):
        await ask(house, "get_plan", config_entry_id="other")


async def test_a_device_is_a_target(house):
    await house.start(dishwasher=DISHWASHER)
    device_id = house.home.devices["dishwasher"].device_id
    await house.call("hearthwatt.request_run", device_id=device_id, earliest="22:00", ready_by="00:00")
    assert house.clock("sensor.dishwasher_next_start") == "22:00"


@pytest.mark.parametrize(
    ("action", "target", "data", "message"),
    [
        ("request_run", "sensor.battery_mode", {}, "no Hearthwatt appliance"),
        ("request_run", "sensor.pv_power", {}, "no device"),
        ("request_run", "sensor.dishwasher_reason", {"ready_by": "2027-01-11 09:00"}, "must lie after now"),
        ("request_run", "sensor.dishwasher_reason", {"ready_by": "2027-03-11 09:00"}, "at most 7 days"),
        ("override", "sensor.battery_mode", {"mode": "on"}, "auto, self_use, hold, charge, discharge"),
    ],
)
async def test_what_cannot_be_done_is_refused(house, action, target, data, message):
    await house.start(dishwasher=DISHWASHER, battery=BATTERY)
    with pytest.raises(ServiceValidationError, match=message):
        await house.call(f"hearthwatt.{action}", target, **data)


async def test_requests_are_limited(house):
    await house.start(dishwasher=DISHWASHER | {"control": False})
    for _ in range(10):
        await house.call("hearthwatt.request_run", "sensor.dishwasher_reason")
    with pytest.raises(ServiceValidationError, match="already has 10"):
        await house.call("hearthwatt.request_run", "sensor.dishwasher_reason")


@pytest.mark.parametrize(("action", "data"), [("request_run", {}), ("cancel_run", {}), ("override", {"mode": "on"})])
async def test_a_user_without_control_rights_changes_nothing(house, hass_read_only_user, action, data):
    await house.start(dishwasher=DISHWASHER)
    with pytest.raises(Unauthorized):
        await house.call(f"hearthwatt.{action}", "sensor.dishwasher_reason", Context(hass_read_only_user.id), **data)


@pytest.mark.parametrize("action", ["get_plan", "compare_tariffs"])
async def test_a_plan_is_shown_only_to_those_who_may_read_the_home(house, action):
    await house.start()
    user = MockUser().add_to_hass(house.hass)
    user.mock_policy({"entities": {"domains": {"light": True}}})
    with pytest.raises(Unauthorized):
        await house.hass.services.async_call("hearthwatt", action, {}, True, Context(user.id), return_response=True)
