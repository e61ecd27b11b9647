"""Finnish winters in closed loop: a heat pump alone, steered by Hearthwatt, and steered with perfect foresight."""

from argparse import ArgumentParser
import csv
from datetime import UTC, datetime, timedelta
from itertools import product

import numpy as np

from custom_components.hearthwatt.engine.rolling.pump import PumpSetup
from tests.engine.houses import (
    FLOOR,
    LIGHT,
    MAX_KW,
    MIN_KW,
    OTHER_STEERING,
    RADIATORS,
    Alone,
    Curve,
    Days,
    Plant,
    Steered,
    live,
)
from tests.engine.rooms import Winter
from tests.shared import SHARED

from .charts import bars
from .house_foresight import Foresight
from .hybrid_heating import hybrids
from .room_winter import GRID_FEE
from .timing import require

WINTERS = {"2023": (datetime(2023, 1, 1, tzinfo=UTC), 90), "2024": (datetime(2024, 1, 1, tzinfo=UTC), 91)}
FIRST_DAYS = (0, 21, 42, 63)  # Of the year, on which a pump is added.
IN_BAND, KEPT_SHARE = 0.99, 0.7
# The owner has read the pump's label, and has left the rest of the form as it was.
LABEL = {"power_kw": MAX_KW, "min_kw": MIN_KW, "backup_kw": 3}
HOUSES = {
    "Radiators": (RADIATORS, PumpSetup(emitter="radiators", **LABEL), 0.65),
    "Floor heating": (FLOOR, PumpSetup(emitter="floor", **LABEL), 0.27),
}


def recorded(start, days, seed=0):
    with (SHARED / "data" / "fi-price-weather.csv").open(newline="") as file:
        end = start + timedelta(days=days + 6)
        rows = [row for row in csv.DictReader(file) if start <= datetime.fromisoformat(row["start"]) < end]
    prices, outdoor, wind = (
        np.array([float(row[key]) for row in rows]) for key in ("cent_per_kwh", "outdoor_c", "wind_m_per_s")
    )
    return Days(Winter(start, prices / 100 + GRID_FEE, outdoor), wind, start, days, seed)


def coolest_curve(home, setup, days, slope, make_plant=Plant, **more):
    """With hindsight, find the cheapest curve that keeps the house warm enough, and return it with its result."""
    found = []
    for each in np.unique(slope * np.array([0.7, 0.85, 1, 1.15, 1.3])):
        low, high, best = 20.0, 45.0, None
        while high - low > 0.05:
            curve = Curve((low + high) / 2, float(each), **more)
            tally = live(home, curve, days, Alone(), make_plant=make_plant)
            if tally.warm_enough(setup) >= IN_BAND:
                high, best = curve.at_zero_c, (curve, tally)
            else:
                low = curve.at_zero_c
        found.append(best)
    return min(found, key=lambda each: each[1].cost)


def row(name, tally, alone, setup, days):
    return (
        f"| {name} | {tally.cost:.2f} | {1 - tally.cost / alone.cost:.1%} | {tally.kwh:.0f} | {tally.backup_kwh:.0f}"
        f" | {tally.starts} | {tally.in_band(setup):.2%} | {np.mean(tally.air_c):.2f} | {min(tally.air_c):.2f}"
        f" | {tally.hot_water:.1%} | {tally.writes / (days.days - 7):.0f} |"
    )


def table(title, rows, alone, setup, days):
    print(f"### {title}\n\n| | Cost | Saving | kWh | Of them backup | Starts | In band | Mean, °C | Coldest |", end="")
    print(" Hot water | Writes a day |\n|---|" + "--:|" * 10)
    print(*(row(name, tally, alone, setup, days) for name, tally in rows.items()), "", sep="\n", flush=True)


def no_worse(case, ours, alone, setup):
    """Return the checks that Hearthwatt is no dearer, colder or rougher than the pump alone."""
    return [
        (ours.cost <= alone.cost, f"{case}: it costs more than alone."),
        (ours.in_band(setup) >= min(alone.in_band(setup), IN_BAND), f"{case}: the house is out of its band too often."),
        (ours.starts <= alone.starts, f"{case}: the compressor starts more often than alone."),
    ]


def winters(years, seed):
    checks, savings = [], {}
    for year in years:
        days = recorded(*WINTERS[year], seed)
        for name, (home, setup, slope) in HOUSES.items():
            curve, alone = coolest_curve(home, setup, days, slope)
            ours = live(home, curve, days, driver := Steered(setup, days))
            best = live(home, curve, days, Foresight(home, setup, days))
            kept, case = (alone.cost - ours.cost) / (alone.cost - best.cost), f"{name}, {year}"
            table(case, {"Pump alone": alone, "Hearthwatt": ours, "Foresight": best}, alone, setup, days)
            print(f"Hearthwatt keeps {kept:.0%} of foresight's saving, and trusts its model on day", end=" ")
            print(f"{driver.trusted_on_day}.\n")
            savings[case] = [100 * (1 - each.cost / alone.cost) for each in (ours, best)]
            checks += [
                (ours.in_band(setup) >= IN_BAND, f"{case}: the house is in its band for under 99 % of the time."),
                *no_worse(case, ours, alone, setup),
                (kept >= KEPT_SHARE, f"{case}: too little of foresight's saving is kept."),
            ]
    series = dict(zip(("Hearthwatt", "Foresight"), zip(*savings.values(), strict=True), strict=True))
    if len(years) == len(WINTERS):
        bars("central-heating", "Saving against the best fixed heating curve", list(savings), series, "{:.1f} %")
    return checks


def five_weeks(year, seed=0):
    return recorded(WINTERS[year][0] + timedelta(days=24), 35, seed)


def compare(title, runs):
    """Print and check cases, each of which is its name, its setup, and its tallies alone and steered."""
    print(f"### {title}\n\n| | Cost alone | Cost | Saving | Starts alone | Starts | In band alone | In band |", end="")
    print(" Coldest alone | Coldest |\n|---|" + "--:|" * 9)
    checks = []
    for case, setup, alone, ours in runs:
        print(
            f"| {case} | {alone.cost:.2f} | {ours.cost:.2f} | {1 - ours.cost / alone.cost:.1%} | {alone.starts}"
            f" | {ours.starts} | {alone.in_band(setup):.2%} | {ours.in_band(setup):.2%}"
            f" | {min(alone.air_c):.2f} | {min(ours.air_c):.2f} |",
            flush=True,
        )
        checks += no_worse(f"{title}: {case}", ours, alone, setup)
    print()
    return checks


def first_weeks(years, seed):
    """Add a pump with no history, on the curve that suits the whole winter. Every hour counts."""

    def runs():
        for year, (name, (home, setup, slope)) in product(years, HOUSES.items()):
            curve, _ = coolest_curve(home, setup, recorded(*WINTERS[year], seed), slope)
            for day in FIRST_DAYS:
                days = recorded(WINTERS[year][0] + timedelta(days=day), 7, seed)
                tallies = (live(home, curve, days, each, 0) for each in (Alone(), Steered(setup, days)))
                yield f"{name}, from {days.start:%Y-%m-%d}", setup, *tallies

    return compare("The first week", runs())


def february(case, home, days, steering="offset"):
    _, setup, slope = HOUSES["Radiators"]
    curve, alone = coolest_curve(home, setup, days, **{"slope": slope} | OTHER_STEERING.get(steering, {}))
    return case, setup, alone, live(home, curve, days, Steered(setup, days, steering=steering))


def light_house(years, seed):
    return compare("A light house", (february(year, LIGHT, five_weeks(year, seed)) for year in years))


def by_controls(title, kinds, years, seed):
    cases = product(years, kinds)
    return compare(
        title, (february(f"{kind}, {year}", RADIATORS, five_weeks(year, seed), kind) for year, kind in cases)
    )


def coarse_steps(years, seed):
    return by_controls("Coarse steps", ("coarse_offset", "room_setpoint"), years, seed)


def other_controls(years, seed):
    """Only report. A fixed flow never stops its compressor, and a contact cannot lower the flow gently."""
    by_controls("Other controls", ("flow_setpoint", "sg_ready"), years, seed)
    return []


def hybrid(years, seed):
    return [check for year in years for check in hybrids(recorded(*WINTERS[year], seed), coolest_curve, no_worse)]


PARTS = {part.__name__: part for part in (winters, first_weeks, light_house, coarse_steps, other_controls, hybrid)}


def main(arguments=None):
    parser = ArgumentParser(prog="scripts/bench central_heating", description=__doc__)
    parser.add_argument("--only", choices=PARTS, help="run just this part")
    parser.add_argument("--year", choices=WINTERS, help="by default both for the winters, and else 2023")
    parser.add_argument("--seed", type=int, default=0, help="of the sun, the hot water and the sensor's noise")
    options = parser.parse_args(arguments)
    if not SHARED.is_dir():
        print("Skipped: the recorded data in ../shared is absent.")
        return
    checks = []
    for name in [options.only] if options.only else PARTS:
        usual_years = list(WINTERS) if name == "winters" else ["2023"]
        checks += PARTS[name]([options.year] if options.year else usual_years, options.seed)
    require(*checks)
