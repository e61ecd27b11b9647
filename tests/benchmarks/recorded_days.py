"""The recorded family case, moved to other days of a recorded year."""

import csv
from datetime import date, datetime, timedelta
import json

import numpy as np

from tests.shared import SHARED

DAYS = [date(2024, 4, 6) + timedelta(weeks=week) for week in range(50)]


def _rows(name):
    with (SHARED / "data" / name).open(encoding="utf-8") as file:
        return {datetime.fromisoformat(row["start"]): row for row in csv.DictReader(file)}


def moved(name, days):
    """Yield a recorded case on other days, each with a markup on the spot price."""
    recorded = json.loads((SHARED / f"cases/{name}.json").read_text(encoding="utf-8"))
    prices, home = _rows("de-day-ahead.csv"), _rows("home-year.csv")
    sunniest = max(float(row["pv_w"] or 0) for row in home.values())
    for day, markup in days:
        times = [datetime.fromisoformat(f"{day}T11:00Z") + timedelta(minutes=15 * slot) for slot in range(192)]
        spot = np.array([float(prices[time.replace(minute=0)]["eur_per_mwh"]) / 1000 for time in times])
        sun = [7 * float(home[time]["pv_w"] or 0) / sunniest for time in times]
        buy = np.maximum(1.19 * spot + markup, spot)
        yield (
            f"{day}, buy from {buy.min():.2f}, sell from {spot.min():.2f}",
            recorded
            | {"base_load_kw": [float(home[time]["household_w"] or 0) / 1000 for time in times]}
            | {"grid": recorded["grid"] | {"buy": buy.tolist(), "sell": spot.tolist()}}
            | {"generators": [recorded["generators"][0] | {"available_kw": sun}]},
        )


def family_days():
    """Yield the recorded case, then one day a week, then two days whose import price is negative too."""
    yield "family-no-heating", json.loads((SHARED / "cases/family-no-heating.json").read_text(encoding="utf-8"))
    yield from moved("family-no-heating", [*((day, 0.18) for day in DAYS), ("2024-05-11", 0.03), ("2024-07-06", 0.03)])


def family_year():
    """Yield the family with its heat pump on each day for which there are two days of data."""
    first, *_, last = _rows("home-year.csv")
    days = (first.date() + timedelta(days=day) for day in range(1, (last - first).days - 2))
    yield from moved("family-spring", [(day, 0.18) for day in days])
