"""A room on a shared unit that is in the middle of a rest."""

import pytest

from custom_components.hearthwatt.engine import CaseError, plan_case

RESTING = {"min_off_slots": 3, "off_for_slots": 1}


def case(**more):
    room = {"name": "Tank", "mode": "heat", "initial_c": 10, "inertia": 0.5, "gain_c_per_kw": 30, "max_kw": 2}
    room |= {"unit": "Pump", "unit_kw": 2, "comfort": [{"window": [0, 6], "min_c": 20}]}
    return {"slot_minutes": 60, "slots": 6, "outdoor_c": 0, "grid": {"buy": 0.3}, "rooms": [room | more]}


def test_it_finishes_the_rest_and_then_modulates():
    power_kw = plan_case(case(**RESTING)).assets["Tank"]["power_kw"]
    assert [kw > 0 for kw in power_kw] == [False, False, True, True, True, True]
    assert power_kw[-1] == pytest.approx(2 / 3, abs=0.01)


@pytest.mark.parametrize("more", [{"min_off_slots": 3}, RESTING | {"min_on_slots": 2}])
def test_other_minimum_times_are_refused(more):
    with pytest.raises(CaseError, match="no minimum times"):
        plan_case(case(**more))
