"""The share of foresight's gain over self-use that is kept, on the 17 recorded homes."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from custom_components.hearthwatt.engine.simulate.backtest import parse_year
from tests.shared import SHARED

KEPT_ASIDE = (3, 6, 9, 12, 15, 17)
DEVELOPED_ON = tuple(number for number in range(1, 18) if number not in KEPT_ASIDE)
BATTERIES = ((5, 2.5), (10, 5), (13.5, 5))
SELLING = {"fixed": {"add": 0.08}, "spot": {"spot_factor": 1}}


def home_year(number, selling, folder: Path):
    """Lay a home's year over German prices: those of 2024/25, or of 2025/26 for a home that was kept aside."""
    table = np.loadtxt(SHARED / "data/homes-17.csv", delimiter=",", skiprows=1, usecols=(2 * number - 1, 2 * number))
    first = datetime(2025 if number in KEPT_ASIDE else 2024, 7, 31, 23, tzinfo=UTC)
    rows = (f"{first + timedelta(hours=hour):%FT%RZ},{load},{pv}" for hour, (load, pv) in enumerate(table.tolist()))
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
