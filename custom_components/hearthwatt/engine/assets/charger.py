"""A car's charger."""

from dataclasses import dataclass

import numpy as np

from ..horizon import Decisions, Floats, Horizon, Mask
from ..ledger import TOLERANCE, Ledger
from ..model.home import Flow, HomeModel, cleaned
from ..model.linear import Linear
from ..plan import Rank, Shortfall, Wish
from ..schema import Amount, AmountSeries, CaseError, Name, Positive, Priority, Record, Window, Windows

TRICKLE_KW = 0.01
"""What counts as on for a charger that has no minimum."""


@dataclass(frozen=True, kw_only=True)
class Charger(Record):
    """A load that needs an amount of energy in a window, and is off or between two powers."""

    name: Name
    window: Window | None = None
    closed: Windows = ()
    energy_kwh: Amount
    min_kw: Amount = 0
    max_kw: Positive
    at_once_kwh: Amount = 0
    priority: Priority = 0
    previous_kw: AmountSeries | None = None

    def check(self) -> None:
        """Refuse an empty power range."""
        if self.min_kw > self.max_kw:
            raise CaseError("is above max_kw", "min_kw")

    @property
    def rank(self) -> Rank:
        """Where its energy stands among all wishes."""
        return Wish.LOAD, -self.priority

    @property
    def haste_rank(self) -> Rank:
        """Where charging at once stands: just behind the loads of its own priority."""
        return Wish.LOAD, 0.5 - self.priority

    def open_slots(self, horizon: Horizon) -> Mask:
        """Return the slots in which it may charge."""
        return horizon.mask(self.window) & ~horizon.mask(*self.closed)

    def add_to(self, home: HomeModel) -> None:
        """Add energy - shortfall ≤ Σ hours × power ≤ energy + one slot at min_kw."""
        problem, horizon = home.problem, home.horizon
        most = self.open_slots(horizon) * (self.max_kw if self.energy_kwh else 0.0)
        power, steps = problem.variables(most, name="power_kw"), None
        if self.min_kw or (self.previous_kw is not None and home.change_cost):
            least = self.min_kw or min(TRICKLE_KW, self.max_kw)
            on = problem.switch(power, least, most)
            home.prefer_previous(on, self.previous_kw)
            steps = on * least
        charged, ceiling = (power * horizon.hours).sum(), self.energy_kwh + self.min_kw * horizon.slot_hours
        out_of_reach = self.energy_kwh - float(most @ horizon.hours)
        lacking = problem.shortfall(self.rank, np.full(1, self.energy_kwh), out_of_reach)
        problem.at_least(charged + lacking, self.energy_kwh)
        problem.at_most(charged, ceiling)
        if self.at_once_kwh:
            self._add_haste(home, power, most)
        home.loads.append(Flow(power, most, steps=steps))
        home.prefer_early(power, ceiling)
        home.readers.append(lambda x: {self.name: {"power_kw": cleaned(power.value(x))}})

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
        """Charge at once, as fast as there is room for."""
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
        charged = np.cumsum(power * horizon.hours)
        lacking = self.energy_kwh - float(charged[-1])
        ledger.require(-lacking < self.min_kw * horizon.slot_hours + TOLERANCE, self.name, "charges too much")
        if lacking > TOLERANCE:
            when = self.window or (0, horizon.slots)
            missed = Shortfall(asset=self.name, what="energy", window=when, amount=round(lacking, 4), unit="kWh")
            ledger.short(self.rank, lacking, missed)
        flat_out = np.cumsum(plugged_in * self.max_kw * horizon.hours)
        behind = np.minimum(flat_out, min(self.at_once_kwh, self.energy_kwh)) - charged
        ledger.excess(self.haste_rank, self.name, "at_once", behind * plugged_in, "kWh")
        ledger.count_changes(power, self.previous_kw)
        ledger.net_kw += power
