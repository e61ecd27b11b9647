"""The cheapest runs of one on/off load, by dynamic programming over the slots it has run."""

import numpy as np

from ..assets.on_off_load import OnOffLoad
from ..horizon import Floats, Horizon


def has_path(load: OnOffLoad) -> bool:
    """Return whether a load has minimum times, and no rule that `LoadPath` would ignore."""
    cycles = max(load.min_on_slots, load.min_off_slots) > 1
    return cycles and load.max_off_slots is None and not (load.delay_cost or load.after or load.closed or load.reward)


class LoadPath:
    """Plans one on/off load, for any table of what being off and on costs in each slot."""

    def __init__(self, load: OnOffLoad, horizon: Horizon) -> None:
        self.asset, self.horizon = load, horizon
        self.levels = np.array([0, load.power_kw])

    def cheapest(self, costs: Floats, per_miss: float) -> Floats:
        """Return the power in each slot. A slot of run time or must-on time that is missed costs `per_miss`."""
        load, horizon = self.asset, self.horizon
        first, end = load.window or (0, horizon.slots)
        least_on, least_off = max(load.min_on_slots, 1), max(load.min_off_slots, 1)
        spent = np.r_[0, np.cumsum(costs[:, 1] - costs[:, 0] - per_miss * horizon.mask(*load.must_on))]
        most = min(end - first, horizon.slots if load.max_run_slots is None else load.max_run_slots)
        # By the slots run so far: the least cost at the start of a slot, in a run that may end, and free to start one.
        running, rested = np.full((2, end + 1, most + 1), np.inf)
        pinned = load.pinned_slots(horizon)
        if load.underway:
            running[pinned, pinned] = spent[pinned]
        elif (ready := max(first, load.held_off, least_off if load.was_on else 0)) <= end:
            rested[ready, 0] = 0
        for slot in range(max(first, pinned) + 1, end + 1):
            running[slot, 1:] = running[slot - 1, :-1] + (spent[slot] - spent[slot - 1])
            if least_on <= min(slot, most):
                fresh = rested[slot - least_on, :-least_on] + (spent[slot] - spent[slot - least_on])
                np.minimum(running[slot, least_on:], fresh, out=running[slot, least_on:])
            np.minimum(rested[slot], rested[slot - 1], out=rested[slot])
            if slot >= least_off:
                np.minimum(rested[slot], running[slot - least_off], out=rested[slot])
        totals = running + per_miss * np.maximum(load.min_run_slots - np.arange(most + 1), 0)
        slot, done = divmod(int(totals.argmin()), most + 1)
        on = horizon.index < pinned
        if load.underway or totals[slot, done] < per_miss * load.min_run_slots:
            while done > pinned:
                if running[slot, done] == running[slot - 1, done - 1] + (spent[slot] - spent[slot - 1]):
                    on[slot - 1], slot, done = True, slot - 1, done - 1
                    continue
                on[slot - least_on : slot], slot, done = True, slot - least_on, done - least_on
                if done:
                    slot = int(running[: slot - least_off + 1, done].argmin())
        return on * load.power_kw
