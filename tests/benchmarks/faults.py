"""A year in a house whose sensors and actuators fail, and a year in the same house with nothing wrong."""

import argparse
from collections import Counter
import logging
import sys

from tests.simulation.run import Run
from tests.simulation.sabotage import MECHANISMS

RULES = ("frost", "freezer", "battery", "programme", "car", "heat pump", "unreported", "false alarm", "error")


def live(title, seeds, days, **options):
    """Print each breach as it is found, then the counts. Return the number of breaches."""
    counts, breaches, kinds = Counter(), Counter(dict.fromkeys(RULES, 0)), set()
    print(f"{title}: seeds {seeds[0]} to {seeds[-1]}, {days:g} days each")
    for seed in seeds:
        run = Run(seed, days, **options)
        monitor = run.live()
        counts.update(monitor.counts)
        kinds |= {(fault.key, fault.way) for fault in run.faults}
        for rule, what in monitor.breaches:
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
    options = parser.parse_args(arguments)
    logging.getLogger().addHandler(logging.NullHandler())
    seeds, breaches = range(options.first_seed, options.first_seed + options.seeds), 0
    for title, faults in {"faulty": None, "healthy": []}.items():
        if options.only in (None, title):
            breaches += live(title, seeds, options.days, faults=faults, full=options.full, without=options.without)
    sys.exit(int(breaches > 0))


if __name__ == "__main__":
    main(sys.argv[1:])
