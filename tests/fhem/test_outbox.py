from itertools import pairwise

from homeassistant.const import EVENT_HOMEASSISTANT_STOP
import pytest

from custom_components.hearthwatt.fhem.airtime import ALLOWANCE, RESERVE

AIRTIME = "sensor.fhem_cul_hm0_airtime_left"


async def use_up_the_airtime(hass, clock, call):
    """Change the wall thermostat's setpoint until one has to wait."""
    for count in range(100):
        await call("climate.set_temperature", "climate.wall", temperature=21 + count % 2)
        await clock.advance(2)
        if hass.states.get(AIRTIME).attributes["waiting_commands"]:
            return
    pytest.fail("nothing had to wait")


async def test_commands_merge_and_are_spaced_with_off_first_and_renewals_next(radio, server, bridge, clock, call):
    await call("hearthwatt.turn_on_for", "switch.plug", duration=1800)
    await clock.advance(5)
    await call("switch.turn_off", "switch.pump")
    await call("switch.turn_on", "switch.pump")
    await call("hearthwatt.turn_on_for", "switch.plug", duration=900)
    await call("switch.turn_off", "switch.relay")
    await clock.advance(5)
    assert server.fhem.commands[1:] == ["set relay off", "set plug_Sw on-for-timer 900", "set pump on"]
    times = sorted(at for at, _ in radio.homematic.sent + radio.slow.sent)
    assert min(later - earlier for earlier, later in pairwise(times)) >= 0.4


async def test_the_budget_holds_back_all_but_switching_off(hass, radio, server, bridge, clock, call, shown):
    assert float(shown(AIRTIME)[0]) == ALLOWANCE
    radio.plug.press()
    await use_up_the_airtime(hass, clock, call)
    assert RESERVE <= float(shown(AIRTIME)[0]) < RESERVE + 1.2
    await call("switch.turn_on", ["switch.relay", "switch.pump"])
    await call("switch.turn_off", "switch.plug")
    await clock.advance(5)
    assert shown("switch.plug") == ("off", "confirmed")
    assert shown("switch.relay") == ("off", "pending")
    assert shown("switch.pump") == ("on", "sent")  # on the other stick
    await clock.advance(3600)
    assert shown("climate.wall") == ("auto", "confirmed")
    assert shown("switch.relay") == ("off", "failed")  # an hour late, it might start a load that nobody wants
    assert 20 < radio.homematic.busiest_hour() <= ALLOWANCE


async def test_repeats_count_against_the_budget(radio, bridge, clock, call):
    radio.wall.answers = False
    for _ in range(60):
        await call("climate.set_temperature", "climate.wall", temperature=22)
        await clock.advance(12)
    assert 10 < radio.homematic.busiest_hour() <= ALLOWANCE


async def test_a_reload_brings_no_fresh_budget(hass, hass_storage, bridge, clock, call, shown):
    await use_up_the_airtime(hass, clock, call)
    left = shown(AIRTIME)
    await hass.config_entries.async_reload(bridge.entry_id)
    await clock.settle()
    assert shown(AIRTIME) == left
    await hass.config_entries.async_remove(bridge.entry_id)
    assert not [key for key in hass_storage if "airtime" in key]


@pytest.mark.parametrize("tells_credit", [True, False])
async def test_fs20_never_runs_out_of_credit(radio, server, bridge, clock, call, tells_credit):
    if tells_credit:
        radio.slow.set_credit(130)  # FHEM's own automations have used the rest
    else:
        server.allowed_commands = ["set", "jsonlist2"]
    for count in range(61):
        await call("switch.turn_off" if count % 2 else "switch.turn_on", "switch.pump")
        await clock.advance(1)
    await clock.advance(150)
    assert radio.slow.dropped == 0
    assert 1 < len(radio.slow.sent) < 30
    assert radio.pump.contact.on


@pytest.mark.parametrize("how", ["unload", "stop"])
async def test_the_last_commands_reach_fhem(hass, radio, server, bridge, clock, call, how):
    await call("climate.set_temperature", "climate.valve", temperature=17, hvac_mode="heat")
    await clock.advance(5)
    await call("climate.set_hvac_mode", "climate.valve", hvac_mode="auto")
    await clock.advance(0.1)
    await call("switch.turn_on", "switch.plug")
    await call("switch.turn_off", "switch.pump")
    if how == "unload":
        await clock.finish(hass.config_entries.async_unload(bridge.entry_id))
    else:
        hass.bus.async_fire(EVENT_HOMEASSISTANT_STOP)
        await clock.finish(hass.async_block_till_done())
    assert server.fhem.commands[1:] == ["set pump off", "set valve_Clima controlMode auto", "set plug_Sw on"]
    radio.valve.report()
    await clock.advance(1)
    assert radio.valve.mode == "auto"
