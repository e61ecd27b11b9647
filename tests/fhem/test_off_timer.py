from homeassistant.exceptions import ServiceValidationError
import pytest


@pytest.fixture
async def running(bridge, clock, call):
    await call("switch.turn_on", ["switch.pump", "switch.plug"])
    await clock.advance(3)


async def test_fs20_comes_back_on_a_little_early(radio, running, clock, call, shown):
    await call("hearthwatt.turn_off_for", "switch.pump", duration=1800)
    await clock.advance(1790)
    assert (shown("switch.pump"), radio.pump.contact.on) == (("off", "sent"), False)
    await clock.advance(5)
    assert (shown("switch.pump"), radio.pump.contact.on) == (("on", "sent"), True)


async def test_the_timer_needs_no_home_assistant(hass, radio, bridge, running, clock, call):
    await call("hearthwatt.turn_off_for", "switch.pump", duration=600)
    await clock.advance(1)
    await hass.config_entries.async_unload(bridge.entry_id)
    assert not radio.pump.contact.on
    await clock.advance(599)
    assert radio.pump.contact.on


@pytest.mark.parametrize("state", ["on", "off"])
async def test_a_plain_command_cancels_the_timer(radio, running, clock, call, shown, state):
    await call("hearthwatt.turn_off_for", "switch.pump", duration=60)
    await clock.advance(10)
    await call(f"switch.turn_{state}", "switch.pump")
    await clock.advance(120)
    assert (shown("switch.pump")[0], radio.pump.contact.on) == (state, state == "on")


async def test_homematic_has_no_such_timer_and_stays_off(radio, server, running, clock, call, shown):
    assert server.fhem.run("set plug_Sw off-for-timer 60").startswith("Unknown argument off-for-timer")
    await call("hearthwatt.turn_off_for", "switch.plug", duration=60)
    await clock.advance(120)
    assert (shown("switch.plug"), radio.plug.contact.on) == (("off", "confirmed"), False)


@pytest.mark.parametrize(("away", "history"), [(300, [True, False, True]), (900, [True])])
async def test_a_command_that_has_to_wait_ends_no_later(radio, running, clock, call, away, history):
    await call("hearthwatt.turn_off_for", "switch.pump", duration=640)
    radio.slow.pull_out()
    await clock.advance(away)
    radio.slow.plug_in()
    await clock.advance(max(645 - away, 200))
    assert [on for _, on in radio.pump.contact.history] == history


async def test_no_time_is_refused_as_it_would_mean_for_ever(bridge, call):
    with pytest.raises(ServiceValidationError, match="runs for 1 to"):
        await call("hearthwatt.turn_off_for", "switch.pump", duration=0)
