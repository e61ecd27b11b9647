from itertools import product
from random import Random

from hypothesis import assume, given, settings, strategies as st
import numpy as np
import pytest

from custom_components.hearthwatt.engine import OnOffLoad, parse_case, plan_case
from custom_components.hearthwatt.engine.ledger import ReplayError
from custom_components.hearthwatt.engine.replay import replay
from custom_components.hearthwatt.engine.solve.load_path import LoadPath, has_path
from custom_components.hearthwatt.engine.solve.room_path import RoomPath
from tests.engine import random_cases
from tests.engine.homes import busy_home, flats, many_loads


def score(case, name, kw):
    try:
        ledger = replay(case, case.horizon(), {name: {"power_kw": np.array(kw, dtype=float)}})
    except ReplayError:
        return np.inf
    return ledger.cost + 1e4 * sum(ledger.misses.values())


def alone(rng, **assets):
    buy = [rng.uniform(-0.2, 1) for _ in range(7)]
    return parse_case({"slot_minutes": 60, "slots": 7, "outdoor_c": 15, "grid": {"buy": buy}} | assets), np.array(buy)


@given(st.integers(0, 2**32))
@settings(max_examples=60)
def test_a_loads_path_is_the_best_of_all(seed):
    rng = Random(seed)
    load = {"name": "a", "power_kw": 1, "min_run_slots": 2}
    while "power_kw" not in (drawn := random_cases.appliance(rng, "a", 7, own_keys=True)):
        pass
    case, buy = alone(rng, appliances=[load | drawn | {"max_off_slots": None, "delay_cost": 0, "min_on_slots": 2}])
    (load,) = case.appliances
    assert isinstance(load, OnOffLoad)
    assert has_path(load)
    path = LoadPath(load, case.horizon())
    kw = path.cheapest(buy[:, None] * path.levels, 1e4 * load.power_kw)
    assert score(case, "a", kw) == pytest.approx(min(score(case, "a", each) for each in product(path.levels, repeat=7)))


@given(st.integers(0, 2**32))
@settings(max_examples=25)
def test_a_rooms_path_is_the_best_of_all(seed):
    rng = Random(seed)
    case, buy = alone(rng, rooms=[random_cases.room(rng, "r", 7, own_keys=True, stepped=True) | {"levels_kw": [0, 2]}])
    best = min(score(case, "r", each) for each in product([0, 2], repeat=7))
    assume(best < 100)
    low, high = case.rooms[0].band(case.horizon())
    path = RoomPath(case.rooms[0], case.horizon(), np.clip(20, low, high), np.zeros(7), ranges=500)
    assert score(case, "r", path.cheapest(buy[:, None] * path.levels, 1e4)) == pytest.approx(best)


@pytest.mark.parametrize(("rooms", "limit"), [(1, None), (12, None), (6, 5)])
def test_auto_keeps_every_band_and_the_grid_limit(rooms, limit):
    case = flats(rooms, 10)
    case["grid"]["import_limit_kw"] = limit
    plan = plan_case(parse_case(case))
    assert (plan.method, plan.shortfalls) == ("lp_rounding", ())
    assert plan.bound < plan.cost


def test_auto_is_close_to_the_milp_where_that_can_be_waited_for():
    case = parse_case(flats(1, 30))
    assert plan_case(case).cost <= 1.01 * plan_case(case, method="milp").cost


def test_rooms_that_start_cold_get_full_heat_until_they_are_back():
    case = parse_case(busy_home(0, sun=0.2))
    plan = plan_case(case)
    cold = [short for short in plan.shortfalls if short.what == "too_cold"]
    assert len(cold) >= 2
    for short in cold:
        top = next(room.top_kw for room in case.rooms if room.name == short.asset)
        assert short.window[0] == 0
        assert set(plan.assets[short.asset]["power_kw"][slice(*short.window)]) == {top}


def test_fifteen_crowded_loads_all_run_close_to_the_bound():
    plan = plan_case(parse_case(many_loads(15)))
    assert (plan.method, plan.shortfalls) == ("lp_rounding", ())
    assert plan.gap < 0.01
