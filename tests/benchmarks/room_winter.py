"""A Finnish winter in closed loop: what a learning room costs beside a plain thermostat, and how it keeps its band."""

import csv
from dataclasses import replace
from datetime import UTC, datetime, time

import numpy as np

from custom_components.hearthwatt.engine.rolling.heating import RoomSetup
from custom_components.hearthwatt.engine.rolling.windows import DailyPeriod
from tests.engine.rooms import Build, Plain, Planned, Winter, live_through
from tests.shared import SHARED

from . import charts
from .timing import require

START, DAYS = datetime(2023, 12, 31, 22, tzinfo=UTC), 91  # January to March 2024 in Helsinki.
GRID_FEE = 0.06
MASONRY, TIMBER = Build(air=0.8, walls=5), Build(air=0.4, walls=1.5)
WRONG_GUESS = RoomSetup(power_kw=3, building="light", strength="weak")
WORKDAY = [DailyPeriod(start=time(6), end=time(8, 30)), DailyPeriod(start=time(16), end=time(22, 30))]
HOURLY = {"replan_slots": 4}
ROOMS = {
    "Masonry, radiator": (MASONRY, WRONG_GUESS, [], {}),
    "With comfort periods": (MASONRY, WRONG_GUESS, WORKDAY, HOURLY),
    "Whole-degree steps": (MASONRY, WRONG_GUESS, [], HOURLY | {"step_k": 1}),
    "Heat pump": (replace(MASONRY, heat_pump=True), replace(WRONG_GUESS, power_kw=1.6, heat_pump=True), [], HOURLY),
    "Floor heating": (replace(MASONRY, air_to_walls=0.4, floor_heating=True), WRONG_GUESS, [], HOURLY),
    "Bare switch": (MASONRY, replace(WRONG_GUESS, output="on_off"), [], HOURLY | {"switched": True}),
    "Timber, radiator": (TIMBER, replace(WRONG_GUESS, building="heavy"), [], HOURLY),
}


def recorded_winter():
    with (SHARED / "data" / "fi-price-weather.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if datetime.fromisoformat(row["start"]) >= START]
    prices, outdoor = (
        np.array([float(row[key]) for row in rows[: 24 * (DAYS + 3)]]) for key in ("cent_per_kwh", "outdoor_c")
    )
    return Winter(START, prices / 100 + GRID_FEE, outdoor)


def main():
    if not SHARED.is_dir():
        print("Skipped: the recorded data in ../shared is absent.")
        return
    winter, savings, missed = recorded_winter(), [], []
    print("| Room | Cost | Plain thermostat | Saving | In band | Plain, in band | Worst, K", end=" ")
    print("| Trusted on day | Setpoint changes a day |")
    print("|---|" + "--:|" * 8)
    for name, (build, setup, times, options) in ROOMS.items():
        driver = Planned(setup, times, winter, **options)
        ours, plain = (
            live_through(build, setup, times, winter, each, START, DAYS) for each in (driver, Plain(setup, times))
        )
        changes = "" if driver.switched else f"{ours.changes / (DAYS - 7):.0f}"
        print(
            f"| {name} | {ours.cost:.2f} | {plain.cost:.2f} | {1 - ours.cost / plain.cost:.1%} | {ours.comfortable:.2%}"
            f" | {plain.comfortable:.2%} | {max(ours.outside_k):.2f} | {driver.trusted_on_day} | {changes} |"
        )
        savings.append(100 * (1 - ours.cost / plain.cost))
        if ours.comfortable < 0.99 or ours.cost >= plain.cost:
            missed.append(name)
    draw(savings)
    require((not missed, f"Out of band for over 1 % of the time, or no cheaper: {', '.join(missed)}"))


def draw(savings):
    charts.bars("room-winter", "Saving beside a plain thermostat", list(ROOMS), {"Planned": savings}, "{:.1f} %")
