from homeassistant.setup import async_setup_component
import pytest
from pytest_homeassistant_custom_component.common import async_capture_events, async_mock_service

from custom_components.hearthwatt import blueprints

from .house import CAR, DISHWASHER, PUMP, cheap


@pytest.fixture
def automate(house, tmp_path):
    """Make an automation from a blueprint as Hearthwatt installed it, and return the messages that it sends."""
    house.hass.config.config_dir = str(tmp_path)

    async def make(name, **inputs):
        assert await async_setup_component(house.hass, "automation", {})
        await house.hass.async_block_till_done()
        config = {"automation": {"use_blueprint": {"path": f"hearthwatt/{name}.yaml", "input": inputs}}}
        (tmp_path / "configuration.yaml").write_text(str(config))
        await house.call("automation.reload")
        assert [state.state for state in house.hass.states.async_all("automation")] == ["on"]
        return async_mock_service(house.hass, "persistent_notification", "create")

    return make


async def test_the_cheap_window_is_announced_once(house, automate):
    house.price = cheap("13:00-15:00")
    await house.start(pump=PUMP)
    sent = await automate("cheap_window", scheduled="binary_sensor.pump_scheduled_now")
    await house.run_to("12:55")
    assert not sent
    await house.run_to("13:35")
    assert [call.data["message"] for call in sent] == ["Pump: the cheap window has started, and lasts until 15:00."]


@pytest.mark.parametrize(("only", "heard"), [(None, True), ("dishwasher", True), ("pump", False)])
async def test_a_shortfall_is_announced_and_the_name_stays_text(house, automate, only, heard):
    await house.start(dishwasher=DISHWASHER, pump=PUMP)
    house.hass.config_entries.async_update_subentry(
        house.entry, house.entry.subentries["dishwasher"], title="{{ 1+1 }}"
    )
    await house.settle()
    sent = await automate("shortfall", **({"devices": [house.home.devices[only].device_id]} if only else {}))
    await house.call("hearthwatt.request_run", "switch.dishwasher_control", ready_by="13:00")
    assert [call.data["message"] for call in sent] == ["{{ 1+1 }} will finish 60 min late."] * heard


async def test_a_shortfall_of_the_pause_has_no_figure(house, automate):
    house.price = cheap("20:00-22:00")
    await house.start(dishwasher=DISHWASHER)
    await house.call("hearthwatt.request_run", "switch.dishwasher_control", ready_by="23:00")
    sent = await automate("shortfall")
    await house.call("switch.turn_on", "switch.home_pause")
    assert [call.data["message"] for call in sent] == ["Dishwasher will not be ready in time because of the pause."]


@pytest.mark.parametrize("phones", [[], ["notify.phone"]])
async def test_the_car_to_plug_in_is_named_on_the_phone(house, automate, phones):
    house.begin_at("2027-01-11 20:50")
    house.price, house.model.car_plugged_in = cheap("01:00-05:00"), False
    await house.start(car=CAR)
    at_home = await automate("plug_in", phones=phones, cheap=False)
    on_phone = async_mock_service(house.hass, "notify", "send_message")
    events = async_capture_events(house.hass, "hearthwatt_plug_in")
    await house.run_to("21:20", step=15)
    event = events[0].data
    house.hass.bus.async_fire("hearthwatt_plug_in", event | {"why": "cheap"})
    house.hass.bus.async_fire("hearthwatt_plug_in", event | {"instead_of": "{{ 1+1 }}"})
    await house.settle()
    assert [call.data["message"] for call in (on_phone if phones else at_home)] == [
        "Plug in Car: it needs 11 kWh by 07:00 on Tuesday.",
        "Plug in Car instead of {{ 1+1 }}: it needs 11 kWh by 07:00 on Tuesday.",
    ]
    assert len(on_phone + at_home) == 2


async def test_closing_the_door_asks_for_one_run(house, automate):
    house.price = cheap("20:00-22:00")
    await house.start(dishwasher=DISHWASHER)
    await automate("door_closes", door="binary_sensor.door", scheduled="binary_sensor.dishwasher_scheduled_now")

    async def runs_after(*states, minutes):
        for state in states:
            house.hass.states.async_set("binary_sensor.door", state)
            await house.settle()
        await house.run(minutes)
        return len(house.home.devices["dishwasher"].waiting())

    assert await runs_after("unavailable", "off", minutes=4) == 0
    assert await runs_after("on", "off", minutes=1) == 0
    assert await runs_after(minutes=3) == 1
    assert await runs_after("on", "off", minutes=4) == 1


async def test_a_users_changes_are_left_alone(house, automate, tmp_path):
    await house.start()
    await automate("shortfall")
    folder = tmp_path / "blueprints/automation/hearthwatt"
    (folder / "door_closes.yaml").unlink()
    (folder / "cheap_window.yaml").write_text("mine")
    (folder / "plug_in.yaml").unlink()

    async def after_a_restart():
        blueprints.async_setup(house.hass)
        await house.hass.async_block_till_done()
        return sorted(path.stem for path in folder.glob("*.yaml"))

    assert await after_a_restart() == ["cheap_window", "shortfall"]
    (folder / ".copied").unlink()  # As 0.2.0 left it.
    assert await after_a_restart() == ["cheap_window", "plug_in", "shortfall"]
    assert (folder / "cheap_window.yaml").read_text() == "mine"
