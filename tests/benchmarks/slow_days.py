"""The family with its heat pump on every day of a recorded year, beside the plain MILP."""

from functools import partial

import numpy as np

from custom_components.hearthwatt.engine import parse_case, plan_case
from tests.shared import SHARED

from . import textbook
from .recorded_days import family_year
from .timing import header, row, side_by_side

COMPARED_EVERY = 5


def main():
    if not SHARED.is_dir():
        print("(skipped: ../shared is absent)")
        return
    ours, plain, dearer, gaps = [], [], [], []
    for number, (_, data) in enumerate(family_year()):
        ((seconds, plan),) = side_by_side(partial(plan_case, parse_case(data)), repeats=3)
        ours.append(seconds)
        gaps.append(100 * plan.gap)
        if number % COMPARED_EVERY == 0:
            ((seconds, cost),) = side_by_side(partial(textbook.solve, data, time_limit=20), repeats=1)
            plain.append(seconds)
            dearer.append(100 * (plan.cost - cost) / abs(cost))
    header("Planner", "Days", "Median s", "9 in 10 under", "Slowest s")
    for name, times in (("Engine", ours), ("Plain MILP", plain)):
        row(name, len(times), *np.quantile(times, (0.5, 0.9, 1)).tolist())
    print(f"\nThe engine's slowest day takes {max(ours) / np.median(plain):.2f} of the plain MILP's median day.")
    print(f"Its largest gap is {max(gaps):.3f} %, and it is at most {max(dearer):.3f} % dearer than the plain MILP.")
