"""Amini's second stage: what a plan is expected to save, given that a powered appliance is not always in use."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from ..assets.on_off_load import OnOffLoad
from ..case import Case
from ..horizon import ON_KW, Decisions, Floats, Horizon, Mask
from ..plan import Plan
from ..replay import replay
from ..rolling.modes import Mode, end_value, modes_for
from ..schema import CaseError, shown
from ..solve.by_rule import plan_by_rule
from .plain import run_battery, wanted_kw

EXPECTATION_VERSION = 1
DEFAULT_DRAWS = 10_000
MOST_VALUES = 20_000_000


@dataclass(frozen=True, kw_only=True)
class Use:
    """How people use an on/off load while it is powered.

    It runs for `slots` of its powered slots, drawn by `weights` (one a slot), or evenly. With no schedule it
    would be powered throughout its window, or, if not `always_powered`, from the window's start for its run time.
    """

    slots: int
    weights: Sequence[float] | None = None
    always_powered: bool = True


@dataclass(frozen=True)
class Spread:
    """An amount's mean, the interval that holds nine draws in ten, and the mean's standard error."""

    mean: float
    low: float
    high: float
    error: float

    @classmethod
    def of(cls, draws: Floats) -> Self:
        """Sum up draws."""
        values = draws.mean(), *np.quantile(draws, (0.05, 0.95)), draws.std() / np.sqrt(len(draws))
        return cls(*(round(float(value), 6) + 0.0 for value in values))


@dataclass(frozen=True)
class Comparison:
    """A cost with and without the schedule."""

    scheduled: Spread
    unscheduled: Spread
    saving: Spread

    @classmethod
    def of(cls, scheduled: Floats, unscheduled: Floats) -> Self:
        """Compare draws pair by pair."""
        return cls(Spread.of(scheduled), Spread.of(unscheduled), Spread.of(unscheduled - scheduled))


@dataclass(frozen=True)
class Expectation:
    """The home's cost, and that of each load that is used at random, at the buying price."""

    home: Comparison
    appliances: dict[str, Comparison]
    draws: int

    def as_dict(self) -> dict[str, Any]:
        """Return it as JSON data."""
        appliances = {name: asdict(each) for name, each in self.appliances.items()}
        return {"version": EXPECTATION_VERSION, **asdict(self.home), "appliances": appliances, "draws": self.draws}


def expect(
    case: Case, plan: Plan, uses: Mapping[str, Use], *, draws: int = DEFAULT_DRAWS, seed: int = 0
) -> Expectation:
    """Compare a plan with the home left to itself: loads at their earliest, plain thermostats, batteries in self-use.

    Both sides of a draw get the same random numbers and the same hours of use, so a flat tariff saves nothing.
    """
    loads = {each.name: each for each in case.appliances if isinstance(each, OnOffLoad)}
    if unknown := sorted(set(uses) - set(loads)):
        raise CaseError(f"no on/off load is named {shown(unknown[0])}")
    draws = draws if uses else 1
    if draws * case.slots > MOST_VALUES:
        raise CaseError(f"draws × slots is {draws * case.slots}; the limit is {MOST_VALUES}")
    horizon, random = case.horizon(), np.random.default_rng(seed)
    decided = {
        name: {key: np.array(value) if isinstance(value, list) else value for key, value in keys.items()}
        for name, keys in plan.assets.items()
    }
    sides = _Side(case, horizon, decided, draws), _Side(case, horizon, plan_by_rule(case, horizon), draws)
    buy, appliances = horizon.series(case.grid.buy), {}
    for name, use in sorted(uses.items()):
        powered = [side.decided[name]["power_kw"] > ON_KW for side in sides]
        powered[1] = horizon.mask(loads[name].window) if use.always_powered else powered[1]
        slots = min(use.slots, *(int(mask.sum()) for mask in powered))
        # The highest of log(weight) + Gumbel noise are a weighted draw without replacement.
        keys = random.gumbel(size=(draws, case.slots))
        keys += 0 if use.weights is None else np.log(np.maximum(use.weights, 1e-12))
        powers = [loads[name].power_kw * _highest(keys, mask, slots) for mask in powered]
        for side, power in zip(sides, powers, strict=True):
            side.use(name, power)
        appliances[name] = Comparison.of(*(power @ (buy * horizon.slot_hours) for power in powers))
    sides[0].run_batteries(plan, as_planned=True)
    sides[1].run_batteries(plan, as_planned=False)
    # Only the rest of slot 0 is billed. An appliance that starts in it owes the part that is gone all the same.
    owed = (sides[1].first_kw - sides[0].first_kw) * (horizon.slot_hours - horizon.hours[0]) * buy[0]
    return Expectation(Comparison.of(sides[0].cost(), sides[1].cost() + owed), appliances, draws)


def _highest(keys: Floats, among: Mask, count: int) -> Mask:
    """Mark the highest keys of each row, among some columns."""
    chosen, columns = np.zeros(keys.shape, dtype=bool), np.flatnonzero(among)
    if count:
        np.put_along_axis(chosen, columns[np.argpartition(keys[:, columns], -count)[:, -count:]], True, axis=1)
    return chosen


class _Side:
    """The home under one set of decisions, with a row for each draw."""

    def __init__(self, case: Case, horizon: Horizon, decided: Decisions, draws: int) -> None:
        self.case, self.horizon = case, horizon
        unhurried = tuple(replace(each, delay_cost=0) for each in case.appliances)
        ledger = replay(replace(case, appliances=unhurried), horizon, decided)
        self.decided, self.planned_kw = ledger.decisions, ledger.net_kw
        self.net_kw = np.tile(ledger.net_kw, (draws, 1))
        self.beside_bill = np.full(draws, ledger.cost - case.grid.bill(horizon, ledger.net_kw))
        for car in case.chargers:  # What a car takes beyond its need, it need not buy later.
            self.beside_bill -= car.extra_value(float(self.decided[car.name]["power_kw"] @ horizon.hours))
        for load in case.appliances:
            if isinstance(load, OnOffLoad) and load.reward:  # Nor is what a load takes of spare power a loss.
                self.beside_bill -= load.reward.value_of(horizon, self.decided[load.name]["power_kw"])
        self.first_kw = np.full(draws, sum(self.decided[each.name]["power_kw"][0] for each in case.appliances), float)

    def use(self, name: str, power_kw: Floats) -> None:
        """Replace the power that a load may draw by what it does draw."""
        self.net_kw += power_kw - self.decided[name]["power_kw"]
        self.first_kw += power_kw[:, 0] - self.decided[name]["power_kw"][0]

    def run_batteries(self, plan: Plan, *, as_planned: bool) -> None:
        """Let each battery follow the drawn load, and credit what it has gained by the end."""
        hours = self.horizon.hours.tolist()
        following = [battery for battery in self.case.batteries if not battery.fixed_rate_charger]
        powers = {
            each.name: self.decided[each.name]["charge_kw"] - self.decided[each.name]["discharge_kw"]
            for each in following
        }
        self.net_kw -= sum(powers.values())
        for battery in self.case.batteries:
            decided = self.decided[battery.name]
            first, kwh = decided["initial_kwh"], np.full(len(self.net_kw), decided["level_kwh"][-1])
            if battery.name in powers:
                first = kwh[:] = plan.assets[battery.name]["initial_kwh"]
                orders = [(Mode.SELF_USE, 0.0)] * len(hours)
                if as_planned:
                    orders = modes_for(self.case, battery, decided, self.planned_kw)
                self.beside_bill -= battery.wear_cost * (decided["discharge_kw"] @ hours)
                for slot, order in enumerate(orders):
                    wanted = wanted_kw(*order, self.net_kw[:, slot])
                    kw, kwh = run_battery(battery, kwh, wanted, hours[slot])
                    self.net_kw[:, slot] += kw
                    self.beside_bill += battery.wear_cost * hours[slot] * np.maximum(-kw, 0)
            self.beside_bill -= (kwh - first) * end_value(
                self.case.grid.buy, battery.discharge_efficiency, battery.wear_cost
            )

    def cost(self) -> Floats:
        """Return each draw's cost."""
        return np.asarray(self.case.grid.bill(self.horizon, self.net_kw) + self.beside_bill)
