import numpy as np
import pytest

from custom_components.hearthwatt.engine import CaseError, parse_case
from tests.engine.small import plan, power

STEPS = [{"above_kw": 0, "price": 110}, {"above_kw": 5, "price": 170}, {"above_kw": 10, "price": 270}]


def charge(buy, kwh, slot_minutes=60, **peak):
    """Charge a car of up to 12 kW."""
    peaks = {"monthly_peaks": [{"window": [0, len(buy)]} | peak]}
    result = plan(buy, peaks, slot_minutes=slot_minutes, chargers=[{"name": "car", "energy_kwh": kwh, "max_kw": 12}])
    return power(result, "car"), round(result.cost, 4)


def test_hours_that_do_not_count_are_free_and_those_that_count_half_take_twice_as_much():
    assert charge([1, 2, 3], 20, so_far_kw=3, price_per_kw=9, weights=[1, 0.5, 0]) == ([3, 6, 11], 3 + 12 + 33)


def test_an_hours_mean_lets_the_cheap_quarter_take_the_hours_energy():
    assert charge([2, 1, 3, 3], 4, 15, so_far_kw=4, price_per_kw=9, period_slots=4) == ([4, 12, 0, 0], 2 + 3)


def test_what_the_running_hour_has_taken_counts():
    hour = {"period_slots": 2, "period_slots_gone": 1, "period_kwh": 3}
    assert charge([1, 2, 3], 4, 30, so_far_kw=4, price_per_kw=9, **hour) == ([2, 6, 0], 1 + 6)


def test_of_three_peaks_each_day_is_free_up_to_its_own_or_the_third_highest():
    days = {"highest": 3, "day_starts": [1, 2], "today_kw": 7, "earlier_days_kw": [8, 4, 2], "price_per_kw": 9}
    assert charge([1, 1.5, 2], 15, **days) == ([7, 4, 4], 7 + 6 + 8)
    assert charge([1, 1.5, 2], 16, **days) == ([7, 4.5, 4.5], 7 + 6.75 + 9 + 0.5 * 9 / 3)


def test_a_step_is_used_to_its_top_and_passed_only_if_that_pays():
    assert charge([1, 2], 8, so_far_kw=1, steps=STEPS) == ([5, 3], 5 + 6)
    assert charge([1, 50], 8, so_far_kw=1, steps=STEPS) == ([8, 0], 8 + 60)


def test_one_day_does_not_spend_the_room_that_a_step_leaves_for_the_month():
    assert charge([1, 2], 10, highest=3, steps=STEPS) == ([5, 5], 5 + 10)


def test_a_step_is_not_given_up_before_it_is_passed():
    peaks = {"monthly_peaks": [{"window": [0, 3], "steps": STEPS}]}
    result = plan([1, 2, 3], peaks, base_load_kw=[0, 0, 5.5], chargers=[{"name": "car", "energy_kwh": 9, "max_kw": 12}])
    assert power(result, "car") == [5.5, 3.5, 0]


@pytest.mark.parametrize(
    ("peak", "ceilings"),
    [
        ({"price_per_kw": 1, "so_far_kw": 2}, [3, 3, 3]),
        ({"price_per_kw": 1, "so_far_kw": 4, "weights": [1, 0.5, 0]}, [4, 8, np.inf]),
        ({"price_per_kw": 1, "highest": 2, "day_starts": [2], "earlier_days_kw": [2]}, [3, 3, 2]),
        ({"steps": STEPS}, [5, 5, 5]),
        ({"steps": STEPS, "highest": 3, "earlier_days_kw": [8]}, [3.5, 3.5, 3.5]),
    ],
)
def test_ceilings_are_what_costs_no_more_than_the_plan(peak, ceilings):
    case = parse_case(
        {"slot_minutes": 60, "slots": 3, "grid": {"buy": 1, "monthly_peaks": [{"window": [0, 3]} | peak]}}
    )
    assert case.grid.peak_ceilings(case.horizon(), np.array([3.0, 1, 1])).tolist() == ceilings


@pytest.mark.parametrize(
    ("peak", "message"),
    [
        ({}, "price_per_kw: is missing"),
        ({"price_per_kw": 1, "steps": STEPS}, "cannot be given beside steps"),
        ({"steps": STEPS[::-1]}, "steps: must rise"),
        ({"price_per_kw": 1, "weights": 2}, "weights: must be from 0 to 1"),
        ({"price_per_kw": 1, "period_slots_gone": 1}, "must be below period_slots"),
        ({"price_per_kw": 1, "day_starts": [1, 0]}, "day_starts: must rise"),
    ],
)
def test_a_malformed_peak_is_refused(peak, message):
    with pytest.raises(CaseError, match=message):
        charge([1], 1, **peak)
