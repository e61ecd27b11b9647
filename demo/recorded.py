"""Recorded prices, moved to today."""

from datetime import UTC, date, datetime, time
from pathlib import Path
import re
from zoneinfo import ZoneInfo

from custom_components.hearthwatt.engine import CaseError
from custom_components.hearthwatt.engine.forecast.series import DAY, Steps
from custom_components.hearthwatt.engine.simulate.recorded import Spelling, read_recording

from .client import DemoError, Json
from .instance import TIME_ZONE

DAYS = 14
UNITS = {"mwh": 0.001, "cent": 0.01, "ct/": 0.01, "kwh": 1.0}  # The first one found in the price column's name.


def replay(path: Path, day: date) -> Json:
    """Return the simulated house's options for replaying a file from a day on."""
    zone = ZoneInfo(TIME_ZONE)
    first, today = (datetime.combine(each, time(), zone).timestamp() for each in (day, datetime.now(zone).date()))
    steps = _read(path, zone).between(first, first + DAYS * DAY)
    if not len(steps) or steps.start[0] >= first + DAY:
        raise DemoError(f"{path} has no prices on {day}")

    def moved(moment: float) -> str:
        return datetime.fromtimestamp(moment + today - first, UTC).isoformat()

    prices = [[moved(start), moved(end), round(price, 6)] for start, end, price in steps.rows()]
    return {"name": f"Electricity price replayed from {day}", "prices": prices}


def _read(path: Path, zone: ZoneInfo) -> Steps:
    """Read prices per kWh from the first column that names a unit, or from a history export of one entity."""
    try:
        first, *others = read_recording(path, re.compile("|".join(UNITS)), Spelling(home_zone=zone))
    except CaseError as error:
        raise DemoError(f"{path}: {error}") from error
    scale = next((scale for unit, scale in UNITS.items() if unit in first.name.lower()), None)
    if scale is None and others:
        raise DemoError(f"{path}: export the history of the price sensor alone")
    return first.steps.scaled(scale or 1)
