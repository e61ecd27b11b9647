"""PV and wind."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..horizon import Decisions, Floats, Horizon
from ..ledger import TOLERANCE, Ledger
from ..model.home import Flow, HomeModel, cleaned
from ..model.linear import Linear
from ..schema import Amount, AmountSeries, CaseError, Flag, Name, Record, Value
from .battery import Battery


@dataclass(frozen=True, kw_only=True)
class Generator(Record):
    """A source whose power is forecast. With `battery`, it is behind that battery's hybrid inverter."""

    name: Name
    available_kw: AmountSeries
    curtailable: Flag = False
    cost_per_kwh: Value = 0
    firm_kw: AmountSeries | None = None
    battery: Name | None = None
    inverter_kw: Amount | None = None

    def check(self) -> None:
        """Refuse half of a hybrid inverter."""
        if (self.battery is None) != (self.inverter_kw is None):
            raise CaseError("goes together with battery", "inverter_kw")

    def add_to(self, home: HomeModel, least: Floats) -> Linear:
        """Add least ≤ power ≤ available. Return the power."""
        optional = home.horizon.series(self.available_kw) - least
        power = Linear.of(least)
        home.fixed_kw -= least
        if optional.any():
            more = home.problem.variables(optional, name="generation_kw")
            home.supplies.append(Flow(more, optional))
            kwh = home.horizon.hours * (1e-6 * home.price_scale)
            home.problem.break_ties((optional - more) * kwh, float(optional @ kwh))
            power += more
        home.problem.pay(power * (home.horizon.hours * self.cost_per_kwh))
        home.readers.append(lambda x: {self.name: {"power_kw": cleaned(power.value(x))}})
        return power

    def replay(self, ledger: Ledger, least: Floats) -> None:
        """Check the decisions and add them to the ledger."""
        power = ledger.power(self.name, "power_kw", ledger.horizon.series(self.available_kw))
        ledger.require(power > least - TOLERANCE, self.name, "cannot be curtailed")
        ledger.net_kw -= power
        ledger.cost += self.cost_per_kwh * float(power @ ledger.horizon.hours)


@dataclass(frozen=True)
class Hybrid:
    """The generators that share an inverter with a battery."""

    generators: list[Generator]
    most_kw: float

    def available_kw(self, horizon: Horizon) -> Floats:
        """Return what they could make."""
        return np.asarray(np.sum([horizon.series(each.available_kw) for each in self.generators], axis=0))


def hybrids(generators: Sequence[Generator]) -> dict[str, Hybrid]:
    """Return the hybrid inverters by the names of their batteries."""
    behind = defaultdict(list)
    for generator in generators:
        if generator.battery:
            behind[generator.battery].append(generator)
    return {name: Hybrid(group, max(each.inverter_kw or 0 for each in group)) for name, group in behind.items()}


def least_kw(generators: Sequence[Generator], horizon: Horizon) -> dict[str, Floats]:
    """Return what each generator gives whatever is planned."""
    least = {}
    for each in generators:
        firm = 0 if each.curtailable else np.inf if each.firm_kw is None else each.firm_kw
        least[each.name] = np.minimum(horizon.series(each.available_kw), firm)
    return _clipped(generators, least)


def generation_by_rule(generators: Sequence[Generator], horizon: Horizon) -> Decisions:
    """Give all that passes the inverters beside idle batteries."""
    least = least_kw(generators, horizon)
    power = {each.name: horizon.series(each.available_kw) for each in generators}
    for hybrid in hybrids(generators).values():
        room = hybrid.most_kw - sum(least[each.name] for each in hybrid.generators)
        for name in (each.name for each in hybrid.generators):
            power[name] = np.minimum(power[name], least[name] + np.maximum(room, 0))
            room -= power[name] - least[name]
    return {name: {"power_kw": kw} for name, kw in power.items()}


def _clipped(generators: Sequence[Generator], kw: dict[str, Floats]) -> dict[str, Floats]:
    """Scale down the powers that together are more than their inverter passes."""
    for hybrid in hybrids(generators).values():
        total = np.sum([kw[each.name] for each in hybrid.generators], axis=0)
        share = np.minimum(hybrid.most_kw / np.maximum(total, 1e-9), 1)
        kw |= {each.name: kw[each.name] * share for each in hybrid.generators}
    return kw


def add_generators(home: HomeModel, generators: Sequence[Generator]) -> None:
    """Add the generators, and note what they leave of each hybrid inverter for its battery."""
    least = least_kw(generators, home.horizon)
    for generator in generators:
        with home.wiring(generator.name):
            power = generator.add_to(home, least[generator.name])
        if name := generator.battery:
            whole = Linear.of(home.horizon.series(hybrids(generators)[name].most_kw))
            home.inverter_room[name] = home.inverter_room.get(name, whole) - power


def replay_generators(ledger: Ledger, generators: Sequence[Generator], batteries: Sequence[Battery]) -> None:
    """Check the decisions, with each hybrid inverter's limit, and add them to the ledger."""
    least, decided = least_kw(generators, ledger.horizon), ledger.decisions
    for generator in generators:
        generator.replay(ledger, least[generator.name])
    for name, hybrid in hybrids(generators).items():
        fixed = next(battery for battery in batteries if battery.name == name).orders(ledger.horizon).fixed
        given = decided[name]["discharge_kw"] * ~fixed - decided[name]["charge_kw"]
        given = sum((decided[each.name]["power_kw"] for each in hybrid.generators), given)
        ledger.require(given < hybrid.most_kw + TOLERANCE, name, "passes its inverter's limit")
