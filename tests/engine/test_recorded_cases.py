import csv
import json
import runpy

import numpy as np
import pytest

from custom_components.hearthwatt.engine import parse_case, plan_case
from tests.shared import SHARED, needs_shared

pytestmark = needs_shared


def references():
    if not SHARED.is_dir():
        return []
    with (SHARED / "cases/reference.tsv").open(encoding="utf-8") as file:
        rows = [
            row for row in csv.DictReader(file, delimiter="\t") if row["feasible"] == "yes" and not row["sum_alone"]
        ]
    return [row for row in rows if row["case"] != "arikiez-100-rooms-1-minute"]  # That one is a benchmark.


def checked(name):
    data = json.loads((SHARED / f"cases/{name}.json").read_text(encoding="utf-8"))
    plan = plan_case(parse_case(data))
    verdict = runpy.run_path(str(SHARED / "tools/check-plan"))["check"](data, plan.as_dict())
    assert verdict["ok"], verdict
    return plan


@pytest.mark.parametrize("row", references(), ids=lambda row: row["case"])
def test_the_cost_is_the_best_known(row):
    plan, best = checked(row["case"]), float(row["best_cost"])
    assert not plan.shortfalls
    assert plan.cost == pytest.approx(best, rel=0.01 if row["case"].startswith("arikiez") else 0.001, abs=0.005)
    assert plan.bound <= best + 5e-5
    assert not np.minimum(plan.import_kw, plan.export_kw).any()
    if row["paper"]:
        assert f"{plan.cost:.2f}" == row["paper"]


@pytest.mark.parametrize(
    ("name", "asset", "key", "begins", "shortfalls"),
    [
        ("battery-below-minimum", "battery", "charge_kw", [2, 2], {("battery", "below_minimum", 0.55)}),
        ("battery-above-maximum", "battery", "charge_kw", [0], {("battery", "above_maximum", 0.44)}),
        ("target-out-of-reach", "battery", "charge_kw", [2] * 8, {("battery", "final_level", 3.4)}),
        ("cold-room", "room", "power_kw", [2] * 8, {("room", "too_cold", 2.74)}),
        ("fuse-too-small", "sauna", "power_kw", [0] * 8, {("sauna", "not_run", 3), ("grid", "import_limit", 1)}),
        ("negative-prices-full-battery", "pv", "power_kw", [0] * 8, set()),
        ("lone-cheap-slots", "car", "power_kw", [0, 7.4, 0, 0, 0, 7.4, 0, 0], set()),
    ],
)
def test_trouble(name, asset, key, begins, shortfalls):
    plan = checked(f"trouble-{name}")
    assert plan.assets[asset][key][: len(begins)] == pytest.approx(begins, abs=1e-5)
    assert {(short.asset, short.what, round(short.amount, 2)) for short in plan.shortfalls} == shortfalls
