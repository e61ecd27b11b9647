"""A person sets a valve while it sleeps, and an earlier command still waits for it."""

from homeassistant.core import Context
from homeassistant.exceptions import ServiceValidationError
import pytest

from .test_day import STUDY, day  # noqa: F401

VALVE = STUDY["climate_entity"]


@pytest.fixture
async def study(day, hass, hass_admin_user):  # noqa: F811
    async def call(action, entity_id=VALVE, **data):
        context = Context(user_id=hass_admin_user.id)
        await hass.services.async_call(*action.split("."), {"entity_id": entity_id, **data}, True, context)
        await day.clock.settle()

    async def reload():
        await day.clock.finish(hass.config_entries.async_reload(day.house.entry.entry_id))

    day.call, day.reload = call, reload
    day.hold = lambda: next(each.memory.hold for each in day.house.home.devices.values())
    day.radio.valve.celsius = 17
    await day.start_home([("room", dict(STUDY))])
    await day.clock.advance(5)
    assert hass.states.get(VALVE).attributes["command_status"] == "pending"
    return day


async def assert_stands(study, setpoint):
    for _ in range(20):
        assert (study.hold().by_hand, study.hold().state) == (True, setpoint)
        await study.clock.advance(60)
    assert study.radio.valve.setpoint == setpoint
    assert not study.house.issues


async def test_while_the_first_command_waits(study):
    await study.call("climate.set_temperature", temperature=25)
    await assert_stands(study, "25.0")


@pytest.mark.parametrize("seconds", [0, 2])
async def test_right_after_a_reload(study, seconds):
    await study.run_to("00:20")
    await study.reload()
    await study.clock.advance(seconds)
    await study.call("climate.set_temperature", temperature=25)
    await assert_stands(study, "25.0")


@pytest.mark.parametrize("at", ["00:00", "00:20"])
async def test_just_before_a_reload(study, at):
    await study.run_to(at)
    await study.call("climate.set_temperature", temperature=25)
    await study.clock.advance(5)
    await study.reload()
    await assert_stands(study, "25.0")


async def test_the_last_of_two_values_stands(study):
    await study.call("climate.set_temperature", temperature=25)
    await study.call("climate.set_temperature", temperature=24)
    await assert_stands(study, "24.0")


async def test_so_does_turning_it_off(study):
    await study.call("climate.turn_off")
    await assert_stands(study, "off")


@pytest.mark.parametrize("at", ["00:00", "00:20"])
@pytest.mark.parametrize("how", ["control off", "unloaded"])
async def test_a_hand_back_leaves_it(study, how, at):
    await study.run_to(at)
    if how == "unloaded":
        await study.house.unload()
    else:
        await study.call("switch.turn_off", "switch.study_control")
    await study.clock.advance(2)
    await study.call("climate.set_temperature", temperature=19.5)
    await study.clock.advance(1200)
    assert study.radio.valve.setpoint == "19.5"
    assert not study.house.issues


@pytest.mark.parametrize("mode", ["auto", "manual"])
@pytest.mark.parametrize("seconds", [1, 20])
async def test_control_on_and_off_before_it_wakes_leaves_it_as_found(study, mode, seconds):
    await study.call("switch.turn_off", "switch.study_control")
    await study.clock.advance(600)
    study.radio.valve.mode, study.radio.valve.setpoint = mode, "16.0"
    study.radio.valve.report()
    await study.clock.advance(1)
    for action in ("on", "off") * 2:
        await study.call(f"switch.turn_{action}", "switch.study_control")
        await study.clock.advance(seconds)
    await study.clock.advance(900)
    assert (study.radio.valve.mode, study.house.issues) == (mode, [])
    assert mode == "auto" or study.radio.valve.setpoint == "16.0"


async def test_our_own_value_and_a_refused_one_are_no_change_by_hand(study, hass):
    await study.run_to("00:20")
    await study.call("climate.set_temperature", temperature=hass.states.get(VALVE).attributes["temperature"])
    with pytest.raises(ServiceValidationError):
        await study.call("climate.set_temperature", temperature=99)
    await study.clock.advance(400)
    assert study.hold() is None
