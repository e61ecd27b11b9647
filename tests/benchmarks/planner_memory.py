"""What planning adds to a process, from before the solver is imported. Home Assistant has numpy loaded already."""

import importlib

from tests.engine.homes import family

from .timing import header, megabytes, row


def main():
    before = megabytes()
    engine = importlib.import_module("hearthwatt")
    added = {}
    for number in range(1, 2001):
        engine.plan_case(engine.parse_case(family(number, sun=number % 10 / 10)))
        if number in (1, 100, 500, 1000, 2000):
            added[f"{number:,}"] = round(megabytes() - before)
    header("Plans, each of another day", *added)
    row("MB added", *added.values())
