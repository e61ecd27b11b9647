"""What planning adds to a process, from before the solver is imported. Home Assistant has numpy loaded already."""

import gc
import importlib
from pathlib import Path
import resource

from tests.engine.homes import family

from .timing import header, row, verdict


def _megabytes():
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def main():
    before = _megabytes()
    engine = importlib.import_module("hearthwatt")
    header("Plans, each of another day", "MB added", "Target 100")
    for number in range(1, 2001):
        engine.plan_case(engine.parse_case(family(number, sun=number % 10 / 10)))
        if number in (1, 100, 500, 1000, 2000):
            row(number, f"{(added := _megabytes() - before):.0f}", verdict(added < 100))
