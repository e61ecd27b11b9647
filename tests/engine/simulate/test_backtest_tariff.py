import numpy as np
import pytest

from custom_components.hearthwatt.engine import CaseError
from custom_components.hearthwatt.engine.simulate.backtest.members import Strategy
from custom_components.hearthwatt.engine.simulate.backtest.rolling import live_through

from .years import make_year, night_rate

CAR = {"name": "car", "energy_kwh": 12, "max_kw": 11, "window": ["00:00", "06:00"]}
PEAK = {"peak": {"price_per_kw": 5, "minutes": 60}}


def test_plans_know_the_months_peak_and_a_new_month_is_charged_again(tmp_path):
    year = make_year(tmp_path, night_rate(4), start="2027-01-29", chargers=[CAR], tariff=PEAK)
    plain, planned = (live_through(year, each) for each in (Strategy.PLAIN, Strategy.PLANNED))
    energy = 2 * (18 * 0.1 + 18 * 0.4)
    # Beside the house's 1 kW, the car takes 11 kW, or spreads its 12 kWh over the five hours before its margin.
    assert (plain.cost.sum(), planned.cost.sum()) == pytest.approx(
        (energy + 2 * 5 * 12, energy + 2 * 5 * 3.4), abs=0.01
    )


def test_the_peak_gives_way_to_a_car_in_its_last_slot(tmp_path):
    series = night_rate(4)
    series["load"][-19] = 9
    year = make_year(tmp_path, series, chargers=[CAR | {"energy_kwh": 5, "window": ["05:00", "06:00"]}], tariff=PEAK)
    planned = live_through(year, Strategy.PLANNED)
    assert (planned.missed, planned.grid_kw[-19]) == ({}, pytest.approx(14))


def test_selling_can_have_its_own_series(tmp_path):
    series = night_rate(3) | {"pv": np.full(72, 2.0), "sell_spot": np.full(72, 0.07)}
    year = make_year(tmp_path, series, sell={"spot_factor": 1})
    assert live_through(year, Strategy.PLANNED).cost.sum() == pytest.approx(-24 * 0.07)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"spot": None}, "spot: is missing"),
        ({"holidays": ["Easter"]}, r"holidays\[0\]: expected a date"),
        ({"day_states": {"2027-01-05": 1}}, "day_states.2027-01-05: expected text"),
        ({"tariff": {"peak": {"price_per_kw": 5, "minutes": 30}}, "slot_minutes": 20}, "do not fit slots of 20"),
        ({"tariff": {"net_metering": "year"}}, "tariff.net_metering: expected month or jan"),
    ],
)
def test_a_malformed_tariff_is_refused(tmp_path, keys, message):
    with pytest.raises(CaseError, match=message):
        make_year(tmp_path, night_rate(3), **keys)
