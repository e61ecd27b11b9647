"""A car's charger."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..horizon import ON_KW, Decisions, Floats, Horizon, Mask, runs
from ..ledger import TOLERANCE, Ledger
from ..model.home import Flow, HomeModel, cleaned
from ..model.linear import Linear
from ..plan import Rank, Shortfall, Wish
from ..schema import (
    Amount,
    AmountSeries,
    CaseError,
    Count,
    Flag,
    Name,
    Positive,
    Priority,
    Record,
    Value,
    Window,
    Windows,
    many,
    record,
)

TRICKLE_KW = 0.01
"""What counts as on for a charger that has no minimum."""
EXCESS_START_HOURS = 4
"""A start beyond `max_starts` counts as much as charging for so long, so it is made only for a car that would lack."""


@dataclass(frozen=True, kw_only=True)
class Milestone(Record):
    """A part of the energy that is due earlier: before a slot begins."""

    slot: Count
    energy_kwh: Amount


@dataclass(frozen=True, kw_only=True)
class Extra(Record):
    """Energy beyond the need, which is taken where it costs less than its value."""

    energy_kwh: Amount
    value_per_kwh: Value


@dataclass(frozen=True, kw_only=True)
class Charger(Record):
    """A load that needs an amount of energy in a window, and is off or between two powers."""

    name: Name
    window: Window | None = None
    closed: Windows = ()
    energy_kwh: Amount
    targets: Annotated[tuple[Milestone, ...], many(record(Milestone), 100)] = ()
    extras: Annotated[tuple[Extra, ...], many(record(Extra), 100)] = ()
    min_kw: Amount = 0
    max_kw: Positive
    at_once_kwh: Amount = 0
    start_cost: Amount = 0
    max_starts: Count | None = None
    charging: Flag = False
    priority: Priority = 0
    previous_kw: AmountSeries | None = None

    def check(self) -> None:
        """Refuse an empty power range, and a part that is more than the whole."""
        if self.min_kw > self.max_kw:
            raise CaseError("is above max_kw", "min_kw")
        if any(target.energy_kwh > self.energy_kwh for target in self.targets):
            raise CaseError("cannot ask for more than the charger's energy_kwh", "targets")

    @property
    def rank(self) -> Rank:
        """Where its energy stands among all wishes."""
        return Wish.LOAD, -self.priority

    @property
    def haste_rank(self) -> Rank:
        """Where charging at once stands: just behind the loads of its own priority."""
        return Wish.LOAD, 0.5 - self.priority

    @property
    def most_kwh(self) -> float:
        """Its need and its extras."""
        return self.energy_kwh + sum(extra.energy_kwh for extra in self.extras)

    def open_slots(self, horizon: Horizon) -> Mask:
        """Return the slots in which it may charge."""
        return horizon.mask(self.window) & ~horizon.mask(*self.closed)

    def extra_value(self, charged_kwh: float) -> float:
        """Return what the energy beyond its need is worth. The most valuable extra is filled first."""
        left, value = charged_kwh - self.energy_kwh, 0.0
        for extra in sorted(self.extras, key=lambda extra: -extra.value_per_kwh):
            value += extra.value_per_kwh * min(max(left, 0), extra.energy_kwh)
            left -= extra.energy_kwh
        return value

    def add_to(self, home: HomeModel) -> None:
        """Add energy + extras - shortfall ≤ Σ hours × power ≤ energy + extras + one slot at min_kw."""
        problem, horizon = home.problem, home.horizon
        most = self.open_slots(horizon) * (self.max_kw if self.most_kwh else 0.0)
        power, steps = problem.variables(most, name="power_kw"), None
        charged, leeway = (power * horizon.hours).sum(), self.min_kw * horizon.slot_hours
        counts_starts = bool(self.start_cost) or self.max_starts is not None
        if self.min_kw or counts_starts or (self.previous_kw is not None and home.change_cost):
            least = self.min_kw or min(TRICKLE_KW, self.max_kw)
            on = problem.switch(power, least, most, is_counted=counts_starts)
            home.prefer_previous(on, self.previous_kw)
            steps = on * least
            if counts_starts:
                self._add_starts(home, on, most > 0)
        out_of_reach = self.energy_kwh - float(most @ horizon.hours)
        lacking = problem.shortfall(self.rank, np.full(1, self.energy_kwh), out_of_reach)
        taken = self._add_extras(home)
        problem.at_least(charged + lacking - taken, self.energy_kwh)
        problem.at_most(charged - taken, self.energy_kwh + leeway)
        for target in self.targets:
            self._add_target(home, power, most, target)
        if self.at_once_kwh:
            self._add_haste(home, power, most)
        home.loads.append(Flow(power, most, steps=steps))
        home.prefer_early(power, self.most_kwh + leeway)
        home.readers.append(lambda x: {self.name: {"power_kw": cleaned(power.value(x))}})

    def _add_extras(self, home: HomeModel) -> Linear:
        """Add 0 ≤ taken ≤ energy for each extra, credited at its value. Return their sum."""
        taken = home.problem.variables(np.array([extra.energy_kwh for extra in self.extras]), name="extra_kwh")
        if self.extras:
            home.problem.penalise(taken * -np.array([extra.value_per_kwh for extra in self.extras]))
        return taken.sum()

    def _add_target(self, home: HomeModel, power: Linear, most: Floats, target: Milestone) -> None:
        """Add Σ hours × power before its slot ≥ its energy - shortfall."""
        hours = home.horizon.hours * (home.horizon.index < target.slot)
        out_of_reach = target.energy_kwh - float(most @ hours)
        lacking = home.problem.shortfall(self.rank, np.full(1, target.energy_kwh), out_of_reach)
        home.problem.at_least((power * hours).sum() + lacking, target.energy_kwh)

    def _add_starts(self, home: HomeModel, on: Linear, is_open: Mask) -> None:
        """Add start[t] ≥ on[t] - on[t-1], each at its cost, and Σ start - excess ≤ max_starts."""
        problem, horizon = home.problem, home.horizon
        start = problem.variables(is_open * 1.0, name="start")
        problem.at_least(start, on - on.shift(1, self.charging), is_open)
        problem.penalise(start * self.start_cost)
        must_start = self.energy_kwh and is_open.any() and not (self.charging or problem.lenient)
        if must_start:  # Otherwise the relaxation spreads a part of one start over the whole window.
            problem.at_least(start.sum(), 1)
        if self.max_starts is not None:
            excess = problem.variables(np.full(1, float(horizon.slots)), name="excess_starts")
            problem.at_most(start.sum() - excess, self.max_starts)
            problem.penalise(excess * self._excess_start_cost(home.price_scale))

    def _excess_start_cost(self, price_scale: float) -> float:
        return EXCESS_START_HOURS * self.max_kw * price_scale

    def _add_haste(self, home: HomeModel, power: Linear, most: Floats) -> None:
        """Add charged[t] ≥ min(at_once, what full power would have charged by t) - shortfall[t]."""
        problem, horizon = home.problem, home.horizon
        reach = np.cumsum(most * horizon.hours)
        due = np.minimum(reach, min(self.at_once_kwh, self.energy_kwh))
        watched = (most > 0) & (problem.lenient | (np.diff(due, prepend=0) > 0))
        charged = problem.variables(reach * watched)
        problem.at_most(charged, charged.shift() + power * horizon.hours, watched)
        problem.at_least(charged + problem.shortfall(self.haste_rank, due * watched), due, watched)

    def by_rule(self, ledger: Ledger, spare_kw: Floats) -> Decisions:
        """Charge what it needs at once, as fast as there is room for."""
        horizon, left = ledger.horizon, self.energy_kwh
        power = np.zeros(horizon.slots)
        for slot in np.flatnonzero(self.open_slots(horizon)):
            if left > 1e-9 and spare_kw[slot] >= self.min_kw:
                power[slot] = max(min(left / horizon.hours[slot], self.max_kw, spare_kw[slot]), self.min_kw)
                left -= power[slot] * horizon.hours[slot]
        return {self.name: {"power_kw": power}}

    def replay(self, ledger: Ledger) -> None:
        """Check the decisions and add them to the ledger."""
        horizon = ledger.horizon
        plugged_in = self.open_slots(horizon)
        power = ledger.power(self.name, "power_kw", plugged_in * self.max_kw)
        ledger.require((power < TOLERANCE) | (power > self.min_kw - TOLERANCE), self.name, "is below its minimum power")
        kwh = power * horizon.hours
        beyond = float(kwh.sum()) - self.most_kwh
        ledger.require(beyond < self.min_kw * horizon.slot_hours + TOLERANCE, self.name, "charges too much")
        first, end = self.window or (0, horizon.slots)
        for target in self.targets:
            when = min(first, target.slot), min(target.slot, end)
            self._replay_need(ledger, target.energy_kwh - float(kwh[: target.slot].sum()), when)
        self._replay_need(ledger, self.energy_kwh - float(kwh.sum()), (first, end))
        flat_out = np.cumsum(plugged_in * self.max_kw * horizon.hours)
        behind = np.minimum(flat_out, min(self.at_once_kwh, self.energy_kwh)) - np.cumsum(kwh)
        ledger.excess(self.haste_rank, self.name, "at_once", behind * plugged_in, "kWh")
        self._replay_starts(ledger, power)
        ledger.penalties -= self.extra_value(float(kwh.sum()))
        ledger.count_changes(power, self.previous_kw)
        ledger.net_kw += power

    def _replay_need(self, ledger: Ledger, lacking: float, when: tuple[int, int]) -> None:
        if lacking > TOLERANCE:
            missed = Shortfall(asset=self.name, what="energy", window=when, amount=round(lacking, 4), unit="kWh")
            ledger.short(self.rank, lacking, missed)

    def _replay_starts(self, ledger: Ledger, power: Floats) -> None:
        starts = sum(first > 0 or not self.charging for first, _ in runs(power > ON_KW))
        ledger.penalties += starts * self.start_cost
        if self.max_starts is not None:
            ledger.penalties += max(starts - self.max_starts, 0) * self._excess_start_cost(ledger.price_scale)
