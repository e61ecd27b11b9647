"""Years under several contracts, daily caps and offers."""

from datetime import UTC, date, datetime

import numpy as np
import pytest

from custom_components.hearthwatt.engine import CaseError
from custom_components.hearthwatt.engine.billing.clock import Calendar
from custom_components.hearthwatt.engine.billing.dated import ALWAYS, Tariffs
from custom_components.hearthwatt.engine.billing.tariff import Tariff
from custom_components.hearthwatt.engine.billing.usage import Metered, Usage
from custom_components.hearthwatt.engine.schema import record
from custom_components.hearthwatt.engine.simulate.backtest import study
from custom_components.hearthwatt.engine.simulate.backtest.members import Strategy
from custom_components.hearthwatt.engine.simulate.backtest.rolling import live_through
from custom_components.hearthwatt.engine.timegrid import TimeGrid
from tests.engine.small import plan

from .years import BATTERY, make_year, night_rate

NOON = {"start": "11:00", "end": "14:00"}
FREE_HOURS = {
    "buy": {"add": 0.3, "periods": [NOON | {"price": 0}]},
    "sell": {"add": 0},
    "tariff": {"cap": {"kwh": 24, "periods": [NOON | {"price": 0.3}]}},
}
CAPPED_NIGHT = {"cap": {"kwh": 5, "periods": [{"start": "23:00", "end": "03:00", "price": 0.2}]}}


def tariffs(first, **later):
    dated = {date(2027, 1, int(day[1:])): rules for day, rules in later.items()}
    return Tariffs({start: record(Tariff)(rules, 0) for start, rules in ({ALWAYS: first} | dated).items()})


def hours(first, kwh):
    starts = datetime.fromisoformat(f"{first}Z").timestamp() + 3600 * np.arange(len(kwh))
    return Metered(starts, np.array(kwh, dtype=float), *np.zeros((2, len(kwh))))


@pytest.mark.parametrize(("surcharge", "cheap_kwh", "cost"), [(0.4, 5, 0.9), (0.2, 8, 0.6)])
def test_a_plan_passes_an_allowance_only_while_that_is_still_cheapest(surcharge, cheap_kwh, cost):
    allowance = {"windows": [[0, 2]], "kwh": 5, "surcharge": surcharge}
    result = plan([0, 0, 0.3], {"allowances": [allowance]}, chargers=[{"name": "car", "energy_kwh": 8, "max_kw": 4}])
    assert (sum(result.import_kw[:2]), result.cost) == pytest.approx((cheap_kwh, cost))


def test_a_battery_takes_only_what_the_cap_leaves_of_the_free_hours(tmp_path):
    battery = BATTERY | {"max_kwh": 60, "charge_kw": 15, "charge_efficiency": 0.9}
    year = make_year(tmp_path, {"load": np.full(4 * 24, 2.0)}, batteries=[battery], **FREE_HOURS)
    trace = live_through(year, Strategy.PLANNED)
    by_day = trace.grid_kw.reshape(-1, 24)
    assert by_day[:, 11:14].sum(axis=1) == pytest.approx(24, abs=0.01)
    assert trace.cost.sum() == pytest.approx(0.3 * (by_day.sum() - 2 * 24), abs=0.01)


def test_a_bill_is_the_same_in_parts_across_midnight_and_a_change():
    rules = tariffs(CAPPED_NIGHT | {"standing_charge": 31}, d6={"standing_charge": 0.5, "standing_per_day": True})
    metered, calendar = hours("2027-01-04 00:00", [3] * 72), Calendar(UTC)
    usage, parts = Usage(), []
    for hour in range(72):
        owed, usage = rules.settle(usage, metered.part(slice(hour, hour + 1)), calendar)
        parts.append(owed)
    beyond = (9 - 5) + (12 - 5) + 0  # Of the last night, only an hour is under the cap's contract.
    assert sum(parts) == pytest.approx(0.2 * beyond + 1 + 1 + 0.5)
    assert sum(parts) == pytest.approx(rules.settle(Usage(), metered, calendar)[0])
    assert rules.settle(usage, hours("2027-01-09 12:00", [1]), calendar)[0] == pytest.approx(3 * 0.5)


def test_a_peak_charge_counts_only_in_its_own_contract_and_is_one_if_the_next_has_it_too():
    peak, grid = {"peak": {"price_per_kw": 4}}, TimeGrid.ahead(datetime(2027, 1, 4, 22, tzinfo=UTC), 4, 60)
    (ending,) = tariffs(peak, d5={}).peaks(grid, Calendar(UTC), Usage(), 0, None)
    (lasting,) = tariffs(peak, d5=peak | {"standing_charge": 9}).peaks(grid, Calendar(UTC), Usage(), 0, None)
    assert (ending.weights, lasting.weights) == ((1, 1, 0, 0), 1)


def later_spot(folder, known_from, **contract):
    series = night_rate(5)
    series["spot"][: known_from * 24] = np.nan
    later = {"buy": {"spot_factor": 1}, "spot": {"file": "data.csv", "columns": ["spot"]}} | contract
    return make_year(folder, series, spot=None, pv=None, buy={"add": 0.25}, contracts=[later])


def test_each_day_is_billed_by_its_contract_whose_prices_are_needed_only_then(tmp_path):
    year = later_spot(tmp_path, 4, since="2027-01-08", tariff={"standing_charge": 31})
    cost = live_through(year, Strategy.PLAIN).cost.reshape(-1, 24).sum(axis=1)
    assert cost == pytest.approx([6, 6, 0.6 + 7.2 + 1])
    with pytest.raises(CaseError, match=r"contracts\[0\].spot: covers"):
        later_spot(tmp_path, 4, name="An offer")


def test_offers_are_ranked_by_what_they_cost_once_they_are_planned_for(tmp_path):
    night = {"add": 0.4, "periods": [{"start": "00:00", "end": "06:00", "price": 0.1}]}
    offers = [
        {"name": "Dear base", "buy": {"add": 0.25}, "tariff": {"standing_charge": 2, "standing_per_day": True}},
        {"name": "Flat", "buy": {"add": 0.3}},
        {"name": "Night", "buy": night},
    ]
    car = {"name": "car", "energy_kwh": 10, "max_kw": 11, "window": ["18:00", "07:00"]}
    year = make_year(tmp_path, {"load": np.ones(96)}, buy={"add": 0.3}, chargers=[car], contracts=offers)
    _, figures = study(year)
    assert [(each["name"], each["cost"]) for each in figures["offers"]] == [
        ("Night", 2 * 7.8 + 1),
        ("Flat", 2 * 7.2 + 3),
        ("Dear base", 2 * 8 + 2.5),
    ]
    assert figures["offers"][1]["cost"] == figures["cost"]["planned"]
    assert figures["offers"][1]["yearly_cost"] == pytest.approx(17.4 * 365 / 2)
