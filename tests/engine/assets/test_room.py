import pytest

from tests.engine.small import missed, plan, power

ROOM = {"name": "r", "mode": "heat", "initial_c": 20, "inertia": 0.5, "gain_c_per_kw": 10, "max_kw": 4}
WARM = [{"window": [0, 2], "min_c": 20, "max_c": 25}]


@pytest.mark.parametrize(
    ("keys", "buy", "expected"),
    [
        ({}, [1, 1], [1, 1]),
        ({}, [1, 3], [2, 0.5]),
        ({"comfort": [{"window": [0, 2], "min_c": 20}]}, [1, 3], [3, 0]),
        ({"gain_c_per_kw": [10, 5]}, [1, 0.5], [1, 2]),
        ({"free_heat_c": [5, 0]}, [1, 1], [0.5, 1]),
        ({"outdoor_c": 0}, [1, 1], [2, 2]),
        ({"mode": "cool", "outdoor_c": 40}, [1, 1], [1, 1.5]),
    ],
)
def test_it_keeps_its_band_for_the_least(keys, buy, expected):
    assert power(plan(buy, outdoor_c=10, rooms=[ROOM | {"comfort": WARM} | keys]), "r") == expected


def test_only_the_rest_of_the_first_slot_cools_it():
    result = plan([1, 1], outdoor_c=10, first_slot_minutes=30, rooms=[ROOM])
    assert result.assets["r"]["temperature_c"][0] == pytest.approx(10 + 10 * 0.5**0.5)


def test_a_cold_room_gets_full_heat_until_it_is_back():
    room = ROOM | {"initial_c": 2, "max_kw": 2, "comfort": WARM}
    result = plan([9, 9], outdoor_c=10, rooms=[room])
    assert (power(result, "r"), missed(result)) == ([2, 1.4], {("r", "too_cold", (0, 1), 4, "K")})


def test_comfort_goes_before_appliances_and_by_priority():
    rooms = [ROOM | {"comfort": WARM}, ROOM | {"name": "nursery", "comfort": WARM, "priority": 1}]
    sauna = [{"name": "sauna", "profile_kw": [1], "priority": 9}]
    result = plan([1, 1], {"import_limit_kw": 1.5}, outdoor_c=10, rooms=rooms, appliances=sauna)
    assert {entry[:2] for entry in missed(result)} == {("r", "too_cold"), ("sauna", "not_run")}
