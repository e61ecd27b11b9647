"""A recorded January on a peak tariff, with a car and a battery: how far it ends above the chosen peak."""

import json

import numpy as np

from custom_components.hearthwatt.engine.simulate.backtest.members import Strategy
from custom_components.hearthwatt.engine.simulate.backtest.rolling import live_through
from custom_components.hearthwatt.engine.simulate.backtest.year import parse_year
from tests.shared import SHARED

from .timing import header, require, row

CAR = {"name": "car", "energy_kwh": 20, "min_kw": 1.4, "max_kw": 11, "window": ["18:00", "07:00"]}
PEAK = {"price_per_kw": 4.5, "minimum_kw": 2.5}
JANUARY = 1735686000, 1738364400
MOST_OVER_KW = 0.25


def main(period_minutes=(60, 15)):
    if not SHARED.is_dir():
        print("(skipped: ../shared is absent)")
        return
    header("Minutes", "Peak", "Chosen by a plan", "House alone", "With no planner", "All overshoots", "Not charged")
    require(*(check for minutes in period_minutes for check in month(minutes)))


def month(minutes):
    file = json.loads((SHARED / "years/without-pv.json").read_text())
    year = parse_year(
        file | {"chargers": [CAR], "tariff": {"peak": PEAK | {"minutes": minutes}}}, SHARED / "years", minutes
    )
    year = year.part(*np.searchsorted(year.edges, JANUARY).tolist())
    trace, alone = live_through(year, Strategy.PLANNED), year.values("load")
    # A plan takes the peak so far as free, so only one that goes beyond it has chosen anything.
    so_far = np.maximum.accumulate(np.append(PEAK["minimum_kw"], trace.grid_kw[:-1]))
    chosen = trace.allowed_kw[trace.allowed_kw > so_far + 1e-3].max(initial=PEAK["minimum_kw"])
    misses = (trace.grid_kw - np.maximum(trace.allowed_kw, alone)).clip(0).sum()
    peak, plain = trace.grid_kw.max(), live_through(year, Strategy.PLAIN).grid_kw.max()
    row(minutes, *(f"{kw:.2f} kW" for kw in (peak, chosen, alone.max(), plain, misses)), trace.missed or "Nothing")
    over = max(peak - max(chosen, alone.max()), misses)
    return (
        (over <= MOST_OVER_KW, f"On {minutes}-minute means, the month passes its chosen peak by {over:.2f} kW."),
        (not trace.missed, f"On {minutes}-minute means, the car is left short."),
    )
