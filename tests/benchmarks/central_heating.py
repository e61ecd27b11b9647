"""Two Finnish winters in closed loop: a heat pump alone, steered by Hearthwatt, and steered with perfect foresight."""

import csv
from datetime import UTC, datetime, timedelta

import numpy as np

from custom_components.hearthwatt.engine.rolling.pump import PumpSetup
from tests.engine.houses import FLOOR, MAX_KW, MIN_KW, OTHER_STEERING, RADIATORS, Alone, Curve, Days, Steered, live
from tests.engine.rooms import Winter
from tests.shared import SHARED

from .charts import bars
from .house_foresight import Foresight
from .room_winter import GRID_FEE
from .timing import require

WINTERS = {"2023": (datetime(2023, 1, 1, tzinfo=UTC), 90), "2024": (datetime(2024, 1, 1, tzinfo=UTC), 91)}
FIVE_WEEKS = datetime(2023, 1, 25, tzinfo=UTC), 35
IN_BAND, KEPT_SHARE = 0.99, 0.7
# The owner has read the pump's label, and has left the rest of the form as it was.
LABEL = {"power_kw": MAX_KW, "min_kw": MIN_KW, "backup_kw": 3}
HOUSES = {
    "Radiators": (RADIATORS, PumpSetup(emitter="radiators", **LABEL), 0.65),
    "Floor heating": (FLOOR, PumpSetup(emitter="floor", **LABEL), 0.27),
}


def recorded(start, days):
    with (SHARED / "data" / "fi-price-weather.csv").open(newline="") as file:
        end = start + timedelta(days=days + 6)
        rows = [row for row in csv.DictReader(file) if start <= datetime.fromisoformat(row["start"]) < end]
    prices, outdoor, wind = (
        np.array([float(row[key]) for row in rows]) for key in ("cent_per_kwh", "outdoor_c", "wind_m_per_s")
    )
    return Days(Winter(start, prices / 100 + GRID_FEE, outdoor), wind, start, days)


def coolest_curve(home, setup, days, slope, **more):
    """With hindsight, find the cheapest curve that keeps the house warm enough, and return it with its result."""
    found = []
    for each in np.unique(slope * np.array([0.7, 0.85, 1, 1.15, 1.3])):
        low, high, best = 20.0, 45.0, None
        while high - low > 0.05:
            curve = Curve((low + high) / 2, float(each), **more)
            tally = live(home, curve, days, Alone())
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


def winters(years=WINTERS):
    checks, savings = [], {}
    for year in years:
        days = recorded(*WINTERS[year])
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
    bars("central-heating", "Saving against the best fixed heating curve", list(savings), series, "{:.1f} %")
    return checks


def other_steering(kinds=OTHER_STEERING):
    """Steer the house with radiators by each other kind of control."""
    days, (home, setup, slope) = recorded(*FIVE_WEEKS), HOUSES["Radiators"]
    for steering in kinds:
        curve, alone = coolest_curve(home, setup, days, **{"slope": slope} | OTHER_STEERING[steering])
        ours = live(home, curve, days, Steered(setup, days, steering=steering))
        table(f"Radiators, by {steering}", {"Pump alone": alone, "Hearthwatt": ours}, alone, setup, days)


def main():
    if not SHARED.is_dir():
        print("Skipped: the recorded data in ../shared is absent.")
        return
    checks = winters()
    other_steering()
    require(*checks)
