"""Slots that the owner has decided on: closed ones, a battery's fixed power, and its targets."""

import random

import pytest

from custom_components.hearthwatt.engine import CaseError, parse_case, plan_case
from custom_components.hearthwatt.engine.replay import replay
from custom_components.hearthwatt.engine.solve.by_rule import plan_by_rule
from tests.engine.random_cases import any_case
from tests.engine.small import missed, plan, power

CELL = {"name": "b", "max_kwh": 5, "initial_kwh": 2, "charge_kw": 2, "discharge_kw": 2, "grid_discharging": False}


def test_a_fixed_charge_stops_when_full_and_the_rest_is_planned():
    cell = CELL | {"grid_charging": False, "fixed": [{"window": [0, 3], "power_kw": 2}]}
    result = plan([9, 9, 9, 1, 5, 6], base_load_kw=3, batteries=[cell])
    assert power(result, "b", "charge_kw") == [2, 1, 0, 0, 0, 0]
    assert power(result, "b", "discharge_kw") == [0, 0, 0, 1, 2, 2]


def test_the_plan_makes_room_for_a_later_fixed_charge_only_if_that_pays():
    cell = CELL | {"initial_kwh": 5, "fixed": [{"window": [1, 2], "power_kw": 2}]}
    assert power(plan([1, 9], base_load_kw=2, batteries=[cell]), "b", "level_kwh") == [5, 5]
    assert power(plan([9, 1], base_load_kw=2, batteries=[cell]), "b", "level_kwh") == [3, 5]


def test_a_target_is_filled_cheaply_and_kept():
    result = plan([1, 3, 2, 9, 9], base_load_kw=1, batteries=[CELL | {"targets": [{"window": [2, 4], "kwh": 5}]}])
    assert power(result, "b", "level_kwh") == [4, 3, 5, 5, 4]
    hasty = plan([1, 1], batteries=[CELL | {"targets": [{"window": [0, 2], "kwh": 5}]}])
    assert missed(hasty) == {("b", "below_target", (0, 1), 1, "kWh")}


def test_fixed_slots_cannot_go_with_a_least_time_in_a_direction():
    with pytest.raises(CaseError, match="fixed"):
        plan([1], batteries=[CELL | {"min_mode_slots": 2, "fixed": [{"window": [0, 1], "power_kw": 0}]}])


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
    orders = {"fixed": [{"window": window(), "power_kw": rng.choice([-3, 0, 1, 3])} for _ in range(2)]}
    orders |= {"targets": [{"window": window(), "kwh": rng.uniform(0, 6)}], "grid_charging": rng.random() < 0.5}
    levels = {"min_kwh": 1, "initial_kwh": rng.uniform(0, 6), "charge_curve_kw": [2, 2, 1]}
    names = [battery["name"] for battery in data.get("batteries", ())] or ["cell"]
    data["batteries"] = [CELL | orders | levels | {"name": name} for name in names]
    case = parse_case(data)
    replay(case, case.horizon(), plan_by_rule(case, case.horizon()))
    assert (plan_case(case).method != "rules", caplog.text) == (True, "")
