"""GLPK as an independent check of HiGHS and of the engine's own search."""

import json
from random import Random

import highspy
import pytest

from custom_components.hearthwatt.engine import parse_case, plan_case
from tests.engine.random_cases import any_case

from .test_plan import BATTERY, CASE


@pytest.mark.parametrize("seed", range(40))
def test_glpk_finds_plans_as_good_as_the_engines(run, seed):
    case = any_case(Random(seed), own_keys=False, most_slots=8)
    status, out, error = run(case, "--json", "--solver", "PYGLPK", "--gap", "0")
    assert (status, error) == (0, "")
    theirs, ours = json.loads(out), plan_case(parse_case(case), gap=0)
    assert (theirs["method"], bool(theirs["shortfalls"])) == ("PYGLPK", bool(ours.shortfalls))
    assert theirs["cost"] == pytest.approx(ours.cost, abs=0.001)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_written_model_has_readable_names_and_the_plans_cost(run, tmp_path, suffix):
    path = tmp_path / f"model.{suffix}"
    batteries = [BATTERY | {"name": name} for name in ("电池", "2; x", "2 x")]
    status, out, _ = run(CASE | {"batteries": batteries, "base_load_kw": 1}, "--json", "--write-model", str(path))
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert (status, highs.getObjectiveValue()) == (0, pytest.approx(json.loads(out)["cost"], abs=0.001))
    assert {"Wasche_start_1", "grid_import_kw_3", "asset2_x_level_kwh2_0"} <= set(highs.getLp().col_names_)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--solver", "nope"], "PYGLPK"),
        (["--write-model", "model.txt"], "must end in .lp or .mps"),
        (["--write-model", "no/such/folder/model.lp"], "No such file"),
    ],
)
def test_a_wrong_option_gets_one_line(run, options, words):
    status, out, error = run(CASE, *options)
    assert (status, out, error.count("\n"), words in error) == (2, "", 1, True)
