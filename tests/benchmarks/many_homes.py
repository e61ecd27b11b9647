"""The share of foresight's gain over self-use that is kept, on the 17 recorded homes."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np

from custom_components.hearthwatt.engine.forecast.series import slot_edges
from custom_components.hearthwatt.engine.simulate.backtest import parse_year, sight
from custom_components.hearthwatt.engine.simulate.backtest.rolling import Strategy, live_through
from tests.shared import SHARED

from .charts import bars
from .timing import header, require, row

KEPT_ASIDE = (3, 6, 9, 12, 15, 17)
DEVELOPED_ON = tuple(number for number in range(1, 18) if number not in KEPT_ASIDE)
BATTERIES = ((5, 2.5), (10, 5), (13.5, 5))
SELLING = {"fixed": {"add": 0.08}, "spot": {"spot_factor": 1}}


def home_year(number, selling, folder: Path):
    """Lay a home's year over German prices: those of 2024/25, or of 2025/26 for a home that was kept aside."""
    hours = np.loadtxt(SHARED / "data/homes-17.csv", delimiter=",", skiprows=1, usecols=(2 * number - 1, 2 * number))
    first = datetime(2025 if number in KEPT_ASIDE else 2024, 7, 31, 23, tzinfo=UTC)
    rows = (f"{first + timedelta(hours=hour):%FT%RZ},{load},{pv}" for hour, (load, pv) in enumerate(hours.tolist()))
    (folder / "home.csv").write_text("\n".join(["start,load,pv", *rows]))
    kwh, kw = BATTERIES[(number + number // 3 + (selling == "spot")) % 3]
    battery = {"name": "battery", "max_kwh": kwh, "charge_kw": kw, "discharge_kw": kw}
    year = {
        "time_zone": "Europe/Berlin",
        "spot": {"file": str(SHARED / "data/de-day-ahead.csv"), "columns": ["eur_per_mwh"], "scale": 0.001},
        "buy": {"spot_factor": 1.19, "add": 0.18},
        "sell": SELLING[selling],
        "load": {"file": "home.csv", "columns": ["load"]},
        "pv": {"file": "home.csv", "columns": ["pv"], "scale": 4 + 2 * (number // 2 % 3)},
        "batteries": [battery | {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}],
    }
    return parse_year(year, folder)


def true_forecast(year, slot, forecast=sight.forecast):
    """Replace the forecasts of prices, load and PV by what came, as far as the year goes."""
    seen = forecast(year, slot)
    if not 0 <= slot <= year.slots - seen.grid.slots:
        edges = slot_edges(seen.grid)
        return replace(
            seen, sun_days=None, **{f"{key}_kw": year.steps(key).filled(edges, np.zeros(48)) for key in ("load", "pv")}
        )
    return replace(sight.foresee(year, slot, seen.grid.slots), foresight=False)


def gains(year):
    """Return what Hearthwatt and foresight gain over self-use, and Hearthwatt's changes of mode a day."""
    plain, planned, best = (live_through(year, strategy) for strategy in Strategy)
    gained = ((plain.cost - each.cost).sum() for each in (planned, best))
    return *gained, len(planned.mode_changes["battery"]) / year.slots * 24


def table(title, years):
    """Print some years, and return Hearthwatt's and foresight's gain by home and selling price."""
    print(f"\n{title}\n")
    header("Home", "Sells at", "Battery, kWh", "Gain, EUR", "Foresight's", "Kept", "Mode changes a day")
    found = {}
    for number, selling in years:
        with TemporaryDirectory() as folder:
            year = home_year(number, selling, Path(folder))
        gain, most, changes = gains(year)
        found[number, selling] = gain, most
        figures = f"{gain:.1f}", f"{most:.1f}", f"{gain / most:.1%}", f"{changes:.1f}"
        row(number, selling, f"{year.day.batteries[0].max_kwh:g}", *figures)
    row("All", "", "", *(f"{total:.1f}" for total in np.sum([*found.values()], axis=0)), f"{kept(found):.1%}", "")
    return found


def one_year_each(homes):
    return [(number, "fixed" if number % 2 else "spot") for number in homes]


def kept(found):
    return np.divide(*np.sum([*found.values()], axis=0))


def main():
    if not SHARED.is_dir():
        print("(skipped: ../shared is absent)")
        return
    aside = table("Kept aside", product(KEPT_ASIDE, SELLING))
    with patch.object(sight, "forecast", true_forecast):
        exact = table("Kept aside, with true forecasts", one_year_each(KEPT_ASIDE[:4]))
    found = aside | table("Developed on", one_year_each(DEVELOPED_ON))
    homes = {year: found[year] for year in one_year_each(sorted(KEPT_ASIDE + DEVELOPED_ON))}
    print(f"\nWith one year each, all homes keep {kept(homes):.1%}.")
    bars(
        "many-homes",
        "Gain over self-use in a year, EUR",
        [f"Home {number}{'*' * (number in KEPT_ASIDE)}, {selling}" for number, selling in homes],
        dict(zip(("Hearthwatt", "Perfect foresight"), zip(*homes.values(), strict=True), strict=True)),
        "{:.0f}",
    )
    require(
        (kept(aside) >= 0.78, f"The homes kept aside keep {kept(aside):.1%} of foresight's gain, less than 78 %."),
        (kept(homes) >= 0.78, f"All homes together keep {kept(homes):.1%} of foresight's gain, less than 78 %."),
        (min(gain for gain, _ in found.values()) >= 0, "A home is worse off than in self-use."),
        (kept(exact) >= 0.98, f"With true forecasts the modes keep {kept(exact):.1%}, which is less than 98 %."),
    )
