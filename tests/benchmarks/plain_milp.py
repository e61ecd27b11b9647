"""The engine beside a plain model in PuLP, and its own model sent to HiGHS with and without PuLP."""

from functools import partial

import pulp

from custom_components.hearthwatt.engine import parse_case, plan_case
from custom_components.hearthwatt.engine.solve.build import model_of
from custom_components.hearthwatt.engine.solve.highs import Matrix, load
from custom_components.hearthwatt.engine.solve.through_pulp import Model
from tests.engine.homes import busy_home, family

from . import textbook
from .timing import header, recorded, row, side_by_side


def battery_only():
    home = family(0)
    return {
        "slot_minutes": 60,
        "slots": 36,
        "base_load_kw": home["base_load_kw"][:144:4],
        "grid": {key: home["grid"][key][:144:4] for key in ("buy", "sell")},
        "generators": [{"name": "pv", "available_kw": home["generators"][0]["available_kw"][:144:4]}],
        "batteries": home["batteries"],
    }


def _direct(case):
    problem = model_of(case, case.horizon(), lenient=False).problem
    matrix = Matrix(problem)
    cost, constant = matrix.objective(problem.costs)
    highs = load(matrix.rules[: len(problem.rules)], cost, matrix.lower, matrix.upper, matrix.integers[:0])
    highs.run()
    return float(cost @ highs.getSolution().col_value) + constant


def _through_pulp(case):
    problem = model_of(case, case.horizon(), lenient=False).problem
    problem.eithers.clear()
    model = Model(problem)
    model.lp.setObjective(cost := model.total(problem.costs))
    model.lp.solve(pulp.HiGHS(msg=False, mip=False))
    return cost.value()


def main():
    header("Case", "Baseline", "Its s", "Its cost", "Engine s", "Cost", "Ratio")
    cases = [(name, data, False) for name, data in recorded("zhang-90-microgrid-peak")]
    cases += [(name, data, False) for name, data in (*recorded("family-no-heating"), ("made-up family", family(0)))]
    for name, data, relaxed in [*cases, ("battery, 36 slots", battery_only(), True)]:
        jobs = partial(textbook.solve, data, relaxed=relaxed), partial(plan_case, parse_case(data))
        (plain, cost), (ours, plan) = side_by_side(*jobs, repeats=101 if relaxed else 5)
        row(name, "LP" if relaxed else "MILP", f"{plain:.4f}", cost, f"{ours:.4f}", plan.cost, ours / plain)
    print()
    header("The engine's relaxation of", "Through PuLP s", "Direct s", "Ratio", "Costs differ by")
    for name, data in (("battery, 36 slots", battery_only()), ("family", family(0)), ("full home", busy_home(1))):
        case = parse_case(data)
        (slow, one), (fast, other) = side_by_side(partial(_through_pulp, case), partial(_direct, case), repeats=11)
        row(name, f"{slow:.4f}", f"{fast:.4f}", fast / slow, abs(one - other))
