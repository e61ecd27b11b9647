"""Two Finnish winters in closed loop: a heat pump alone, steered by Hearthwatt, and steered with perfect foresight."""

import csv
from datetime import UTC, datetime, timedelta

import numpy as np

from custom_components.hearthwatt.engine.rolling.pump import PumpSetup
from tests.engine.houses import FLOOR, MAX_KW, MIN_KW, RADIATORS, Alone, Curve, Days, Steered, live
from tests.engine.rooms import Winter
from tests.shared import SHARED

from .house_foresight import Foresight
from .room_winter import GRID_FEE

WINTERS = {"2023": (datetime(2023, 1, 1, tzinfo=UTC), 90), "2024": (datetime(2024, 1, 1, tzinfo=UTC), 91)}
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


def coolest_curve(home, setup, days, slope):
    """With hindsight, find the cheapest curve that keeps the house warm enough, and return it with its result."""
    found = []
    for each in slope * np.array([0.7, 0.85, 1, 1.15, 1.3]):
        low, high, best = 20.0, 45.0, None
        while high - low > 0.05:
            curve = Curve((low + high) / 2, float(each))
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


def main(years=WINTERS):
    if not SHARED.is_dir():
        print("Skipped: the recorded data in ../shared is absent.")
        return
    missed = []
    for year in years:
        days = recorded(*WINTERS[year])
        for name, (home, setup, slope) in HOUSES.items():
            curve, alone = coolest_curve(home, setup, days, slope)
            ours = live(home, curve, days, driver := Steered(setup, days))
            best = live(home, curve, days, Foresight(home, setup, days))
            kept = (alone.cost - ours.cost) / (alone.cost - best.cost)
            print(f"### {name}, January to March {year}\n")
            print("| | Cost | Saving | kWh | Of them backup | Starts | In band | Mean, °C | Coldest |", end="")
            print(" Hot water | Writes a day |\n|---|" + "--:|" * 10)
            for strategy, tally in (("Pump alone", alone), ("Hearthwatt", ours), ("Foresight", best)):
                print(row(strategy, tally, alone, setup, days))
            print(f"\nHearthwatt keeps {kept:.0%} of foresight's saving, and trusts its model on day", end=" ")
            print(f"{driver.trusted_on_day}.\n")
            checks = {
                "out of band": ours.in_band(setup) < IN_BAND,
                "more starts": ours.starts > alone.starts,
                "too little of foresight's saving": kept < KEPT_SHARE,
            }
            missed += [f"{name} {year}: {what}" for what, failed in checks.items() if failed]
    if missed:
        raise SystemExit("; ".join(missed))
