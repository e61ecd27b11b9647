import json

from homeassistant.config_entries import ConfigEntryState
from homeassistant.helpers import entity_registry as er
import pytest

from custom_components.hearthwatt import fhem


async def restart(server, clock, seconds):
    await server.stop()
    await clock.advance(seconds)
    await server.start()


async def test_a_short_restart_goes_unnoticed(radio, server, bridge, clock, call, shown, changes):
    await server.stop()
    await clock.advance(5)
    radio.relay.press()
    await call("switch.turn_on", "switch.plug")
    await clock.advance(5)
    await server.start()
    await clock.advance(10)
    assert shown("switch.plug") == shown("switch.relay") == ("on", "confirmed")
    assert "unavailable" not in {state.state for states in changes.values() for state in states}


async def test_a_long_outage_is_logged_once(server, bridge, clock, shown, caplog):
    await restart(server, clock, 600)
    assert shown("switch.plug")[0] == shown("sensor.plug_power")[0] == "unavailable"
    await clock.advance(31)
    assert shown("switch.plug") == ("off", "confirmed")
    assert caplog.text.count("cannot be reached") == 1


async def test_a_command_lost_in_a_restart_is_sent_again(radio, server, bridge, clock, call, shown, changes):
    await call("climate.set_temperature", "climate.valve", temperature=23)
    await clock.advance(5)
    await restart(server, clock, 5)
    await clock.advance(10)
    radio.valve.report()
    await clock.advance(1)
    assert radio.valve.setpoint == "23.0"
    assert server.fhem.commands == ["set valve_Clima desired-temp 23.0"] * 2
    assert [state.attributes["command_status"] for state in changes["climate.valve"]][-2:] == ["pending", "confirmed"]


async def test_a_command_that_fhem_still_holds_is_not_sent_again(radio, server, bridge, clock, call, shown):
    await call("climate.set_temperature", "climate.valve", temperature=23)
    await clock.advance(5)
    await server.drop_connections()
    await clock.advance(10)
    radio.valve.report()
    await clock.advance(5)
    assert shown("climate.valve") == ("auto", "confirmed")
    assert len(server.fhem.commands) == 1


async def test_a_command_that_finds_the_connection_closed_is_kept(server, bridge, clock, call, shown):
    server.hang_ups = 3
    await call("switch.turn_on", "switch.plug")
    await clock.advance(5)
    assert shown("switch.plug") == ("on", "confirmed")


async def test_a_stream_that_dies_in_silence_is_replaced(radio, server, bridge, clock, shown):
    send = server.fhem.listeners[0]
    server.fhem.listeners[:] = []
    await clock.advance(290)
    server.fhem.listeners.append(send)
    await clock.advance(20)
    assert server.fhem.listeners != [send]
    radio.relay.press()
    await clock.settle()
    assert shown("switch.relay")[0] == "on"


@pytest.mark.parametrize("announced", [True, False])
async def test_entities_keep_their_identity_when_renamed(hass, radio, server, bridge, clock, call, shown, announced):
    before = {entity.entity_id: entity.unique_id for entity in er.async_get(hass).entities.values()}
    if not announced:
        server.fhem.select("global")[0].attributes["event-on-change-reading"] = "none"
    for old, new in [("plug", "kitchen"), ("plug_Sw", "kitchen.on"), ("CUL_HM0", "stick"), ("pump", "plug_Sw")]:
        server.fhem.rename(old, new)
    await clock.advance(2 if announced else 125)
    await call("switch.turn_on", "switch.plug")
    await clock.advance(1)
    assert server.fhem.commands == ["set kitchen.on on"]
    assert shown("switch.plug") == ("on", "confirmed")
    await hass.config_entries.async_reload(bridge.entry_id)
    await clock.settle()
    assert {entity.entity_id: entity.unique_id for entity in er.async_get(hass).entities.values()} == before


@pytest.mark.parametrize("reloaded", [True, False])
async def test_a_device_leaves_fhem_and_comes_back(hass, radio, server, bridge, clock, shown, reloaded):
    server.fhem.definitions.remove(radio.relay.device)
    await clock.advance(125)
    if reloaded:
        await hass.config_entries.async_reload(bridge.entry_id)
    assert shown("switch.relay")[0] == "unavailable"
    server.fhem.definitions.append(radio.relay.device)
    await clock.advance(125)
    assert shown("switch.relay") == ("off", "confirmed")


async def test_set_up_is_tried_again_while_fhem_is_down(hass, server, bridge):
    await server.stop()
    await hass.config_entries.async_reload(bridge.entry_id)
    assert bridge.state is ConfigEntryState.SETUP_RETRY


async def test_secrets_stay_out_of_logs_and_diagnostics(server, bridge, clock, call, caplog):
    token = server.token
    await call("switch.turn_on", "switch.plug")
    await clock.advance(1)
    await restart(server, clock, 70)
    report = json.dumps(fhem.diagnostics(bridge))
    assert "plug_Sw" in report
    for secret in ("demopass", token):
        assert secret not in report + caplog.text
    assert "127.0.0.1" not in report


async def test_a_stream_that_keeps_breaking_is_retried_ever_more_slowly(server, bridge, clock):
    for _ in range(120):
        await server.drop_connections()
        await clock.advance(1)
    assert bridge.runtime_data.mirror.connections < 10


async def crash(server, clock):
    await server.stop()
    server.fhem.restore()
    await server.start()
    await clock.advance(5)


async def test_a_crash_brings_back_no_old_reading(radio, server, bridge, clock, call, shown, changes):
    server.fhem.save()
    await clock.advance(1)
    await call("switch.turn_on", ["switch.pump", "switch.plug"])
    await clock.advance(20)
    changes.clear()
    await crash(server, clock)
    await clock.advance(300)
    assert not changes.keys() & {"switch.pump", "switch.plug", "sensor.plug_power"}
    radio.plug.press()
    await clock.settle()
    assert shown("switch.plug")[0] == "off"


async def test_a_clock_that_is_put_back_hides_no_news_for_long(radio, server, bridge, clock, shown):
    meter = radio.plug.channels[2]
    for minute, watts in (("10", "5"), ("12", "7")):  # Seen only by reading, as when events are silenced.
        meter.readings["power"], meter.stamps["power"] = watts, f"2001-01-01 02:{minute}:00"
        await clock.advance(121)
    assert shown("sensor.plug_power")[0] == "7.0"


@pytest.mark.parametrize("home_assistant_too", [False, True])
@pytest.mark.parametrize("plug_too", [False, True])
async def test_energy_is_counted_once_across_crashes(
    hass, radio, server, bridge, clock, changes, plug_too, home_assistant_too
):
    async def use(kwh):
        for _ in range(kwh * 10):
            await clock.advance(180)
            radio.plug.report()
        await clock.settle()

    radio.plug.press()
    await use(2)
    server.fhem.save()
    for _ in range(2):
        await use(1)
        if home_assistant_too:
            await clock.finish(hass.config_entries.async_unload(bridge.entry_id))
        if plug_too:
            radio.plug.power_cut(heard=False)
        await crash(server, clock)
        if home_assistant_too:
            await hass.config_entries.async_setup(bridge.entry_id)
    await use(1)
    totals = [float(state.state) for state in changes["sensor.plug_energy"] if state.state != "unavailable"]
    assert totals == sorted(totals)
    assert totals[-1] == pytest.approx(5 - 0.2 * plug_too, abs=0.02)  # The first report after a cut is lost.
