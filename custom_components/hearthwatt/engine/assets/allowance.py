"""What is left of a daily cap on cheap hours."""

from dataclasses import dataclass

import numpy as np

from ..horizon import Floats, Horizon, Mask
from ..model.linear import Linear
from ..model.problem import Problem
from ..schema import Amount, Record, Windows

NEARLY_KWH = 0.05


@dataclass(frozen=True, kw_only=True)
class Allowance(Record):
    """The import of some windows that has their price. Each kWh beyond it costs `surcharge` more."""

    windows: Windows
    kwh: Amount
    surcharge: Amount

    def slots(self, horizon: Horizon) -> Mask:
        """Mark the slots that count."""
        return horizon.mask(*self.windows)

    def add_to(self, problem: Problem, horizon: Horizon, bought: Linear, most: Floats) -> None:
        """Add beyond ≥ Σ import × hours - kwh."""
        hours = horizon.hours * self.slots(horizon)
        if (most_beyond := float(most @ hours) - self.kwh) > 0:
            beyond = problem.variables(np.array([most_beyond]))
            problem.at_most((bought * hours).sum() - beyond, self.kwh)
            problem.pay(beyond * self.surcharge)

    def cost(self, horizon: Horizon, import_kw: Floats) -> Floats:
        """Return the surcharge on some import. The last axis is the slots."""
        return np.asarray(self.surcharge * np.maximum(self._used_kwh(horizon, import_kw) - self.kwh, 0))

    def is_used_up(self, horizon: Horizon, import_kw: Floats) -> bool:
        """Tell whether some import leaves nothing of it."""
        return bool(self._used_kwh(horizon, import_kw) > self.kwh - NEARLY_KWH)

    def _used_kwh(self, horizon: Horizon, import_kw: Floats) -> Floats:
        return np.asarray(import_kw @ (horizon.hours * self.slots(horizon)))
