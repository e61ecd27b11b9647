"""A heat plant: combined heat and power, a boiler and a store, which together meet a demand."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..horizon import ON_KW, Decisions, Floats, Horizon
from ..ledger import TOLERANCE, Ledger
from ..model.home import Flow, HomeModel, cleaned
from ..model.linear import Linear
from ..plan import Wish
from ..schema import Amount, AmountSeries, CaseError, Efficiency, Name, Positive, Record, Series, record
from .battery import Battery
from .cycling import Cycling

RANK = (Wish.HEAT_DEMAND, 0)


@dataclass(frozen=True, kw_only=True)
class Chp(Cycling):
    """A combined heat and power unit. Its power and efficiency are the electric ones."""

    name: Name
    max_kw: Amount
    efficiency: Efficiency
    heat_to_power: Positive
    min_kw: Amount = 0
    start_cost: Amount = 0

    def check(self) -> None:
        """Refuse an inverted range, and minimum times for a unit that could keep them at no power."""
        super().check()
        if self.min_kw > self.max_kw:
            raise CaseError("is above max_kw", "min_kw")
        if (self.start_cost or max(self.min_on_slots, self.min_off_slots) > 1) and self.min_kw < 0.01:
            raise CaseError("must be at least 0.01 where there are minimum times or a start cost", "min_kw")

    def owed_kw(self, horizon: Horizon) -> Floats:
        """Return the power that the present run must still give. Heat from it that nobody needs is let go."""
        return (horizon.index < self.held_on) * self.min_kw

    def add_power(self, home: HomeModel) -> Linear:
        """Add min_kw × on ≤ power ≤ max_kw × on, the minimum times and the starts. Return the power."""
        problem, horizon = home.problem, home.horizon
        allowed, owed = horizon.index >= self.held_off, self.owed_kw(horizon)
        power = problem.variables(allowed * self.max_kw, owed, name="power_kw")
        if self.min_kw:
            on = problem.variables(allowed * 1.0, (owed > 0) * 1.0, integer=True, name="on")
            problem.at_most(power, on * self.max_kw, allowed)
            problem.at_least(power, on * self.min_kw, allowed)
            self.add_cycling(problem, horizon, on, allowed, allowed)
            if self.start_cost:
                starts = problem.variables(allowed * 1.0, name="start")
                problem.at_least(starts, on - on.shift(1, self.was_on), allowed)
                problem.pay(starts * self.start_cost)
        home.supplies.append(Flow(power, allowed * self.max_kw))
        home.readers.append(lambda x: {self.name: {"power_kw": cleaned(power.value(x))}})
        return power

    def replay_power(self, ledger: Ledger) -> Floats:
        """Check the decisions, and return the power."""
        power = ledger.power(self.name, "power_kw", self.max_kw)
        on = power > max(self.min_kw / 2, ON_KW)
        ledger.require((power < TOLERANCE) | (power > self.min_kw - TOLERANCE), self.name, "is below its minimum load")
        ledger.require(on[: self.held_on], self.name, "stops too soon")
        self.replay_cycling(ledger, self.name, on, open_end=True)
        ledger.cost += self.start_cost * int((np.diff(on * 1, prepend=self.was_on) > 0).sum())
        return power


@dataclass(frozen=True, kw_only=True)
class Boiler(Record):
    """A gas boiler."""

    name: Name
    max_kw: Amount
    efficiency: Efficiency


@dataclass(frozen=True, kw_only=True)
class HeatPlant(Record):
    """The units that meet one heat demand."""

    demand_kw: AmountSeries
    gas_price: Series
    chp: Annotated[Chp, record(Chp)] | None = None
    boiler: Annotated[Boiler, record(Boiler)] | None = None
    store: Annotated[Battery, record(Battery)] | None = None

    def add_to(self, home: HomeModel) -> None:
        """Add heat_to_power × CHP + boiler + discharge - charge + shortfall = demand."""
        problem, horizon = home.problem, home.horizon
        demand, gas = horizon.series(self.demand_kw), horizon.series(self.gas_price) * horizon.hours
        capacity = self.chp.max_kw * self.chp.heat_to_power if self.chp else 0
        capacity += (self.boiler.max_kw if self.boiler else 0) + (self.store.discharge_kw if self.store else 0)
        heat = problem.shortfall(RANK, demand, demand - capacity)
        if chp := self.chp:
            power = chp.add_power(home)
            problem.pay(power * (gas / chp.efficiency))
            heat += power * chp.heat_to_power - problem.variables(self._unwanted_kw(horizon))
        if boiler := self.boiler:
            fired = problem.variables(horizon.series(boiler.max_kw), name="boiler_kw")
            problem.pay(fired * (gas / boiler.efficiency))
            home.readers.append(lambda x: {boiler.name: {"heat_kw": cleaned(fired.value(x))}})
            heat += fired
        if store := self.store:
            into, out = store.add_store(home, horizon.series(store.charge_kw), horizon.series(store.discharge_kw))
            heat += out - into
        problem.equal(heat, demand)

    def _unwanted_kw(self, horizon: Horizon) -> Floats:
        """Return the heat beyond the demand that the CHP cannot help making."""
        owed = self.chp.owed_kw(horizon) * self.chp.heat_to_power if self.chp else 0
        return np.maximum(owed - horizon.series(self.demand_kw), 0)

    def by_rule(self, horizon: Horizon) -> Decisions:
        """Fire the boiler, and the CHP for what is left. One with a minimum load only ends its present run."""
        left = horizon.series(self.demand_kw)
        if self.chp:
            left = np.maximum(left - self.chp.owed_kw(horizon) * self.chp.heat_to_power, 0)
        decisions = self.store.by_rule(horizon) if self.store else {}
        if self.boiler:
            decisions[self.boiler.name] = {"heat_kw": np.minimum(left, self.boiler.max_kw)}
            left = np.maximum(left - self.boiler.max_kw, 0)
        if chp := self.chp:
            power = chp.owed_kw(horizon) if chp.min_kw else np.minimum(left / chp.heat_to_power, chp.max_kw)
            decisions[chp.name] = {"power_kw": power}
        return decisions

    def replay(self, ledger: Ledger) -> None:
        """Check the decisions and add them to the ledger."""
        horizon = ledger.horizon
        unmet, gas_kw = horizon.series(self.demand_kw), horizon.series(0)
        if self.chp:
            power = self.chp.replay_power(ledger)
            ledger.net_kw -= power
            unmet -= power * self.chp.heat_to_power
            gas_kw += power / self.chp.efficiency
        if self.boiler:
            heat = ledger.power(self.boiler.name, "heat_kw", self.boiler.max_kw)
            unmet -= heat
            gas_kw += heat / self.boiler.efficiency
        if self.store:
            unmet += self.store.replay_store(ledger)
        ledger.require(unmet + self._unwanted_kw(horizon) > -TOLERANCE, "heat", "more is made than used")
        ledger.excess(RANK, "heat", "heat_demand", unmet, "kW")
        ledger.cost += float((gas_kw * horizon.series(self.gas_price)) @ horizon.hours)
