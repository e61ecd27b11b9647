import pytest

from tests.engine.small import missed, plan, power

WASHER = {"name": "washer", "profile_kw": [2, 0, 1]}
DRYER = {"name": "dryer", "profile_kw": [3], "after": ["washer"]}
PUMP = {"name": "pump", "power_kw": 1, "min_run_slots": 2}


def test_a_programme_puts_its_pause_on_the_dear_slot():
    result = plan([3, 1, 9, 1, 3, 3], appliances=[WASHER])
    assert (power(result, "washer"), result.assets["washer"]["start_slot"], result.cost) == ([0, 2, 0, 1, 0, 0], 1, 3)


def test_equal_prices_favour_the_earlier_run():
    result = plan([0.3] * 192, appliances=[WASHER | {"window": [5, 192]}, PUMP | {"min_on_slots": 2}])
    assert result.assets["washer"]["start_slot"] == 5
    assert power(result, "pump")[:3] == [1, 1, 0]


@pytest.mark.parametrize(("delay_cost", "start", "cost"), [(0.4, 2, 1.8), (0.6, 0, 2)])
def test_waiting_must_pay_for_its_delay(delay_cost, start, cost):
    result = plan([2, 2, 1], appliances=[{"name": "a", "profile_kw": [1], "delay_cost": delay_cost}])
    assert (result.assets["a"]["start_slot"], result.cost) == (start, pytest.approx(cost))


def test_the_dryer_waits_for_the_washer_and_is_dropped_with_it():
    assert power(plan([1, 1, 1, 5, 4], appliances=[DRYER, WASHER]), "dryer") == [0, 0, 0, 0, 3]
    result = plan([1, 1, 1, 5, 4], appliances=[DRYER, WASHER | {"window": [1, 3]}])
    assert missed(result) == {("washer", "not_run", (1, 3), 3, "kWh"), ("dryer", "not_run", (0, 5), 3, "kWh")}


def test_a_running_programme_goes_on_past_its_window_and_the_limit():
    running = WASHER | {"running_slots": 1, "window": [0, 0]}
    result = plan([9, 9, 1, 1], {"import_limit_kw": 0.5}, appliances=[running])
    assert power(result, "washer") == [0, 1, 0, 0]
    assert missed(result) == {("grid", "import_limit", (1, 2), 0.5, "kW")}


def test_equal_programmes_share_out_a_limit():
    twins = [{"name": name, "profile_kw": [2]} for name in "abc"]
    result = plan([3, 1, 2, 4], {"import_limit_kw": 4}, appliances=twins)
    assert [result.assets[name]["start_slot"] for name in "abc"] == [1, 1, 2]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, [0, 1, 0, 1, 0, 0]),
        ({"min_on_slots": 2}, [0, 0, 0, 1, 1, 0]),
        ({"min_off_slots": 2}, [0, 1, 0, 0, 1, 0]),
        ({"max_off_slots": 1}, [0, 1, 0, 1, 1, 0]),
        ({"must_on": [[0, 1]]}, [1, 1, 0, 0, 0, 0]),
        ({"min_on_slots": 3, "on_for_slots": 1}, [1, 1, 0, 0, 0, 0]),
        ({"min_off_slots": 3, "off_for_slots": 1}, [0, 0, 0, 1, 1, 0]),
        ({"max_off_slots": 4, "off_for_slots": 4}, [1, 1, 0, 0, 0, 0]),
        ({"min_on_slots": 3, "on_for_slots": 1, "window": [2, 6]}, [0, 0, 0, 1, 1, 1]),
    ],
)
def test_an_on_off_load_keeps_its_rules(keys, expected):
    assert power(plan([8, 1, 9, 2, 3, 7], appliances=[PUMP | keys]), "pump") == expected


def test_a_window_that_is_empty_or_short_gives_a_shortfall():
    result = plan([1, 1, 1], appliances=[PUMP | {"window": [2, 3]}, WASHER | {"window": [1, 1]}])
    assert missed(result) == {("pump", "run_time", (2, 3), 1, "slots"), ("washer", "not_run", (1, 1), 3, "kWh")}


def test_the_higher_priority_runs_in_full_however_small_it_is():
    loads = [PUMP | {"min_run_slots": 3, "power_kw": 0.1, "priority": 1}, {"name": "sauna", "profile_kw": [9, 9]}]
    result = plan([1] * 4, {"import_limit_kw": 9}, appliances=loads, base_load_kw=[10, 0, 0, 0])
    assert missed(result) == {("sauna", "not_run", (0, 4), 18, "kWh"), ("grid", "import_limit", (0, 1), 1, "kW")}


def test_the_last_seconds_of_a_slot_are_no_bargain():
    result = plan([2, 1, 1, 1], appliances=[PUMP, WASHER], first_slot_minutes=0.1, base_load_kw=6)
    assert (power(result, "pump")[0], power(result, "washer")[0]) == (0, 0)
    assert result.cost == pytest.approx(2 * 6 / 600 + 18 + 2 + 3)


@pytest.mark.parametrize(("cheaper", "start"), [(0.98, 2), (0.9, 0)])
def test_a_programme_moves_only_for_more_than_the_change_cost(cheaper, start):
    load = {"name": "a", "profile_kw": [1], "previous_kw": [0, 0, 1]}
    result = plan([cheaper, 1, 1], appliances=[load], change_cost=0.05)
    assert (result.assets["a"]["start_slot"], result.cost) == (start, [cheaper, 1, 1][start])
