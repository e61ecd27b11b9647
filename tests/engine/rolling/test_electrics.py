from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from hypothesis import given, strategies as st
import numpy as np
import pytest

from custom_components.hearthwatt.engine import parse_case, plan_case
from custom_components.hearthwatt.engine.rolling.battery_learning import Balance, Figures, PowerCurve
from custom_components.hearthwatt.engine.rolling.budget import Spell, earns_its_change, spells
from custom_components.hearthwatt.engine.rolling.current import PhaseSwitch, Ratings
from custom_components.hearthwatt.engine.rolling.curtailment import orders_for
from custom_components.hearthwatt.engine.rolling.modes import ModeLog
from custom_components.hearthwatt.engine.rolling.peak import Demand, Period, can_wait, share_out
from custom_components.hearthwatt.engine.timegrid import TimeGrid

NOON, MINUTE, HOUR = datetime(2027, 6, 1, 12, tzinfo=UTC), timedelta(minutes=1), timedelta(hours=1)
BATTERY = {"name": "b", "max_kwh": 6, "initial_kwh": 0, "charge_kw": 5, "discharge_kw": 5}
CHARGER = Ratings(volts=230, phases=3, min_amps=6, max_amps=16, switches=True)


def planned(grid, slots, **keys):
    case = parse_case({"slot_minutes": 60, "slots": slots, "grid": grid, "batteries": [BATTERY]} | keys)
    plan = plan_case(case)
    grid_kw = np.subtract(plan.import_kw, plan.export_kw)
    return case, plan, grid_kw, orders_for(case, case.batteries[0], plan.assets, grid_kw)


def test_an_hour_is_a_local_one():
    period = Period.around(datetime(2027, 1, 11, 8, 40, tzinfo=ZoneInfo("Australia/Adelaide")), 60)
    assert (period.start, period.hours) == (datetime(2027, 1, 10, 21, 30, tzinfo=UTC), 1)


def test_the_rest_of_a_period_makes_up_for_its_beginning():
    period = Period.around(NOON, 15)
    period.count(NOON + 5 * MINUTE, 8, 0)
    assert period.allowed_kw(6, period.end) == pytest.approx(5)
    period.count(NOON + 10 * MINUTE, -3, 0)
    assert (period.allowed_kw(6, period.end), period.whole) == (pytest.approx(10), True)
    period.count(NOON + 12 * MINUTE, None, 10)
    assert (period.allowed_kw(6, period.end), period.whole) == (pytest.approx(10), False)


def test_an_excess_waits_only_while_it_can_be_made_up_for():
    assert can_wait(MINUTE, 12 * MINUTE, 2, 5)
    assert not can_wait(5 * MINUTE, 8 * MINUTE, 2, 5)
    assert not can_wait(MINUTE, 3 * MINUTE, 2, 5)
    assert not can_wait(MINUTE, 12 * MINUTE, 4.5, 5)


@given(st.floats(-5, 30), st.lists(st.tuples(st.floats(0, 5), st.floats(0, 6)), max_size=5))
def test_shares_fit_the_room_and_each_load(room, ranges):
    claims = [Demand(least, least + more) for least, more in ranges]
    shares = share_out(room, claims)
    assert sum(shares) <= max(room, 0) + 1e-9
    assert all(not kw or claim.least_kw <= kw <= claim.wanted_kw for kw, claim in zip(shares, claims, strict=True))


@pytest.mark.parametrize(
    ("grid", "pv"), [({"export_limit_kw": 5}, {"firm_kw": 5}), ({}, {"battery": "b", "inverter_kw": 5})]
)
def test_a_battery_fills_up_to_the_room_that_noon_needs(grid, pv):
    sun = {"name": "pv", "available_kw": [1, 4, 4, 7, 7, 3, 0]} | pv
    *_, orders = planned({"buy": 0.3, "sell": 0.1} | grid, 7, generators=[sun], base_load_kw=[0] * 6 + [5])
    assert orders[:4] == [("self_use", 0), ("self_use", 1), ("hold", 0), ("self_use", 2)]


def test_a_spell_earns_what_it_saves_over_self_use():
    case, plan, grid_kw, orders = planned({"buy": [0.1, 0.5]}, 2, base_load_kw=[0, 20])
    (spell,) = spells(TimeGrid(NOON, NOON, 2, 60), case, case.batteries[0], plan.assets["b"], grid_kw, orders)
    assert (spell.start, spell.end) == (NOON, NOON + HOUR)
    assert spell.gain == pytest.approx(5 * 0.4 / (6 * 0.3), rel=0.1)


@pytest.mark.parametrize(
    ("spent", "gain", "later_gains", "entered"),
    [
        (4, 0, [], True),
        (16, 0.001, [], False),
        (16, 0.02, [], True),
        (18, 0.02, [], False),
        (20, 2, [], True),
        (12, 0.02, [0.01] * 6, True),
        (12, 0.02, [0.3] * 6, False),
    ],
)
def test_a_change_must_earn_more_the_fewer_are_left(spent, gain, later_gains, entered):
    ahead = [
        Spell(NOON + hours * HOUR, NOON + (hours + 1) * HOUR, each) for hours, each in enumerate([gain, *later_gains])
    ]
    assert earns_its_change(ModeLog(changes=[NOON - HOUR] * spent), NOON, ahead) == entered


def test_a_cold_battery_is_learnt_at_once_and_a_warm_one_level_by_level():
    curve = PowerCurve()
    assert not curve.note(5, 2, 0.5, 5, 5)  # It ramps up.
    assert curve.note(12, 4, 2, 5, 5)
    assert [curve.at(percent, 5) for percent in (5, 15, 95)] == [5, 2, 2]
    curve.note(55, 1, 4.9, 5, 5)
    assert [curve.at(percent, 5) for percent in (15, 55, 65)] == [5, 5, 2]


@pytest.mark.parametrize(("kw", "asked_kw"), [(0, 5), (1.9, 2), (4.4, 9)])
def test_a_pause_or_a_modest_order_is_no_limit(kw, asked_kw):
    curve = PowerCurve()
    curve.note(50, 15, kw, asked_kw, 5)
    assert curve == PowerCurve()


def lived(capacity, one_way, standby_kw, sign=1):
    """Return the balance of four days, from a level in whole percent that jumps once."""
    balance, kwh, shown = Balance(), 0.2 * capacity, 20
    for minute in range(0, 4 * 1440, 5):
        kw = capacity / 8 * {0: 1.3, 3: -1}.get(minute // 240 % 6, 0)
        kwh += (kw * one_way if kw > 0 else kw / one_way) / 12 - standby_kw / one_way / 12 - 0.7 * (minute == 2000)
        balance.note(5, sign * kw, round(100 * kwh / capacity) - shown)
        shown = round(100 * kwh / capacity)
    return balance


def test_capacity_efficiency_and_standby_are_learnt():
    learnt = lived(7, 0.92, 0.03).fit(Figures(10, 0.9))
    assert (learnt.capacity_kwh, learnt.efficiency) == pytest.approx((7, 0.846), rel=0.03)
    assert learnt.standby_kw == pytest.approx(0.03, abs=0.012)


def test_a_sensor_with_the_wrong_sign_teaches_nothing():
    assert lived(7, 0.92, 0.03, sign=-1).fit(Figures(10, 0.9)) == Figures(10, 0.9)


@pytest.mark.parametrize(("kw", "present", "phases"), [(1.5, 3, 1), (1, 3, 3), (4, 1, 1), (4.2, 1, 3), (0, 1, 1)])
def test_phases_fit_the_power(kw, present, phases):
    assert CHARGER.phases_for(kw, present) == phases


@given(st.sampled_from([1, 3]), st.floats(0, 12), st.floats(0, 12), st.booleans())
def test_rounding_never_passes_a_cap(phases, wanted_kw, most_kw, down):
    amps = CHARGER.amps(phases, wanted_kw, most_kw, down=down)
    assert amps == 0 or 6 <= amps <= 16
    assert amps * CHARGER.kw_per_amp(phases) <= most_kw + 0.01


@given(st.lists(st.tuples(st.sampled_from([1, 3]), st.integers(1, 8)), max_size=30))
def test_phases_change_only_in_a_pause_and_seldom(wishes):
    switch, now, flowing, flowed, changed = PhaseSwitch(), NOON, False, NOON - HOUR, NOON - HOUR
    for wanted in (wanted for wanted, steps in wishes for _ in range(steps)):
        now, before = now + MINUTE / 2, switch.phases
        flowed = now if flowing else flowed
        flowing = switch.follow(now, wanted, flowing=flowing)
        if switch.phases != before:
            assert (flowing, now - flowed >= MINUTE, now - changed >= 10 * MINUTE) == (False, True, True)
            changed = now
