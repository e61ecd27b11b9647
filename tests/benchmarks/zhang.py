"""Zhang's eight scenarios for 30 and 90 homes, beside the savings in the paper's Table 4."""

from itertools import product

import numpy as np

from custom_components.hearthwatt.engine import parse_case, plan_case

from . import charts
from .timing import header, recorded, row

# By homes, peak price and microgrid: the percentages of cost and of energy above the threshold that are saved.
PAPER = {
    (30, False, False): (11, 9),
    (30, False, True): (13, 47),
    (30, True, False): (16, 45),
    (30, True, True): (23, 86),
    (90, False, False): (12, 5),
    (90, False, True): (13, 18),
    (90, True, False): (13, 28),
    (90, True, True): (17, 59),
}


def scenario(case, *, peak, microgrid, optimised):
    """Strip the case that has everything down to one scenario."""
    if not peak:
        case = case | {"grid": case["grid"] | {"peak_surcharge": 0}}
    if not microgrid:
        heat = {key: value for key, value in case["heat"].items() if key not in ("chp", "store")}
        case = case | {"heat": heat, "generators": [], "batteries": []}
    if not optimised:
        at_once = [
            task | {"window": [task["window"][0], task["window"][0] + len(task["profile_kw"])]}
            for task in case["appliances"]
        ]
        case = case | {"appliances": at_once}
    return parse_case(case)


def main():
    cases = {int(name.split("-")[1]): case for name, case in recorded(*(f"zhang-{n}-microgrid-peak" for n in (30, 90)))}
    costs = ("Earliest start", "Optimised", "Cost saved", "Paper")
    header("Homes", "Price", "Supply", *costs, "Peak energy saved", "Paper", "Seconds")
    saved = {}
    for (homes, case), peak, microgrid in product(cases.items(), (False, True), (False, True)):
        early, best = (plan_case(scenario(case, peak=peak, microgrid=microgrid, optimised=on)) for on in (False, True))
        assert not early.shortfalls + best.shortfalls
        above = [(np.array(p.import_kw) - case["grid"]["peak_threshold_kw"]).clip(0).sum() for p in (early, best)]
        paper = PAPER[homes, peak, microgrid]
        price, supply = "peak" if peak else "real-time", "microgrid" if microgrid else "grid"
        saved[f"{homes} homes, {price} price, {supply}"] = 100 * (1 - best.cost / early.cost), paper[0]
        row(
            *(homes, price, supply),
            *(f"{early.cost:.2f}", f"{best.cost:.2f}", f"{100 * (1 - best.cost / early.cost):.0f} %", f"{paper[0]} %"),
            *(f"{100 * (1 - above[1] / above[0]):.0f} %", f"{paper[1]} %", best.seconds),
        )
    if saved:
        series = dict(zip(("Hearthwatt", "The paper, on other data"), zip(*saved.values(), strict=True), strict=True))
        charts.bars("zhang", "Cost saved beside the earliest start", list(saved), series, "{:.0f} %")
