import pytest

from tests.engine.small import missed, plan, power

CAR = {"name": "car", "energy_kwh": 8, "max_kw": 8}


def test_one_meter_does_not_import_and_export_at_once():
    result = plan([0.1, 0.1], {"sell": 0.5}, base_load_kw=[1, -2])
    assert (result.import_kw, result.export_kw, result.cost) == ([1, 0], [0, 2], pytest.approx(-0.9))


@pytest.mark.parametrize(("curtailable", "made", "short"), [(True, [0, 3], set()), (False, [5, 5], {"export_limit"})])
def test_generation_is_curtailed_if_it_can_be(curtailable, made, short):
    sun = [{"name": "pv", "available_kw": 5, "curtailable": curtailable}]
    result = plan([-1, 1], {"sell": [-1, 1], "export_limit_kw": 2}, base_load_kw=1, generators=sun)
    assert (power(result, "pv"), {entry[1] for entry in missed(result)}) == (made, short)


def test_a_surcharge_spreads_the_load():
    result = plan([1, 1.5], {"peak_threshold_kw": 5, "peak_surcharge": 1}, chargers=[CAR])
    assert (power(result, "car"), result.cost) == ([5, 3], pytest.approx(9.5))


def test_nothing_is_spent_below_the_peak_so_far_and_a_new_month_starts_afresh():
    peaks = [{"window": [0, 2], "so_far_kw": 6, "price_per_kw": 5}, {"window": [2, 4], "price_per_kw": 5}]
    cars = [CAR | {"window": [0, 2]}, CAR | {"name": "van", "window": [2, 4]}]
    result = plan([1, 2, 1, 2], {"monthly_peaks": peaks}, chargers=cars)
    assert result.import_kw == pytest.approx([6, 2, 4, 4])
    assert result.cost == pytest.approx(10 + 12 + 4 * 5)


def test_the_chp_runs_when_power_is_dear_and_the_store_keeps_its_heat():
    plant = {
        "demand_kw": [0, 4],
        "gas_price": 0.1,
        "chp": {"name": "chp", "max_kw": 1, "efficiency": 0.25, "heat_to_power": 2},
        "boiler": {"name": "boiler", "max_kw": 1.5, "efficiency": 1},
        "store": {"name": "store", "max_kwh": 2, "initial_kwh": 0, "charge_kw": 5, "discharge_kw": 5},
    }
    result = plan([1, 0.1], heat=plant, base_load_kw=1)
    assert (power(result, "chp"), power(result, "boiler", "heat_kw")) == ([1, 0.25], [0, 1.5])
    assert missed(plan([1, 1], heat=plant | {"demand_kw": [0, 7]})) == {("heat", "heat_demand", (1, 2), 1.5, "kW")}
