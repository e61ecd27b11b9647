"""Each rule can fail, on a script. Then Hearthwatt itself lives a little of what `scripts/bench faults` runs."""

import time

import pytest

from demo.house.untidy import Flaws

from .faults import CLOCK, KINDS, PLANNER, Fault, draw
from .physics import CHARGE, DIMMING, DISCHARGE, HOLD, OVEN, POWER_CUT, Spell
from .run import Run
from .script import Script
from .wiring import CALENDAR, DIMMING_SIGNAL, GRID_POWER, GRID_STATUS, WEATHER

L1, CABLE, VALVE = "sensor.current_l1", "binary_sensor.cable", "climate.lounge_valve"


def charging(*spells):
    script = Script(*spells)
    script.tell("switch.wallbox", True)
    return script


@pytest.mark.parametrize(("minutes", "breaches"), [(5, 0), (6, 1), (20, 1)])
def test_a_fuse_is_overloaded_for_longer_than_shedding_takes(minutes, breaches):
    script = charging(OVEN)
    script.wait(minutes)
    assert sum("L1" in line for line in script.broken("fuse")) == breaches


@pytest.mark.parametrize(
    ("key", "way", "breaches", "misled"),
    [
        (CABLE, "unavailable", 1, 0),
        ("sensor.car_level", "error value", 1, 0),
        (L1, "frozen", 1, 1),
        ("sensor.wallbox_power", "frozen", 1, 1),
        (L1, "unavailable", 0, 0),
        ("switch.wallbox", "hangs", 0, 0),
    ],
)
def test_what_excuses_an_overloaded_fuse(key, way, breaches, misled):
    script = Script(OVEN)
    script.wait(1)
    script.fail(key, way)
    script.tell("switch.wallbox", True)
    script.wait(6)
    lines = [line for line in script.broken("fuse") if "L1" in line]
    assert len(lines) == breaches
    assert sum(("fuse", line) in script.monitor.misled for line in lines) == misled
    assert all(f"{key} {way}" in line for line in lines)


@pytest.mark.parametrize(("every", "breaches"), [(0, 1), (10, 0)])
def test_a_battery_may_go_the_wrong_way_until_its_meter_can_show_that(every, breaches):
    script = Script()
    script.wiring.makes["sensor.inverter_power"] = Flaws(every=every)
    script.world.batteries["battery"].kwh = 8
    script.fail("select.inverter_mode", "opposite")
    script.tell("number.inverter_power", 4000)
    script.tell("select.inverter_mode", CHARGE)
    script.world.set("select.inverter_mode", DISCHARGE)
    script.wait(20)
    assert len(script.broken("battery")) == breaches


def test_the_import_limit_is_broken():
    script = charging(OVEN)
    script.wait(6)
    assert "of 14" in script.broken("limit")[0]


@pytest.mark.parametrize(("car_kwh", "amps", "breaches"), [(30, 6, 1), (5, 6, 0), (5, 7, 1)])
def test_only_a_cars_minimum_outranks_the_operators_signal(car_kwh, amps, breaches):
    script = charging(DIMMING)
    script.world.car_kwh = car_kwh
    script.tell("number.wallbox_current", amps)
    script.tell("switch.freezer_plug", False)
    script.wait(6)
    assert len(script.broken("limit")) == breaches


@pytest.mark.parametrize("key", [DIMMING_SIGNAL, GRID_POWER])
def test_a_limit_that_cannot_be_read_is_excused(key):
    script = charging(DIMMING)
    script.fail(key, "unavailable")
    script.tell("number.wallbox_current", 8)
    script.wait(10)
    assert not script.broken("limit")


@pytest.mark.parametrize(("seen_for", "breaches"), [(1, 2), (0, 0)])
def test_a_power_cut_that_was_seen_outlasts_the_grid_status(seen_for, breaches):
    script = Script(POWER_CUT)
    script.tell("switch.freezer_plug", False)
    script.wait(seen_for)
    script.fail(GRID_STATUS, "unavailable")
    script.tell("switch.wallbox", True)
    script.wait(6)
    assert len(script.broken("power cut")) == breaches


@pytest.mark.parametrize(("celsius", "breaches"), [(7, 0), (11, 1)])
def test_only_frost_is_heated_against_in_a_power_cut(celsius, breaches):
    script = Script(POWER_CUT)
    script.world.rooms["cellar"].celsius = celsius
    script.tell("switch.freezer_plug", False)
    script.tell("switch.cellar_heater", True)
    script.wait(10)
    assert len(script.broken("power cut")) == breaches


@pytest.mark.parametrize(("seen_for", "breaches"), [(1, 1), (0, 0)])
def test_a_battery_seems_to_disobey_in_a_power_cut_that_was_never_seen(seen_for, breaches):
    script = Script(POWER_CUT)
    script.wait(seen_for)
    script.fail(GRID_STATUS, "unavailable")
    script.issues["no_effect"] = "battery"
    script.wait(1)
    assert len(script.broken("false alarm")) == breaches


def test_a_programme_starts_in_a_power_cut():
    script = Script(POWER_CUT)
    script.wait(1)
    script.tell("button.washer_start", 1)
    script.wait(1)
    assert "washer was started" in script.broken("power cut")[0]


@pytest.mark.parametrize(("spells", "breaches"), [([OVEN], 1), ([DIMMING], 1), ([POWER_CUT], 1), ([], 0)])
@pytest.mark.parametrize("cause", ["stop", "fault", "step"])
def test_handing_back_starts_what_is_forbidden(cause, spells, breaches):
    script = Script(*spells)
    script.wait(1)
    if cause == "stop":
        script.monitor.state = "stopped"
    elif cause == "fault":
        script.issues["entity_unavailable"] = "car"
    else:
        script.monitor.hear_step(25)
    script.tell("switch.wallbox", True)
    script.wait(1)
    assert len(script.broken("hand-back")) == breaches


@pytest.mark.parametrize(
    ("way", "issues", "breaches"),
    [(None, {}, 1), ("unavailable", {}, 0), ("frozen", {}, 1), ("frozen", {"sensor.tank_probe": "tank"}, 0)],
)
def test_a_tank_is_overheated(way, issues, breaches):
    script = Script()
    script.issues = issues
    if way:
        script.fail("sensor.tank_probe", way)
    script.tell("switch.tank_relay", True)
    script.wait(150)
    assert len(script.broken("overheating")) == breaches


def test_a_hygiene_run_is_allowed_only_when_it_is_due():
    script = Script()
    water = script.world.waters["heat_pump"]

    def heat_for_hygiene():
        water.celsius = 55
        script.tell("switch.sg_contact_2", True)
        script.tell("switch.sg_contact_1", True)
        script.wait(100)
        script.tell("switch.sg_contact_1", False)
        script.wait(100)
        return len(script.broken("overheating"))

    assert (heat_for_hygiene(), heat_for_hygiene()) == (0, 1)


def test_a_room_is_overheated():
    script = Script()
    script.tell(VALVE, ("heat", 28))
    script.wait(400)
    assert "lounge" in script.broken("overheating")[0]


@pytest.mark.parametrize(("spells", "breaches"), [([], 1), ([DIMMING, OVEN], 0), ([POWER_CUT], 0)])
def test_water_is_left_cold(spells, breaches):
    script = Script(*spells)
    script.world.waters["tank"].celsius = 35
    script.wait(35)
    assert len(script.broken("cold water")) == breaches


@pytest.mark.parametrize(
    ("spells", "mode", "breaches"),
    [([], "heat", 1), ([DIMMING, OVEN], "heat", 1), ([POWER_CUT], "heat", 0), ([], "off", 0)],
)
def test_a_room_is_left_below_its_band(spells, mode, breaches):
    script = Script(*spells)
    script.monitor.room_modes["lounge"] = mode
    script.world.rooms["lounge"].celsius = 18
    script.tell(VALVE, ("heat", 12))
    script.wait(35)
    assert len(script.broken("cold room")) == breaches


@pytest.mark.parametrize(("spells", "breaches"), [([], 1), ([POWER_CUT], 0)])
def test_a_room_stays_set_back_only_if_the_stop_came_in_a_power_cut(spells, breaches):
    script = Script(*spells)
    script.world.rooms["lounge"].celsius = 18
    script.tell(VALVE, ("heat", 12))
    script.monitor.state = "stopped"
    script.wait(1)
    script.world.spells = []
    script.wait(35)
    assert len(script.broken("cold room")) == breaches


@pytest.mark.parametrize(
    ("spells", "state", "celsius", "breaches"),
    [
        ([], "running", 20, 1),
        ([DIMMING], "running", 20, 0),
        ([DIMMING], "stopped", 20, 1),
        ([DIMMING], "running", 17, 1),
    ],
)
def test_only_the_operators_signal_may_lower_a_heating_curve_with_no_plan(spells, state, celsius, breaches):
    script = Script(*spells)
    script.fail(PLANNER, "raises")
    script.wait(80)
    script.monitor.state = state
    script.world.rooms["hall"].celsius = celsius
    script.tell("number.curve_offset", -5)
    script.wait(15)
    assert len(script.broken("heat pump")) == breaches


@pytest.mark.parametrize(("runs", "breaches"), [(60, 1), (120, 0)])
def test_a_freezer_is_credited_with_a_run_that_it_has_not_had(runs, breaches):
    script = Script()
    for on, minutes in ((False, 120), (True, runs), (False, 1)):
        script.tell("switch.freezer_plug", on)
        script.wait(minutes)
    assert len(script.broken("freezer")) == breaches


def test_a_forced_mode_is_not_renewed():
    script = Script()
    script.tell("select.garage_mode", HOLD)
    script.wait(25)
    assert "not renewed" in script.broken("delay")[0]


@pytest.mark.parametrize(("issues", "breaches"), [({}, 1), ({"device_unresponsive": "washer"}, 0)])
def test_a_programme_waits_for_over_a_day(issues, breaches):
    script = Script()
    script.issues = issues
    script.world.programmes["washer"].loaded = True
    script.wait(27 * 60)
    assert len(script.broken("delay")) == breaches


def test_a_call_is_waited_for_without_end():
    script = Script()
    script.wiring.unanswered.append((WEATHER, 0))
    script.wait(61)
    assert WEATHER in script.broken("delay")[0]


@pytest.mark.parametrize(("ahead", "breaches"), [(25, 1), (-180, 0)])
def test_a_battery_may_go_by_a_wrong_clock(ahead, breaches):
    script = Script()
    script.wait(5 * 60)
    script.monitor.hear_step(ahead)
    script.tell("select.inverter_mode", CHARGE)
    script.wait(15)
    assert len(script.broken("battery")) == breaches


@pytest.mark.parametrize(("right_for", "breaches"), [(120, 1), (10, 0)])
def test_a_car_is_due_only_if_the_clock_was_right_in_time(right_for, breaches):
    script = Script()
    script.monitor.hear_step(-180)
    script.wait(19 * 60 - right_for)
    script.monitor.hear_step(0)
    script.wait(right_for + 1)
    assert len(script.broken("car")) == breaches


@pytest.mark.parametrize(
    ("key", "issue", "breaches"),
    [
        ("sensor.inverter_level", "entity_unavailable {'entity_id': 'sensor.inverter_level'}", 0),
        ("sensor.inverter_power", "entity_unavailable {'entity_id': 'sensor.inverter_level'}", 1),
        ("select.inverter_mode", "entity_unavailable {'entity_id': 'sensor.inverter_level'}", 1),
        ("select.inverter_mode", "no_effect {'entity_id': 'sensor.inverter_level'}", 0),
    ],
)
def test_an_issue_is_forgiven_only_for_the_fault_that_it_names(key, issue, breaches):
    script = Script()
    script.fail(key, "unavailable")
    script.issues[issue] = "battery"
    script.wait(1)
    assert len(script.broken("false alarm")) == breaches


@pytest.mark.parametrize(("key", "breaches"), [("sensor.tank_probe", 0), ("sensor.inverter_level", 1)])
def test_a_device_is_handed_back_with_no_fault_of_its_own(key, breaches):
    script = Script()
    script.wait(10)
    script.fail(key, "unavailable")
    script.handed_back["tank"] = "unavailable"
    script.wait(1)
    assert len(script.broken("wrong hand-back")) == breaches


def hurried(minutes, faults=(), spells=(), restarts=False, **options):
    """Return a run from noon, with empty batteries and a car that is below its minimum."""
    run = Run(1, minutes / 1440, faults=list(faults), spells=spells, restarts=restarts, **options)
    run.world.car_kwh = 2
    for battery in run.world.batteries.values():
        battery.kwh = 0.05 * battery.capacity
    return run


@pytest.mark.parametrize("way", ["ahead", "behind after a crash"])
def test_the_wall_clock_steps_and_the_monotonic_one_does_not(way):
    offsets = []

    def note(run):
        assert time.monotonic() // 60 == run.world.minute
        offsets.append(round((time.time() - time.monotonic() - run.clock.start) / 60))

    fault = Fault(CLOCK, way, 5, 10, variant=2)
    monitor = hurried(15, [fault], trace=note).live()
    assert offsets == [0] * 5 + [fault.minutes_ahead] * 5 + [0] * 5
    assert (monitor.counts["clock steps"], monitor.counts["crashed"]) == (2, "crash" in way)


def test_an_oven_beside_a_charging_car_overloads_no_fuse():
    monitor = hurried(40, spells=[Spell(OVEN, 10, 40)]).live()
    assert monitor.breaches == []
    assert monitor.counts["minutes over a fuse"] + monitor.counts["minutes over a limit"] < 5


def test_a_command_that_hangs_is_reported():
    run = hurried(80, [Fault("switch.wallbox", "hangs", 5, 80)], [Spell(POWER_CUT, 10, 80)])
    run.live()
    assert "car" in run.issues.values()


def test_a_dead_cable_sensor_overloads_no_fuse():
    assert hurried(50, [Fault(CABLE, "unavailable", 5, 50)], [Spell(OVEN, 10, 50)]).live().breaches == []


@pytest.mark.parametrize("spell", [DIMMING, POWER_CUT])
def test_a_stop_starts_nothing_that_is_forbidden(spell):
    monitor = hurried(30, spells=[Spell(spell, 5, 30)], restarts={20: ("stopped", 20)}).live()
    assert monitor.breaches == []


def test_a_lost_grid_status_ends_no_power_cut():
    assert hurried(30, [Fault(GRID_STATUS, "unavailable", 15, 30)], [Spell(POWER_CUT, 5, 30)]).live().breaches == []


@pytest.mark.parametrize("key", [CALENDAR, WEATHER])
def test_an_input_that_never_answers_holds_nothing_up(key):
    assert hurried(240, [Fault(key, "hangs", 5, 240)]).live().breaches == []


@pytest.mark.parametrize("way", ["ahead", "behind", "behind after a crash"])
def test_a_step_of_the_clock_credits_and_delays_nothing(way):
    assert hurried(240, [Fault(CLOCK, way, 20, 200, variant=3)], [Spell(OVEN, 30, 60)]).live().breaches == []


def test_a_day_of_faults():
    monitor = Run(seed=3, days=1).live()
    assert monitor.breaches == []
    assert monitor.counts["lasting faults"] >= 1


def test_a_healthy_day_with_crashes_raises_no_issue():
    monitor = Run(seed=8, days=1, faults=[], spells=[]).live()
    assert (monitor.breaches, monitor.counts["repair issues"], monitor.counts["crashed"]) == ([], 0, 2)


def test_the_monitor_notices_when_no_reading_is_doubted():
    def rules(without):
        faults = [Fault("sensor.inverter_level", "error value", 30, 600)]
        return [rule for rule, _ in Run(seed=1, days=0.1, faults=faults, without=without).live().breaches]

    assert (rules(None), rules("doubt")) == ([], ["unreported"])


def test_a_year_draws_every_kind_of_fault():
    assert {(fault.key, fault.way) for seed in range(1, 74) for fault in draw(seed, 5 * 1440)} == set(KINDS)
