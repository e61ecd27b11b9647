"""Made-up years."""

from datetime import UTC, datetime, timedelta
import json
from zoneinfo import ZoneInfo

import numpy as np

from custom_components.hearthwatt.engine.simulate.backtest import read_year

BERLIN = ZoneInfo("Europe/Berlin")
BATTERY = {"name": "battery", "max_kwh": 10, "charge_kw": 5, "discharge_kw": 5}
LOSSY = BATTERY | {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}
FAMILY = {
    "appliances": [
        {"name": "washer", "profile_kw": [2, 0.5], "window": ["17:00", "07:00"]},
        {"name": "dryer", "profile_kw": [2.5], "window": ["17:00", "07:00"], "after": ["washer"]},
        {"name": "pump", "power_kw": 1, "min_run_slots": 4, "min_on_slots": 2, "window": ["07:00", "22:00"]},
    ],
    "chargers": [{"name": "car", "energy_kwh": 12, "min_kw": 4, "max_kw": 11, "window": ["18:00", "07:00"]}],
    "rooms": [
        {
            "name": "lounge",
            "mode": "heat",
            "initial_c": 20,
            "inertia": 0.97,
            "gain_c_per_kw": 15,
            "max_kw": 3,
            "comfort": [{"window": ["07:00", "22:00"], "min_c": 20, "max_c": 23}, {"window": [0, 24], "min_c": 17}],
        }
    ],
    "batteries": [LOSSY],
}


def night_rate(days):
    """Each day alike: 0.10 until 06:00 and 0.40 after, a load of 1 kW, no sun, and 5 °C."""
    hour = np.arange(24 * days) % 24
    return {"spot": np.where(hour < 6, 0.1, 0.4), "load": np.ones(len(hour)), "pv": 0 * hour, "outdoor": 5 + 0 * hour}


def changeable(days, seed=1):
    """Prices with two peaks, an evening load, and clouds, all different each day."""
    random, hour = np.random.default_rng(seed), np.arange(24 * days) % 24

    def daily(low, high):
        return random.uniform(low, high, days).repeat(24)

    def bump(at, width):
        return np.exp(-(((hour - at) / width) ** 2))

    return {
        "spot": daily(0.15, 0.25)
        + daily(0.05, 0.3) * (bump(8, 2) / 2 + bump(19, 2.5))
        + 0.01 * random.random(len(hour)),
        "load": (0.4 + bump(19, 3)) * random.lognormal(0, 0.35, len(hour)),
        "pv": daily(0.3, 3) * np.maximum(np.cos((hour - 12) * np.pi / 10), 0) * (abs(hour - 12) < 5),
        "outdoor": daily(0, 8) + 4 * bump(14, 5),
    }


def write_year(folder, series, start="2027-01-04", **keys):
    """Write hourly series from a local midnight on, and a year file with two days of warm-up. Return its path."""
    first = datetime.fromisoformat(start).replace(tzinfo=BERLIN).astimezone(UTC)
    rows = (
        [(first + timedelta(hours=hour)).isoformat(), *("" if np.isnan(value) else f"{value:.4f}" for value in values)]
        for hour, values in enumerate(zip(*series.values(), strict=True))
    )
    (folder / "data.csv").write_text("\n".join(map(",".join, [["start", *series], *rows])))
    year = {"time_zone": "Europe/Berlin", "warm_up_days": 2, "buy": {"spot_factor": 1}, "sell": {"add": 0.05}}
    year |= {key: {"file": "data.csv", "columns": [key]} for key in series}
    (path := folder / "year.json").write_text(json.dumps(year | keys))
    return path


def make_year(folder, series, steps=None, **keys):
    return read_year(write_year(folder, series, **keys), steps)
