"""What is wanted of a room: periods, presets, the window, overrides, and the climate entity."""

from homeassistant.exceptions import ServiceValidationError
from homeassistant.setup import async_setup_component
import pytest

from tests.house import ROOM, cheap

from .kit import KNOWN, OTHER, THERMOSTAT, add_other, setpoints

EVENING = {"comfort_times": [{"start": "18:00", "end": "20:00"}]}


def shown(house):
    attributes = house.hass.states.get("climate.room").attributes
    return attributes["period"], attributes["target_temp_low"], attributes["target_temp_high"]


@pytest.mark.parametrize("expected_lingering_timers", [True])  # The helper's own.
@pytest.mark.parametrize("source", [EVENING, {"schedule_entity": "schedule.evening"}])
async def test_it_is_warm_when_a_comfort_period_starts(house, source):
    days = {"monday": [{"from": "18:00", "to": "20:00"}], "sunday": [{"from": "10:00", "to": "24:00"}]}
    assert await async_setup_component(house.hass, "schedule", {"schedule": {"evening": {"name": "Evening", **days}}})
    house.model.room_c = 18
    await house.start(room=ROOM | KNOWN | source)
    assert (shown(house), house.model.setpoint_c) == (("eco", 17, 28), 17)
    await house.run_to("18:00", 15)
    assert house.model.room_c == pytest.approx(20, abs=0.1)
    assert shown(house) == ("comfort", 20, 22)
    await house.run_to("20:05")
    assert setpoints(house) == [17, 20, 17]
    assert not house.fired("shortfall")


async def test_a_schedule_that_cannot_be_read_means_comfort(house):
    await house.start(room=ROOM | {"schedule_entity": "schedule.gone"})
    assert shown(house) == ("comfort", 20, 22)


async def test_the_climate_entity_changes_the_band_in_force_for_good(house):
    await house.start(room=ROOM | EVENING)
    await house.call("climate.set_temperature", "climate.room", target_temp_low=18, target_temp_high=28)
    with pytest.raises(ServiceValidationError, match="Choose the preset Comfort first"):
        await house.call("climate.set_temperature", "climate.room", target_temp_low=21, target_temp_high=28)
    await house.call("climate.set_preset_mode", "climate.room", preset_mode="comfort")
    await house.call("climate.set_temperature", "climate.room", target_temp_low=20.5, target_temp_high=23)
    await house.restart()
    assert (shown(house), house.model.setpoint_c) == (("comfort", 20.5, 23), 20.5)
    await house.call("climate.set_preset_mode", "climate.room", preset_mode="none")
    assert (shown(house), house.model.setpoint_c) == (("eco", 18, 28), 18)


async def test_away_and_off_outlast_a_restart(house):
    await house.start(room=ROOM)
    await house.call("climate.set_preset_mode", "climate.room", preset_mode="away")
    await house.restart()
    await house.call("climate.turn_off", "climate.room")
    await house.restart()
    assert house.state("sensor.room_reason") == house.state("climate.room").capitalize() == "Off"
    await house.call("climate.turn_on", "climate.room")
    assert setpoints(house) == [12, 7, 12]


async def test_off_turns_off_what_cannot_guard_against_frost_until_frost_comes(house):
    other = await add_other(house, min_temp=16)
    await house.start(room=OTHER | {"hvac_mode": "off"})
    other.show(current_temperature=7)
    await house.run(2)
    assert other.calls == ["off", "heat", 16]


async def test_a_cooler_that_is_off_is_off_even_at_negative_prices(house):
    house.price = cheap("12:00-14:00", low=-0.1)
    other = await add_other(house, "cool off", current_temperature=27)
    await house.start(room=OTHER | {"mode": "cool", "hvac_mode": "off"})
    assert (other.calls, float(house.state("sensor.room_planned_power"))) == (["off"], 0)


async def test_a_day_with_two_airings_a_tap_and_a_setback_warns_of_nothing(house):
    house.hass.states.async_set("binary_sensor.window", "off")
    times = [{"start": "06:00", "end": "17:00"}, {"start": "19:00", "end": "22:00"}]
    await house.start(room=ROOM | {"window_entity": "binary_sensor.window", "comfort_times": times})
    await house.change(room_c=18.8)  # Through a door with no sensor.
    await house.run(120, 15)
    house.hass.states.async_set("binary_sensor.window", "on")
    await house.run(5)
    await house.change(room_c=17)
    await house.run(15, 5)
    house.hass.states.async_set("binary_sensor.window", "off")
    await house.run_to("20:00", step=15)
    await house.call("climate.set_temperature", "climate.room", target_temp_low=21, target_temp_high=23)
    await house.run(30, 15)
    assert house.home.devices["room"].setpoint_c >= 21
    assert not house.fired("shortfall")


async def test_an_open_window_pauses_it_but_a_moment_at_the_door_does_not(house):
    async def window(state, minutes):
        house.hass.states.async_set("binary_sensor.window", state)
        await house.settle()
        await house.run(minutes)

    await window("off", 0)
    await house.start(room=ROOM | {"window_entity": "binary_sensor.window"})
    await window("on", 1)
    await window("off", 4)
    await window("on", 5)
    await window("off", 1)
    await window("on", 4)
    assert house.state("sensor.room_reason") == "Paused while the window is open"
    await window("unavailable", 2)
    assert house.told(THERMOSTAT) == [("12:07", 12), ("12:17", 20)]


@pytest.mark.parametrize(("mode", "setpoint"), [("on", 22), ("off", 7), ("eco", 17), ("away", 12)])
async def test_an_override_holds_until_it_is_ended(house, mode, setpoint):
    await house.start(room=ROOM)
    await house.call("hearthwatt.override", "climate.room", mode=mode, duration={"hours": 24})
    await house.run(15, 5)
    await house.call("hearthwatt.override", "climate.room", mode="auto")
    assert setpoints(house) == [setpoint, 20]


async def test_away_for_a_time_is_warm_on_return(house):
    await house.start(room=ROOM | KNOWN)
    await house.call("hearthwatt.override", "climate.room", mode="away", duration={"hours": 10})
    await house.run_to("17:00", 15)
    assert house.model.room_c < 19
    await house.run_to("22:00", 15)
    assert house.model.room_c > 19.8
