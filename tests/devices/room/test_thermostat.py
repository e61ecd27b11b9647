"""A room on a thermostat: what it is told, and how it is left."""

from homeassistant.util.unit_system import US_CUSTOMARY_SYSTEM
import pytest

from tests.house import ROOM, cheap

from .kit import KNOWN, OTHER, RANGE, THERMOSTAT, add_other, add_thermometer, setpoints, temperatures


@pytest.mark.parametrize(("model", "peak"), [({}, 20.5), (KNOWN, 22)])
async def test_it_heats_ahead_in_cheap_hours_and_cautiously_until_it_knows_the_room(house, model, peak):
    house.price, house.model.room_c = cheap("12:00-16:00"), 20
    await house.start(room=ROOM | model)
    await house.run_to("15:45")
    assert house.state("sensor.room_reason") == "Heats ahead, while that is cheapest"
    await house.run_to("17:00")
    assert setpoints(house) == [peak, 20]
    assert house.told(THERMOSTAT)[1][0] == "16:00"
    assert house.state("sensor.room_reason").startswith("Warm enough; heats again at")


async def test_a_cold_room_says_how_cold_it_is(house):
    house.model.room_c = 17
    await house.start(room=ROOM | {"comfort_min_c": 22, "comfort_max_c": 24})
    assert [(each["what"], each["amount"]) for each in house.fired("shortfall")] == [("too_cold", 5)]


async def test_many_replans_with_one_target_are_one_call(house):
    house.model.setpoint_c = 23
    await house.start(room=ROOM)
    await house.run(8 * 60, 15)
    assert setpoints(house) == [20]
    assert not house.fired("shortfall")


async def test_a_cold_room_gets_full_heat_until_it_is_back_and_the_shortfall_is_named(house):
    house.model.room_c = house.model.setpoint_c = 17
    await house.start(room=ROOM | KNOWN)
    assert float(house.state("sensor.room_planned_power")) == house.model.heater_kw == 2
    assert [(each["name"], each["what"]) for each in house.fired("shortfall")] == [("Room", "too_cold")]
    seen = await temperatures(house, 4, 15)
    assert seen == sorted(seen[:13]) + seen[13:]
    assert seen[-1] == pytest.approx(20, abs=0.1)
    assert house.state("sensor.home_planner_status") == "ok"


async def test_a_setpoint_by_hand_holds_and_is_planned_around(house):
    await house.start(room=ROOM | KNOWN)
    await house.run(5)
    await house.change(setpoint_c=22)
    assert house.state("sensor.room_reason") == "Changed by hand; left alone until 14:05"
    assert (await house.plan())["devices"][0]["power_kw"][:6] == pytest.approx([2] * 6, abs=0.02)
    await house.run_to("14:00")
    assert (setpoints(house), house.fired("shortfall")) == ([], [])
    await house.run(10)
    assert house.told(THERMOSTAT) == [("14:05", 20)]


async def test_off_by_hand_is_planned_as_off_and_then_undone(house):
    house.model.room_c = 20
    await house.start(room=ROOM)
    await house.run(5)
    await house.change(heating=False)
    assert not any((await house.plan())["devices"][0]["power_kw"][:8])
    await house.run_to("14:10")
    assert house.told(THERMOSTAT) == [("14:05", True)]


@pytest.mark.parametrize(
    ("attributes", "fahrenheit_home", "calls"),
    [
        ({"min_temp": 16}, False, [16, 21]),
        ({"min_temp": 16}, True, [17, 21]),
        (
            {"temperature_unit": "°F", "min_temp": 61, "target_temperature": 70, "current_temperature": 70},
            True,
            [61, 69],
        ),
        (
            {"temperature_unit": "°F", "min_temp": 61, "target_temperature": 70, "current_temperature": 70},
            False,
            [62, 69],
        ),
    ],
)
async def test_an_air_conditioner_gets_only_whole_steps_in_its_range(house, attributes, fahrenheit_home, calls):
    if fahrenheit_home:
        house.hass.config.units = US_CUSTOMARY_SYSTEM
    other = await add_other(house, target_temperature_step=1, **attributes)
    await house.start(room=OTHER | {"comfort_min_c": 20.3, "preset": "away"})
    await house.call("climate.set_preset_mode", "climate.room", preset_mode="none")
    await house.run(10)
    assert other.calls == calls
    assert not house.issues


async def test_one_that_names_no_step_but_shows_whole_degrees_gets_those(house):
    other = await add_other(house, target_temperature_step=None, precision=1)
    await house.start(room=OTHER | {"comfort_min_c": 20.5})
    assert other.calls == [21]


async def test_one_that_ignores_its_setpoint_is_reported_and_left_out(house):
    house.model.setpoint_c, house.model.deaf = 18, {THERMOSTAT}
    await house.start(room=ROOM)
    await house.run(5)
    assert house.issues == ["device_unresponsive"]
    assert (await house.plan())["devices"][0]["assets"] == []
    house.model.deaf = set()
    await house.run(20)
    assert (house.model.setpoint_c, house.issues) == (20, [])


async def test_homematic_gets_its_mode_before_its_setpoint_and_its_programme_back(house):
    other = await add_other(house, "auto heat off", own_setpoint=17)
    await house.start(room=OTHER)
    await house.run(5)
    assert other.calls == ["heat", 20]
    await house.restart()
    await house.run(5)
    await house.call("switch.turn_off", "switch.room_control")
    await house.run(5)
    assert other.calls == ["heat", 20, "auto", "heat", 20, "auto"]


async def test_the_programme_comes_back_even_after_a_crash_and_a_change_by_hand(house, hass_storage):
    other = await add_other(house, "auto heat off")
    await house.start(room=OTHER | {"hold_minutes": 20})
    await house.crash(hass_storage)
    await house.run(5)
    other.show(target_temperature=23)
    await house.settle()
    await house.restart()
    assert other.target_temperature == 23
    await house.run(30, 5)
    await house.unload()
    assert other.calls == ["heat", 20, "auto"]


async def test_one_found_off_stays_on_over_a_restart_and_goes_off_with_control(house):
    other = await add_other(house, "off heat")
    await house.start(room=OTHER)
    await house.restart()
    assert other.calls == ["heat"]
    await house.call("switch.turn_off", "switch.room_control")
    assert other.calls == ["heat", "off"]


async def test_in_summer_it_is_left_off_and_a_warm_room_is_no_shortfall(house):
    other = await add_other(house, "off heat", current_temperature=27)
    await house.start(room=OTHER | {"free_heat_c": 22})
    await house.run(30, 15)
    assert (other.calls, house.state("sensor.home_planner_status")) == ([], "ok")
    assert house.state("sensor.room_reason") == "Nothing planned"


@pytest.mark.parametrize(("high", "sent"), [(26, (20, 26)), (21, (20, 22))])
async def test_a_thermostat_with_only_a_range_keeps_its_other_end_if_it_can(house, high, sent):
    ends = {"target_temperature_low": 18, "target_temperature_high": high}
    other = await add_other(house, "heat_cool off", supported_features=RANGE, **ends)
    await house.start(room=OTHER)
    await house.run(5)
    assert other.calls == [sent]


async def test_a_room_that_does_both_follows_the_season(house):
    other = await add_other(house, "off heat cool", current_temperature=26)
    await house.start(room=OTHER | {"mode": "heat_cool", "comfort_max_c": 25, "free_heat_c": 12})
    assert other.calls == ["cool", 25]
    other.show(current_temperature=19)
    await house.run(15, 15)
    assert other.calls[2:] == ["heat", 20]


async def test_it_cools_ahead_in_cheap_hours(house):
    house.price = cheap("12:00-13:00")
    other = await add_other(house, "cool off", current_temperature=25, target_temperature=25)
    hot = {"mode": "cool", "comfort_min_c": 23, "comfort_max_c": 25, "time_constant_hours": 10, "free_heat_c": 22}
    await house.start(room=OTHER | KNOWN | hot)
    await house.run_to("13:05")
    assert (min(other.calls), other.calls[-1]) == (23, 25)


async def test_a_thermostat_that_reads_warm_is_told_more(house):
    other = await add_other(house, current_temperature=22.5)
    await add_thermometer(house)
    await house.start(room=OTHER | {"temperature_entity": "sensor.thermometer"})
    assert other.calls == [22]


@pytest.mark.parametrize("death", ["unavailable", "absurd"])
async def test_a_dead_sensor_hands_the_room_back_until_it_lives_again(house, death):
    house.price, house.model.room_c = cheap("12:00-14:00"), 20
    thermometer = await add_thermometer(house)
    await house.start(room=ROOM | KNOWN | {"temperature_entity": "sensor.thermometer"})
    assert house.model.setpoint_c > 21
    thermometer.fault = 85
    await house.change(unavailable={"sensor.thermometer"} if death == "unavailable" else set())
    await house.run(20)
    assert (house.model.setpoint_c, house.issues) == (20, ["entity_unavailable"])
    thermometer.fault = None
    await house.change(unavailable=set())
    assert house.model.setpoint_c > 21
    assert not house.issues


@pytest.mark.parametrize("control", [True, False])
async def test_a_setpoint_left_high_by_a_crash_is_put_right(house, hass_storage, control):
    house.price = cheap("12:00-14:00")
    await house.start(room=ROOM | KNOWN)
    await house.run(60, 15)
    assert house.model.setpoint_c > 21
    house.home.devices["room"].tune(control=control)
    await house.crash(hass_storage, down_minutes=90)
    assert house.model.setpoint_c == 20
    assert house.model.room_c < 22.2


async def test_it_is_left_comfortable_when_stopped_in_a_setback(house):
    await house.start(room=ROOM | {"comfort_times": [{"start": "06:00", "end": "08:00"}]})
    await house.unload()
    assert setpoints(house) == [17, 20]


async def test_with_no_weather_it_still_keeps_the_band(house):
    house.price = cheap("13:00-15:00")
    await house.start({"weather_entity": "weather.gone"}, room=ROOM)
    assert min(await temperatures(house, 6, 15)) > 19.9
    assert setpoints(house) == [20.5, 20]


async def test_the_guard_sheds_a_room_and_restores_it(house):
    house.model.room_c, house.model.battery_mode = 19.5, "Standby"
    house.begin_at("2027-01-11 22:00")
    await house.start({"import_limit_kw": 5, "grid_power_entity": "sensor.grid_power"}, room=ROOM)
    await house.change(extra_kw=4)
    await house.run(2)
    assert (house.model.heater_kw, house.state("sensor.room_reason")) == (0, "Held back to keep the grid limit")
    await house.change(extra_kw=0)
    await house.run(7)
    assert setpoints(house) == [18, 20]
