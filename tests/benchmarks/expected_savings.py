"""Amini's three appliances in four seasons under four tariffs, each beside its closed-form mean."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from custom_components.hearthwatt.engine import Case, Grid, OnOffLoad, plan_case
from custom_components.hearthwatt.engine.simulate.expected import Use, expect
from custom_components.hearthwatt.engine.simulate.recorded import Spelling, read_recording
from tests.shared import SHARED

from .timing import header, row

POWER_KW = {"heater": 1.5, "refrigerator": 0.134, "air conditioner": 3}
# The paper's Table I: hours powered and longest time off. The day is in the middle of its season.
SEASONS = {
    "Spring": ("2025-04-15", (12, 2), (16, 6), (4, 8)),
    "Summer": ("2025-07-15", (0, 24), (20, 1), (18, 2)),
    "Fall": ("2025-10-15", (16, 2), (16, 1), (4, 10)),
    "Winter": ("2025-01-15", (20, 1), (14, 2), (0, 24)),
}
TIME_OF_USE = np.repeat([0.07, 0.11, 0.15, 0.11, 0.07], [7, 4, 6, 2, 5])
TARIFFS = {
    "Flat": np.full(24, 0.1),
    "Time of use": TIME_OF_USE,
    "Critical peak": np.where((np.arange(24) >= 14) & (np.arange(24) < 18), 0.6, TIME_OF_USE),
}
IN_USE = 0.75  # Of the powered hours. The paper does not give its hours of use.


def real_time():
    """Return each season's recorded prices, scaled to the flat tariff's mean."""
    if not SHARED.is_dir():
        print("(real-time prices are skipped: ../shared is absent)")
        return {}
    zone = ZoneInfo("Europe/Berlin")
    steps = read_recording(SHARED / "data/de-day-ahead.csv", ["eur_per_mwh"], Spelling(home_zone=zone))[0].steps
    starts = {name: datetime.fromisoformat(day).replace(tzinfo=zone).timestamp() for name, (day, *_) in SEASONS.items()}
    days = {name: steps.mean(start + 3600 * np.arange(25.0)) for name, start in starts.items()}
    return {name: {"Real time": prices * 0.1 / prices.mean()} for name, prices in days.items()}


def main():
    recorded = real_time()
    header("Season", "Tariff", "Unscheduled", "Scheduled", "Saving", "9 draws in 10", "Closed form", "Share")
    for season, (_, *needs) in SEASONS.items():
        must_on = {"air conditioner": ((11, 15),)} if season == "Spring" else {}
        loads = tuple(
            OnOffLoad(name=name, power_kw=kw, min_run_slots=on, max_off_slots=off, must_on=must_on.get(name, ()))
            for (name, kw), (on, off) in zip(POWER_KW.items(), needs, strict=True)
        )
        uses = {load.name: Use(slots=round(IN_USE * load.min_run_slots)) for load in loads}
        for tariff, prices in (TARIFFS | recorded.get(season, {})).items():
            case = Case(slot_minutes=60, slots=24, grid=Grid(buy=prices.tolist()), appliances=loads)
            home = expect(case, plan := plan_case(case), uses).home
            exact = sum(
                POWER_KW[name]
                * use.slots
                * (prices.mean() - prices[np.array(plan.assets[name]["power_kw"]) > 0].mean())
                for name, use in uses.items()
                if use.slots
            )
            means = (each.mean for each in (home.unscheduled, home.scheduled, home.saving))
            interval = f"{home.saving.low:.2f} to {home.saving.high:.2f}"
            row(
                season,
                tariff,
                *means,
                interval,
                round(exact, 9) + 0.0,
                f"{home.saving.mean / home.unscheduled.mean:.0%}",
            )
