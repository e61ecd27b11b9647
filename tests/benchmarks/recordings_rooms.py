"""Recorded rooms on thermometers with steps of 0.1, 0.5 and 1 K: as they are, and frozen at random times.

A room with a `valve_c` column has a radiator valve and a wall sensor. One with `heat` is given as a switch with a
meter, scaled to a heater of 2 kW.
"""

from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
import math

import numpy as np

from .replay import FOUND_HEAD, found_cells, freezes, replay

STEPS_K = (0.1, 0.5, 1)
FROZEN_MINUTES = 4 * 1440
START = datetime(2027, 3, 9, 1, tzinfo=UTC)
CELSIUS = {"unit_of_measurement": "°C", "device_class": "temperature"}
VALVE = {"hvac_modes": ["heat", "off"], "min_temp": 5, "max_temp": 30, "supported_features": 1}


def _sensor(value, attributes, step=None):
    if math.isnan(value):
        return "unavailable", attributes
    return str(round(math.floor(value / step + 0.5) * step, 1) if step else round(value, 3)), attributes


def _heating(row, full_heat):
    if full_heat:
        kw = 2 * row["heat"] / full_heat
        return {
            "switch.heater": ("on" if kw else "off", {}),
            "sensor.heater": _sensor(kw, {"unit_of_measurement": "kW"}),
        }
    shown = {"current_temperature": float(row["valve_c"]), "temperature": float(row["setpoint_c"])}
    return {"climate.valve": ("unavailable", {}) if math.isnan(row["valve_c"]) else ("heat", VALVE | shown)}


def one_room(path):
    """Return its days, and for each step the issues of the healthy sensor and the freezes of its twin."""
    table = np.genfromtxt(path, delimiter=",", names=True)
    full_heat = np.nanpercentile(table["heat"], 99) if "heat" in table.dtype.names else None
    switched = {"switch_entity": "switch.heater", "power_entity": "sensor.heater", "on_when_released": True}
    common = {"outdoor_entity": "sensor.outside"} | (switched if full_heat else {"climate_entity": "climate.valve"})
    steps = {f"{kind}_{index}": step for index, step in enumerate(STEPS_K) for kind in ("healthy", "frozen")}
    devices = {name: ("room", common | {"temperature_entity": f"sensor.{name}"}) for name in steps}
    last = table["minute"][-1]
    frozen = {f"sensor.{name}": freezes(path.stem, 0, last, FROZEN_MINUTES) for name in steps if "frozen" in name}

    def states(row):
        thermometers = {f"sensor.{name}": _sensor(row["room_c"], CELSIUS, step) for name, step in steps.items()}
        return thermometers | {"sensor.outside": _sensor(row["outdoor_c"], CELSIUS)} | _heating(row, full_heat)

    issues = replay(START, {}, devices, ((row["minute"], states(row)) for row in table), frozen)
    return last / 1440, [
        (sum(n for (name, _), n in issues.items() if name == f"Healthy {index}"), frozen[f"sensor.frozen_{index}"])
        for index in range(len(STEPS_K))
    ]


def report(folder):
    paths = sorted(folder.glob("*.csv"))
    with ProcessPoolExecutor() as pool:
        days, rooms = zip(*pool.map(one_room, paths), strict=True)
    print(
        f"{len(paths)} rooms, {sum(days):.0f} days.\n\n| Step | Issues when healthy | {FOUND_HEAD} |\n"
        + "|---" * 7
        + "|"
    )
    checks = []
    for step, found in zip(STEPS_K, zip(*rooms, strict=True), strict=True):
        issues = sum(count for count, _ in found)
        print(f"| {step} K | {issues} | {found_cells([each for _, all_ in found for each in all_])} |")
        checks.append((issues == 0, f"healthy rooms at steps of {step} K raise no issue"))
    print()
    return checks
