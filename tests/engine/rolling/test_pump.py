"""A heat pump's learning and steering, in closed loop on a house that is not the planner's model."""

from dataclasses import asdict, replace
from datetime import UTC, datetime
import json

import numpy as np
import pytest

from custom_components.hearthwatt.engine import Case, Grid, plan_case
from custom_components.hearthwatt.engine.forecast.house import (
    HouseState,
    learn_house,
    refit_house,
    sized_by_meter,
    state_now,
)
from custom_components.hearthwatt.engine.forecast.house_log import HouseLog, is_deaf
from custom_components.hearthwatt.engine.rolling.pump import Circumstances, PumpSetup, set_pump_course
from custom_components.hearthwatt.engine.rolling.pump_offsets import OffsetRange
from custom_components.hearthwatt.engine.rolling.valves import learnt_headroom, lifts_k, opened_valves, water_flows
from custom_components.hearthwatt.engine.simulate.plain import curve_kw
from custom_components.hearthwatt.engine.timegrid import TimeGrid
from tests.engine.houses import FLOOR, OTHER_STEERING, RADIATORS, Alone, Curve, Days, Steered, live
from tests.engine.rooms import Winter

START = datetime(2027, 1, 4, tzinfo=UTC)
SETUP = PumpSetup(power_kw=3, min_kw=0.6)
CURVES = {RADIATORS: Curve(33.5, 0.65), FLOOR: Curve(24.8, 0.27)}


def made_up(days):
    hours = np.arange(24 * (days + 6))
    outdoor = -6 + 3 * np.sin(hours / 19) + 2 * np.cos((hours - 13) * np.pi / 12)
    return Days(Winter(START, np.where(hours % 24 < 6, 0.08, 0.3), outdoor), np.full(len(hours), 5.0), START, days)


class Wobbles(Alone):
    """Turns the knob at random, and keeps the log."""

    def __init__(self, days, metered):
        self.days, self.metered, self.log = days, metered, HouseLog()
        self.offsets = np.random.default_rng(0).integers(-2, 4, days.days * 6).repeat(16).tolist()

    def offset(self, slot, plant, reading, kw):
        at, outdoor_c = self.days.times[slot].timestamp(), self.days.outdoor_c[slot]
        self.log.note(at, reading, outdoor_c, self.offsets[slot], kw if self.metered else None)
        return self.offsets[slot]


@pytest.mark.parametrize("metered", [True, False])
@pytest.mark.parametrize("home", CURVES, ids=["radiators", "floor"])
def test_the_house_is_learnt_from_a_wrong_guess(home, metered):
    days, setup = made_up(10), replace(SETUP, emitter="floor" if home.slab else "radiators", building="light")
    live(home, CURVES[home], days, driver := Wobbles(days, metered))
    log = HouseLog(**json.loads(json.dumps(asdict(driver.log))))
    first = refit_house(log, log.at, guess := setup.first_guess(), guess.model, setup.compressor)
    second = learn_house(log, log.at, guess, guess.model, setup.compressor)
    assert second.trusted
    assert second.error_k < min(0.25, 0.7 * first.error_k)
    assert (second.model.quick_share < 0) == bool(home.slab)
    assert second.model.time_constant_hours > guess.model.time_constant_hours
    if metered:
        assert second.model.loss_kw_per_k == pytest.approx(0.165, rel=0.3)


def wobbled(days=3, k_per_step=1):
    weather = made_up(days)
    live(RADIATORS, replace(CURVES[RADIATORS], k_per_step=k_per_step), weather, driver := Wobbles(weather, True))
    return driver.log


def test_the_meter_corrects_a_model_of_the_wrong_size():
    log, guess = wobbled(), SETUP.first_guess()
    learnt = refit_house(log, log.at, guess, guess.model, SETUP.compressor)

    def size(share, log):
        wrong = replace(learnt, model=replace(learnt.model, loss_kw_per_k=learnt.model.loss_kw_per_k * share))
        return sized_by_meter(wrong, SETUP.compressor, log, log.at).model.loss_kw_per_k / learnt.model.loss_kw_per_k

    assert [size(share, log) for share in (0.75, 1.3)] == pytest.approx([1, 1], abs=0.12)
    assert size(1.3, HouseLog()) == pytest.approx(1.3)


@pytest.mark.parametrize(("k_per_step", "deaf"), [(1, False), (0, True), (-1, True)])
def test_a_knob_that_does_nothing_shows_in_the_power(k_per_step, deaf):
    log = wobbled(14, k_per_step)
    assert is_deaf(log.hours(log.at), 1, SETUP.power_kw) == deaf


def test_a_summer_does_not_change_the_model():
    log, learnt = HouseLog(), SETUP.first_guess()
    for at in range(0, 5 * 86400, 900):
        log.note(at, 24, 22, 0, 0)
    assert refit_house(log, log.at, learnt, learnt.model, SETUP.compressor) is learnt


def test_a_short_gap_is_bridged_and_a_long_one_is_not():
    log = HouseLog()
    for at in (*range(0, 7200, 600), *range(14400, 18000, 600), *range(36000, 40000, 600)):
        log.note(at, 20, 0, 1, None)
    assert np.isfinite(log.hours(log.at, 12).celsius).tolist() == [True] * 5 + [False] * 5 + [True, False]
    assert state_now(SETUP.first_guess().model, log, log.at, 20, 0).celsius == 20


def test_steering_saves_on_a_night_rate_within_the_band_and_without_more_starts():
    days, setup = made_up(6), replace(SETUP, emitter="floor")
    alone, ours = (live(FLOOR, CURVES[FLOOR], days, each, 2) for each in (Alone(), Steered(setup, days)))
    assert ours.in_band(setup) == 1
    assert ours.cost < 0.9 * alone.cost
    assert ours.starts <= 2 * 4


@pytest.mark.parametrize("steering", ["room_setpoint", "flow_setpoint", "sg_ready"])
def test_so_does_steering_by_a_setpoint_or_a_contact(steering):
    days = made_up(2)
    curve = replace(CURVES[RADIATORS], at_zero_c=33, **OTHER_STEERING[steering])
    driver = Steered(SETUP, days, steering=steering)
    driver.learnt = replace(driver.learnt, trusted=True)
    alone, ours = (live(RADIATORS, curve, days, each, 1) for each in (Alone(), driver))
    assert ours.in_band(SETUP) >= min(alone.in_band(SETUP), 0.97)
    assert ours.cost / ours.kwh < 0.95 * alone.cost / alone.kwh


PROVEN = replace(SETUP.first_guess(), trusted=True)


def planned(prices, outdoor_c=-5, celsius=20.2, offset_range=None, learnt=PROVEN, period="comfort", **more):
    grid = TimeGrid.ahead(START, 24, 60)
    state = HouseState.steady(learnt.model, celsius, outdoor_c)
    now = Circumstances(state=state, outdoor_c=[outdoor_c] * 24, periods=[period] * 24, prices=prices, **more)
    course = set_pump_course("pump", SETUP, learnt, offset_range or OffsetRange(lowest=-20, highest=8), now, grid)
    plan = plan_case(Case(slot_minutes=60, slots=24, grid=Grid(buy=prices), heat_pumps=(course.pump,)))
    assert not plan.shortfalls
    return course, plan.assets["pump"]


def test_the_compressor_pauses_for_a_spike_and_not_for_a_ripple():
    for dear, pauses in ((0.22, False), (3, True)):
        course, plan = planned([0.2] * 8 + [dear] * 2 + [0.2] * 14)
        assert (course.offset(plan, 8) < -12) == pauses
        assert all(kw < 0.01 or kw >= SETUP.min_kw for kw in plan["power_kw"])


SPIKE, KNOB = [0.05] * 4 + [1.0] * 4 + [0.2] * 16, OffsetRange(lowest=-8, highest=8)


def span(learnt):
    course, plan = planned(SPIKE, celsius=20.5, offset_range=KNOB, learnt=learnt)
    return np.ptp([course.offset(plan, slot) for slot in range(12)])


def test_the_plan_leaves_the_curve_as_far_as_the_model_has_earned():
    guess = SETUP.first_guess()
    erring, never_steered = PROVEN.judged(0.9), replace(PROVEN, steered_days=0)
    assert 0 < span(guess) <= 4 < span(guess.judged(0.2).judged(0.2)) < span(PROVEN)
    assert max(span(erring), span(never_steered)) < 0.7 * span(PROVEN)


def test_a_first_guess_still_sets_back_and_catches_up():
    first = {"offset_range": KNOB, "learnt": SETUP.first_guess()}
    course, plan = planned([0.2] * 24, period="away", **first)
    assert course.offset(plan, 0) == -8
    course, plan = planned([0.2] * 24, celsius=19, **first)
    assert course.offset(plan, 0) >= 4


@pytest.mark.parametrize("learnt", [SETUP.first_guess(), PROVEN], ids=["guess", "proven"])
def test_a_pump_that_seems_too_weak_for_the_frost_keeps_the_owners_curve(learnt):
    grid, state = TimeGrid.ahead(START, 24, 60), HouseState.steady(learnt.model, 19.9, -25)
    now = Circumstances(state=state, outdoor_c=[-25] * 24, periods=["comfort"] * 24, prices=[0.2] * 24)
    course = set_pump_course("pump", SETUP, learnt, KNOB, now, grid)
    plan = plan_case(Case(slot_minutes=60, slots=24, grid=Grid(buy=0.2), heat_pumps=(course.pump,)))
    assert plan.shortfalls
    assert course.offset(plan.assets["pump"], 0, 0) >= 0


def test_the_meter_and_the_fit_shrink_a_guess_that_would_have_the_pump_flat_out():
    log, guess = wobbled(), SETUP.first_guess()
    huge = replace(guess, model=replace(guess.model, loss_kw_per_k=0.5))
    assert sized_by_meter(huge, SETUP.compressor, log, log.at).model.loss_kw_per_k < 0.25
    assert refit_house(log, log.at, huge, huge.model, SETUP.compressor).model.loss_kw_per_k < 0.3


def test_a_change_is_at_most_half_of_the_range():
    course, plan = planned(SPIKE, offset_range=KNOB)
    assert course.offset(plan, 0) > course.offset(plan, 0, -8) == 0


@pytest.mark.parametrize("offset", [0, 1])
def test_while_energy_is_free_the_offset_stays_as_it_is_set(offset):
    course, plan = planned([0.0] * 24, celsius=20.8, offset_range=KNOB, offset=offset)
    assert {course.offset(plan, slot, offset) for slot in range(12)} == {offset}


def test_a_coarse_step_down_is_left_out_where_it_would_stop_the_compressor():
    course, plan = planned([1.0] * 3 + [0.2] * 21, outdoor_c=2, celsius=21, offset_range=replace(KNOB, lowest=-3))
    exact = replace(course, offset_range=replace(KNOB, step=0.01)).offset(plan, 0)
    course = replace(course, offset_range=replace(KNOB, own=exact, step=2.5, coarse=True))
    assert course.runs(0)
    assert course.offset(plan, 0, exact + 2.5) == pytest.approx(exact + 2.5)


def test_in_mild_weather_it_runs_in_a_few_long_stretches():
    running = np.array(planned([0.2] * 24, outdoor_c=11)[1]["power_kw"]) > 0.01
    assert 0.2 < running.mean() < 0.9
    assert np.diff(running * 1).clip(0).sum() <= 3


def test_an_offset_falls_gradually_and_counts_from_the_owners_value():
    course, plan = planned(
        [1.0] * 3 + [0.2] * 21, celsius=21, offset_range=OffsetRange(lowest=-3.3, highest=4.7, own=0.7)
    )
    assert course.offset(plan, 0) < -1
    assert course.offset(plan, 0, 4.7) == pytest.approx(2.7)


def test_a_coarse_knob_is_rounded_up_and_falls_by_one_step():
    course, plan = planned([0.2] * 24)
    exact = replace(course, offset_range=OffsetRange(lowest=-9, highest=9, step=0.01)).offset(plan, 0)
    course = replace(course, offset_range=OffsetRange(lowest=-9, highest=9, own=exact - 0.6, step=1.5, coarse=True))
    assert course.offset(plan, 0) == pytest.approx(exact + 0.9)
    assert course.offset(plan, 0, exact + 5.4) == pytest.approx(exact + 3.9)


def test_a_pump_that_holds_the_edge_has_no_saving_even_by_a_wrong_model():
    model = SETUP.first_guess().model
    state, warmer_k, more = HouseState.steady(model, 20, 0), 0, []
    for _ in range(200):
        kw, growth, _ = curve_kw(model, SETUP.compressor, state, 1.2 * state.recent, 0, 20, warmer_k)
        warmer_k, more = warmer_k + growth, [*more, kw]
    assert abs(more[-1]) < 0.25 * abs(more[0])


def test_valves_open_where_the_heat_fits():
    spare = {"bath": 1.5, "bed": 0.1, "hall": 1.0}
    assert opened_valves(spare, (), 1) == {"bath"}
    assert opened_valves(spare, {"hall"}, 1) == {"hall"}
    assert opened_valves(spare, (), 3) == {"bath", "hall"}
    assert water_flows(spare, 2)
    assert not water_flows(spare, 3)


def test_a_cold_room_lifts_the_house_only_as_far_as_it_needs_and_the_band_allows():
    needed_c, is_comfort = np.array([19, 20.7, 25, 25]), np.array([True, True, True, False])
    assert lifts_k(needed_c, (20, 22), is_comfort).tolist() == [0, 0.7, 1.5, 0]


def test_a_rooms_headroom_is_what_it_shows_with_its_valve_wide_open():
    assert learnt_headroom(1, guess_k=1, lack_k=1, above_k=0, hours=1) == 0.75
    assert learnt_headroom(1, guess_k=1, lack_k=1, above_k=0.9, hours=1) == 0.9  # The house itself is on its way.
    assert learnt_headroom(0, guess_k=1, lack_k=0, above_k=0, hours=48) == 1
    assert learnt_headroom(1, guess_k=1, lack_k=0, above_k=3, hours=0) == 3
    assert learnt_headroom(1, guess_k=1, lack_k=-3, above_k=3, hours=0) == 1  # The sun shines in.
