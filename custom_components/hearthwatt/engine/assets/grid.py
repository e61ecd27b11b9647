"""The grid connection and its tariff."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..billing.charges import energy_cost
from ..horizon import Floats, Horizon, Mask
from ..ledger import Ledger
from ..model.home import HomeModel
from ..model.linear import Linear
from ..model.tighten import tighten_import, tighten_one_meter, tighten_surplus_charging
from ..plan import Wish
from ..schema import Amount, AmountSeries, Record, Series, many, record
from .allowance import Allowance
from .monthly_peak import MonthlyPeak

RANK = (Wish.GRID_LIMIT, 0)


@dataclass(frozen=True, kw_only=True)
class Grid(Record):
    """One meter, which in each slot imports or exports."""

    buy: Series
    sell: Series = 0
    import_limit_kw: AmountSeries | None = None
    export_limit_kw: AmountSeries | None = None
    peak_threshold_kw: Amount = 0
    peak_surcharge: Amount = 0
    monthly_peaks: Annotated[tuple[MonthlyPeak, ...], many(record(MonthlyPeak), 100)] = ()
    allowances: Annotated[tuple[Allowance, ...], many(record(Allowance), 100)] = ()

    def limits(self, horizon: Horizon) -> tuple[Floats, Floats]:
        """Return the most import and the most export in each slot. Without a limit that is infinite."""
        most_in, most_out = (np.inf if kw is None else kw for kw in (self.import_limit_kw, self.export_limit_kw))
        return horizon.series(most_in), horizon.series(most_out)

    def add_to(self, home: HomeModel) -> None:
        """Add import - export = fixed + Σ loads - Σ supplies. Every other flow must be in the home by now."""
        problem, horizon = home.problem, home.horizon
        highest = sum((flow.most for flow in home.loads if flow.with_grid), home.fixed_kw)
        lowest = home.fixed_kw - sum(flow.most for flow in home.supplies if flow.with_grid)
        all_supplies = sum(flow.most for flow in home.supplies)
        all_loads = sum(flow.most for flow in home.loads)
        most_in, most_out = self.limits(horizon)
        bought, most_bought = _limited(home, "import_kw", highest, home.fixed_kw - all_supplies, most_in)
        sold, most_sold = _limited(home, "export_kw", -lowest, -home.fixed_kw - all_loads, most_out)
        home.balance = problem.equal(bought - sold, home.net_kw())
        problem.pay(bought * (home.buy * horizon.hours) - sold * (home.sell * horizon.hours))

        tempting = (home.sell > home.buy) & (most_bought > 0) & (most_sold > 0)
        problem.tempting_slots += int(tempting.sum())
        problem.either(bought, sold, tempting)
        for flows_of_side, meter in ((home.loads, bought), (home.supplies, sold)):
            for flow in flows_of_side:
                if not flow.with_grid:
                    problem.either(flow.kw, meter, likely=True)
        self._add_peaks(home, bought, most_bought)
        for allowance in self.allowances:
            allowance.add_to(problem, horizon, bought, most_bought)
        tighten_import(home, bought)
        tighten_surplus_charging(home)
        tighten_one_meter(home, (bought, most_bought), (sold, most_sold), tempting)

    def _add_peaks(self, home: HomeModel, bought: Linear, most: Floats) -> None:
        """Add above ≥ import - threshold for each slot, and each month's peak."""
        problem, horizon = home.problem, home.horizon
        if self.peak_surcharge:
            above = problem.variables(most - self.peak_threshold_kw, name="above_threshold_kw")
            problem.at_most(bought - above, self.peak_threshold_kw, most > self.peak_threshold_kw)
            problem.pay(above * (horizon.hours * self.peak_surcharge))
        for month in self.monthly_peaks:
            month.add_to(problem, horizon, bought, most)

    def slot_costs(self, horizon: Horizon, net_kw: Floats) -> Floats:
        """Return each slot's bill, without monthly peaks and allowances. The last axis of `net_kw` is the slots."""
        kwh, above = net_kw * horizon.hours, (self.peak_threshold_kw * horizon.hours, self.peak_surcharge)
        return energy_cost(kwh.clip(0), (-kwh).clip(0), horizon.series(self.buy), horizon.series(self.sell), above)

    def bill(self, horizon: Horizon, net_kw: Floats) -> Floats:
        """Return the slots' bill, with what they add to monthly peaks and take beyond allowances."""
        peaks = sum(month.cost(horizon, net_kw.clip(0)) for month in self.monthly_peaks)
        beyond = sum(allowance.cost(horizon, net_kw.clip(0)) for allowance in self.allowances)
        return np.asarray(self.slot_costs(horizon, net_kw).sum(axis=-1) + peaks + beyond)

    def rationed(self, horizon: Horizon, import_kw: Floats) -> Mask:
        """Mark the slots of each allowance that some import uses up."""
        used_up = (each for each in self.allowances if each.is_used_up(horizon, import_kw))
        return horizon.mask(*(window for each in used_up for window in each.windows))

    def peak_ceilings(self, horizon: Horizon, import_kw: Floats) -> Floats:
        """Return for each slot the highest mean of its period that adds no more to a peak charge than some import.

        It is infinite where no peak counts.
        """
        each = (month.ceilings(horizon, import_kw) for month in self.monthly_peaks)
        return np.asarray(np.min([horizon.series(np.inf), *each], axis=0))

    def replay(self, ledger: Ledger) -> None:
        """Bill the ledger's net power. Every other asset must be in it by now."""
        net = ledger.net_kw
        ledger.cost += float(self.bill(ledger.horizon, net))
        ledger.penalties += sum(month.caution(ledger.horizon, net.clip(0)) for month in self.monthly_peaks)
        self.replay_limits(ledger, net)

    def replay_limits(self, ledger: Ledger, net_kw: Floats) -> None:
        """Note where a net power passes the limits."""
        most_in, most_out = self.limits(ledger.horizon)
        ledger.excess(RANK, "grid", "import_limit", net_kw - most_in, "kW")
        ledger.excess(RANK, "grid", "export_limit", -net_kw - most_out, "kW")


def _limited(home: HomeModel, name: str, most: Floats, least: Floats, limit: Floats) -> tuple[Linear, Floats]:
    """Add one direction of the meter, with flow ≤ limit + shortfall. Return it and its upper bound."""
    problem, most = home.problem, np.maximum(most, 0)
    if not problem.lenient:
        most = np.minimum(most, np.maximum(least, limit))
    flow = problem.variables(most, name=name)
    if problem.lenient and (over := most > limit).any():
        problem.at_most(flow - problem.shortfall(RANK, np.maximum(most - limit, 0), least - limit), limit, over)
    return flow, most
