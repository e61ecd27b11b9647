"""A heat pump in a year."""

import pytest

from custom_components.hearthwatt.engine import CaseError
from custom_components.hearthwatt.engine.simulate.backtest import backtest

from .years import make_year, night_rate

PUMP = {"name": "pump", "power_kw": 3, "min_kw": 0.3, "emitter": "floor", "loss_kw_per_k": 0.3, "free_heat_c": 0}


def test_a_heat_pump_holds_the_edge_alone_and_heats_at_night_when_planned(tmp_path):
    result = backtest(make_year(tmp_path, night_rate(5), heat_pump=PUMP))
    assert not any(trace.missed for trace in result.traces.values())
    plain, planned = (result.traces[key].power_kw["pump"].reshape(3, 24) for key in ("no_control", "planned"))
    # 15 K need 4.5 kW at a flow of 24.5 °C, which is 19.5 K above the air where the rating has 28.
    assert plain == pytest.approx(4.5 / (4.5 * 38 / 29.5), rel=0.01)
    assert planned[:, :6].sum() > 2 * plain[:, :6].sum()
    cost = result.costs()["cost"]
    assert cost["no_control"] > cost["planned"] + 3
    assert cost["planned"] > cost["perfect_foresight"] - 0.1


def test_a_heat_pump_needs_the_weather_and_a_name_of_its_own(tmp_path):
    series = night_rate(5)
    with pytest.raises(CaseError, match=r"heat_pump\.name"):
        make_year(tmp_path, series, heat_pump=PUMP, appliances=[{"name": "pump", "profile_kw": [1]}])
    del series["outdoor"]
    with pytest.raises(CaseError, match="the heat pump needs it"):
        make_year(tmp_path, series, heat_pump=PUMP)
