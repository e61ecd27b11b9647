"""The peak memory of the largest cases that the action `optimize` takes."""

import json
import os
from pathlib import Path
import subprocess
import sys
import time

import numpy as np

from custom_components.hearthwatt.optimize.action import WORKER
from custom_components.hearthwatt.optimize.size import MOST_SIZE, MOST_SLOTS, size_of
from tests.engine.homes import SLOTS, busy_home, family, flats, many_loads

from .timing import header, require, row

SECONDS = 20
MOST_MB = 330
BATTERY = {"initial_kwh": 2, "charge_kw": 3, "discharge_kw": 3, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}


def _case(slots, limit_kw, **parts):
    """Prices that are sometimes negative, and a limit that binds, give the search something to do."""
    buy = 0.15 + 0.2 * np.sin(np.arange(slots) / 15) + np.random.default_rng(0).normal(0, 0.03, slots)
    grid = {"buy": buy.round(4).tolist(), "sell": (buy - 0.05).round(4).tolist(), "import_limit_kw": limit_kw}
    return {"slot_minutes": 15, "slots": slots, "grid": grid, "base_load_kw": 1, "outdoor_c": 3} | parts


def _named(count, part):
    return [{"name": f"part {number}"} | part(number) for number in range(count)]


def batteries(count, slots=SLOTS, **more):
    return _case(slots, 2 + count, batteries=_named(count, lambda n: BATTERY | {"max_kwh": 5 + n} | more))


def programmes(count, slots=SLOTS, length=8):
    parts = _named(count, lambda n: {"profile_kw": [1 + (n + slot) % 7 / 4 + n / 100 for slot in range(length)]})
    return _case(slots, 4 + 2.2 * count * length / slots, appliances=parts)


def loads(count, slots, span):
    run = {"min_run_slots": slots // 3, "min_on_slots": span, "min_off_slots": span}
    return _case(slots, 3 + count, appliances=_named(count, lambda n: run | {"power_kw": 1 + n % 9 / 4}))


def rooms(count, slots=SLOTS, levels=4, span=1):
    room = {"mode": "heat", "initial_c": 20, "inertia": 0.985, "min_on_slots": span, "min_off_slots": span}
    room |= {"levels_kw": (2 * np.linspace(0, 1, levels) ** 1.2).tolist()}
    room |= {"comfort": [{"window": [0, slots], "min_c": 20, "max_c": 23}]}
    return _case(slots, 3 + count, rooms=_named(count, lambda n: room | {"gain_c_per_kw": 18 + n % 7}))


def heat_pumps(count):
    house = {"initial_c": 20, "time_constant_hours": 50, "gain_c_per_kw": 5, "flow_c_per_kw": 3}
    house |= {"comfort": [{"window": [0, SLOTS], "min_c": 20, "max_c": 22}]}
    pump = {"max_kw": 3, "backup_kw": 6, "house": house}
    return _case(SLOTS, 2 + count, heat_pumps=_named(count, lambda n: pump | {"cop": 4 + n / 100}))


def chargers(count):
    parts = _named(count, lambda n: {"energy_kwh": 20 + n / 3, "min_kw": 4.1, "max_kw": 11})
    return _case(SLOTS, 8 + count, chargers=parts)


def street(count, *, own_tariffs):
    homes = [family(number, markup=0.15 + own_tariffs * number / 100) for number in range(count)]
    for home in homes:
        del home["slots"], home["slot_minutes"]
        if not own_tariffs:
            del home["grid"]
    shared = {} if own_tariffs else {"connection": {"import_limit_kw": 3 * count}}
    frame = {key: family(0)[key] for key in ("slots", "slot_minutes", "grid")}
    return frame | shared | {"homes": _named(count, homes.__getitem__)}


SHAPES = {
    "Batteries": batteries,
    "Batteries, most slots": lambda n: batteries(n, MOST_SLOTS),
    "Batteries with curves": lambda n: batteries(n, charge_curve_kw=(3 - 2 * np.linspace(0, 1, 21) ** 2).tolist()),
    "Batteries with minimum times": lambda n: batteries(n, min_mode_slots=8, fixed_rate_charger=True),
    "Rooms with 4 levels": rooms,
    "Rooms with 32 levels": lambda n: rooms(n, levels=32),
    "Rooms with minimum times": lambda n: rooms(n, span=8),
    "One room, longest minimum times": lambda n: rooms(1, MOST_SLOTS, span=n),
    "Air conditioners, by the minute": lambda n: flats(n, 1),
    "Programmes, free to start at any time": programmes,
    "Programmes of 24 hours": lambda n: programmes(n, length=96),
    "Programmes, most slots": lambda n: programmes(n, MOST_SLOTS),
    "On/off loads": many_loads,
    "On/off loads with long minimum times": lambda n: loads(n, SLOTS, 24),
    "On/off loads, most slots": lambda n: loads(n, MOST_SLOTS, 4),
    "Chargers": chargers,
    "Heat pumps": heat_pumps,
    "Flats behind one connection": lambda n: street(n, own_tariffs=False),
    "Homes on their own tariffs": lambda n: street(n, own_tariffs=True),
    "Full home": lambda _: busy_home(5, sun=0.3, limit_kw=3.5),
}


def largest(shape):
    count = 1
    while size_of(shape(count)) < size_of(shape(count + 1)) <= MOST_SIZE:
        count += 1
    return count


def measure(data, method, seconds=SECONDS):
    """Return the worker's peak in MB. The figure that `wait` gives would include this process."""
    command = [sys.executable, "-I", WORKER, json.dumps(sys.path)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, env=environment) as worker:
        worker.stdin.write(json.dumps({"case": data, "method": method, "time_limit": seconds}).encode())
        worker.stdin.close()
        while worker.poll() is None:
            if peak := Path(f"/proc/{worker.pid}/status").read_text().partition("VmHWM:")[2]:
                peak_kb = int(peak.split()[0])
            time.sleep(0.01)
    require((worker.returncode == 0, "The worker failed."))
    return round(peak_kb * 1024 / 1e6)


def main():
    header("Case", "How many", "Size", "Peak MB: auto", "milp")
    peaks = []
    for name, shape in SHAPES.items():
        data = shape(count := largest(shape))
        peaks += [measure(data, method) for method in ("auto", "milp")]
        row(name, count, f"{size_of(data):,}", *peaks[-2:])
    require((max(peaks) <= MOST_MB, f"A case within the limit took more than {MOST_MB} MB."))
