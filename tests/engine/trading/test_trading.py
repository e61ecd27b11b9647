import json
import random
import subprocess
import sys
import threading

from hypothesis import given, settings, strategies as st
import numpy as np
import pytest

from custom_components.hearthwatt.engine import CaseError
from custom_components.hearthwatt.engine.cli import main
from custom_components.hearthwatt.engine.trading import dump_neighbourhood, parse_neighbourhood, plan_neighbourhood
from custom_components.hearthwatt.engine.trading.prices import even_prices
from tests.engine.random_cases import appliance, battery, room
from tests.shared import SHARED, needs_shared


def street(*homes, slots=1, buy=0.3, sell=0.1, **more):
    named = [{"name": name, **home} for name, home in zip("abcdef", homes, strict=False)]
    return {"slot_minutes": 60, "slots": slots, "grid": {"buy": buy, "sell": sell}, "homes": named, **more}


def planned(case, **options):
    return plan_neighbourhood(parse_neighbourhood(case), **options).as_dict()


def column(plan, key):
    return np.array([home[key] for home in plan["homes"].values()])


def sun(kw):
    return {"generators": [{"name": "pv", "available_kw": kw}]}


def checked(case, plan, folder):
    paths = folder / "case.json", folder / "plan.json"
    for path, data in zip(paths, (case, plan), strict=True):
        path.write_text(json.dumps(data))
    result = subprocess.run([sys.executable, SHARED / "tools/check-plan", *paths], capture_output=True, check=False)
    return json.loads(result.stdout)


def test_two_homes_split_the_gain():
    plan = planned(street(sun(2), {"base_load_kw": 2}))
    assert plan["trade_price"] == pytest.approx([0.2])
    assert column(plan, "gain") == pytest.approx([0.2, 0.2])
    assert (plan["cost"], plan["cost_alone"], plan["verdict"]) == (0, pytest.approx(0.4), "joint_optimum")


def test_three_homes_gain_alike_even_beside_one_that_cannot_gain():
    plan = planned(street(sun(2), {"base_load_kw": 1}, {"base_load_kw": 1}, {}))
    assert column(plan, "gain") == pytest.approx([0.4 / 3] * 3 + [0], abs=1e-6)


def test_a_slot_without_trade_has_the_usual_price():
    price = even_prices(np.array([-0.1, 0.3]), np.array([[-1, 0], [1, 0.0]]), *np.array([[0, 0], [1, 1], [0.5, 0.5]]))
    assert price == pytest.approx([0.2, 0.5])


def test_a_load_moves_to_the_neighbours_sun():
    plan = planned(street(sun([0, 2]), {"appliances": [{"name": "washer", "profile_kw": [2]}]}, slots=2))
    assert plan["homes"]["b"]["trade_kw"] == [0, 2]


@pytest.mark.parametrize(("own_price", "passed_on"), [(0.3, 0), (0.2, 2)])
def test_grid_power_is_passed_on_only_if_that_lowers_the_total(own_price, passed_on):
    plan = planned(street({"grid": {"buy": own_price}}, {"base_load_kw": 2}, {"grid": {"buy": 0.5}}))
    assert plan["homes"]["a"]["grid"]["import_kw"] == [passed_on]


def test_a_neighbours_meter_helps_to_stay_under_a_threshold():
    case = street({}, {"base_load_kw": 3})
    case["grid"] |= {"peak_threshold_kw": 2, "peak_surcharge": 0.5}
    plan = planned(case)
    assert plan["homes"]["b"]["trade_kw"] == pytest.approx([1])
    assert plan["cost"] == pytest.approx(0.9)


def test_power_never_goes_from_the_grid_straight_back_to_it():
    plan = planned(street({"grid": {"buy": 0.05, "sell": 0}}, {"base_load_kw": 1}))
    assert plan["cost"] == pytest.approx(0.05)
    assert plan["homes"]["b"]["grid"]["export_kw"] == [0]


def test_where_no_prices_are_fair_for_the_optimum_another_plan_is_found_and_named():
    """It is cheapest if b waits and so frees its meter for c. But no price up to the grid's pays b for the wait."""
    waits = {"appliances": [{"name": "washer", "profile_kw": [1], "delay_cost": 0.5}], "grid": {"import_limit_kw": 1}}
    dear = {"base_load_kw": [1, 0, 1], "grid": {"buy": [2, 2, 0.3]}}
    plan = planned(street(sun([0, 0, 1]) | {"grid": {"import_limit_kw": 0}}, waits, dear, slots=3))
    assert plan["verdict"] == "compromise"
    assert plan["joint_cost"] < plan["cost"] < plan["cost_alone"]
    assert column(plan, "gain").min() >= -1e-6


def test_the_flats_price_keeps_one_level_so_that_the_first_slot_is_like_the_rest():
    case = street(sun([4, 2]), {"base_load_kw": [3, 1]}, {"base_load_kw": [1, 1]}, slots=2)
    plan = planned(case | {"connection": {}})
    assert plan["trade_price"] == pytest.approx([0.15, 0.15])
    assert column(plan, "gain") == pytest.approx([0.3, 0.6, 0.3])


def test_flats_take_turns_at_their_connection():
    flat = {"appliances": [{"name": "washer", "profile_kw": [2]}]}
    plan = planned(street(flat, flat, slots=2, buy=[0.2, 0.3], connection={"import_limit_kw": 3}))
    assert sorted(home["grid"]["import_kw"] for home in plan["homes"].values()) == [[0, 2], [2, 0]]
    assert (plan["verdict"], plan["shortfalls"]) == ("connection_first", [])


def test_flats_share_the_peak_charge_that_they_avoid():
    flat = {"appliances": [{"name": "washer", "profile_kw": [2]}]}
    plan = planned(
        street(flat, flat, slots=2, buy=[0.2, 0.3], connection={"peak_threshold_kw": 2, "peak_surcharge": 1})
    )
    assert (plan["cost"], plan["cost_alone"]) == pytest.approx((1, 2.8))
    assert column(plan, "gain").min() > 0


def test_a_flats_own_limit_counts_what_it_buys_next_door():
    loads = [{"name": name, "profile_kw": [2]} for name in ("washer", "dryer")]
    plan = planned(street(sun([4, 0]), {"appliances": loads, "grid": {"import_limit_kw": 3}}, slots=2, connection={}))
    assert (plan["homes"]["b"]["trade_kw"], plan["shortfalls"]) == ([2, 0], [])


def test_one_flats_limit_does_not_cost_the_others_their_gain_in_a_long_plan():
    tank = {"name": "tank", "mode": "heat", "initial_c": 45, "inertia": 0.99, "gain_c_per_kw": 200, "outdoor_c": 20}
    tank |= {"levels_kw": [0, 2], "comfort": [{"window": [0, 96], "min_c": 40, "max_c": 70}]}
    tight = {"rooms": [tank], "base_load_kw": [0] * 10 + [1] * 4 + [0] * 82, "grid": {"import_limit_kw": 2}}
    washer = {"appliances": [{"name": "washer", "profile_kw": [2]}]}
    plan = planned(street(sun([0] * 10 + [9] * 4 + [0] * 82), tight, washer, slots=96, connection={}))
    assert (sum(plan["homes"]["c"]["trade_kw"]), plan["shortfalls"]) == (2, [])
    assert column(plan, "gain").min() > 0


def test_a_shared_battery_that_may_not_feed_the_grid_feeds_the_flats():
    store = {"name": "b", "max_kwh": 5, "initial_kwh": 5, "charge_kw": 5, "discharge_kw": 5, "grid_discharging": False}
    plan = planned(street({"batteries": [store]}, {"base_load_kw": 2}, connection={}))
    assert plan["homes"]["a"]["trade_kw"] == [-2]
    assert plan["homes"]["a"]["grid"]["export_kw"] == [0]


def test_powers_keep_all_their_digits():
    loads = [{"name": "washer", "profile_kw": [1 / 3]}, {"name": "pump", "power_kw": 2 / 7, "min_run_slots": 1}]
    assert planned(street(sun(1), {"appliances": loads}))["homes"]["b"]["trade_kw"] == pytest.approx([13 / 21])


def test_a_shared_battery_keeps_its_use_while_the_grid_pays_more_than_it_charges():
    store = {"name": "b", "max_kwh": 2, "initial_kwh": 2, "charge_kw": 2, "discharge_kw": 2, "grid_discharging": False}
    case = street({"batteries": [store]}, {"base_load_kw": 2}, slots=3, buy=[-0.01, -0.5, 0.3], connection={})
    assert planned(case)["cost"] == pytest.approx(-2)


def test_a_stopped_search_still_gives_every_home_a_plan():
    stop = threading.Event()
    stop.set()
    plan = planned(street(sun(2), {"appliances": [{"name": "washer", "profile_kw": [2]}]}), stop=stop)
    assert plan["homes"]["b"]["assets"]["washer"]["power_kw"] == [2]
    assert column(plan, "gain").min() >= 0


def random_street(rng, own_keys=False, most_slots=6):
    slots = rng.randint(1, most_slots)

    def prices(low, high):
        return [rng.randint(low, high) / 100 for _ in range(slots)]

    def home(name):
        grid = {"buy": prices(-10, 50), "sell": prices(-10, 20), "import_limit_kw": rng.randint(2, 6)}
        grid |= {"export_limit_kw": rng.randint(0, 3), "peak_surcharge": 0.1, "peak_threshold_kw": 2}
        pv = {"name": "pv", "available_kw": [rng.choice([0, 0, 1, 4]) for _ in range(slots)]}
        return {
            "name": name,
            "grid": {key: value for key, value in grid.items() if rng.random() < unequal},
            "base_load_kw": [rng.randint(0, 2) for _ in range(slots)],
            "generators": [pv | {"curtailable": rng.random() < 0.5}],
            "appliances": [appliance(rng, f"load {n}", slots, own_keys) for n in range(rng.randint(0, 2))],
            "batteries": [battery(rng, "battery", own_keys, lossless=False) for _ in range(rng.randint(0, 1))],
            "rooms": [room(rng, "room", slots, own_keys, rng.random() < 0.5) for _ in range(rng.random() < 0.2)],
        }

    unequal = rng.choice([0, 0.2, 0.5])
    homes = [home(f"home {n}") for n in range(rng.randint(2, 4))]
    grid = {"buy": prices(rng.choice([-10, 10]), 50), "sell": rng.choice([0, 0.05, prices(-10, 10)])}
    return {"slot_minutes": 60, "slots": slots, "outdoor_c": 15, "grid": grid, "homes": homes}


@settings(max_examples=60)
@given(st.integers(0, 2**32))
def test_nobody_is_ever_worse_off(seed):
    case = random_street(random.Random(seed))
    plan, buy = planned(case), np.array(case["grid"]["buy"])
    assert (column(plan, "cost") <= column(plan, "cost_alone") + 1e-5).all()
    assert column(plan, "cost").sum() == pytest.approx(plan["cost"], abs=1e-5)
    assert column(plan, "trade_kw").sum(axis=0) == pytest.approx(0, abs=1e-5)
    assert (np.clip(plan["trade_price"], np.minimum(buy, 0), np.maximum(buy, 0)) == plan["trade_price"]).all()


@settings(max_examples=30)
@given(st.integers(0, 2**32))
def test_flats_trade_only_their_own_surplus_and_demand(seed):
    case = random_street(random.Random(seed), own_keys=True)
    plan = planned(case | {"connection": {"peak_threshold_kw": 3, "peak_surcharge": 0.2}})
    assert column(plan, "gain").min() >= -1e-5
    for home in plan["homes"].values():
        trade = np.array(home["trade_kw"])
        assert np.minimum(home["grid"]["import_kw"], -trade).max() < 1e-4
        assert np.minimum(home["grid"]["export_kw"], trade).max() < 1e-4


@needs_shared
@pytest.mark.parametrize("seed", range(12))
def test_random_plans_pass_the_independent_replay(seed, tmp_path):
    case = random_street(random.Random(seed))
    verdict = checked(case, planned(case), tmp_path)
    assert verdict["ok"], verdict


@needs_shared
@pytest.mark.parametrize(
    ("name", "best", "alone"), [("alam-trading", 12.7368, 14.5598), ("street-17-homes", 95.7488, 114.2423)]
)
def test_known_optima(name, best, alone, tmp_path):
    case = json.loads((SHARED / f"cases/{name}.json").read_text())
    plan = planned(case)
    assert checked(case, plan, tmp_path)["ok"]
    assert (plan["cost"], plan["cost_alone"]) == pytest.approx((best, alone), rel=1e-3)
    assert plan["bound"] <= best + 1e-4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"homes": []}, "homes: is empty"),
        ({"homes": 3}, "homes: expected a list"),
        ({"homes": [3]}, r"homes\[0\]: expected an object"),
        ({"homes": [{}]}, r"homes\[0\].name: expected text"),
        ({"homes": [{"name": "a"}] * 2}, r"homes\[1\].name: 'a' is also"),
        ({"homes": [{"name": "a", "slots": 2}]}, r"homes\[0\].slots: is the same for all"),
        ({"homes": [{"name": "a", "grid": {"buy": [1, 2]}}]}, r"homes\[0\].grid.buy: has 2 values"),
        ({"homes": [{"name": "a"}] * 1001}, "the limit is 1000"),
        ({"slots": 5000, "homes": [{"name": str(n)} for n in range(300)]}, "above the limit"),
        ({"base_load_kw": 1}, "base_load_kw: belongs in one of the homes"),
        ({"connection": {"buy": 1}}, "connection: has only limits"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(CaseError, match=message):
        parse_neighbourhood(street({}) | change)


def test_a_dump_reads_back():
    homes = parse_neighbourhood(random_street(random.Random(1), own_keys=True) | {"connection": {}})
    again = parse_neighbourhood(json.loads(json.dumps(dump_neighbourhood(homes))))
    assert (again.homes, again.connection, again.grid.buy) == (homes.homes, homes.connection, homes.grid.buy)


def test_the_command_plans_homes(tmp_path, capsys):
    (path := tmp_path / "case.json").write_text(json.dumps(street(sun(2), {"base_load_kw": 2})))
    assert main(["plan", str(path)]) == 0
    assert "Cost 0.40, alone 0.60; buys 2.00 kWh" in capsys.readouterr().out
    assert main(["plan", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["homes"]["b"]["trade_kw"] == [2]
