"""PV and wind."""

from dataclasses import dataclass

from ..horizon import Decisions, Horizon
from ..ledger import TOLERANCE, Ledger
from ..model.home import Flow, HomeModel, cleaned
from ..model.linear import Linear
from ..schema import AmountSeries, Flag, Name, Record, Value


@dataclass(frozen=True, kw_only=True)
class Generator(Record):
    """A source whose power is forecast."""

    name: Name
    available_kw: AmountSeries
    curtailable: Flag = False
    cost_per_kwh: Value = 0

    def add_to(self, home: HomeModel) -> None:
        """Add 0 ≤ power ≤ available, or power = available if it cannot be curtailed."""
        available = home.horizon.series(self.available_kw)
        if self.curtailable:
            power = home.problem.variables(available)
            home.supplies.append(Flow(power, available))
            kwh = home.horizon.hours * (1e-6 * home.price_scale)
            home.problem.break_ties((available - power) * kwh, float(available @ kwh))
        else:
            power = Linear.of(available)
            home.fixed_kw -= available
        home.problem.pay(power * (home.horizon.hours * self.cost_per_kwh))
        home.readers.append(lambda x: {self.name: {"power_kw": cleaned(power.value(x))}})

    def by_rule(self, horizon: Horizon) -> Decisions:
        """Give all there is."""
        return {self.name: {"power_kw": horizon.series(self.available_kw)}}

    def replay(self, ledger: Ledger) -> None:
        """Check the decisions and add them to the ledger."""
        available = ledger.horizon.series(self.available_kw)
        power = ledger.power(self.name, "power_kw", available)
        ledger.require(self.curtailable or power > available - TOLERANCE, self.name, "cannot be curtailed")
        ledger.net_kw -= power
        ledger.cost += self.cost_per_kwh * float(power @ ledger.horizon.hours)
