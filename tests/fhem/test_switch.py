from datetime import timedelta
from typing import ClassVar

from homeassistant.exceptions import ServiceValidationError
from homeassistant.util import dt as dt_util
import pytest

from demo.fhem import Relay


async def test_a_command_counts_when_it_is_acknowledged(radio, bridge, clock, call, shown, changes):
    assert shown("switch.plug") == ("off", "confirmed")
    await call("switch.turn_on", "switch.plug")
    assert shown("switch.plug") == ("off", "pending")
    await clock.advance(0.45)
    assert radio.plug.switch.readings["state"] == "set_on noArg"
    assert shown("switch.plug") == ("off", "pending")
    await clock.advance(1)
    assert shown("switch.plug") == ("on", "confirmed")
    assert radio.plug.contact.on
    assert [state.attributes["command_status"] for state in changes["switch.plug"]][:-1] == ["pending"] * 2


@pytest.mark.parametrize("name", ["plug", "relay"])
async def test_a_missing_acknowledgement_is_a_failure(hass, radio, server, bridge, clock, call, shown, name):
    getattr(radio, name).answers = False
    await call("switch.turn_on", f"switch.{name}")
    await clock.advance(15)
    assert shown(f"switch.{name}") == ("off", "pending")
    await clock.advance(10)
    assert shown(f"switch.{name}") == ("off", "failed")
    assert hass.states.get(f"switch.{name}").attributes["command_error"] == "MISSING ACK"
    assert shown(f"binary_sensor.{name}_connectivity")[0] == "off"
    await clock.advance(600)
    assert len(server.fhem.commands) == 1

    getattr(radio, name).answers = True
    await call("switch.turn_on", f"switch.{name}")
    await clock.advance(1)
    assert shown(f"switch.{name}") == ("on", "confirmed")
    assert shown(f"binary_sensor.{name}_connectivity")[0] == "on"


async def test_a_failure_ends_when_the_device_reports_the_wanted_state(radio, bridge, clock, call, shown):
    radio.plug.answers = False
    await call("switch.turn_on", "switch.plug")
    await clock.advance(25)
    radio.plug.press()
    await clock.settle()
    assert shown("switch.plug") == ("on", "confirmed")


@pytest.mark.parametrize("name", ["relay", "plug"])
async def test_a_pulled_stick_is_told_from_a_silent_device(hass, radio, bridge, clock, call, name):
    async def failure():
        await call("switch.turn_on", f"switch.{name}")
        await clock.advance(200)
        return hass.states.get(f"switch.{name}").attributes["command_error"]

    getattr(radio, name).answers = False
    assert await failure() == "MISSING ACK"
    radio.homematic.pull_out()
    assert await failure() == "IOerr"
    radio.homematic.plug_in()
    assert await failure() == "MISSING ACK"


async def test_a_homematic_stick_that_is_soon_back_loses_nothing(radio, bridge, clock, call, shown):
    radio.homematic.pull_out()
    await call("switch.turn_on", "switch.plug")
    await clock.advance(30)
    assert shown("switch.plug") == ("off", "pending")
    radio.homematic.plug_in()
    await clock.advance(1)
    assert shown("switch.plug") == ("on", "confirmed")


async def test_a_refusal_is_a_failure(hass, server, bridge, clock, call, shown):
    server.allowed_commands = ["jsonlist2"]
    await call("switch.turn_on", ["switch.plug", "switch.pump"])
    await clock.advance(2)
    assert shown("switch.plug") == shown("switch.pump") == ("off", "failed")
    assert hass.states.get("switch.pump").attributes["command_error"] == "Forbidden command set."


async def test_a_press_on_the_device_shows_at_once(radio, bridge, clock, shown):
    radio.relay.press()
    await clock.settle()
    assert shown("switch.relay") == ("on", "confirmed")


@pytest.mark.parametrize(
    "attributes",
    [{"event-on-change-reading": "power"}, {"event-on-change-reading": "state"}, {"eventMap": "on:an off:aus"}],
)
async def test_silenced_or_renamed_events(radio, set_up, clock, call, shown, attributes):
    for definition in (radio.plug.device, radio.plug.switch):
        definition.attributes |= attributes
    await set_up()
    await call("switch.turn_on", "switch.plug")
    await clock.advance(16)
    assert shown("switch.plug") == ("on", "confirmed")
    radio.plug.press()
    await clock.advance(121 if "power" in attributes.values() else 0)
    assert shown("switch.plug") == ("off", "confirmed")


async def test_each_channel_of_an_actuator_is_a_switch(radio, server, set_up, clock, call, shown):
    class Double(Relay):
        channel_names: ClassVar = {1: "Sw_01", 2: "Sw_02"}

    Double(server.fhem, radio.homematic, "cellar", "4E0001").switch.attributes["alias"] = "Boiler; set pump on"
    await set_up()
    await call("switch.turn_on", "switch.cellar_boiler_set_pump_on")
    await clock.advance(1)
    assert server.fhem.commands == ["set cellar_Sw_01 on"]
    assert shown("switch.cellar_cellar_sw_02") == ("unknown", "confirmed")


async def test_fs20_is_assumed(hass, radio, bridge, clock, call, shown):
    await call("switch.turn_on", "switch.pump")
    assert shown("switch.pump") == ("off", "pending")
    await clock.advance(1)
    assert shown("switch.pump") == ("on", "sent")
    assert radio.pump.contact.on
    assert hass.states.get("switch.pump").attributes["assumed_state"]


async def test_fs20_is_unavailable_without_its_stick(radio, bridge, clock, shown):
    radio.slow.pull_out()
    await clock.settle()
    assert shown("switch.pump")[0] == "unavailable"
    radio.slow.plug_in()
    await clock.settle()
    assert shown("switch.pump")[0] == "off"


@pytest.mark.parametrize("when", ["while it waits", "unnoticed", "as it leaves"])
async def test_an_fs20_command_outlasts_a_pulled_stick(radio, bridge, clock, call, shown, when):
    await call("switch.turn_on", "switch.pump")
    take = radio.pump.device.on_set
    if when == "while it waits":
        radio.slow.pull_out()
    elif when == "unnoticed":
        radio.slow.plugged_in = False
    else:
        radio.pump.device.on_set = lambda *command: radio.slow.pull_out() or take(*command)
    await clock.advance(300)
    assert not radio.pump.contact.on
    assert shown("switch.pump")[1] != "sent"
    radio.pump.device.on_set = take
    radio.slow.plug_in()
    await clock.advance(200)
    assert radio.pump.contact.on
    assert shown("switch.pump") == ("on", "sent")


@pytest.mark.parametrize(("name", "runs"), [("plug", 1800), ("pump", 1920)])
async def test_the_timer_is_renewed_and_then_runs_out(radio, bridge, clock, call, shown, name, runs):
    for _ in range(2):
        await call("hearthwatt.turn_on_for", f"switch.{name}", duration={"minutes": 30})
        await clock.advance(900)
    await clock.advance(runs - 905)
    assert shown(f"switch.{name}")[0] == "on"
    await clock.advance(10)
    assert shown(f"switch.{name}")[0] == "off"
    assert [on for _, on in getattr(radio, name).contact.history] == [True, False]


async def test_the_timer_needs_no_home_assistant(hass, radio, bridge, clock, call):
    await call("hearthwatt.turn_on_for", "switch.plug", duration=600)
    await clock.advance(1)
    await hass.config_entries.async_unload(bridge.entry_id)
    assert radio.plug.contact.on
    await clock.advance(600)
    assert not radio.plug.contact.on


@pytest.mark.parametrize(("minutes_ago", "state"), [(10, "on"), (20, "off"), (-60, "on")])
async def test_an_fs20_timer_from_before_the_start(radio, server, set_up, clock, shown, minutes_ago, state):
    server.fhem.run("set pump on-for-timer 900")
    radio.pump.device.stamps["state"] = f"{dt_util.now() - timedelta(minutes=minutes_ago):%Y-%m-%d %H:%M:%S}"
    await set_up()
    assert shown("switch.pump")[0] == state
    await clock.advance(961)
    assert shown("switch.pump")[0] == "off"


@pytest.mark.parametrize(("entity_id", "seconds"), [("switch.plug", 0), ("switch.pump", 15361)])
async def test_a_timer_out_of_range_is_refused(bridge, call, entity_id, seconds):
    with pytest.raises(ServiceValidationError, match="runs for 1 to"):
        await call("hearthwatt.turn_on_for", entity_id, duration=seconds)
