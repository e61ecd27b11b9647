import gc
from itertools import count
from random import Random
import threading
import weakref

import numpy as np
import pytest

from custom_components.hearthwatt.engine import Case, CaseError, Grid, Programme, parse_case, plan_case, planner
from custom_components.hearthwatt.engine.solve import methods
from custom_components.hearthwatt.engine.solve.highs import Relaxation, load
from custom_components.hearthwatt.engine.solve.limits import Effort, Limits

from .homes import family, flats


class StopsLater(threading.Event):
    def __init__(self, looks):
        super().__init__()
        self.looks = count(-looks)

    def is_set(self):
        return next(self.looks) >= 0


def test_the_order_of_the_assets_does_not_change_the_plan():
    data = family(3)
    data["grid"] |= {"buy": 0.3, "import_limit_kw": 8.5}
    plans = []
    for seed in range(10):
        Random(seed).shuffle(data["appliances"])
        plans.append(plan_case(parse_case(data)))
    assert all(plan.assets == plans[0].assets for plan in plans)


def test_noise_moves_no_device_but_a_real_saving_does():
    rng = np.random.default_rng(0)
    data = {"slot_minutes": 15, "slots": 8, "grid": {"buy": 0.3, "sell": 0.08}, "change_cost": 0.01}
    data |= {"generators": [{"name": "pv", "available_kw": 2}], "chargers": [{"name": "car", "energy_kwh": 1}]}
    data["chargers"][0] |= {"min_kw": 1.4, "max_kw": 2}
    data["appliances"] = [{"name": "a", "profile_kw": [2, 2]}, {"name": "b", "power_kw": 2, "min_run_slots": 2}]

    def replan(**changes):
        plan = plan_case(parse_case(data | {"base_load_kw": rng.normal(1, 0.02, 8).tolist()} | changes))
        for device in data["appliances"] + data["chargers"]:
            device["previous_kw"] = plan.assets[device["name"]]["power_kw"]
        return {name: tuple(kw > 0 for kw in keys["power_kw"]) for name, keys in plan.assets.items()}

    first = replan()
    assert all(replan() == first for _ in range(10))
    assert len({str(replan(change_cost=0)) for _ in range(10)}) > 1
    free = replan(grid={"buy": [0.3] * 6 + [0, 0], "sell": 0.08})
    assert free["a"][6:] == free["b"][6:] == (True, True)


def test_noise_moves_no_device_in_a_full_size_home():
    data, rng, seen = family(1, sun=0.6) | {"change_cost": 0.01}, np.random.default_rng(0), set()
    for _ in range(8):
        plan = plan_case(parse_case(data | {"base_load_kw": data["base_load_kw"] * rng.normal(1, 0.02, 192)}))
        for device in data["appliances"]:
            device["previous_kw"] = plan.assets[device["name"]]["power_kw"]
        seen.add(str([device["previous_kw"] for device in data["appliances"]]))
    assert len(seen) == 1


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_a_search_that_is_stopped_returns_the_best_plan_so_far(method):
    case = parse_case(family(0, feed_in=0.08, markup=0.05))
    plans = [plan_case(case, method=method, gap=0, stop=StopsLater(looks)) for looks in (0, 2, 80)]
    assert (plans[0].method, plans[0].bound, plans[0].gap) == ("rules", None, None)
    assert plans[-1].bound < plans[-1].cost < plans[0].cost
    assert plans[-1].gap > 0
    assert not any(plan.shortfalls for plan in plans)


def test_a_time_limit_too_short_for_anything_still_gives_a_plan():
    assert plan_case(parse_case(family(0)), time_limit=1e-6).method == "rules"


def test_plain_rules_cool_rooms_in_time():
    plan = plan_case(parse_case(flats(3, 10)), stop=StopsLater(0))
    assert (plan.method, plan.shortfalls) == ("rules", ())


def test_a_plan_that_fails_its_replay_is_never_returned(monkeypatch, caplog):
    def tampered(*arguments):
        found = solve(*arguments)
        found.decisions["a"]["power_kw"][:] = 1
        return found

    solve = methods.attempt
    monkeypatch.setattr(methods, "attempt", tampered)
    case = Case(slot_minutes=60, slots=2, grid=Grid(buy=1), appliances=(Programme(name="a", profile_kw=(1,)),))
    assert plan_case(case).assets["a"]["power_kw"] == [1, 0]
    assert [record.name for record in caplog.records] == [planner.__name__]


def test_a_case_with_nothing_to_decide_is_billed():
    assert plan_case(Case(slot_minutes=30, slots=2, grid=Grid(buy=np.array([1, 3])), base_load_kw=2)).cost == 4
    assert plan_case(Case(slot_minutes=30, slots=2, grid=Grid(buy=0))).cost == 0


@pytest.mark.parametrize("scale", [1e-3, 1e4])
def test_the_currency_does_not_matter(scale):
    data = family(2, sun=0.3)
    scaled = data | {"grid": data["grid"] | {key: np.multiply(data["grid"][key], scale) for key in ("buy", "sell")}}
    assert plan_case(parse_case(scaled)).cost / scale == pytest.approx(plan_case(parse_case(data)).cost, rel=2e-3)


def test_a_case_made_in_code_is_checked_too():
    with pytest.raises(CaseError, match=r"grid\.buy\[1\]"):
        plan_case(Case(slot_minutes=60, slots=2, grid=Grid(buy=[1, float("nan")])))


@pytest.mark.parametrize("options", [{"method": "best"}, {"gap": -1}, {"gap": float("nan")}, {"time_limit": 0}])
def test_bad_options_are_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        plan_case(parse_case(family(0)), **options)


def test_the_solver_is_freed_without_waiting_for_the_garbage_collector():
    gc.collect()
    gc.disable()
    try:
        plan_case(parse_case(family(0)))
        assert not [kept for kept in gc.get_objects() if type(kept) is Relaxation]
    finally:
        gc.enable()


def test_a_highs_model_is_freed_without_the_garbage_collector():
    empty = np.zeros(0)
    model = weakref.ref(load([], empty, empty, empty, np.zeros(0, int)))
    assert model() is None


@pytest.mark.parametrize("seed", range(4))
def test_a_short_case_is_solved_to_its_gap_when_selling_pays_more_than_buying(seed):
    rng, home = np.random.default_rng(seed), family(seed)
    case = {
        "slot_minutes": 60,
        "slots": 24,
        "grid": {"buy": rng.uniform(-0.1, 0.4, 24).tolist(), "sell": 0.2, "import_limit_kw": 5},
        "generators": [{"name": "pv", "available_kw": rng.uniform(0, 4, 24).tolist()}],
        "batteries": [home["batteries"][0] | {"name": name, "charge_kw": 2} for name in ("one", "two")],
        "appliances": [
            {"name": name, "power_kw": kw, "min_run_slots": 5, "min_on_slots": 2}
            for name, kw in (("a", 2.2), ("b", 0.9))
        ],
    }
    assert plan_case(parse_case(case)).gap <= 0.001


def test_a_short_case_with_two_compressors_is_not_left_to_the_rounding():
    hours = np.arange(36)
    room = {"mode": "heat", "inertia": 0.8, "gain_c_per_kw": 12, "initial_c": 20, "max_kw": 2, "min_on_slots": 3}
    room["comfort"] = [{"window": [0, 36], "min_c": 19, "max_c": 22}]
    case = {"slot_minutes": 60, "slots": 36, "outdoor_c": 10, "grid": {"buy": (0.3 + 0.2 * np.sin(hours)).tolist()}}
    case = parse_case(case | {"rooms": [room | {"name": "a"}, room | {"name": "b", "gain_c_per_kw": 9}]})
    assert plan_case(case, quick=True).gap > 0.001 >= plan_case(case).gap


@pytest.mark.parametrize("levels", [[0, 1, 2], [0, 0.7, 2]])
def test_the_exact_search_can_start_from_a_plan(levels):
    data = flats(2, 30)
    data["rooms"] = [room | {"levels_kw": levels} for room in data["rooms"]]
    case, hurried = parse_case(data), Limits(0.001, np.inf, effort=Effort.FIRST_PLAN)
    rounded, _ = methods.by_rounding(case, case.horizon(), hurried, list(case.rooms), [])
    assert methods.by_milp(case, case.horizon(), hurried, rounded).ledger.cost == pytest.approx(rounded.ledger.cost)
