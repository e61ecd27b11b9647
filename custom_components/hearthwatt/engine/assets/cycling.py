"""Minimum on and off times, for on/off loads and compressors."""

from dataclasses import dataclass

import numpy as np

from ..horizon import Floats, Horizon, Mask, runs
from ..ledger import Ledger
from ..model.linear import Linear
from ..model.problem import Problem
from ..schema import CaseError, Count, Record


@dataclass(frozen=True, kw_only=True)
class Cycling(Record):
    """Something that must not switch too often. With neither state given, it has long been off."""

    min_on_slots: Count = 1
    min_off_slots: Count = 1
    on_for_slots: Count | None = None
    off_for_slots: Count | None = None

    def check(self) -> None:
        """Refuse two states at once."""
        if self.on_for_slots is not None and self.off_for_slots is not None:
            raise CaseError("cannot be given together with on_for_slots", "off_for_slots")

    @property
    def was_on(self) -> bool:
        """Whether it is on as slot 0 begins."""
        return self.on_for_slots is not None

    @property
    def held_on(self) -> int:
        """For how many slots it must still stay on."""
        return (
            0 if self.on_for_slots is None or self.min_on_slots < 2 else max(self.min_on_slots - self.on_for_slots, 0)
        )

    @property
    def held_off(self) -> int:
        """For how many slots it must still stay off."""
        if self.off_for_slots is None or self.min_off_slots < 2:
            return 0
        return max(self.min_off_slots - self.off_for_slots, 0)

    def add_cycling(self, problem: Problem, horizon: Horizon, on: Linear, allowed: Mask, may_start: Mask) -> Linear:
        """Add Σ start over the last min_on ≤ on[t], and Σ start over the last min_off ≤ 1 - on[t - min_off].

        Return the starts, or with no minimum times, `on` itself.
        """
        if self.min_on_slots < 2 and self.min_off_slots < 2:
            return on
        start = problem.variables(may_start * 1.0, name="start")
        problem.at_least(start, on - on.shift(1, self.was_on), allowed)
        problem.at_most(start.trailing(max(self.min_on_slots, 1)), on, allowed)
        if self.min_off_slots > 1:
            earlier = on.shift(self.min_off_slots, self.was_on)
            problem.at_most(start.trailing(self.min_off_slots) + earlier, 1, allowed)
        return start

    def replay_cycling(self, ledger: Ledger, name: str, on: Mask, *, open_end: bool) -> None:
        """Check the runs and pauses that begin in the plan. With `open_end`, the horizon may cut a run short."""
        stretches = runs(on)
        for first, end in stretches:
            excused = (first == 0 and self.was_on) or (open_end and end == len(on))
            ledger.require(excused or end - first >= self.min_on_slots, name, "is on too briefly")
        ends = [0 if self.was_on and not on[0] else -np.inf, *(end for _, end in stretches)]
        for stopped, (first, _) in zip(ends, stretches, strict=False):
            ledger.require(first - stopped >= self.min_off_slots, name, "is off too briefly")
        ledger.require(not on[: self.held_off].any(), name, "starts again too soon")


def fits(spare_kw: Floats, slot: int, slots: int, kw: float) -> bool:
    """Return whether a run of some slots stays within the spare power."""
    return bool((spare_kw[slot : slot + max(slots, 1)] >= kw).all())
