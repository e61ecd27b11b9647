from random import Random

import numpy as np
import pytest

from custom_components.hearthwatt.engine import dump_case, parse_case, plan_case
from custom_components.hearthwatt.engine.rolling.spare import SpareUse
from custom_components.hearthwatt.engine.schema import dump
from tests.engine.random_cases import any_case
from tests.engine.small import missed, plan, power

BUY, SUN = [0.3, 0.1, 0.3, 0.3, 0.25], [0, 0, 1, 3, 0]


def planned(sell=0.05, min_run_slots=0, **use):
    use = SpareUse(**{"on_surplus": True, "below_price": 0, "least_kw": 2, "most_kw": 2} | use)
    reward = dump(use.reward(np.array(BUY), np.zeros(5) + sell, np.array(SUN, dtype=float)))
    load = {"name": "load", "power_kw": 2, "min_run_slots": min_run_slots, "reward": reward}
    result = plan(BUY, {"sell": sell}, appliances=[load], generators=[{"name": "pv", "available_kw": SUN}])
    assert missed(result) == set()
    return pytest.approx(power(result, "load"), abs=0.005)


def test_a_load_takes_the_sun_that_covers_it_and_one_that_modulates_takes_all():
    assert planned() == [0, 0, 0, 2, 0]
    assert planned(least_kw=0.1) == [0, 0, 1, 2, 0]


def test_with_net_metering_it_still_buys_nothing():
    assert planned(sell=BUY, least_kw=0.1) == [0, 0, 1, 2, 0]


def test_below_a_price_the_sun_counts_at_its_selling_price():
    assert planned(on_surplus=False, below_price=0.15) == [0, 2, 0, 2, 0]
    assert planned(on_surplus=False, below_price=0.09, sell=0.1) == [0, 0, 0, 0, 0]


def test_the_sun_counts_towards_the_run_time_and_the_rest_is_bought_at_its_cheapest():
    assert planned(min_run_slots=2) == [0, 2, 0, 2, 0]


def test_any_rewarded_load_is_solved_and_passes_its_replay():
    for rng in map(Random, range(25)):
        case = any_case(rng, most_slots=8)
        for load in (each for each in case.get("appliances", ()) if "power_kw" in each):
            values, powers = ([rng.choice(among) for _ in range(case["slots"])] for among in ((0, 0.2, 2), (0, 0.4, 9)))
            load["reward"] = {"value_per_kwh": values, "up_to_kw": powers, "modulates": rng.random() < 0.6}
        parsed = parse_case(case)
        assert parse_case(dump_case(parsed)) == parsed
        assert plan_case(parsed).method != "rules"
