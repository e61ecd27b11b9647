from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from custom_components.hearthwatt.engine.rolling.modes import Mode
from custom_components.hearthwatt.engine.rolling.selling import SellingCheck
from custom_components.hearthwatt.engine.rolling.team import (
    BatteryState,
    CrossingCheck,
    keeps_for_the_grid,
    makes_way_for,
)

SELF_USE, HOLD, CHARGE, DISCHARGE = Mode


def at(minute):
    return datetime(2027, 1, 1, tzinfo=UTC) + timedelta(minutes=minute)


def state(mode=SELF_USE, kw=None, **more):
    return replace(BatteryState(name="other", mode=mode, kw=kw, can_take=True, can_give=True), **more)


@pytest.mark.parametrize(
    ("wanted", "own", "other", "grid_kw", "holds"),
    [
        (SELF_USE, state(), state(DISCHARGE), -4, True),
        (SELF_USE, state(can_take=False), state(DISCHARGE), -4, False),
        (SELF_USE, state(), state(CHARGE), 4, True),
        (SELF_USE, state(can_give=False), state(CHARGE), 4, False),
        (SELF_USE, state(), state(HOLD), 0, False),
        (CHARGE, state(), state(CHARGE), 4, False),
        (CHARGE, state(), state(DISCHARGE), -2, True),
        (DISCHARGE, state(), state(CHARGE), -2, False),
        (DISCHARGE, state(), state(CHARGE, follows_plan=False), -2, True),
    ],
)
def test_one_holds_where_it_would_undo_another(wanted, own, other, grid_kw, holds):
    assert (makes_way_for(wanted, own, [other], grid_kw) is not None) == holds


def test_none_gives_while_buying_pays_but_a_surplus_is_stored():
    holding = [mode for mode in Mode if keeps_for_the_grid(mode, state(), -0.01, has_surplus=False)]
    assert holding == [SELF_USE, DISCHARGE]
    assert not keeps_for_the_grid(SELF_USE, state(), -0.01, has_surplus=True)
    assert not keeps_for_the_grid(SELF_USE, state(), 0, has_surplus=False)


@pytest.mark.parametrize(("kw", "is_blocked"), [(2.5, True), (None, True), (0, False)])
def test_selling_is_blocked_while_one_that_is_not_held_takes_it(kw, is_blocked):
    check = CrossingCheck()
    for minute in range(3):
        check.follow(at(minute), state(DISCHARGE, -5), [state(kw=kw)], -2)
    assert (check.blocked is not None) == is_blocked
    check.follow(at(4), state(), [state(can_take=False)], 0)
    assert check.blocked is None


@pytest.mark.parametrize(("percent", "is_blocked"), [(51, False), (47, False), (53, True)])
def test_one_with_no_power_reading_is_judged_by_its_level(percent, is_blocked):
    check = CrossingCheck()
    check.follow(at(0), state(), [state(percent=50)], 0)
    for minute in (1, 2):
        check.follow(at(minute), state(DISCHARGE, -5), [state(percent=percent)], -2)
    assert (check.blocked is not None) == is_blocked


def test_charging_goes_on_once_a_limit_lets_the_other_hold_again():
    check = CrossingCheck()
    for minute in (0, 1):
        check.follow(at(minute), state(CHARGE, 5), [state(kw=-2, is_held_back=True)], 4)
    assert check.blocked
    check.follow(at(6), state(HOLD, 0), [state(kw=-0.5)], 0)
    assert check.blocked is None


def test_of_two_that_have_drifted_apart_the_wrong_one_rests_until_it_is_needed():
    wrong, right = CrossingCheck(), CrossingCheck()
    for minute in range(2):
        wrong.follow(at(minute), state(kw=1), [state(kw=-2)], 0)
        right.follow(at(minute), state(kw=-2), [state(kw=1)], 0)
    assert (wrong.rests_for, right.rests_for) == ("other", None)
    for minute, grid_kw in enumerate((0, 0, 0, 2, 2), 2):
        assert wrong.rests_for
        wrong.follow(at(minute), state(HOLD, 0), [state(kw=-2)], grid_kw)
    assert wrong.rests_for is None


@pytest.mark.parametrize(("changes_used", "minutes"), [(0, 1), (8, 4), (20, 8)])
def test_the_fewer_changes_are_left_the_longer_a_need_must_last(changes_used, minutes):
    check = CrossingCheck()
    check.rests_for = "other"
    for minute in range(minutes + 1):
        assert check.rests_for
        check.follow(at(minute), state(HOLD, 0, changes_used=changes_used), [state(kw=-2)], 1)
    assert check.rests_for is None


def test_one_rests_for_as_long_as_another_charges_by_its_own_timer():
    check, timed = CrossingCheck(), state(kw=3, follows_plan=False)
    for minute in range(30):
        check.follow(at(minute), state(HOLD, 0) if check.rests_for else state(kw=-3.5), [timed], 3.5 * (minute > 1))
        assert (check.rests_for is not None) == (minute > 0)


@pytest.mark.parametrize(
    ("load_kw", "paused", "is_blocked"),
    [
        (lambda minute, sells: 0.5, 0, False),
        (lambda minute, sells: 0.5 + 3 * sells, 2, True),
        (lambda minute, sells: 0.5 + 3 * (minute > 0), 2, False),
        (lambda minute, sells: 0.5 + 3 * (10 < minute < 25), 0, False),
        (lambda minute, sells: 0.5 + 3 * (sells and minute > 10), 2, True),
    ],
    ids=["nothing", "diverter", "oven at the start", "hob later", "diverter later"],
)
def test_only_a_load_that_comes_and_goes_with_the_selling_stops_it(load_kw, paused, is_blocked):
    check, pauses = SellingCheck(), 0
    for minute in range(45):
        sells = minute > 0 and not check.pauses_until and not check.blocked
        check.follow(at(minute), load_kw(minute, sells), 5 * sells, timedelta(0))
        pauses += check.pauses_until is not None
    assert (pauses, check.blocked is not None) == (paused, is_blocked)
