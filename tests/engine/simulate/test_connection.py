"""Limits, peaks, phases and a hybrid inverter in the backtest."""

import numpy as np
import pytest

from custom_components.hearthwatt.engine import CaseError
from custom_components.hearthwatt.engine.simulate.backtest.members import Strategy
from custom_components.hearthwatt.engine.simulate.backtest.rolling import live_through

from .years import BATTERY, make_year, night_rate

CAR = {"name": "car", "energy_kwh": 24, "min_kw": 4, "max_kw": 11, "window": ["18:00", "07:00"]}
HOUR = np.arange(24 * 4) % 24
PV = {"file": "data.csv", "columns": ["pv"]}


@pytest.mark.parametrize(
    "keys", [{"grid": {"export_limit_kw": 4.5}}, {"pv": PV | {"inverter_kw": 5, "battery": "battery"}}]
)
def test_room_is_kept_for_the_sun_that_self_use_loses(tmp_path, keys):
    sun = 7 * np.maximum(np.cos((HOUR - 12) * np.pi / 14), 0) * (abs(HOUR - 12) < 7)
    load = np.where(HOUR >= 19, 2.5, 0.5)
    year = make_year(tmp_path, {"spot": 0.3 + 0 * sun, "load": load, "pv": sun}, batteries=[BATTERY], **keys)

    def lost_kwh(strategy):
        trace = live_through(year, strategy)
        assert trace.grid_kw.min() >= -4.5 - 1e-6
        return (trace.grid_kw - trace.power_kw["battery"] - (load - sun)[48:]).sum()

    assert lost_kwh(Strategy.PLAIN) > 15
    assert lost_kwh(Strategy.PLANNED) < 1


def test_a_load_that_was_not_forecast_slows_the_car_and_leaves_the_peak(tmp_path):
    series = night_rate(4)
    series["load"][72 + 2] += 3
    tariff = {"peak": {"price_per_kw": 40, "minimum_kw": 6, "minutes": 60}}
    trace = live_through(make_year(tmp_path, series, chargers=[CAR], tariff=tariff), Strategy.PLANNED)
    assert (trace.grid_kw.max(), trace.power_kw["car"][24 + 2]) == pytest.approx((6, 2))
    assert not trace.missed


@pytest.mark.parametrize("strategy", list(Strategy))
def test_a_recorded_limit_is_kept(tmp_path, strategy):
    dimmed = (HOUR < 2) | (HOUR == 18)
    series = night_rate(4) | {"import_limit": np.where(dimmed, 5.5, 30)}
    trace = live_through(make_year(tmp_path, series, chargers=[CAR]), strategy)
    assert (trace.grid_kw[dimmed[48:]].max() <= 5.5 + 1e-6, trace.missed) == (True, {})


def test_a_car_on_one_phase_keeps_its_fuse(tmp_path):
    phases = [{"limit_kw": 5, "assets": ["car"]}, {"limit_kw": 5}, {"limit_kw": 5}]
    trace = live_through(
        make_year(tmp_path, night_rate(4), chargers=[CAR | {"energy_kwh": 40}], phases=phases), Strategy.PLANNED
    )
    assert trace.power_kw["car"].max() == pytest.approx(5 - 1 / 3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"pv": PV | {"inverter_kw": 5, "battery": "cellar"}}, "no battery is named 'cellar'"),
        ({"pv": PV | {"battery": "cellar"}}, "pv.inverter_kw: is missing"),
        ({"grid": {"import_limit_kw": [5] * 48}}, "must be one number in a year"),
    ],
)
def test_a_wrong_connection_is_refused(tmp_path, keys, message):
    with pytest.raises(CaseError, match=message):
        make_year(tmp_path, night_rate(4), **keys)


def test_a_car_takes_sun_that_was_not_forecast(tmp_path):
    series = night_rate(4)
    series["pv"] = np.where(np.arange(24 * 4) == 48 + 12, 7, 0)
    trace = live_through(make_year(tmp_path, series, chargers=[CAR | {"window": ["08:00", "07:00"]}]), Strategy.PLANNED)
    assert (trace.power_kw["car"][12], trace.grid_kw[12]) == pytest.approx((6, 0))


def test_one_battery_does_not_charge_from_another(tmp_path):
    other = BATTERY | {"name": "other", "grid_charging": False, "initial_kwh": 40, "discharge_kw": 0.5, "max_kwh": 40}
    series = night_rate(4)
    year = make_year(tmp_path, series, batteries=[BATTERY, other])
    powers = live_through(year, Strategy.PLANNED).power_kw
    assert powers["battery"].max() > 1
    assert (powers["battery"] * powers["other"]).min() > -1e-6
