"""A heat pump, a compressor that is shared, and rooms on a fuel, on prices whose answer can be seen by eye."""

from dataclasses import replace

import numpy as np
import pytest

from custom_components.hearthwatt.engine import (
    Case,
    CaseError,
    Comfort,
    Grid,
    HeatPump,
    House,
    Room,
    dump_case,
    parse_case,
    plan_case,
)
from custom_components.hearthwatt.engine.ledger import ReplayError
from custom_components.hearthwatt.engine.replay import replay
from custom_components.hearthwatt.engine.solve.by_rule import plan_by_rule

BAND = (Comfort(window=(0, 12), min_c=20, max_c=22),)
HOUSE = House(initial_c=20, time_constant_hours=50, gain_c_per_kw=5, flow_c_per_kw=3, comfort=BAND)
PUMP = HeatPump(name="pump", max_kw=3, cop=4.5, house=HOUSE, backup_kw=6)
ROOM = Room(name="a", mode="heat", initial_c=20, inertia=0.95, gain_c_per_kw=20, max_kw=3, comfort=BAND)
CHEAP_FIRST = [0.05] * 4 + [0.5] * 8


def case(buy=0.2, outdoor_c=0, pump=PUMP, **more):
    return Case(slot_minutes=60, slots=12, grid=Grid(buy=buy), outdoor_c=outdoor_c, heat_pumps=(pump,), **more)


def planned(*args, **kwargs):
    plan = plan_case(case(*args, **kwargs))
    assert plan.method == "milp"
    return {key: np.array(value) for key, value in plan.assets["pump"].items()}


def test_holding_costs_the_loss_over_the_efficiency():
    pump = planned()
    assert pump["heat_kw"].mean() == pytest.approx(4, abs=0.02)
    # 4 kW need a flow of about 33 °C, which is 33 K above outdoors where the rating has 28.
    assert pump["power_kw"].mean() == pytest.approx(4 / (4.5 * 38 / 43), rel=0.02)


def test_efficiency_falls_with_colder_air_and_a_hotter_flow():
    def cop(**changes):
        pump = planned(**changes)
        return pump["heat_kw"].sum() / pump["power_kw"].sum()

    small_radiators = replace(PUMP, house=replace(HOUSE, flow_c_per_kw=6))
    assert cop(outdoor_c=5) > cop() > cop(outdoor_c=-10)
    assert cop(pump=small_radiators) < 0.8 * cop()
    assert cop(outdoor_c=-10, pump=replace(PUMP, source_c=0)) > 1.15 * cop(outdoor_c=-10)


def test_heat_is_stored_as_far_as_the_flow_may_rise():
    free, bound = planned(CHEAP_FIRST), planned(CHEAP_FIRST, pump=replace(PUMP, min_flow_c=28, max_flow_c=37))
    assert free["temperature_c"][3] > 21.2 > bound["temperature_c"][3] > 20.3
    assert (bound["flow_c"].min(), bound["flow_c"].max()) == pytest.approx((28, 37), abs=0.01)


def test_the_backup_heater_serves_the_band_and_no_price():
    assert not planned([-1] * 4 + [3] * 8)["backup_kw"].any()
    frost = planned(outdoor_c=-25)
    assert frost["backup_kw"].any()
    assert frost["power_kw"] - frost["backup_kw"] == pytest.approx(3)
    assert frost["temperature_c"].min() > 19.999


def test_a_pump_that_is_too_small_reports_a_cold_house():
    plan = plan_case(case(outdoor_c=-25, pump=replace(PUMP, backup_kw=0)))
    assert [short.what for short in plan.shortfalls] == ["too_cold"]
    assert plan.assets["pump"]["power_kw"] == pytest.approx([3] * 12)


def test_heat_is_constant_within_a_step():
    heat = planned([0.05, 0.5] * 6, pump=replace(PUMP, step_slots=3, first_step_slots=1))["heat_kw"]
    assert [len(set(part)) for part in np.split(heat, [1, 4, 7, 10])] == [1] * 5
    assert heat[0] > heat[1]


def test_a_tank_and_the_house_share_the_compressor():
    tank = replace(ROOM, unit="pump", unit_kw=3)
    assets = plan_case(case(CHEAP_FIRST, rooms=(tank,))).assets
    compressor = np.add(assets["pump"]["power_kw"], assets["a"]["power_kw"]) - assets["pump"]["backup_kw"]
    assert compressor.max() == pytest.approx(3)


def test_indoor_units_share_their_outdoor_unit():
    rooms = tuple(replace(ROOM, name=name, unit="outside", unit_kw=2.5) for name in "ab")
    assets = plan_case(replace(case(CHEAP_FIRST, rooms=rooms), heat_pumps=())).assets
    assert np.add(assets["a"]["power_kw"], assets["b"]["power_kw"]).max() == pytest.approx(2.5)


def test_a_room_on_gas_is_warm_on_time_and_ignores_the_price_of_electricity():
    room = replace(ROOM, initial_c=18, fuel_price=0.1, comfort=(Comfort(window=(9, 12), min_c=20, max_c=22),))
    plan = plan_case(replace(case([-1] * 4 + [0.5] * 8, rooms=(room,)), heat_pumps=()))
    heat = plan.assets["a"]["heat_kw"]
    assert not any(heat[:4])
    assert plan.assets["a"]["temperature_c"][9:] == pytest.approx([20] * 3)
    assert not any(plan.import_kw)
    assert plan.cost == pytest.approx(0.1 * sum(heat))


@pytest.mark.parametrize("seed", range(25))
def test_any_house_gets_a_plan_that_replays_and_beats_the_rules(seed):
    random = np.random.default_rng(seed)
    lag = random.uniform(0.5, 8)
    house = replace(
        HOUSE,
        initial_c=random.uniform(18, 24),
        lag_hours=lag,
        quick_c_per_kw=random.uniform(-5 * lag / 50, 1),
        flow_lag_share=random.uniform(0, 0.8),
        recent_heat_kw=random.uniform(0, 8),
    )
    lowest = random.uniform(15, 45)
    pump = replace(PUMP, house=house, min_flow_c=lowest, max_flow_c=lowest + random.uniform(0, 15), step_slots=2)
    weather = (random.uniform(-25, 25) + random.normal(0, 3, 12)).tolist()
    made = case(random.uniform(-0.1, 0.6, 12).tolist(), weather, pump, first_slot_minutes=random.uniform(1, 60))
    made = replace(made, rooms=(replace(ROOM, unit="pump", unit_kw=3),) * (seed % 2))
    assert parse_case(dump_case(made)) == parse_case(made)
    assert plan_case(made).method == "milp"
    free = replace(made, heat_pumps=(replace(pump, min_flow_c=-100, max_flow_c=100, backup_kw=0),))
    plan, rules = plan_case(free), replay(free, free.horizon(), plan_by_rule(free, free.horizon()))
    assert rules.shortfalls or (not plan.shortfalls and plan.cost <= rules.cost + 1e-6)


def test_the_replay_refuses_heat_from_nothing():
    made = case()
    decisions = plan_by_rule(made, made.horizon())
    decisions["pump"]["heat_kw"] *= 1.2
    with pytest.raises(ReplayError, match="more heat"):
        replay(made, made.horizon(), decisions)


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({"pump": replace(PUMP, min_flow_c=40, max_flow_c=30)}, "min_flow_c"),
        ({"pump": replace(PUMP, house=replace(HOUSE, quick_c_per_kw=-1))}, "quick_c_per_kw"),
        ({"outdoor_c": None}, "outdoor_c"),
        ({"rooms": (replace(ROOM, unit="pump", unit_kw=2),)}, "unit_kw"),
        ({"rooms": (replace(ROOM, fuel_price=0.1, min_on_slots=3),)}, "fuel_price"),
    ],
)
def test_what_does_not_fit_is_refused(changes, place):
    with pytest.raises(CaseError, match=place):
        parse_case(case(**changes))
