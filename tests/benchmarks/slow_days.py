"""The family with its heat pump on every day of a recorded year, beside the plain MILP."""

from datetime import date
from functools import partial

import numpy as np

from custom_components.hearthwatt.engine import parse_case, plan_case
from tests.shared import SHARED

from . import charts, textbook
from .recorded_days import family_year
from .timing import dearer, header, require, row, side_by_side

COMPARED_EVERY = 5


def main():
    if not SHARED.is_dir():
        print("(skipped: ../shared is absent)")
        return
    days, ours, plain, dear, gaps = [], [], [], [], []
    for number, (name, data) in enumerate(family_year()):
        with_pump, without = (partial(plan_case, parse_case(each)) for each in (data, data | {"rooms": []}))
        timed = side_by_side(with_pump, without, repeats=3)
        days.append(date.fromisoformat(name[:10]))
        ours.append([seconds for seconds, _ in timed])
        gaps.append([100 * plan.gap for _, plan in timed])
        if number % COMPARED_EVERY == 0:
            ((seconds, cost),) = side_by_side(partial(textbook.solve, data, time_limit=20), repeats=1)
            plain.append(seconds)
            dear += [name[:10]] if dearer(timed[0][1].cost, cost) else []
    (ours, unheated), (gap, unheated_gap), usual = np.transpose(ours), np.max(gaps, axis=0), np.median(plain)
    header("Planner", "Days", "Median s", "9 in 10 under", "Slowest s", "Largest gap %")
    for name, times, largest in (
        ("Engine", ours, gap),
        ("Plain MILP", plain, ""),
        ("Engine, without the heat pump", unheated, unheated_gap),
    ):
        row(name, len(times), *np.quantile(times, (0.5, 0.9, 1)).tolist(), largest)
    months = {index: f"{day:%b}" for index, day in enumerate(days) if day.day == 1}
    series = {"Engine": ours, "The plain MILP's median day": [usual] * len(ours)}
    charts.lines("slow-days", "Seconds to plan a family with a heat pump", months, series)
    require(
        (max(ours) <= usual, "The engine's slowest day takes longer than the plain MILP's median day."),
        (np.max(gaps) <= 0.5, "A day ends with a gap of over 0.5 %."),
        (not dear, f"The engine's plan is dearer than the plain MILP's on: {', '.join(dear)}"),
    )
