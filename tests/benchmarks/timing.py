"""Side-by-side timing, and tables."""

import gc
import json
from pathlib import Path
import resource
from statistics import median
from time import perf_counter

from tests.shared import SHARED


def side_by_side(*jobs, repeats=5):
    """Run the jobs in turn, several times over. Return each one's median seconds and last result."""
    seconds, results = [[] for _ in jobs], [None] * len(jobs)
    for _ in range(repeats):
        for number, job in enumerate(jobs):
            began = perf_counter()
            results[number] = job()
            seconds[number].append(perf_counter() - began)
    return [(median(times), result) for times, result in zip(seconds, results, strict=True)]


def header(*titles):
    row(*titles)
    print("|" + "---|" * len(titles))


def row(*cells):
    print("| " + " | ".join(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |")


def require(*checks):
    """Take pairs of a condition and a sentence. Exit 1 with the sentences of the conditions that do not hold."""
    if failed := [sentence for holds, sentence in checks if not holds]:
        raise SystemExit("\n".join(failed))


def dearer(cost, other):
    """Tell whether a cost is above another by more than 0.1 % and 0.005."""
    return cost > other + max(0.001 * abs(other), 0.005)


def recorded(*names):
    """Yield the recorded cases that are present."""
    for name in names:
        if (path := SHARED / f"cases/{name}.json").exists():
            yield name, json.loads(path.read_text(encoding="utf-8"))
        else:
            print(f"({name} is skipped: ../shared is absent)")


def megabytes():
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6
