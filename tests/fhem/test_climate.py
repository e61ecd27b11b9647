from homeassistant.core import Context
from homeassistant.util.unit_system import US_CUSTOMARY_SYSTEM
import pytest


@pytest.fixture
def thermostat(hass):
    def thermostat(entity_id="climate.valve"):
        state = hass.states.get(entity_id)
        return state.state, state.attributes["temperature"], state.attributes["command_status"]

    return thermostat


async def test_what_thermostats_show(hass, bridge):
    valve, wall = hass.states.get("climate.valve").attributes, hass.states.get("climate.wall").attributes
    assert (valve["current_temperature"], valve["hvac_action"], valve["target_temp_step"]) == (20.5, "heating", 0.5)
    assert (wall["current_temperature"], wall["current_humidity"]) == (20.5, 45)


async def test_a_sleeping_valve_stays_pending_through_its_old_report(
    radio, server, bridge, clock, call, thermostat, changes
):
    for _ in range(3):
        await call("climate.set_temperature", "climate.valve", temperature=21.4)
        await clock.advance(50)
        assert thermostat() == ("auto", 21.5, "pending")
    radio.valve.report()
    await clock.advance(1)
    assert thermostat() == ("auto", 21.5, "confirmed")
    assert server.fhem.commands == ["set valve_Clima desired-temp 21.5"]
    assert {state.attributes["command_status"] for state in changes["climate.valve"][:-1]} == {"pending"}


async def test_setpoints_do_not_pile_up_in_fhem(radio, server, bridge, clock, call, thermostat):
    for celsius in (21, 22, 23, 24):
        await call("climate.set_temperature", "climate.valve", temperature=celsius)
        await clock.advance(10)
    for _ in range(2):
        assert thermostat()[2] == "pending"
        radio.valve.report()
        await clock.advance(2)
    assert thermostat() == ("auto", 24, "confirmed")
    assert server.fhem.commands == ["set valve_Clima desired-temp 21.0", "set valve_Clima desired-temp 24.0"]


@pytest.mark.parametrize(("seconds", "sent"), [(1, ["22.0"]), (20, ["20.5", "22.0"])])
async def test_each_tap_goes_on_from_the_last(radio, server, bridge, clock, call, thermostat, changes, seconds, sent):
    for _ in range(4):
        await call("climate.set_temperature", "climate.valve", temperature=thermostat()[1] + 0.5)
        await clock.advance(seconds)
    for _ in sent:
        await clock.advance(60)
        radio.valve.report()
        await clock.advance(2)
    assert (thermostat(), radio.valve.setpoint) == (("auto", 22, "confirmed"), "22.0")
    assert [command.split()[-1] for command in server.fhem.commands] == sent
    shown = [state.attributes["temperature"] for state in changes["climate.valve"]]
    assert shown == sorted(shown)


async def test_a_valve_that_never_wakes(radio, server, bridge, clock, call, thermostat):
    await call("climate.set_temperature", "climate.valve", temperature=21)
    await clock.advance(920)
    assert thermostat() == ("auto", 20, "failed")
    for celsius in (21, 22):
        await call("climate.set_temperature", "climate.valve", temperature=celsius)
        await clock.advance(200)
        assert thermostat() == ("auto", 20, "failed")
    assert len(server.fhem.commands) == 1
    for _ in range(2):
        radio.valve.report()
        await clock.advance(2)
    assert thermostat() == ("auto", 22, "confirmed")


async def test_a_setpoint_from_before_a_restart_is_still_pending(radio, server, set_up, clock, thermostat, changes):
    server.fhem.run("set valve_Clima desired-temp 23")
    await set_up()
    assert thermostat() == ("auto", 23, "pending")
    radio.valve.report()
    await clock.advance(1)
    assert thermostat() == ("auto", 23, "confirmed")
    assert {state.attributes["command_status"] for state in changes["climate.valve"][:-1]} == {"pending"}


async def test_mode_and_setpoint_go_as_one_command(radio, server, bridge, clock, call, thermostat):
    await call("climate.set_hvac_mode", "climate.valve", hvac_mode="heat")
    await call("climate.set_temperature", "climate.valve", temperature=19)
    await clock.advance(5)
    assert thermostat() == ("heat", 19, "pending")
    radio.valve.report()
    await clock.advance(1)
    assert thermostat() == ("heat", 19, "confirmed")
    assert server.fhem.commands == ["set valve_Clima controlManu 19.0"]


async def test_modes(hass, server, bridge, clock, call, thermostat):
    for action, data, expected in [
        ("set_temperature", {"temperature": 22, "hvac_mode": "heat"}, ("heat", 22)),
        ("turn_off", {}, ("off", 5)),
        ("turn_on", {}, ("heat", 22)),
        ("set_preset_mode", {"preset_mode": "boost"}, ("heat", 22)),
        ("set_preset_mode", {"preset_mode": "none"}, ("heat", 22)),
        ("set_hvac_mode", {"hvac_mode": "auto"}, ("auto", 20)),
    ]:
        await call(f"climate.{action}", "climate.wall", **data)
        await clock.advance(2)
        assert thermostat("climate.wall") == (*expected, "confirmed")
        assert hass.states.get("climate.wall").attributes["preset_mode"] == data.get("preset_mode", "none")
    assert len(server.fhem.commands) == 6


async def test_fahrenheit(hass, radio, set_up, clock, call):
    hass.config.units = US_CUSTOMARY_SYSTEM
    await set_up()
    await call("climate.set_temperature", "climate.wall", temperature=71)
    await clock.advance(2)
    assert radio.wall.setpoint == "21.5"


async def test_a_late_acknowledgement_is_credited_to_the_caller(hass, radio, bridge, clock, changes):
    context = Context()
    data = {"entity_id": "climate.valve", "temperature": 23}
    await hass.services.async_call("climate", "set_temperature", data, blocking=True, context=context)
    await clock.advance(150)
    radio.valve.report()
    await clock.advance(1)
    assert next(state for state in changes["climate.valve"] if state.attributes["temperature"] == 23).context == context
    radio.valve.setpoint = "18.0"
    radio.valve.report()
    await clock.settle()
    assert hass.states.get("climate.valve").context != context


async def test_a_command_given_in_fhem_looks_like_a_change_by_hand(radio, server, bridge, clock, thermostat, changes):
    server.fhem.run("set valve_Clima desired-temp 23")
    await clock.advance(150)
    radio.valve.report()
    await clock.advance(1)
    assert thermostat() == ("auto", 23, "confirmed")
    assert len(changes["climate.valve"]) == 1
