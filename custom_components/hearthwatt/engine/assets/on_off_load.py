"""An appliance that is off or at full power, and may be interrupted."""

from dataclasses import dataclass
from functools import cache
from typing import Annotated

import numpy as np

from ..horizon import Decisions, Floats, Horizon, Mask, runs
from ..ledger import TOLERANCE, Ledger
from ..model.home import Flow, HomeModel, cleaned
from ..model.linear import Linear
from ..plan import Shortfall
from ..schema import CaseError, Count, Positive, Windows, record
from .appliance import Appliance, Progress, free_from
from .cycling import Cycling, fits
from .reward import Reward

NEARLY_FULL = 0.999  # A part of its power is never mistaken for all of it.
SLOT_TOLERANCE = 1e-4


@dataclass(frozen=True, kw_only=True)
class OnOffLoad(Appliance, Cycling):
    """A pool pump, say."""

    power_kw: Positive
    min_run_slots: Count
    max_run_slots: Count | None = None
    max_off_slots: Count | None = None
    must_on: Windows = ()
    reward: Annotated[Reward, record(Reward)] | None = None

    def check(self) -> None:
        """Refuse run times that contradict each other."""
        super().check()
        if self.max_run_slots is not None and self.max_run_slots < self.min_run_slots:
            raise CaseError("is below min_run_slots", "max_run_slots")

    @property
    def underway(self) -> bool:
        """Whether it is on, in a window that is open."""
        return self.was_on and (self.window is None or self.window[0] == 0)

    def pinned_slots(self, horizon: Horizon) -> int:
        """Return how long the present run must go on, as far as the window and the longest run time allow."""
        most = horizon.slots if self.max_run_slots is None else self.max_run_slots
        still_open = int(np.logical_and.accumulate(self.open_slots(horizon)).sum())
        return min(self.held_on, most, still_open) if self.underway else 0

    def add_to(self, home: HomeModel, *, relaxed: bool = False) -> Progress:
        """Add power = power_kw × on, and min_run - shortfall ≤ Σ on ≤ max_run. A relaxed load modulates freely."""
        problem, horizon = home.problem, home.horizon
        first, end = self.window or (0, horizon.slots)
        allowed = self.open_slots(horizon) & (horizon.index >= self.held_off)
        may_start = allowed & self.starts(horizon, max(self.min_on_slots, 1))
        allowed &= may_start.any() or self.underway
        pinned = horizon.index < self.pinned_slots(horizon)
        on = problem.variables(allowed * 1.0, pinned * 1.0, integer=not relaxed, name="on")
        starts = on
        if not relaxed:
            starts = self.add_cycling(problem, horizon, on, allowed, may_start)
            home.hint(self.name, on, lambda kw: kw > self.power_kw * (1 + NEARLY_FULL) / 2)
            problem.count(starts if self.min_on_slots > 1 else on)

        part = self._add_part(home, on)
        run_slots = (on + part * (horizon.hours / horizon.slot_hours / self.power_kw)).sum()
        kwh = self.power_kw * horizon.slot_hours
        lacking = problem.shortfall(
            self.rank, np.full(1, self.min_run_slots * 1.0), self.min_run_slots - int(allowed.sum()), kwh
        )
        problem.at_least(run_slots + lacking, self.min_run_slots)
        if self.max_run_slots is not None:
            problem.at_most(run_slots, self.max_run_slots)
        if self.must_on:
            wanted = horizon.mask(*self.must_on)
            problem.at_least(on + problem.shortfall(self.rank, wanted * 1.0, ~allowed * 1.0, kwh), 1, wanted)
        if self.max_off_slots is not None:
            self._add_longest_off(home, on, starts, allowed, self.max_off_slots)

        @cache
        def unfinished() -> Linear:
            to_come = problem.variables((horizon.index < end) * 1.0)
            problem.at_least(to_come, on, allowed)
            problem.at_least(to_come, to_come.shift(-1), horizon.index < end - 1)
            return to_come

        if self.delay_cost:
            problem.pay(unfinished() * ((horizon.index >= first + self.min_run_slots) * self.delay_cost))
        power = on * self.power_kw
        home.fixed_kw += power.constant
        free = power - power.constant
        home.loads.append(Flow(free, (allowed & ~pinned) * self.power_kw, steps=free))
        home.prefer_early(power, kwh * min(int(allowed.sum()), self.max_run_slots or horizon.slots))
        home.prefer_previous(on, self.previous_kw)
        counts_slots = self.min_run_slots > 0 or (self.reward is not None and self.max_run_slots is not None)
        if counts_slots:
            home.weigh_first_slot(free, self.power_kw)
        if self.reward:
            self.reward.add_to(home, on, part, self.power_kw, whole_slots=counts_slots)

        def power_kw(x: Floats) -> Floats:
            full_kw = on.value(x).round(7 if relaxed else 0).clip(0) * self.power_kw
            return np.asarray(np.minimum(full_kw + cleaned(part.value(x)), self.power_kw))

        home.readers.append(lambda x: {self.name: {"power_kw": power_kw(x)}})
        return Progress(lambda: on, unfinished)

    @property
    def _modulates(self) -> bool:
        return self.reward is not None and self.reward.modulates

    def _most_part_kw(self, horizon: Horizon) -> Floats:
        """Return the most that it may draw in a slot in which it is not on."""
        if not (self.reward and self.reward.modulates):
            return np.zeros(horizon.slots)
        return self.open_slots(horizon) * self.reward.most_kw(horizon, NEARLY_FULL * self.power_kw)

    def _add_part(self, home: HomeModel, on: Linear) -> Linear:
        """Add part ≤ the rewarded power × (1 - on). It counts towards the run time, and towards no other rule."""
        most = self._most_part_kw(home.horizon)
        if not most.any():
            return Linear.of(most)
        part = home.problem.variables(most, name="part_kw")
        home.problem.at_most(part + on * most, most, most > 0)
        home.loads.append(Flow(part, most))
        return part

    def _add_longest_off(self, home: HomeModel, on: Linear, starts: Linear, allowed: Mask, longest: int) -> None:
        """Add on[t - max_off] + Σ start over the max_off slots since ≥ 1 - shortfall.

        Σ on over these slots would do, but lets the relaxation count a third of a run of three as a whole one.
        """
        horizon, first = home.horizon, self.window[0] if self.window else 0
        idle_since = first or -(self.off_for_slots or 0)
        due = horizon.mask(self.window) & (horizon.index >= idle_since + longest)
        hopeless = Linear.of(allowed * 1.0).trailing(longest + 1).constant == 0
        overdue = home.problem.shortfall(self.rank, due * 1.0, hopeless * 1.0, self.power_kw * horizon.slot_hours)
        runs_since = on.shift(longest) + starts.trailing(longest) if longest else on
        home.problem.at_least(runs_since + overdue, 1, due)

    def by_rule(self, ledger: Ledger, spare_kw: Floats) -> Decisions:
        """Run whenever a wish asks for it and there is room."""
        horizon = ledger.horizon
        first, end = self.window or (0, horizon.slots)
        on, wanted = horizon.index < self.pinned_slots(horizon), horizon.mask(*self.must_on)
        left = (horizon.slots if self.max_run_slots is None else self.max_run_slots) - int(on.sum())
        stopped = int(on.sum()) if self.was_on else None
        spare_kw = np.where(self.open_slots(horizon), spare_kw, 0)
        slot = max(first, self.held_off, free_from(ledger, self), int(on.sum()))
        while slot < end:
            idle = slot - (max(stopped, first) if stopped is not None else first or -(self.off_for_slots or 0))
            overdue = self.max_off_slots is not None and idle >= self.max_off_slots
            length = 1 if slot == stopped else max(self.min_on_slots, 1)
            rested = stopped is None or slot == stopped or slot - stopped >= self.min_off_slots
            possible = rested and length <= min(left, end - slot) and fits(spare_kw, slot, length, self.power_kw)
            if possible and (wanted[slot] or overdue or on.sum() < self.min_run_slots):
                on[slot : slot + length] = True
                left -= length
                slot = stopped = slot + length
            else:
                slot += 1
        return {self.name: {"power_kw": on * self.power_kw}}

    def replay(self, ledger: Ledger) -> None:
        """Check the decisions and add them to the ledger."""
        horizon, power = ledger.horizon, ledger.power(self.name, "power_kw", self.power_kw)
        first, end = self.window or (0, horizon.slots)
        on = power > self._most_part_kw(horizon) + TOLERANCE * self._modulates
        used = np.flatnonzero(on).tolist()
        run_slots = len(used) + float((power * ~on) @ horizon.hours) / horizon.slot_hours / self.power_kw
        ledger.require(np.abs(power[on] - self.power_kw) < TOLERANCE, self.name, "is neither off nor at full power")
        ledger.require(on <= self.open_slots(horizon), self.name, "runs outside its window")
        ledger.require(
            self.max_run_slots is None or run_slots <= self.max_run_slots + SLOT_TOLERANCE, self.name, "runs too long"
        )
        ledger.require(on[: self.pinned_slots(horizon)], self.name, "stops too soon")
        self.replay_cycling(ledger, self.name, on, open_end=False)

        lacking = self.min_run_slots - (run_slots if self._modulates else len(used))
        missed = [("run_time", (first, end), lacking)]
        missed += [("must_on", (a, b), b - a) for a, b in runs(horizon.mask(*self.must_on) & ~on)]
        if self.max_off_slots is not None:
            for a, b in runs(horizon.mask(self.window) & ~on):
                before = (self.off_for_slots or 0) if a == 0 else 0
                missed.append(("longest_off", (a, b), min(b - a + before - self.max_off_slots, b - a)))
        for what, when, slots in missed:
            if slots > SLOT_TOLERANCE:
                shortfall = Shortfall(asset=self.name, what=what, window=when, amount=slots, unit="slots")
                ledger.short(self.rank, slots * self.power_kw * horizon.slot_hours, shortfall)
        if used:
            ledger.spans[self.name] = used[0], used[-1] + 1
            ledger.cost += self.delay_cost * max(used[-1] + 1 - first - self.min_run_slots, 0)
        if self.reward:
            ledger.penalties -= self.reward.value_of(horizon, power)
        ledger.count_changes(power * on, self.previous_kw)
        ledger.net_kw += power
