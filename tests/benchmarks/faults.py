"""A year in a house whose sensors and actuators fail, and a year in the same house with nothing wrong."""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
import gc
import logging
import sys

from tests.simulation.run import Run
from tests.simulation.sabotage import MECHANISMS

RULES = ("frost", "freezer", "battery", "programme", "car", "heat pump", "unreported", "false alarm", "error")


def one_house(seed, days, **options):
    logging.getLogger().addHandler(logging.NullHandler())
    gc.set_threshold(50_000)
    run = Run(seed, days, **options)
    monitor = run.live()
    return monitor.counts, monitor.breaches, {(fault.key, fault.way) for fault in run.faults}


def live(title, seeds, days, jobs, **options):
    """Print each breach as it is found, then the counts. Return the number of breaches."""
    counts, breaches, kinds = Counter(), Counter(dict.fromkeys(RULES, 0)), set()
    print(f"{title}: seeds {seeds[0]} to {seeds[-1]}, {days:g} days each")
    with ProcessPoolExecutor(jobs) as pool:
        houses = pool.map(partial(one_house, days=days, **options), seeds)
        for seed, (counted, found, drawn) in zip(seeds, houses, strict=True):
            counts.update(counted)
            kinds |= drawn
            for rule, what in found:
                breaches[rule] += 1
                print(f"  seed {seed}, {rule}: {what}")
    rows = {**dict(sorted(counts.items())), "kinds of fault": len(kinds)}
    rows |= {f"breaches: {rule}": count for rule, count in breaches.items()}
    print(*(f"| {name} | {count:g} |" for name, count in rows.items()), "", sep="\n")
    return breaches.total()


def main(arguments=()):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=73)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--days", type=float, default=5, help="for each seed")
    parser.add_argument("--only", choices=("faulty", "healthy"))
    parser.add_argument("--full", action="store_true", help="the usual plans, and a step each minute")
    parser.add_argument("--without", choices=MECHANISMS, help="turn a mechanism off, to see the monitor catch that")
    parser.add_argument("--jobs", type=int, help="processes; by default one for each core")
    options = parser.parse_args(arguments)
    seeds, breaches = range(options.first_seed, options.first_seed + options.seeds), 0
    for title, faults in {"faulty": None, "healthy": []}.items():
        if options.only in (None, title):
            how = {"faults": faults, "full": options.full, "without": options.without}
            breaches += live(title, seeds, options.days, options.jobs, **how)
    sys.exit(int(breaches > 0))


if __name__ == "__main__":
    main(sys.argv[1:])
