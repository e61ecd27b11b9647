"""A heat pump with a boiler: when the boiler lights, and which of the two is planned."""

from dataclasses import replace
from datetime import UTC, datetime
from itertools import product

import numpy as np
import pytest

from custom_components.hearthwatt.engine import Case, Grid, PumpBoiler, plan_case
from custom_components.hearthwatt.engine.forecast.boiler import BoilerLimit, FuelLog, learn_limit, without_boiler
from custom_components.hearthwatt.engine.forecast.house import HouseState
from custom_components.hearthwatt.engine.forecast.house_log import HOUR, Hours, HouseLog
from custom_components.hearthwatt.engine.rolling.hybrid import Fuel, _best_turns
from custom_components.hearthwatt.engine.rolling.pump import Circumstances, PumpSetup, set_pump_course
from custom_components.hearthwatt.engine.rolling.pump_offsets import OffsetRange
from custom_components.hearthwatt.engine.timegrid import TimeGrid

SETUP = PumpSetup()
LEARNT = replace(SETUP.first_guess(), trusted=True)
MODEL = LEARNT.model
GRID = TimeGrid.ahead(datetime(2027, 1, 11, tzinfo=UTC), hours=24)
LIMITS = {
    "tops up": BoilerLimit(heat=20),
    "takes over at a flow": BoilerLimit(heat=20, takes_over=True),
    "takes over in frost": BoilerLimit(heat=20, tilt=30, takes_over=True),
}


def week(limit, seed):
    """Return the hours of a week with a moving offset and hot water at random, and the boiler's fuel in them."""
    random, start = np.random.default_rng(seed), np.arange(168.0) * HOUR
    outdoor_c = 2 + 4 * np.sin(start / HOUR / 3.82) + 4 * np.sin(start / HOUR / 20)
    offset, celsius = np.repeat(random.integers(-3, 4, 56), 3), np.full(168, 20.5)
    flow_c = MODEL.flow_c(outdoor_c, offset, celsius)
    heat = (flow_c - celsius) / MODEL.flow_k_per_k
    pumped = np.array([limit.pumped(*each) for each in zip(heat, outdoor_c, strict=True)]) if limit else heat
    kw = SETUP.compressor.kw(MODEL, pumped, flow_c, outdoor_c) * random.normal(1, 0.05, 168)
    fuel, hot_water = FuelLog(), random.random(168) < 0.1
    for at, kwh in zip(start, (heat - pumped) * MODEL.loss_kw_per_k + 2 * hot_water, strict=True):
        fuel.add(at + HOUR, HOUR, kwh)
    return Hours(start, celsius, outdoor_c, offset, kw + 0.2 * hot_water), fuel, heat


@pytest.mark.parametrize(("kind", "has_meter"), list(product(LIMITS, (True, False))))
def test_when_the_boiler_lights_is_learnt(kind, has_meter):
    true = LIMITS[kind]
    past, fuel, heat = week(true, seed=1)
    learnt = learn_limit(MODEL, SETUP.compressor, past, fuel if has_meter else None)
    assert learnt.takes_over == true.takes_over
    assert np.mean((heat > learnt.at(past.outdoor_c)) == (heat > true.at(past.outdoor_c))) > 0.88


@pytest.mark.parametrize("seed", range(5))
def test_hot_water_is_not_taken_for_a_limit(seed):
    past, fuel, _ = week(None, seed)
    assert learn_limit(MODEL, SETUP.compressor, past, fuel) is None


def test_the_house_is_not_learnt_from_the_power_of_hours_with_the_boiler():
    log = HouseLog()
    for quarter in range(25):
        log.note(quarter * 900, 20.5, 10 if quarter < 12 else -10, 0, 1)
    past = without_boiler(log, MODEL, BoilerLimit(heat=20), 6 * HOUR).hours(6 * HOUR, 7)
    assert np.isnan(past.kw[:5]).tolist() == [False] * 3 + [True] * 2
    assert np.isfinite(log.hours(6 * HOUR, 7).kw[:5]).all()


def planned(prices, outdoor_c=2, **more):
    now = Circumstances(
        state=HouseState.steady(MODEL, 20.3, outdoor_c),
        outdoor_c=[outdoor_c] * GRID.slots,
        periods=["comfort"] * GRID.slots,
        prices=np.repeat(prices, GRID.slots // len(prices)).tolist(),
        **more,
    )
    course = set_pump_course("pump", SETUP, LEARNT, OffsetRange(lowest=-8, highest=8), now, GRID)
    case = Case(slot_minutes=15, slots=GRID.slots, grid=Grid(buy=now.prices), heat_pumps=(course.pump,))
    plan = plan_case(case)
    assert not plan.shortfalls
    return case, plan, {key: np.array(values) for key, values in plan.assets["pump"].items()}


@pytest.mark.parametrize(("heat_price", "pumps"), [(0.01, [0, 0]), (0.09, [1, 0]), (0.5, [1, 1])])
def test_each_hour_gets_the_cheaper_heat(heat_price, pumps):
    """At an efficiency of about 4, the pump's heat costs 0.04 and then 0.15."""
    _, plan, pump = planned([0.15, 0.6], fuel=Fuel(max_kw=20, heat_price=heat_price, can_take_over=True))
    assert pump["power_kw"].reshape(2, -1).any(axis=1).tolist() == pumps
    assert pump["boiler_kw"].any() == (0 in pumps)
    bill = pump["power_kw"] @ np.repeat([0.15, 0.6], 48) / 4
    assert plan.cost == pytest.approx(bill + heat_price * pump["boiler_kw"].sum() / 4)


@pytest.mark.parametrize("fuel", [None, Fuel(max_kw=20, heat_price=0.02), Fuel(max_kw=20, heat_price=0.5)])
def test_heat_is_stored_only_below_the_limit(fuel):
    most_kw = 19 * MODEL.loss_kw_per_k
    assert planned([0.1, 0.6])[2]["heat_kw"].max() > 1.05 * most_kw
    pump = planned([0.1, 0.6], fuel=fuel, boiler_limit=BoilerLimit(heat=19))[2]
    assert pump["heat_kw"].max() < 1.02 * most_kw
    assert not fuel or pump["boiler_kw"].max() < 0.01


@pytest.mark.parametrize("heat_price", [0.02, 0.5])
def test_a_boiler_that_tops_up_gives_only_what_the_pump_cannot(heat_price):
    fuel = Fuel(max_kw=20, heat_price=heat_price)
    pump = planned([0.3], -10, fuel=fuel, boiler_limit=BoilerLimit(heat=19))[2]
    assert pump["heat_kw"] - pump["boiler_kw"] == pytest.approx(19 * MODEL.loss_kw_per_k, abs=0.01)
    assert pump["boiler_kw"].mean() > 1


def test_a_case_with_a_bare_boiler_gets_the_cheaper_heat():
    case = planned([0.15, 0.6])[0]
    pump = replace(case.heat_pumps[0], min_kw=0, boiler=PumpBoiler(max_kw=20, heat_price=0.09))
    assets = plan_case(replace(case, heat_pumps=(pump,))).assets["pump"]
    assert not any(assets["power_kw"][48:])
    assert any(assets["power_kw"][:48])


@pytest.mark.parametrize("seed", range(10))
def test_no_other_turns_gain_more(seed):
    gains, was_on = np.random.default_rng(seed).normal(size=8), seed % 2

    def gained(on):
        return gains @ on - 0.7 * np.abs(np.diff(on * 1, prepend=was_on)).sum()

    best = max(gained(np.array(each)) for each in product((0, 1), repeat=8))
    assert gained(_best_turns(gains, 0.7, was_on)) == pytest.approx(best)
