from datetime import time
from itertools import permutations
import json
import random

import numpy as np
import pytest

from custom_components.hearthwatt.engine import CaseError, parse_case, plan_case
from custom_components.hearthwatt.engine.cli import main
from custom_components.hearthwatt.engine.simulate.expected import Use, expect
from custom_components.hearthwatt.engine.simulate.habit import Habit
from custom_components.hearthwatt.engine.simulate.what_if import Offers, with_wider_windows
from tests.engine.random_cases import any_case

PRICES = np.random.default_rng(3).uniform(0.05, 0.5, 24).round(3)
HEATER = {"name": "heater", "power_kw": 1.5, "min_run_slots": 12, "max_off_slots": 2}
DAY = {"slot_minutes": 60, "slots": 24, "grid": {"buy": PRICES.tolist()}, "appliances": [HEATER]}


def expected(data, uses=None, **options):
    case = parse_case(data)
    return expect(case, plan := plan_case(case), uses or {}, **options), plan


@pytest.mark.parametrize("hours", [1, 5, 12])
def test_uniform_use_matches_the_closed_form(hours):
    found, plan = expected(DAY, {"heater": Use(slots=hours)})
    powered = np.array(plan.assets["heater"]["power_kw"]) > 0
    for spread, prices in ((found.home.scheduled, PRICES[powered]), (found.home.unscheduled, PRICES)):
        # The mean and the variance of a sum that is drawn without replacement.
        deviation = 1.5 * np.sqrt(hours * prices.var() * (len(prices) - hours) / (len(prices) - 1))
        assert spread.mean == pytest.approx(1.5 * hours * prices.mean(), abs=4 * deviation / 100 + 1e-6)
        assert spread.error == pytest.approx(deviation / 100, rel=0.05, abs=1e-6)
    assert found.appliances["heater"].saving.mean == pytest.approx(found.home.saving.mean, abs=1e-5)
    if hours == 12:
        assert (spread.high - spread.low) / deviation == pytest.approx(2 * 1.645, rel=0.05)


def test_a_habit_matches_the_sum_over_all_orders_of_drawing():
    prices, weights = [0.1, 0.2, 0.4, 0.8], [1, 0, 3, 6]
    day = DAY | {"slots": 4, "grid": {"buy": prices}, "appliances": [{"name": "a", "power_kw": 1, "min_run_slots": 2}]}
    found = expected(day, {"a": Use(slots=2, weights=weights)})[0].home
    exact = sum(
        weights[a] / 10 * weights[b] / (10 - weights[a]) * (prices[a] + prices[b]) for a, b in permutations(range(4), 2)
    )
    assert found.unscheduled.mean == pytest.approx(exact, abs=4 * found.unscheduled.error)
    assert found.scheduled.mean == pytest.approx(0.3)


def test_a_seed_repeats_and_a_flat_tariff_saves_nothing():
    first, again, other = (expected(DAY, {"heater": Use(slots=6)}, seed=seed, draws=100)[0] for seed in (1, 1, 2))
    assert first == again != other
    flat = expected(DAY | {"grid": {"buy": 0.3}, "first_slot_minutes": 20}, {"heater": Use(slots=6)})[0].home.saving
    assert (flat.low, flat.high) == (0, 0)


def test_the_baseline_is_the_earliest_start_and_a_battery_in_self_use():
    day = {
        "slot_minutes": 60,
        "slots": 4,
        "base_load_kw": [0, 1, 0, 1],
        "grid": {"buy": [0.3, 0.3, 0.1, 0.5]},
        "appliances": [{"name": "washer", "profile_kw": [2], "window": [1, 4], "delay_cost": 0.01}],
        "batteries": [{"name": "b", "max_kwh": 1, "initial_kwh": 1, "charge_kw": 1, "discharge_kw": 1}],
    }
    found, _ = expected(day)
    assert found.draws == 1
    assert (found.home.unscheduled.mean, found.home.scheduled.mean - 0.3) == pytest.approx(
        (2 * 0.3 + 0.5 + 0.2475, 0.2475)  # Both have used up a kWh, which is valued at a cheap one.
    )


def test_refusals():
    with pytest.raises(CaseError, match="no on/off load is named 'fridge'"):
        expected(DAY, {"fridge": Use(slots=1)})
    with pytest.raises(CaseError, match="the limit is"):
        expected(DAY, {"heater": Use(slots=1)}, draws=10**6)


def test_the_command(tmp_path, capsys):
    (path := tmp_path / "case.json").write_text(json.dumps(DAY))
    assert main(["savings", str(path), "--json", "--use", "heater=1", "--habit", "heater=1,0"]) == 0
    assert json.loads(capsys.readouterr().out)["unscheduled"]["mean"] == pytest.approx(
        1.5 * PRICES[:12].mean(), abs=0.01
    )
    assert main(["savings", str(path)]) == 0
    assert "10000 draws" in capsys.readouterr().out
    for options, message in ((["--use", "heater=13"], "up to the 12 hours"), (["--habit", "oven=1"], "'oven'")):
        assert main(["savings", str(path), *options]) == 2
        assert message in capsys.readouterr().err


def test_a_habit_follows_what_was_seen_and_forgets():
    habit = Habit()
    for _ in range(20):
        habit.record(7, 60, running=True)
        habit.record(3, 60, running=False)
    assert habit.by_hour()[[7, 3, 12]] == pytest.approx([0.95, 0.05, 0.52], abs=0.02)
    for _ in range(50):
        habit.record(7, 60, running=False)
    assert habit.by_hour()[7] < 0.05


@pytest.mark.parametrize(
    "terms", [{}, {"peak_price": 0.6, "critical_price": 1}, {"peak_start": time(22), "peak_end": time(2)}]
)
def test_made_up_tariffs_keep_the_mean_price(terms):
    prices = Offers(**terms).prices(np.tile(PRICES, 2), (np.arange(48.0) + 12) % 24)
    assert [each.mean() for each in prices.values()] == pytest.approx([PRICES.mean()] * 3)
    assert [(each > each.min()).sum() for each in prices.values()] == [0, 8, 4]


def test_widened_runs_of_one_device_do_not_overlap():
    runs = [{"name": name, "profile_kw": [1], "window": window} for name, window in (("a", [0, 2]), ("b", [2, 4]))]
    case = parse_case({"slot_minutes": 60, "slots": 4, "grid": {"buy": [4, 3, 1, 2]}, "appliances": runs})
    assert plan_case(with_wider_windows(case, ["a", "b"], 0, 9)).cost == 3


@pytest.mark.parametrize("seed", range(15))
def test_any_plan_has_an_expectation_though_its_figures_are_rounded(seed):
    data = any_case(random.Random(seed))
    for each in data.get("appliances", ()):
        each |= {key: (np.array(each[key]) / 3).tolist() for key in ("power_kw", "profile_kw") if key in each}
    assert np.isfinite(expected(data)[0].home.saving.mean)
