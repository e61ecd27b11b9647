"""From comfort periods to a plan, and from the plan to setpoints."""

from dataclasses import replace
from datetime import UTC, datetime, time
from zoneinfo import ZoneInfo

from hypothesis import given, settings, strategies as st
import numpy as np
import pytest

from custom_components.hearthwatt.engine import Case, Grid, plan_case
from custom_components.hearthwatt.engine.forecast.room import Learnt
from custom_components.hearthwatt.engine.forecast.room_diary import Record
from custom_components.hearthwatt.engine.forecast.room_model import RoomModel
from custom_components.hearthwatt.engine.rolling.comfort import slot_periods
from custom_components.hearthwatt.engine.rolling.heating import RoomSetup, Situation, set_course, true_shortfalls
from custom_components.hearthwatt.engine.rolling.setpoint import Dial, thermostat_setpoint
from custom_components.hearthwatt.engine.rolling.windows import DailyPeriod
from custom_components.hearthwatt.engine.timegrid import TimeGrid
from tests.engine.rooms import Build, Plain, Planned, Winter, live_through

BERLIN = ZoneInfo("Europe/Berlin")
SIX_HOURS = TimeGrid.ahead(datetime(2027, 1, 11, 0, 7, tzinfo=UTC), hours=6)


def planned(
    setup, prices, *, sign=1, celsius=20, outdoor_c=0, limit_kw=None, periods=("comfort",) * 24, learnt=None, **more
):
    now = Situation(sign=sign, celsius=celsius, outdoor_c=[outdoor_c] * 24, periods=periods, **more)
    course = set_course("room", setup, learnt or setup.first_guess(sign), now, SIX_HOURS)
    grid = Grid(buy=prices, import_limit_kw=limit_kw)
    return course, plan_case(Case(slot_minutes=15, slots=24, first_slot_minutes=8, grid=grid, rooms=(course.room,)))


def test_a_night_belongs_to_its_evening_and_follows_the_clock_change():
    grid = TimeGrid.ahead(datetime(2026, 10, 23, 22, tzinfo=UTC))
    found = slot_periods([DailyPeriod(start=time(22), end=time(6), weekdays=["sat"])], BERLIN, grid)
    slots = [slot for slot, period in enumerate(found) if period == "comfort"]
    assert (f"{grid.time(slots[0]).astimezone(BERLIN):%a %H:%M}", len(slots)) == ("Sat 22:00", 9 * 4)


@pytest.mark.parametrize(
    ("dial", "celsius", "towards", "shown"),
    [
        (Dial(step=1, lowest=16), 7, 1, 16),
        (Dial(step=1), 20.3, 1, 21),
        (Dial(step=1), 24.7, -1, 24),
        (Dial(step=1, lowest=4.5, highest=30.5), 35, 1, 30),
        (Dial(step=1, scale=1.8, zero=32), 20.56, 1, 69),
    ],
)
def test_a_dial_rounds_to_the_comfortable_side_within_its_range(dial, celsius, towards, shown):
    assert dial.shown(celsius, towards) == shown


@pytest.mark.parametrize(("celsius", "outdoor_c", "missed"), [(19.7, 0, []), (28, 30, []), (18, 0, ["too_cold"])])
def test_only_a_room_that_is_really_cold_is_a_heaters_shortfall(celsius, outdoor_c, missed):
    _, plan = planned(RoomSetup(), 0.3, celsius=celsius, outdoor_c=outdoor_c)
    assert [each.what for each in plan.shortfalls] == missed


@pytest.mark.parametrize(("sign", "celsius", "what"), [(1, 17, "too_cold"), (-1, 29, "too_warm")])
def test_a_shortfall_is_as_large_as_the_room_is_from_its_band_however_soon_it_is_over(sign, celsius, what):
    setup = RoomSetup(comfort_min_c=22, comfort_max_c=24, time_constant_hours=1, gain_c_per_kw=40)
    course, plan = planned(setup, 0.3, sign=sign, celsius=celsius, outdoor_c=celsius)
    (shortfall,) = true_shortfalls(course, plan.assets["room"]["temperature_c"])
    assert (shortfall.what, shortfall.amount, shortfall.window) == (what, 5, (0, 1))


def test_a_room_that_is_turned_down_by_hand_is_planned_so_and_falls_short_only_afterwards():
    course, plan = planned(RoomSetup(), 0.3, celsius=17, pinned_slots=12, pinned_c=17)
    planned_c = plan.assets["room"]["temperature_c"]
    assert max(planned_c[:12]) < 17.01
    (shortfall,) = true_shortfalls(course, planned_c)
    assert (shortfall.what, shortfall.window[0]) == ("too_cold", 12)
    assert shortfall.amount == pytest.approx(20 - planned_c[12], abs=1e-3)


@pytest.mark.parametrize(("error_k", "days", "peak_c"), [(0, 0, 20.5), (0.2, 3, 22), (0.8, 3, 21), (3, 3, 20.5)])
def test_it_stores_as_much_as_its_model_has_earned(error_k, days, peak_c):
    setup = RoomSetup(building="light", strength="strong")
    _, plan = planned(setup, [0.01] * 16 + [0.5] * 8, learnt=setup.first_guess(1).judged(error_k, days))
    assert max(plan.assets["room"]["temperature_c"]) == pytest.approx(peak_c, abs=0.01)


@pytest.mark.parametrize("output", ["modulating", "stepped"])
@pytest.mark.parametrize(("sign", "outdoor_c"), [(1, 10), (-1, 26)])
@pytest.mark.parametrize("setpoint", [20, 22])
def test_equal_costs_keep_the_setpoint_that_is_set(output, sign, outdoor_c, setpoint):
    setup = RoomSetup(output=output, time_constant_hours=30, gain_c_per_kw=15, free_heat_c=3)
    course, plan = planned(setup, 0, sign=sign, celsius=setpoint, outdoor_c=outdoor_c, setpoint_c=setpoint)
    aims = {thermostat_setpoint(course, plan.assets["room"], slot, Dial(), setpoint) for slot in range(16)}
    assert aims == {setpoint}


def test_cold_walls_take_more_heat_than_warm_ones():
    learnt = Learnt(model=RoomModel(time_constant_hours=100, gain_c_per_kw=20, free_heat_c=0, air_share=0.1))

    def first_kw(was_c):
        past = Record(np.full(96, was_c), np.zeros(96), np.ones(96))
        return planned(RoomSetup(power_kw=3), 0.3, learnt=learnt, past=past)[1].assets["room"]["power_kw"][0]

    # The walls hold 4.5 kWh/K, and follow the air in 8 hours.
    assert [first_kw(20), first_kw(18)] == pytest.approx([1, 1 + 2 * 4.5 / 8], abs=0.06)


def test_the_plan_counts_on_the_gains_of_the_day():
    model = RoomModel(time_constant_hours=30, gain_c_per_kw=20, free_heat_c=0, day_sin=10)
    _, plan = planned(RoomSetup(), 0.3, learnt=Learnt(model=model))
    assert plan.assets["room"]["power_kw"][::23] == pytest.approx([1, 0.5], abs=0.03)  # At midnight, and at six.


def test_a_slow_climb_under_a_grid_limit_still_raises_the_setpoint():
    periods = ["eco"] * 22 + ["comfort"] * 2
    course, plan = planned(RoomSetup(gain_c_per_kw=35), 0.3, celsius=17.5, limit_kw=0.9, periods=periods)
    assert thermostat_setpoint(course, plan.assets["room"], 0, Dial(), 17) == 18


@settings(max_examples=25)
@given(
    sign=st.sampled_from([1, -1]),
    output=st.sampled_from(["modulating", "on_off", "stepped"]),
    celsius=st.floats(10, 32),
    outdoor_c=st.floats(-25, 40),
    width=st.sampled_from([0, 1, 3]),
    step=st.sampled_from([0.5, 1]),
    prices=st.lists(st.floats(-0.5, 2).map(lambda price: round(price, 2)), min_size=24, max_size=24),
)
def test_no_setpoint_leaves_the_band(sign, output, celsius, outdoor_c, width, step, prices):
    setup = RoomSetup(output=output, comfort_max_c=20 + width, heat_pump=True, min_on_minutes=30)
    course, plan = planned(setup, prices, sign=sign, celsius=celsius, outdoor_c=outdoor_c)
    setpoint = None
    for slot in range(24):
        setpoint = thermostat_setpoint(course, plan.assets["room"], slot, Dial(step=step), setpoint)
        assert 20 <= setpoint <= 20 + width
        assert setpoint % step == 0


@pytest.mark.parametrize("floor_heating", [False, True])
def test_in_closed_loop_it_learns_a_room_that_is_not_its_model_and_saves(floor_heating):
    hours, start = np.arange(24 * 10), datetime(2024, 1, 7, 22, tzinfo=UTC)
    winter = Winter(start, np.where(hours % 24 < 6, 0.1, 0.3), -5 + 4 * np.sin(hours / 9))
    build = replace(Build(air=0.8, walls=5), floor_heating=floor_heating)
    setup = RoomSetup(power_kw=3, building="light", strength="weak")
    driver = Planned(setup, [], winter, replan_slots=8)
    ours, plain = (live_through(build, setup, [], winter, each, start, 7, 5) for each in (driver, Plain(setup, [])))
    assert driver.learnt.trusted
    assert ours.comfortable >= 0.99
    assert ours.cost < 0.97 * plain.cost
