import pytest

from tests.engine.small import missed, plan, power

BATTERY = {"name": "b", "max_kwh": 4, "initial_kwh": 0, "charge_kw": 2, "discharge_kw": 2}


def net(buy, keys, grid=None, **case):
    result = plan(buy, grid, batteries=[BATTERY | keys], **{"base_load_kw": 1} | case)
    pairs = zip(power(result, "b", "charge_kw"), power(result, "b", "discharge_kw"), strict=True)
    return [into - out for into, out in pairs], result


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, [1, -1, 1, -1]),
        ({"charge_efficiency": 0.5}, [2, -1, 2, -1]),
        ({"wear_cost": 9}, [0, 0, 0, 0]),
        ({"final_kwh": 1}, [2, -1, 1, -1]),
        ({"end_value_per_kwh": 3}, [2, -1, 2, -1]),
        ({"min_mode_slots": 2}, [2, 0, -1, -1]),
        ({"min_mode_slots": 2, "mode": "discharge", "mode_for_slots": 1}, [0, 1, 0, -1]),
        ({"grid_charging": False}, [0, 0, 0, 0]),
        ({"fixed_rate_charger": True}, [2, -1, 0, -1]),
    ],
)
def test_it_moves_energy_to_the_dear_slots(keys, expected):
    buy = [1, 5, 1.1, 6] if {"final_kwh", "min_mode_slots", "fixed_rate_charger"} & set(keys) else [1.1, 5, 1, 6]
    assert net(buy, keys)[0] == expected


def test_without_grid_use_it_takes_only_the_surplus_and_covers_only_the_load():
    keys = {"grid_charging": False, "grid_discharging": False, "initial_kwh": 1, "end_value_per_kwh": 2}
    sun, load = [{"name": "pv", "available_kw": [2.5, 0]}], [{"name": "a", "profile_kw": [1], "window": [0, 1]}]
    assert net([1, 9], keys, {"sell": [0, 9]}, generators=sun, appliances=load)[0] == [0.5, -1]


@pytest.mark.parametrize(("only", "expected"), [([], [1.5, 0, -1.5]), (["charge"], [0, 1.5, -1.5])])
def test_a_battery_with_only_full_power_charges_where_that_fits_the_import_limit(only, expected):
    keys = {"full_power_only": only, "grid_discharging": False}
    assert net([1, 2, 9], keys, {"import_limit_kw": [2.5, 3, 3]}, base_load_kw=[1, 1, 1.5])[0] == expected


@pytest.mark.parametrize(("only", "expected"), [([], [-1, 0]), (["discharge"], [0, -1])])
def test_and_sells_where_that_fits_the_export_limit(only, expected):
    grid = {"sell": [9, 8], "export_limit_kw": [1, 2]}
    assert net([9, 9], {"full_power_only": only, "initial_kwh": 1}, grid, base_load_kw=0)[0] == expected


def test_a_cyclic_battery_chooses_where_to_start():
    flows, result = net([5, 1], {"initial_kwh": None, "cyclic": True})
    assert flows == [-1, 1]
    assert result.assets["b"]["initial_kwh"] == pytest.approx(result.assets["b"]["level_kwh"][-1])


def test_below_its_minimum_it_charges_first_at_any_price():
    flows, result = net([9, 9, 1], {"min_kwh": 3})
    assert (flows, missed(result)) == ([2, 1, 0], {("b", "below_minimum", (0, 1), 1, "kWh")})


def test_above_its_maximum_it_does_not_charge_at_any_price():
    flows, result = net([-9, -9, -9], {"initial_kwh": 7})
    assert (flows[0], missed(result)) == (-2, {("b", "above_maximum", (0, 1), 1, "kWh")})


def test_a_target_out_of_reach_gets_full_power():
    flows, result = net([9], {"final_kwh": 3})
    assert (flows, missed(result)) == ([2], {("b", "final_level", (0, 1), 1, "kWh")})


def test_a_solar_only_battery_below_its_minimum_waits_for_the_sun():
    flows, result = net([9, 1, 9], {"min_kwh": 2, "initial_kwh": 1, "grid_charging": False}, base_load_kw=[1, -2, 2])
    assert (flows, missed(result)) == ([0, 2, -1], {("b", "below_minimum", (0, 1), 1, "kWh")})
