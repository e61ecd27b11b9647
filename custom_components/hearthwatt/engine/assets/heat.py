"""A heat plant: combined heat and power, a boiler and a store, which together meet a demand."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..horizon import Decisions, Horizon
from ..ledger import TOLERANCE, Ledger
from ..model.home import Flow, HomeModel, cleaned
from ..plan import Wish
from ..schema import Amount, AmountSeries, Efficiency, Name, Positive, Record, Series, record
from .battery import Battery

RANK = (Wish.HEAT_DEMAND, 0)


@dataclass(frozen=True, kw_only=True)
class Chp(Record):
    """A combined heat and power unit. Its power and efficiency are the electric ones."""

    name: Name
    max_kw: Amount
    efficiency: Efficiency
    heat_to_power: Positive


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
            power = problem.variables(horizon.series(chp.max_kw))
            problem.pay(power * (gas / chp.efficiency))
            home.supplies.append(Flow(power, horizon.series(chp.max_kw)))
            home.readers.append(lambda x: {chp.name: {"power_kw": cleaned(power.value(x))}})
            heat += power * chp.heat_to_power
        if boiler := self.boiler:
            fired = problem.variables(horizon.series(boiler.max_kw))
            problem.pay(fired * (gas / boiler.efficiency))
            home.readers.append(lambda x: {boiler.name: {"heat_kw": cleaned(fired.value(x))}})
            heat += fired
        if store := self.store:
            into, out = store.add_store(home, horizon.series(store.charge_kw), horizon.series(store.discharge_kw))
            heat += out - into
        problem.equal(heat, demand)

    def by_rule(self, horizon: Horizon) -> Decisions:
        """Fire the boiler, and the CHP for what is left."""
        left = horizon.series(self.demand_kw)
        decisions = self.store.by_rule(horizon) if self.store else {}
        if self.boiler:
            decisions[self.boiler.name] = {"heat_kw": np.minimum(left, self.boiler.max_kw)}
            left = np.maximum(left - self.boiler.max_kw, 0)
        if self.chp:
            decisions[self.chp.name] = {"power_kw": np.minimum(left / self.chp.heat_to_power, self.chp.max_kw)}
        return decisions

    def replay(self, ledger: Ledger) -> None:
        """Check the decisions and add them to the ledger."""
        horizon = ledger.horizon
        unmet, gas_kw = horizon.series(self.demand_kw), horizon.series(0)
        if self.chp:
            power = ledger.power(self.chp.name, "power_kw", self.chp.max_kw)
            ledger.net_kw -= power
            unmet -= power * self.chp.heat_to_power
            gas_kw += power / self.chp.efficiency
        if self.boiler:
            heat = ledger.power(self.boiler.name, "heat_kw", self.boiler.max_kw)
            unmet -= heat
            gas_kw += heat / self.boiler.efficiency
        if self.store:
            unmet += self.store.replay_store(ledger)
        ledger.require(unmet > -TOLERANCE, "heat", "more is made than used")
        ledger.excess(RANK, "heat", "heat_demand", unmet, "kW")
        ledger.cost += float((gas_kw * horizon.series(self.gas_price)) @ horizon.hours)
