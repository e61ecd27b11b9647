"""Recorded prices, moved to today."""

import csv
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from pathlib import Path
from zoneinfo import ZoneInfo

from .client import DemoError, Json
from .instance import TIME_ZONE

DAYS = 14
UNITS = {"mwh": 0.001, "cent": 0.01, "kwh": 1.0}  # The first one found in the price column's name.


def replay(path: Path, day: date) -> Json:
    """Return the simulated house's options for replaying a file from a day on."""
    zone = ZoneInfo(TIME_ZONE)
    first, today = (datetime.combine(each, time(), zone).astimezone(UTC) for each in (day, datetime.now(zone).date()))
    rows = [row for row in _read(path) if first <= row[0] <= first + timedelta(days=DAYS)]
    if len(rows) < 2 or rows[0][0] >= first + timedelta(days=1):
        raise DemoError(f"{path} has no prices on {day}")
    steps = [min(after[0] - before[0], timedelta(hours=1)) for before, after in pairwise(rows)]
    shift = today - first
    prices = [
        [(start + shift).isoformat(), (start + shift + step).isoformat(), price]
        for (start, price), step in zip(rows, [*steps, steps[-1]], strict=True)
    ]
    return {"name": f"Electricity price replayed from {day}", "prices": prices}


def _read(path: Path) -> list[tuple[datetime, float]]:
    """Read starts and prices per kWh from the first two columns."""
    try:
        header, *lines = (line for line in csv.reader(path.read_text("utf-8-sig").splitlines()) if line)
        scale = next((scale for unit, scale in UNITS.items() if unit in header[1].lower()), None)
        rows = [(datetime.fromisoformat(line[0]), float(line[1])) for line in lines if line[1]]
    except (OSError, ValueError, IndexError) as error:
        raise DemoError(f"{path} is not a CSV file of ISO times and prices: {error}") from error
    if scale is None:
        raise DemoError(f"{path}: the column '{header[1]}' names no unit, as eur_per_mwh or eur_per_kwh would")
    if any(start.tzinfo is None for start, _ in rows):
        raise DemoError(f"{path}: times need an offset from UTC, as in 2026-05-01T00:00Z")
    return sorted((start, round(price * scale, 6)) for start, price in rows)
