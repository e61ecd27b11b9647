"""Slots that the owner has decided on: closed ones, a battery's fixed power, and its targets."""

import random

import pytest

from custom_components.hearthwatt.engine import parse_case, plan_case
from custom_components.hearthwatt.engine.replay import replay
from custom_components.hearthwatt.engine.solve.by_rule import plan_by_rule
from tests.engine.random_cases import any_case
from tests.engine.small import plan, power


def test_nothing_runs_in_a_closed_slot():
    closed = {"closed": [[1, 2]]}
    appliances = [
        {"name": "p", "profile_kw": [1, 1]} | closed,
        {"name": "l", "power_kw": 1, "min_run_slots": 1} | closed,
    ]
    result = plan([2, 1, 3, 4], appliances=appliances, chargers=[{"name": "c", "energy_kwh": 2, "max_kw": 1} | closed])
    assert [power(result, name) for name in "plc"] == [[0, 0, 1, 1], [1, 0, 0, 0], [1, 0, 1, 0]]


@pytest.mark.parametrize("seed", range(30))
def test_any_orders_give_a_plan_that_passes_its_replay(seed, caplog):
    rng = random.Random(seed)
    data = any_case(rng, most_slots=10)

    def window():
        return sorted(rng.randint(0, data["slots"]) for _ in range(2))

    for load in (*data.get("appliances", ()), *data.get("chargers", ())):
        load["closed"] = [window()]
    case = parse_case(data)
    replay(case, case.horizon(), plan_by_rule(case, case.horizon()))
    assert (plan_case(case).method != "rules", caplog.text) == (True, "")
