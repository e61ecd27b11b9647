import numpy as np
import pytest

from custom_components.hearthwatt.engine import CaseError
from custom_components.hearthwatt.engine.simulate.backtest import backtest, sight
from tests.benchmarks.many_homes import true_forecast

from .years import LOSSY, changeable, make_year

SELLS_AT_SPOT = {"buy": {"spot_factor": 1, "add": 0.15}, "sell": {"spot_factor": 1, "add": -0.1}}


def test_a_recorded_forecast_is_used_where_it_has_values_and_nothing_later_is_seen(tmp_path):
    series = changeable(8)
    recorded = np.where(np.arange(8 * 24) < 5 * 24, series["pv"], np.nan)
    year, plain = make_year(tmp_path, series | {"pv_forecast": recorded}), make_year(tmp_path, series)
    seen, guessed = (sight.forecast(each, 48).pv_kw for each in (year, plain))
    assert seen[:24] == pytest.approx(series["pv"][96:120], abs=0.001)
    assert (seen[24:] == guessed[24:]).all()
    assert backtest(year.part(0, 24)).as_dict()["hours_without_pv_forecast"] == 72


def test_a_recorded_forecast_that_is_always_too_high_is_corrected(tmp_path):
    series = changeable(20)
    year = make_year(tmp_path, series | {"pv_forecast": 1.5 * series["pv"]})
    assert sight.forecast(year, 15 * 24).pv_kw.sum() == pytest.approx(series["pv"][17 * 24 : 19 * 24].sum(), rel=0.03)


def test_a_forecast_needs_the_output_beside_it(tmp_path):
    series = changeable(4)
    with pytest.raises(CaseError, match="pv_forecast needs it"):
        make_year(tmp_path, {"pv_forecast": series.pop("pv")} | series)


def test_with_true_forecasts_the_modes_keep_nearly_all_that_foresight_gains(tmp_path, monkeypatch):
    series = changeable(24)
    series["pv"] *= 2
    year = make_year(tmp_path, series, warm_up_days=14, batteries=[LOSSY], **SELLS_AT_SPOT)
    monkeypatch.setattr(sight, "forecast", true_forecast)
    traces = backtest(year).traces
    # Up to the last hour at which both have the same level: after it, only foresight knows that the year ends.
    planned, best = (np.array(traces[key].level_kwh["battery"]) for key in ("planned", "perfect_foresight"))
    cost = {key: each.cost[: np.flatnonzero(abs(planned - best) < 0.01)[-1] + 1].sum() for key, each in traces.items()}
    assert (cost["self_use"] - cost["planned"]) / (cost["self_use"] - cost["perfect_foresight"]) >= 0.98


def test_learnt_errors_see_nothing_of_the_future(tmp_path):
    series = changeable(12)
    later = {key: np.where(np.arange(12 * 24) < 10 * 24, each, 3 * each) for key, each in series.items()}
    sights = [sight.Forecaster(make_year(tmp_path, each, batteries=[LOSSY])).sight(8 * 24) for each in (series, later)]
    assert sights[0].errors_kw == sights[1].errors_kw
    assert len(sights[0].errors_kw) == 9
