import pytest

from custom_components.hearthwatt.engine import CaseError, parse_case, plan_case
from custom_components.hearthwatt.engine.replay import replay
from custom_components.hearthwatt.engine.solve.by_rule import plan_by_rule


def plant(buy, demand, **chp):
    """A kWh from the CHP costs 0.2 more in gas than the boiler would burn for the same heat."""
    heat = {"demand_kw": demand, "gas_price": 0.1, "boiler": {"name": "boiler", "max_kw": 20, "efficiency": 1}}
    heat["chp"] = {"name": "chp", "max_kw": 2, "efficiency": 0.25, "heat_to_power": 2} | chp
    return parse_case({"slot_minutes": 60, "slots": len(buy), "grid": {"buy": buy}, "base_load_kw": 2, "heat": heat})


@pytest.mark.parametrize(
    ("buy", "demand", "chp", "power"),
    [
        ([0.5, 0.5], [1, 3], {}, [0.5, 1.5]),
        ([0.5, 0.5], [1, 3], {"min_kw": 1}, [0, 1.5]),
        ([0.1, 0.9, 0.15, 0.1], 9, {"min_kw": 1, "min_on_slots": 2}, [0, 2, 1, 0]),
        ([0.9, 0.1, 0.9, 0.1], 9, {"min_kw": 1, "min_off_slots": 2}, [2, 1, 2, 0]),
        ([0.9, 0.1, 0.9], 9, {"min_kw": 1, "start_cost": 0.05}, [2, 0, 2]),
        ([0.9, 0.1, 0.9], 9, {"min_kw": 1, "start_cost": 0.2}, [2, 1, 2]),
        ([0.1] * 3, 9, {"min_kw": 1, "min_on_slots": 3, "on_for_slots": 1}, [1, 1, 0]),
        ([0.9] * 3, 9, {"min_kw": 1, "min_off_slots": 3, "off_for_slots": 1}, [0, 0, 2]),
        ([0.9] * 3, 0, {"min_kw": 1, "min_on_slots": 3, "on_for_slots": 1}, [1, 1, 0]),
    ],
)
def test_minimum_load_and_times(buy, demand, chp, power):
    case = plant(buy, demand, **chp)
    plan = plan_case(case)
    assert (plan.assets["chp"]["power_kw"], plan.shortfalls) == (pytest.approx(power), ())
    assert not replay(case, case.horizon(), plan_by_rule(case, case.horizon())).shortfalls


@pytest.mark.parametrize(("state", "cost"), [({}, 1.8), ({"on_for_slots": 5}, 1.3)])
def test_only_a_new_start_is_paid_for(state, cost):
    assert plan_case(plant([0.9], 9, min_kw=1, start_cost=0.5, **state)).cost == pytest.approx(cost)


@pytest.mark.parametrize("chp", [{"min_kw": 3}, {"min_on_slots": 2}])
def test_contradictions_are_refused(chp):
    with pytest.raises(CaseError, match=r"heat\.chp\.min_kw"):
        plant([1], 1, **chp)
