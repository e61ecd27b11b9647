from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from custom_components.hearthwatt.engine import parse_case, plan_case
from custom_components.hearthwatt.engine.rolling.battery_claims import ration_claims
from custom_components.hearthwatt.engine.rolling.energy_value import expected_energy_value
from custom_components.hearthwatt.engine.rolling.modes import Mode, ModeLog, end_value, steer
from custom_components.hearthwatt.engine.rolling.pilot import Pilot
from custom_components.hearthwatt.engine.timegrid import TimeGrid


def pilot(buy, load=1, pv=0, grid=None, errors=(), **battery):
    battery = {"name": "b", "max_kwh": 4, "initial_kwh": 0, "charge_kw": 4, "discharge_kw": 4} | battery
    battery = {"charge_efficiency": 0.95, "end_value_per_kwh": end_value(buy, 1, 0)} | battery
    home = {"base_load_kw": load, "generators": [{"name": "pv", "available_kw": pv}], "batteries": [battery]}
    home["forecast_errors_kw"] = errors
    case = parse_case({"slot_minutes": 60, "slots": len(buy), "grid": {"buy": buy} | (grid or {})} | home)
    plan = plan_case(case)
    slots = TimeGrid.ahead(datetime(2027, 1, 1, tzinfo=UTC), len(buy), 60)
    return Pilot(slots, case, "b", plan.assets, np.subtract(plan.import_kw, plan.export_kw))


def orders(*arguments, **keys):
    return pilot(*arguments, **keys).orders


def modes(*arguments, **keys):
    return [mode.value for mode, _ in orders(*arguments, **keys)]


def test_a_stored_kwh_is_worth_the_price_times_the_chance_that_it_is_needed():
    battery = {"name": "b", "max_kwh": 20, "initial_kwh": 0, "charge_kw": 0, "discharge_kw": 99}
    home = {"base_load_kw": 7, "batteries": [battery], "forecast_errors_kw": [-4, -1, 0, 4]}
    case = parse_case({"slot_minutes": 60, "slots": 2, "grid": {"buy": 0.3}} | home)
    energy_value = expected_energy_value(case, case.horizon(), case.batteries[0], np.full(2, 7.0))
    # Of the loads 3, 6, 7 and 11 kW, all pass 1 kWh, three pass 5, one passes 8, and none passes 15.
    assert np.interp([1, 5, 8, 15], energy_value.levels_kwh, energy_value.values[0]) == pytest.approx(
        [0.3, 0.225, 0.075, 0]
    )
    assert (np.diff(energy_value.values[0]) <= 1e-9).all()


def test_a_flat_tariff_gives_no_reason_to_hold():
    assert set(modes([0.3] * 12, initial_kwh=3)) == {"self_use"}


def test_energy_is_held_for_a_dearer_hour_or_for_a_limit():
    assert modes([0.3, 0.3, 0.31], initial_kwh=1) == ["hold", "hold", "self_use"]
    assert modes([0.3] * 3, [1, 1, 3], grid={"import_limit_kw": 2}, initial_kwh=1)[:2] == ["hold", "hold"]


def test_room_is_held_for_the_noon_sun_while_the_mornings_sells_well():
    day = {"load": [0, 0, 4], "pv": [3, 6, 0], "errors": [0], "charge_kw": 6, "grid_discharging": False}
    assert modes([0.4] * 3, grid={"sell": [0.15, 0.01, 0]}, **day)[0] == "hold"
    assert modes([0.4] * 3, grid={"sell": 0.08}, **day)[0] == "self_use"


def test_cheap_power_is_stored_for_a_duller_day_and_dear_power_leaves_room_for_a_sunnier():
    day = {"load": [0, 0, 4], "pv": [0, 2, 0]}
    planned_kw = 4 / 0.95 - 2
    assert orders([0.05, 0.4, 0.4], **day)[0][1] > planned_kw + 0.5
    assert orders([0.37, 0.4, 0.4], **day)[0][1] < planned_kw - 1


def test_self_use_stops_at_the_level_that_a_dearer_hour_needs():
    found = orders([0.3, 0.5], [3, 2], initial_kwh=4, end_value_per_kwh=0, errors=[0])
    assert found[0] == (Mode.SELF_USE, 0)
    (stop,) = found.stops
    assert stop.kwh == pytest.approx(2, abs=0.1)
    assert [stop.reached(kwh) for kwh in (2.2, 1.9)] == [False, True]


def test_self_use_stops_where_the_noon_sun_fills_the_rest():
    found = orders([0.4] * 3, [0, 0, 4], [4, 2, 0], {"sell": [0.15, 0.01, 0]}, errors=[0], grid_discharging=False)
    assert found[0] == (Mode.SELF_USE, 0)
    assert [(stop.kwh, stop.rising) for stop in found.stops] == [(pytest.approx(4 - 2 * 0.95, abs=0.1), True)]


def test_a_load_that_comes_instead_of_sun_leaves_what_a_dearer_hour_needs():
    found = pilot([0.3, 0.5], [0, 3], [0.5, 0], initial_kwh=2, end_value_per_kwh=0, errors=[0], grid_charging=False)
    # Once the sun is back, clouds flap nothing.
    assert [found.order(0, kw, 2)[0].value for kw in (-0.5, 1, 0, -0.5, 1)] == [
        *("self_use", "hold", "hold"),
        *("self_use", "self_use"),
    ]


def test_sun_that_comes_instead_of_a_load_is_sold_while_the_noon_will_fill_the_battery():
    day = {"grid": {"sell": [0.15, 0.01, 0]}, "errors": [0], "grid_discharging": False, "initial_kwh": 1}
    found = pilot([0.4] * 3, [0.5, 0, 4], [0, 6, 0], **day)
    assert [found.order(0, kw, 1)[0].value for kw in (0.5, -2, -1, 0.5)] == ["self_use", "hold", "hold", "self_use"]


def test_an_evening_that_is_often_busier_keeps_more_back_from_sale():
    def sold_kw(errors):
        (mode, kw), *_ = orders([0.4] * 2, [0, 1], 0, {"sell": [0.15, 0]}, errors, initial_kwh=4, end_value_per_kwh=0)
        assert mode is Mode.DISCHARGE
        return kw

    assert sold_kw([0]) == pytest.approx(3, abs=0.1)
    assert sold_kw([0, [0, 2]]) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("order", "planned_kw", "live_kw", "steered"),
    [
        ((Mode.HOLD, 0), 1, -1, (Mode.SELF_USE, 0)),
        ((Mode.HOLD, 0), -1, 1, (Mode.SELF_USE, 0)),
        ((Mode.HOLD, 0), 1, 3, (Mode.HOLD, 0)),
        ((Mode.HOLD, 0), 1, None, (Mode.HOLD, 0)),
        ((Mode.CHARGE, 1), 0, -3, (Mode.CHARGE, 3)),
        ((Mode.CHARGE, 1), 0, 3, (Mode.CHARGE, 1)),
        ((Mode.DISCHARGE, 1), 0, 3, (Mode.DISCHARGE, 3)),
    ],
)
def test_an_order_gives_way_to_the_live_load(order, planned_kw, live_kw, steered):
    assert steer(*order, planned_kw, live_kw) == steered


@pytest.mark.parametrize("seed", range(5))
def test_no_wishes_make_more_than_24_changes_in_a_day(seed):
    log, start = ModeLog(), datetime(2027, 1, 1, tzinfo=UTC)
    wishes = np.random.default_rng(seed).choice(list(Mode), 3 * 96)
    changed = []
    for slot, wish in enumerate(map(Mode, wishes)):
        now = start + timedelta(minutes=15 * slot)
        changed.append(log.change(Mode.SELF_USE if ration_claims(None, log, wish, now) else wish, now))
    assert 16 < np.convolve(changed, np.ones(96)).max() <= 24
