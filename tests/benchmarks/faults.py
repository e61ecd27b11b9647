"""Months in a house whose sensors and actuators fail, and as long in the same house with nothing wrong."""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
import gc
import logging
import sys

from tests.simulation.monitor import RULES
from tests.simulation.run import Run
from tests.simulation.sabotage import MECHANISMS
from tests.simulation.trace import show


def one_house(seed, days, **options):
    logging.getLogger().addHandler(logging.NullHandler())
    gc.set_threshold(50_000)
    run = Run(seed, days, **options)
    monitor = run.live()
    return monitor.counts, monitor.breaches, monitor.misled, {(fault.key, fault.way) for fault in run.faults}


def live(title, seeds, days, jobs, **options):
    """Print each breach as it is found, then the counts. Return the number of breaches."""
    counts, breaches, misled, kinds = Counter(), Counter(), Counter(), set()
    print(f"{title}: seeds {seeds[0]} to {seeds[-1]}, {days:g} days each", flush=True)
    with ProcessPoolExecutor(jobs) as pool:
        houses = pool.map(partial(one_house, days=days, **options), seeds)
        for seed, (counted, found, lied_to, drawn) in zip(seeds, houses, strict=True):
            counts.update(counted)
            breaches.update(rule for rule, _ in found)
            misled.update(rule for rule, _ in lied_to)
            kinds |= drawn
            for rule, what in found:
                print(f"  seed {seed}, {rule}: {what}", flush=True)
    rows = {**dict(sorted(counts.items())), "kinds of fault": len(kinds)}
    print(*(f"| {name} | {count:g} |" for name, count in rows.items()), "", sep="\n")
    print("| Rule | Breaches | With no lying sensor | With one |")
    for rule in RULES:
        print(f"| {rule} | {breaches[rule]} | {breaches[rule] - misled[rule]} | {misled[rule]} |")
    print(f"| all | {breaches.total()} | {breaches.total() - misled.total()} | {misled.total()} |\n", flush=True)
    return breaches.total()


def span(text):
    """Read `7` or `1-20`."""
    first, _, last = text.partition("-")
    numbers = range(int(first), int(last or first) + 1)
    if not numbers:
        raise ValueError(text)
    return numbers


def main(arguments=()):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=span, default="70001-70008", metavar="FIRST[-LAST]")
    parser.add_argument("--days", type=float, default=4, help="for each seed")
    parser.add_argument("--only", choices=("faulty", "healthy"))
    parser.add_argument("--full", action="store_true", help="the usual plans, and a step each minute")
    parser.add_argument("--without", choices=MECHANISMS, help="turn a mechanism off, to see the monitor catch that")
    parser.add_argument("--jobs", type=int, help="processes; by default one for each core")
    parser.add_argument("--trace", type=span, metavar="FIRST[-LAST]", help="print the house in these minutes")
    options = parser.parse_args(arguments)
    how = {"full": options.full, "without": options.without}
    if options.trace:
        how["trace"] = partial(show, options.trace[0], options.trace[-1])
    breaches = 0
    for title, faults in {"faulty": None, "healthy": []}.items():
        if options.only in (None, title):
            breaches += live(title, options.seeds, options.days, options.jobs, faults=faults, **how)
    sys.exit(int(breaches > 0))


if __name__ == "__main__":
    main(sys.argv[1:])
