"""Rules that no real plan breaks, and that are too many to state: those that a relaxed plan breaks are looked up."""

from dataclasses import dataclass

import numpy as np

from ..horizon import Floats, Ints, Mask
from .linear import Linear

CLEARLY = 0.01
"""A rule is worth its row once it is broken by this much, in kW or kWh."""
PARTLY = 1e-4
GIVEN = (0.99, 0.6, 0.3)
"""The shares from which a load is tried as given."""
MOST_PIVOTS = 300


@dataclass(frozen=True)
class Spare:
    """Rows that must not be above zero."""

    excess: Linear

    def broken_by(self, x: Floats, upper: Floats) -> Linear | None:
        """Return the rows that a solution breaks."""
        return self.excess[broken] if (broken := self.excess.value(x) > CLEARLY).any() else None


@dataclass(frozen=True)
class Sharing:
    """Switched loads that share a surplus: drawn ≥ Σ power × on - covered, and drawn ≥ 0, in each slot.

    Half of a washer fits into the sun that a pump leaves, and a whole one does not. Mixed-integer rounding says so:
    take the loads that are on as given, and count the rest in units of one load's power.
    """

    drawn: Linear
    steps: Linear
    covered: Floats

    def broken_by(self, x: Floats, upper: Floats) -> Linear | None:
        """Return for each slot the rounding that a solution breaks most, as a row that must not be above zero."""
        steps, on = self.steps, x[self.steps.columns]
        # A trial for each load that is partly on, as the unit, and each share from which a load is taken as given.
        pivots = np.flatnonzero((np.abs(on - on.round()) > PARTLY) & (self.covered[steps.rows] > 0))[:MOST_PIVOTS]
        if not len(pivots):
            return None
        slots, units = np.tile(steps.rows[pivots], len(GIVEN)), np.tile(steps.factors[pivots], len(GIVEN))
        least = np.repeat(GIVEN, len(pivots))

        def rounded(trials: Ints, entries: Ints) -> Linear:
            rows, found = np.nonzero(slots[trials, None] == steps.rows[entries])
            columns, kw = steps.columns[entries[found]], steps.factors[entries[found]]
            given = (x[columns] > least[trials][rows]) & (upper[columns] == 1)
            return _rounded(Linear(rows, columns, kw, -self.covered[slots[trials]]), given, units[trials])

        broken = rounded(np.arange(len(slots)), np.flatnonzero(on > 0)).value(x) - self.drawn.value(x)[slots]
        if not len(order := np.argsort(-broken, kind="stable")[: np.count_nonzero(broken > CLEARLY)]):
            return None
        chosen, first = np.unique(slots[order], return_index=True)
        mask = np.isin(np.arange(len(steps)), chosen)
        return rounded(order[first], np.flatnonzero(mask[steps.rows])) - self.drawn[mask]


def _rounded(needed: Linear, given: Mask, unit: Floats) -> Linear:
    """Round each row of whole variables to its unit, after writing the `given` terms as 1 - off."""
    rows, kw = needed.rows, needed.factors
    whole, rest = np.divmod(-needed.constant - np.bincount(rows, kw * given, len(unit)), unit)
    units, part = np.divmod(np.where(given, -kw, kw), unit[rows])
    factors = units * (unit - rest)[rows] + np.maximum(part - rest[rows], 0)
    constant = np.bincount(rows, factors * given, len(unit)) - whole * (unit - rest)
    return Linear(rows, needed.columns, np.where(given, -factors, factors), constant)
