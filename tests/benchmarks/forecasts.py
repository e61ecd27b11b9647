"""The error of the load, price and PV forecasts on recorded data, beside "the same as yesterday"."""

from collections.abc import Callable
import csv
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from custom_components.hearthwatt.engine.forecast.load import forecast_load
from custom_components.hearthwatt.engine.forecast.prices import forecast_prices
from custom_components.hearthwatt.engine.forecast.pv import sun_days
from custom_components.hearthwatt.engine.forecast.series import DAY, Steps, slot_edges
from custom_components.hearthwatt.engine.timegrid import TimeGrid
from tests.shared import SHARED

from .timing import require

BERLIN, HELSINKI = ZoneInfo("Europe/Berlin"), ZoneInfo("Europe/Helsinki")
WARM_UP_DAYS = 7


def read(name, column, scale=1.0):
    with (SHARED / "data" / name).open() as file:
        rows = list(csv.DictReader(file))
    # The 17 homes count local hours from 1 August, so they are read as UTC, in a year with the data set's weekdays.
    first = datetime(2016, 8, 1, tzinfo=UTC).timestamp()
    starts = [
        datetime.fromisoformat(r["start"]).timestamp() if "start" in r else first + 3600 * int(r["hour"]) for r in rows
    ]
    edges = np.append(starts, 2 * starts[-1] - starts[-2])
    ends = np.minimum(edges[1:], edges[:-1] + 3600)
    return Steps.of(zip(starts, ends, (float(row[column] or "nan") * scale for row in rows), strict=True))


def errors(truth: Steps, forecast: Callable, zone, minutes: int, every_hours: int):
    """Forecast the next 24 hours from what was known, again and again. Return our errors and yesterday's."""
    now = datetime.fromtimestamp(truth.start[0] + WARM_UP_DAYS * DAY, zone).replace(hour=0, minute=0)
    found = []
    while now.timestamp() + DAY <= truth.until:
        grid = TimeGrid.ahead(now, 24, minutes)
        edges = slot_edges(grid)
        ours = forecast(truth.between(edges[0] - 35 * DAY, edges[0]), grid, zone)
        found.append(np.array([ours, truth.mean(edges - DAY)]) - truth.mean(edges))
        now += timedelta(hours=every_hours)
    both = np.hstack(found)
    return both[:, np.isfinite(both).all(axis=0)]


def price(known, grid, zone):
    return forecast_prices(known, grid, zone)[0]


def pv(known, grid, zone):
    return sun_days(known, grid).mean(axis=0)


def main():
    if not SHARED.is_dir():
        print("Skipped: the recorded data in ../shared is absent.")
        return
    homes = [errors(read("homes-17.csv", f"load_kw_{n}", 1000), forecast_load, UTC, 60, 23) for n in range(1, 18)]
    results = {
        "Load, one home, W": errors(read("home-year.csv", "household_w"), forecast_load, BERLIN, 15, 7),
        "Load, its heat pump, W": errors(read("home-year.csv", "heat_pump_w"), forecast_load, BERLIN, 15, 7),
        "Load, 17 homes, W": np.hstack(homes),
        "Price, Germany, EUR/MWh": errors(read("de-day-ahead.csv", "eur_per_mwh"), price, BERLIN, 15, 24),
        "Price, Finland, EUR/MWh": errors(read("fi-price-weather.csv", "cent_per_kwh", 10), price, HELSINKI, 60, 24),
        "PV with no weather, W": errors(read("home-year.csv", "pv_w"), pv, BERLIN, 15, 7),
    }
    print("| Series | MAE | MAE, yesterday | RMSE | RMSE, yesterday |\n|---|--:|--:|--:|--:|")
    for name, both in results.items():
        figures = [*abs(both).mean(axis=1), *np.sqrt((both**2).mean(axis=1))]
        print(f"| {name} | {' | '.join(f'{figure:.1f}' for figure in figures)} |")
    better = sum(abs(ours).mean() < abs(yesterday).mean() for ours, yesterday in homes)
    print(f"\nThe MAE is lower than yesterday's in {better} of the 17 homes.")
    beaten = [name for name, both in results.items() if np.subtract(*abs(both).mean(axis=1)) >= 0]
    require((not beaten, f"Yesterday is the better forecast of: {'; '.join(beaten)}."))
