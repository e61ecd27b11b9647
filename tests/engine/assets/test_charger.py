import numpy as np
import pytest

from custom_components.hearthwatt.engine import parse_case
from custom_components.hearthwatt.engine.replay import replay
from tests.engine.small import missed, plan, power

CAR = {"name": "car", "energy_kwh": 8, "min_kw": 2, "max_kw": 7}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, [0, 6, 0, 2]),
        ({"min_kw": 0}, [0, 7, 0, 1]),
        ({"at_once_kwh": 3}, [3, 5, 0, 0]),
        ({"window": [2, 4]}, [0, 0, 2, 6]),
        ({"energy_kwh": 0.5}, [0, 2, 0, 0]),
        ({"energy_kwh": 0}, [0, 0, 0, 0]),
        ({"targets": [{"slot": 1, "energy_kwh": 2}]}, [2, 6, 0, 0]),
        ({"extras": [{"energy_kwh": 4, "value_per_kwh": 3}]}, [0, 7, 0, 5]),
        ({"extras": [{"energy_kwh": 2, "value_per_kwh": 3}, {"energy_kwh": 9, "value_per_kwh": 1.5}]}, [0, 7, 0, 3]),
        ({"start_cost": 3}, [0, 6, 0, 2]),
        ({"start_cost": 5}, [0, 6, 2, 0]),
        ({"start_cost": 5, "charging": True}, [2, 6, 0, 0]),
        ({"max_starts": 1}, [0, 6, 2, 0]),
        ({"max_starts": 1, "closed": [[0, 1], [2, 3]]}, [0, 6, 0, 2]),
    ],
)
def test_it_charges_in_the_cheap_slots_within_its_range(keys, expected):
    assert power(plan([5, 1, 4, 2], chargers=[CAR | keys]), "car") == expected


def test_negative_prices_fill_it_by_one_slot_at_most_beyond_its_need():
    assert sum(power(plan([-1] * 4, chargers=[CAR]), "car")) == 10


def test_it_follows_the_sun():
    sun = [{"name": "pv", "available_kw": [0, 3, 5, 1]}]
    assert power(plan([1] * 4, chargers=[CAR], generators=sun), "car") == [0, 3, 5, 0]


def test_what_is_out_of_reach_is_named():
    result = plan([1, 1], {"import_limit_kw": 3}, chargers=[CAR | {"at_once_kwh": 4}])
    assert missed(result) == {("car", "energy", (0, 2), 2, "kWh"), ("car", "at_once", (0, 1), 1, "kWh")}


def test_the_replay_weighs_starts_and_extras_and_names_a_missed_target():
    keys = {"start_cost": 0.5, "max_starts": 1, "extras": [{"energy_kwh": 1, "value_per_kwh": 3}]}
    car = CAR | keys | {"targets": [{"slot": 2, "energy_kwh": 5}]}
    case = parse_case({"slot_minutes": 60, "slots": 4, "grid": {"buy": 1}, "chargers": [car]})
    ledger = replay(case, case.horizon(), {"car": {"power_kw": np.array([3.0, 0, 7, 0])}})
    assert ledger.penalties == 2 * 0.5 + 4 * 7 - 3
    assert missed(ledger) == {("car", "energy", (0, 2), 2, "kWh")}
