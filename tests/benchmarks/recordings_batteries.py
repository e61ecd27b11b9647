"""A recorded battery: as it is, and with its level or its power frozen at random times."""

from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from itertools import product

import numpy as np

from .replay import FOUND_HEAD, found_cells, freezes, replay

LEVEL, POWER, GRID = "sensor.level", "sensor.battery", "sensor.grid"
COLUMNS = {LEVEL: ("percent", "%"), POWER: ("battery_w", "W"), GRID: ("grid_w", "W")}
BATTERY = {"level_entity": LEVEL, "power_entity": POWER, "capacity_kwh": 10.24, "charge_kw": 4, "discharge_kw": 4}
FROZEN_MINUTES = 1440
AHEAD_SECONDS = 7 * 3600  # The record's sun is this far ahead of the replay's.


def one_battery(path, frozen_sensor):
    table = np.genfromtxt(path, delimiter=",", names=True)
    minutes = (table["time"] - table["time"][0]) / 60
    start = datetime.fromtimestamp(table["time"][0] + AHEAD_SECONDS, UTC)
    frozen = {frozen_sensor: freezes(path.stem, 0, minutes[-1], FROZEN_MINUTES)} if frozen_sensor else {}

    def states(row):
        return {key: (f"{row[column]:g}", {"unit_of_measurement": unit}) for key, (column, unit) in COLUMNS.items()}

    rows = zip(minutes, map(states, table), strict=True)
    issues = replay(start, {"grid_power_entity": GRID}, {"battery": ("battery", BATTERY)}, rows, frozen)
    others = sum(count for (_, entity_id), count in issues.items() if entity_id != frozen_sensor or not frozen)
    return minutes[-1] / 1440, others, frozen.get(frozen_sensor, [])


def report(folder):
    paths, ways = sorted(folder.glob("*.csv")), {None: "None", LEVEL: "Level", POWER: "Power"}
    cases = list(product(paths, ways))
    with ProcessPoolExecutor() as pool:
        found = dict(zip(cases, pool.map(one_battery, *zip(*cases, strict=True)), strict=True))
    days = sum(found[path, None][0] for path in paths)
    print(f"{days:.0f} days.\n\n| Frozen | Issues about healthy sensors | {FOUND_HEAD} |\n" + "|---" * 7 + "|")
    issues = {way: sum(found[path, way][1] for path in paths) for way in ways}
    for way, title in ways.items():
        print(f"| {title} | {issues[way]} | {found_cells([each for path in paths for each in found[path, way][2]])} |")
    print()
    return [(issues[None] == 0, "a healthy battery raises no issue")]
