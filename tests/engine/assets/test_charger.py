import pytest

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
