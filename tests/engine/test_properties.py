from itertools import product
import json
from random import Random
import runpy
import threading

from hypothesis import given, settings, strategies as st
import numpy as np
import pytest

from custom_components.hearthwatt.engine import OnOffLoad, dump_case, parse_case, plan_case
from custom_components.hearthwatt.engine.ledger import ReplayError
from custom_components.hearthwatt.engine.replay import replay
from tests.shared import SHARED, needs_shared

from .random_cases import any_case, countable_case

seeds = st.integers(0, 2**32)


def choices(case):
    """List, for each asset, everything that it could physically do."""

    def series(values):
        return [np.array(each, dtype=float) for each in product(values, repeat=case.slots)]

    for generator in case.generators:
        held = bool(generator.firm_kw or generator.battery)
        powers = product(*({kw, max(kw - held, 0)} for kw in generator.available_kw))
        yield [{generator.name: {"power_kw": np.array(kw, dtype=float)}} for kw in powers]
    for load in case.appliances:
        if isinstance(load, OnOffLoad):
            yield [{load.name: {"power_kw": kw}} for kw in series([0, load.power_kw])]
            continue
        starts = [None, *range(case.slots)] if load.running_slots is None else [-load.running_slots]
        shapes = {start: {} if start is None else dict(enumerate(load.profile_kw, start)) for start in starts}
        yield [
            {load.name: {"start_slot": start, "power_kw": np.array([kw.get(t, 0.0) for t in range(case.slots)])}}
            for start, kw in shapes.items()
        ]
    for room in case.rooms:
        yield [{room.name: {"power_kw": kw}} for kw in series(room.levels_kw)]
    for battery in case.batteries:
        yield [{battery.name: {"charge_kw": kw.clip(0), "discharge_kw": (-kw).clip(0)}} for kw in series([-1, 0, 1])]


def best_of_all(case):
    horizon, best = case.horizon(), None
    for parts in product(*choices(case)):
        try:
            ledger = replay(case, horizon, {name: keys for part in parts for name, keys in part.items()})
        except ReplayError:
            continue
        best = ledger if best is None or ledger.beats(best) else best
    return best


def replayed(case, plan):
    decisions = {
        name: {key: np.array(value) if isinstance(value, list) else value for key, value in keys.items()}
        for name, keys in plan.assets.items()
    }
    return replay(case, case.horizon(), decisions)


def check_against_exhaustive_search(seed):
    case = parse_case(countable_case(Random(seed)))
    plan, best = plan_case(case), best_of_all(case)
    ours = replayed(case, plan)
    assert not ours.misses_more_than(best)
    assert not best.misses_more_than(ours)
    assert ours.cost + ours.penalties == pytest.approx(best.cost + best.penalties, abs=1e-3)
    assert plan.bound + ours.penalties <= best.cost + best.penalties + 1e-6


@given(seeds)
@settings(max_examples=80)
def test_shortfalls_and_cost_equal_exhaustive_search(seed):
    check_against_exhaustive_search(seed)


@given(seeds, st.lists(st.sampled_from([0, 0.5, 1, 2]), min_size=2, max_size=4), st.booleans())
@settings(max_examples=25)
def test_with_a_curve_no_plan_in_whole_kw_is_better(seed, curve, charging):
    """A curve allows parts of a kW, so the search over whole ones gives only a bound."""
    rng = Random(seed)
    data = next(each for each in iter(lambda: countable_case(rng), None) if "batteries" in each and each["slots"] < 4)
    data["batteries"][0]["charge_curve_kw" if charging else "discharge_curve_kw"] = curve
    case = parse_case(data)
    ours, best = replayed(case, plan_case(case)), best_of_all(case)
    ours.cost -= 1e-3
    assert not best.beats(ours)


@given(seeds, st.sampled_from(["auto", "milp", "crlp"]))
@settings(max_examples=80)
def test_any_case_gets_a_solved_plan_that_replays(seed, method):
    case = parse_case(any_case(Random(seed), most_slots=12))
    plan = plan_case(case, method=method)
    assert plan.method != "rules"
    assert replayed(case, plan).cost == pytest.approx(plan.cost, abs=1e-6)
    json.dumps(plan.as_dict(), allow_nan=False)


@given(seeds)
@settings(max_examples=300)
def test_any_case_gets_a_plan_when_stopped_at_once(seed):
    case, stop = parse_case(any_case(Random(seed))), threading.Event()
    stop.set()
    plan = plan_case(case, stop=stop)
    assert (plan.method, plan.bound) == ("rules", None)
    assert replayed(case, plan).cost == pytest.approx(plan.cost, abs=1e-6)


@given(seeds)
def test_any_case_survives_a_round_trip(seed):
    case = parse_case(any_case(Random(seed)))
    assert parse_case(json.loads(json.dumps(dump_case(case)))) == case


@needs_shared
@given(seeds)
@settings(max_examples=60)
def test_an_independent_checker_agrees_on_the_plan_and_on_whether_it_falls_short(seed):
    data = any_case(Random(seed), own_keys=False, most_slots=12)
    plan = plan_case(parse_case(data))
    verdict = runpy.run_path(str(SHARED / "tools/check-plan"))["check"](data, plan.as_dict())
    assert verdict["ok"], verdict
    assert verdict["missed"] or all(short.amount <= 0.01 for short in plan.shortfalls)
