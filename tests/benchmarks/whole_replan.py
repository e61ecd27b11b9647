"""A whole replan in Home Assistant, from reading the inputs to the entities, for a home with every kind of device."""

import argparse
import asyncio
from collections import defaultdict
import gc
import logging
from statistics import median
import sys
from time import thread_time
from unittest.mock import patch

import numpy as np

from custom_components.hearthwatt.const import DOMAIN
from tests.simulation import run as simulation
from tests.simulation.economies import economies

from .timing import header, megabytes, require, row

SETTLING_MINUTES = 30
LONGEST_HOLD_MS = 20


class Timed(simulation.Run):
    """Notes each callback's processor time. The simulated loop does the executor's work too, which is kept apart."""

    def __init__(self, days):
        super().__init__(1, days, faults=[], restarts=False, full=True)
        self.holds, self.loop_s, self.executor_s = [], defaultdict(float), defaultdict(float)
        run_handle = asyncio.Handle._run

        def timed(handle):
            owner = getattr(handle._callback, "__self__", None)
            name = (owner.get_coro() if isinstance(owner, asyncio.Task) else handle._callback).__repr__()
            began = thread_time()
            run_handle(handle)
            seconds, minute = thread_time() - began, self.world.minute
            if minute >= SETTLING_MINUTES and "Run._poll" not in name:
                (self.executor_s if "run_in_executor" in name else self.loop_s)[minute] += seconds
                self.holds += [] if "run_in_executor" in name else [(seconds, name)]

        self._patches.append(patch.object(asyncio.Handle, "_run", timed))


class Month(simulation.Run):
    """Rougher and rarer plans keep this short. Entities, savings and stores work as usual."""

    def __init__(self, days):
        super().__init__(1, days, faults=[], restarts=False)
        self._patches = [each for each in economies() if not _shows(each)]
        self.resident = {}

    def _minute(self):
        super()._minute()
        day, minute = divmod(self.world.minute, 1440)
        if not minute and (day in (1, 4, 7, 14, 21) or self.world.minute == self.minutes):
            assert self.machine.hass.config_entries.async_loaded_entries(DOMAIN)
            self.resident[day] = round(megabytes())
            row(day, self.resident[day])


def _shows(patcher):
    return getattr(patcher, "attribute", "") in ("_on_update", "_on_minute", "_handle_coordinator_update")


def time_replans(days):
    (timed := Timed(days)).live()
    header("Minutes", "Count", "Event loop ms: median", "Most", "Executor ms: median", "Most")
    for title, planned in (("On the quarter-hour", True), ("Others, in which a change can also start a replan", False)):
        minutes = [minute for minute in timed.loop_s if (minute % 15 == 0) == planned]
        loop, executor = ([1000 * each[minute] for minute in minutes] for each in (timed.loop_s, timed.executor_s))
        row(title, len(minutes), *(f"{pick(each):,.0f}" for each in (loop, executor) for pick in (median, max)))
    holds = 1000 * np.array([seconds for seconds, _ in timed.holds])
    print()
    header("Holds on the event loop", "99.9 % are under, ms", "The longest, ms")
    row(f"{len(holds):,}", f"{np.quantile(holds, 0.999):.1f}", f"{holds.max():.1f}")
    return holds.max() < LONGEST_HOLD_MS, f"The event loop is held for {holds.max():.0f} ms by {max(timed.holds)[1]}"


def follow_memory(days):
    print()
    header("Day", "Resident MB")
    (month := Month(days)).live()
    last = month.resident[days]
    return last <= 1.1 * month.resident.get(7, last), "Memory grows by over a tenth after the first week."


def main(arguments=()):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=0.2, help="that are timed")
    parser.add_argument("--memory-days", type=int, default=30)
    options = parser.parse_args(arguments)
    logging.getLogger().addHandler(logging.NullHandler())
    gc.freeze()  # A full collection of all that is imported would count against whatever happens to run.
    parts = (time_replans, options.days), (follow_memory, options.memory_days)
    require(*(measure(days) for measure, days in parts if days))


if __name__ == "__main__":
    main(sys.argv[1:])
