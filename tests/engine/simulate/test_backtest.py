from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from custom_components.hearthwatt.engine import Battery, Case, CaseError, Generator, plan_case
from custom_components.hearthwatt.engine.simulate.backtest import backtest, read_year
from custom_components.hearthwatt.engine.simulate.backtest.members import Strategy
from custom_components.hearthwatt.engine.simulate.backtest.rolling import live_through
from custom_components.hearthwatt.engine.simulate.backtest.sight import forecast
from tests.shared import SHARED, needs_shared

from .years import BATTERY, BERLIN, FAMILY, LOSSY, changeable, make_year, night_rate


def local_hours(year, power):
    return {year.time(int(slot)).astimezone(BERLIN).hour for slot in np.flatnonzero(power > 0)}


@pytest.mark.parametrize("slot_minutes", [60, 15])
def test_a_night_rate_costs_what_one_can_work_out_by_hand(tmp_path, slot_minutes):
    year = make_year(tmp_path, night_rate(4), slot_minutes, batteries=[BATTERY])
    # A day: 6 kWh at 0.10 and 18 at 0.40, of which the battery moves 10 to the night.
    assert backtest(year).costs()["cost"] == pytest.approx(
        {"no_control": 15.6, "self_use": 15.6, "planned": 9.6, "perfect_foresight": 9.6}
    )


def test_a_battery_with_only_full_power_is_charged_unless_the_import_limit_is_too_low(tmp_path):
    def bought_by_day_kwh(battery, **keys):
        year = make_year(tmp_path, night_rate(3), batteries=[BATTERY | {"max_kwh": 7} | battery], **keys)
        return live_through(year, Strategy.PLANNED).power_kw["battery"][6:].sum() + 18

    fixed, limit = {"full_power_only": ["charge"]}, {"import_limit_kw": 4}
    assert bought_by_day_kwh(fixed) == pytest.approx(11)
    assert bought_by_day_kwh({}, grid=limit) == pytest.approx(11)
    assert bought_by_day_kwh(fixed, grid=limit) == 18


def test_a_battery_changes_its_mode_no_more_often_than_its_calls_allow(tmp_path):
    def changes(**keys):
        series = night_rate(3) | {"spot": np.tile([0.1, 0.6], 36)}
        year = make_year(tmp_path, series, batteries=[BATTERY | {"max_kwh": 1} | keys])
        return len(live_through(year, Strategy.PLANNED).mode_changes["battery"])

    assert 2 <= changes(changes_a_day=6) <= 6 < changes() < changes(changes_a_day=0)
    with pytest.raises(CaseError, match=r"batteries\[0\].changes_a_day"):
        changes(changes_a_day="few")


def test_self_use_stores_the_surplus_and_pays_for_its_wear(tmp_path):
    series = night_rate(3) | {"pv": np.tile(5.0 * (np.arange(24) == 12), 3)}
    cost = backtest(make_year(tmp_path, series, batteries=[LOSSY | {"wear_cost": 0.02}])).costs()["cost"]
    assert cost["no_control"] == pytest.approx(0.6 + 17 * 0.4 - 4 * 0.05)
    assert cost["self_use"] == pytest.approx(0.6 + 17 * 0.4 - 4 * 0.95**2 * (0.4 - 0.02), abs=0.005)


@pytest.mark.parametrize(("assets", "hour"), [({"batteries": [LOSSY]}, 12), ({"batteries": [LOSSY]}, 14), (FAMILY, 20)])
def test_no_decision_depends_on_the_future(tmp_path, assets, hour):
    """All data changes from a moment on; prices, from the end of what is published by then."""
    series, other, moment = changeable(5), changeable(5, seed=2), 3 * 24 + hour
    unpublished = (4 if hour <= 13 else 5) * 24
    changed = {
        key: np.where(np.arange(120) < (unpublished if key == "spot" else moment), values, 3 * other[key])
        for key, values in series.items()
    }
    first, second = (
        live_through(make_year(tmp_path, each, **assets).part(12, 48), Strategy.PLANNED) for each in (series, changed)
    )
    before = moment - 60
    assert first.modes["battery"][:before] == second.modes["battery"][:before]
    for name, power in first.power_kw.items():
        assert power[:before].tolist() == second.power_kw[name][:before].tolist()
    assert first.power_kw["battery"][before:].tolist() != second.power_kw["battery"][before:].tolist()


def test_forecasts_see_nothing_of_their_own_slot_or_beyond_a_gap(tmp_path):
    series = changeable(5)
    series["load"][70:80] = np.nan
    changed = {key: np.where(np.arange(120) < (96 if key == "spot" else 75), each, 9) for key, each in series.items()}
    first, second = (forecast(make_year(tmp_path, each), 75 - 48) for each in (series, changed))
    assert first.tariff == second.tariff
    for key in ("load_kw", "pv_kw", "outdoor_c"):
        assert getattr(first, key).tolist() == getattr(second, key).tolist()


def test_tomorrows_prices_are_known_from_when_they_are_published(tmp_path):
    year = make_year(tmp_path, changeable(5))
    tomorrow = year.grid.buy[24:48]
    assert forecast(year, 13).tariff.buy[11:35] == pytest.approx(tomorrow)
    assert forecast(year, 12).tariff.buy[12:36] != pytest.approx(tomorrow, abs=0.01)


def test_foresight_in_stretches_matches_one_plan_of_the_whole(tmp_path):
    year = make_year(tmp_path, changeable(40), batteries=[LOSSY])
    whole = Case(
        slot_minutes=60,
        slots=year.slots,
        grid=year.grid,
        base_load_kw=year.values("load").tolist(),
        generators=(Generator(name="pv", available_kw=year.values("pv").tolist()),),
        batteries=(Battery(**LOSSY, initial_kwh=0),),
    )
    assert live_through(year, Strategy.FORESIGHT).cost.sum() == pytest.approx(plan_case(whole, gap=0).cost, abs=0.01)


def test_planning_lies_between_self_use_and_foresight_and_spares_the_inverter(tmp_path):
    result = backtest(make_year(tmp_path, changeable(16), batteries=[LOSSY]))
    cost, trace = result.costs()["cost"], result.traces["planned"]
    assert cost["no_control"] > cost["self_use"] > cost["planned"] > cost["perfect_foresight"]
    changes = [date for date, (a, b) in zip(result.dates, pairwise(trace.modes["battery"]), strict=False) if a != b]
    assert 0 < max(Counter(changes).values()) <= 24
    power = trace.power_kw["battery"]
    assert np.cumsum(np.where(power > 0, power * 0.95, power / 0.95)) == pytest.approx(trace.level_kwh["battery"])


@pytest.mark.parametrize("start", ["2027-01-04", "2027-03-25", "2027-10-28"])
def test_each_load_gets_its_energy_under_every_strategy_also_when_the_clocks_change(tmp_path, start):
    year = make_year(tmp_path, changeable(6), start=start, **FAMILY | {"rooms": []})
    result = backtest(year)
    for trace in result.traces.values():
        kwh = {name: trace.power_kw[name].sum() for name in ("washer", "dryer", "pump", "car")}
        assert kwh == pytest.approx({"washer": 7.5, "dryer": 7.5, "pump": 16, "car": 36}, abs=0.01)
        assert not trace.missed
        assert local_hours(year, trace.power_kw["pump"]) <= set(range(7, 22))
        assert local_hours(year, trace.power_kw["car"]).isdisjoint(range(7, 18))
        washed, dried = (np.flatnonzero(trace.power_kw[name]) for name in ("washer", "dryer"))
        assert (washed[1::2] < dried).all()
    plain = {name: local_hours(year, power) for name, power in result.traces["no_control"].power_kw.items()}
    assert plain == {"washer": {17, 18}, "dryer": {19}, "pump": {7, 8, 9, 10}, "car": {18, 19}}
    cost = result.costs()["cost"]
    assert cost["self_use"] > cost["planned"] > cost["perfect_foresight"]


def test_a_room_is_warm_under_every_strategy_and_heated_at_night_when_planned(tmp_path):
    result = backtest(make_year(tmp_path, night_rate(5), rooms=FAMILY["rooms"]))
    assert not any(trace.missed for trace in result.traces.values())
    plain, planned = (result.traces[key].power_kw["lounge"].reshape(3, 24) for key in ("no_control", "planned"))
    assert plain[:, 8:22] == pytest.approx((20 - 5) / 15)
    assert planned[:, :6].sum() > 1.5 * plain[:, :6].sum()
    cost = result.costs()["cost"]
    assert cost["no_control"] > cost["planned"] > cost["perfect_foresight"]


def test_weekdays_must_on_and_longest_off(tmp_path):
    appliances = [
        {"name": "weekly", "profile_kw": [1], "weekdays": ["thu"]},
        {"name": "fridge", "power_kw": 0.1, "min_run_slots": 10, "max_off_slots": 3, "must_on": [["12:00", "14:00"]]},
    ]
    power = live_through(make_year(tmp_path, night_rate(5), appliances=appliances), Strategy.PLANNED).power_kw
    assert power["weekly"].reshape(3, 24).sum(axis=1).tolist() == [0, 1, 0]
    assert power["fridge"].reshape(3, 24)[:, 12:14].all()
    assert np.diff(np.flatnonzero(power["fridge"])).max() <= 4


def test_what_cannot_be_met_is_reported(tmp_path):
    car = {"name": "car", "energy_kwh": 30, "max_kw": 10, "window": [1, 3]}
    pump = {"name": "pump", "power_kw": 1, "min_run_slots": 3, "window": [4, 6]}
    result = backtest(make_year(tmp_path, night_rate(4), chargers=[car], appliances=[pump]))
    for trace in result.traces.values():
        assert trace.missed == {"pump": (120, "min"), "car": (pytest.approx(20), "kWh")}


def test_grid_limits_hold_and_panels_rest_when_selling_costs_money(tmp_path):
    noon = np.arange(96) % 24 == 12
    series = night_rate(4) | {"pv": 9.0 * noon, "spot": np.where(noon, -0.2, night_rate(4)["spot"])}
    pv = {"file": "data.csv", "columns": ["pv"], "curtailable": True}
    grid = {"import_limit_kw": 2.5, "export_limit_kw": 2}
    result = backtest(make_year(tmp_path, series, pv=pv, sell={"spot_factor": 1}, grid=grid, batteries=[BATTERY]))
    assert result.traces["no_control"].grid_kw[12] == -2
    assert result.traces["planned"].grid_kw[12] >= 0
    assert all(-2.001 < each.grid_kw.min() <= each.grid_kw.max() < 2.501 for each in result.traces.values())


def test_gaps_are_interpolated_and_counted(tmp_path):
    series = night_rate(4)
    series["load"][60:64] = 1, np.nan, np.nan, 4
    year = make_year(tmp_path, series)
    assert year.values("load")[12:16].tolist() == [1, 2, 3, 4]
    assert year.series["load"].gap_hours == 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"time_zone": "Berlin"}, "time_zone: expected a time zone"),
        ({"time_zone": "../etc"}, "time_zone: expected a time zone"),
        ({"slot_minutes": 45}, "slot_minutes: must be one of"),
        ({"bateries": []}, "did you mean 'batteries'"),
        ({"warm_up_days": 14}, "load: covers 4.0 days"),
        ({"load": {"file": "none.csv", "columns": ["load"]}}, "load: none.csv: cannot be read"),
        ({"load": {"file": "data.csv", "columns": ["laod"]}}, "no header with 'laod'; its columns seem to be 'start'"),
        ({"load": {"file": "data.csv", "columns": ["load"], "scale": 1e6}}, "check its values and `scale`"),
        ({"batteries": [BATTERY | {"cyclic": True}]}, r"batteries\[0\].cyclic: has no meaning in a year"),
        ({"batteries": [{"name": "b"}]}, r"batteries\[0\].max_kwh: is missing"),
        (
            {"appliances": [{"name": "a", "profile_kw": [1], "window": ["07:30", "09:00"]}]},
            "not at the start of a slot",
        ),
        ({"appliances": [{"name": "a", "profile_kw": [1], "window": [0, 40]}]}, "at most 24 hours"),
        ({"rooms": FAMILY["rooms"], "outdoor": None}, "outdoor: is missing"),
    ],
)
def test_a_bad_year_is_refused_with_its_cause(tmp_path, keys, message):
    with pytest.raises(CaseError, match=message):
        make_year(tmp_path, night_rate(4), **keys)


def test_prices_that_end_early_and_meter_totals_are_refused(tmp_path):
    with pytest.raises(CaseError, match="spot: covers 2027-01-03 to 2027-01-06, but the load needs"):
        make_year(tmp_path, night_rate(6) | {"spot": np.where(np.arange(144) < 72, 0.1, np.nan)})
    with pytest.raises(CaseError, match=r'only rises; if it is a meter.s total, set "readings"'):
        make_year(tmp_path, night_rate(6) | {"load": np.arange(144.0)})


@needs_shared
@pytest.mark.parametrize(("name", "costs"), [("with-pv", (1288, 1037, 948)), ("without-pv", (2280, 2280, 2077))])
def test_the_recorded_years_baselines_match_an_independent_calculation(name, costs):
    year = read_year(SHARED / f"years/{name}.json")
    idle = replace(year, day=replace(year.day, batteries=()))
    runs = (idle, Strategy.PLAIN), (year, Strategy.PLAIN), (year, Strategy.FORESIGHT)
    assert [live_through(*each).cost.sum() for each in runs] == pytest.approx(costs, abs=1)
