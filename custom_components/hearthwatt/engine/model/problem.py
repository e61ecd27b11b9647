"""Collects the variables, rules, wishes and costs of one or more homes."""

from collections import defaultdict
from dataclasses import dataclass
import math

import numpy as np

from ..horizon import Floats, Ints, Mask
from ..plan import Rank
from .cuts import Sharing, Spare
from .linear import Linear

NOTHING = 1e-9
FEWEST_COUNTED = 16

type Rule = tuple[Linear, float, float]
"""Rows, with the least and the most that each may be."""


@dataclass(frozen=True)
class Either:
    """Pairs of columns of which at most one is above zero, and the pairs that prices are likely to strain."""

    first: Ints
    second: Ints
    likely: Mask


@dataclass(frozen=True)
class Switched:
    """Binary columns that only say whether a power column is at `least` or above, or else at zero."""

    on: Ints
    power: Ints
    least: float


class Problem:
    """A minimisation.

    In a strict problem a wish gives way only as far as its asset knows it must, even with the home to itself.
    In a lenient one every wish may give way, and the search settles them rank by rank.
    """

    def __init__(self, *, lenient: bool = False, counted: bool = True) -> None:
        self.lenient, self.counted = lenient, counted
        self.size = 0
        self.owner = "grid"
        """Whose variables and rules are being added. Other names serve only those who read the model."""
        self.column_names: list[tuple[str, str, Ints]] = []
        self.rule_owners: list[str] = []
        self.lower: list[Floats] = []
        self.upper: list[Floats] = []
        self.integers: list[Ints] = []
        self.rules: list[Rule] = []
        self.cuts: list[Sharing | Spare] = []
        """Rules that only help the relaxation, and are added where it breaks them."""
        self.eithers: list[Either] = []
        self.switched: list[Switched] = []
        self.counts: list[Ints] = []
        """Columns that are whole wherever the integers are."""
        self.unused: list[Ints] = []
        self.start: list[tuple[Ints, Floats]] = []
        """Integer columns, with their values in a plan that is known."""
        self.tempting_slots = 0
        """In how many slots a meter would gain by importing and exporting at once."""
        self.costs: list[Linear] = []
        self.penalties: list[Linear] = []
        self.nudges: list[Linear] = []
        self.tie_breaks: list[Linear] = []
        self.tie_break_limit = 0.0
        self.misses: dict[Rank, list[Linear]] = defaultdict(list)
        self.unavoidable: dict[Rank, float] = defaultdict(float)

    def variables(
        self, upper: Floats, lower: Floats | float = 0, *, integer: bool = False, name: str = "aid"
    ) -> Linear:
        """Add a variable for each row. Where its bounds meet, the row is a constant."""
        low = np.full(len(upper), lower, dtype=float)
        rows = np.flatnonzero(upper > low + NOTHING)
        columns = np.arange(self.size, self.size + len(rows))
        self.size += len(rows)
        self.column_names.append((self.owner, name, rows))
        self.lower.append(low[rows])
        self.upper.append(upper[rows])
        if integer:
            self.integers.append(columns)
        low[rows] = 0
        return Linear(rows, columns, np.ones(len(rows)), low)

    def shortfall(self, rank: Rank, most: Floats, unavoidable: Floats | float = 0, weight: float = 1) -> Linear:
        """Add the variables by which a wish is missed."""
        least = np.minimum(np.maximum(unavoidable, 0), most)
        missed = self.variables(most if self.lenient else np.where(least > NOTHING, least + 1e-8, 0), name="shortfall")
        if self.lenient and len(missed.rows):
            self.misses[rank].append((missed * weight).sum())
            self.unavoidable[rank] += weight * float(least.sum())
        return missed

    def _add_rule(self, linear: Linear, lowest: float) -> None:
        self.rules.append((linear, lowest, 0))
        self.rule_owners.append(self.owner)

    def equal(self, left: Linear, right: Linear | Floats | float) -> int:
        """Require left = right in each row. Return the rule's number."""
        self._add_rule(left - right, 0)
        return len(self.rules) - 1

    def at_most(self, left: Linear, right: Linear | Floats | float, where: Mask | None = None) -> None:
        """Require left ≤ right in each row, or in the chosen rows."""
        if where is None:
            self._add_rule(left - right, -np.inf)
        elif where.any():
            self._add_rule((left - right)[where], -np.inf)

    def at_least(self, left: Linear, right: Linear | Floats | float, where: Mask | None = None) -> None:
        """Require left ≥ right in each row, or in the chosen rows."""
        self.at_most(-left, -right, where)

    def cut(self, excess: Linear, likely: Mask) -> None:
        """Note that no real plan has an excess. It is required in the likely rows, and in others once it is broken."""
        self.at_most(excess, 0, likely)
        self.cuts.append(Spare(excess))

    def either(self, first: Linear, second: Linear, likely: Mask | bool = False) -> None:
        """Require that in each row one of two plain variables is zero. This costs nothing until it is strained."""
        if len(first.rows) and len(second.rows):
            one, other = first.column_of_rows(), second.column_of_rows()
            both = (one >= 0) & (other >= 0)
            self.eithers.append(Either(one[both], other[both], (both & likely)[both]))

    def switch(self, power: Linear, least: float, most: Floats, *, is_counted: bool = False) -> Linear:
        """Require that a plain variable is zero or at least `least`. Return whether it is on.

        The search sets a switch by its power alone, unless it `is_counted` in further rules.
        """
        on = self.variables((most > NOTHING) * 1.0, integer=True, name="on")
        self.at_most(power, on * most, most > NOTHING)
        self.at_least(power, on * least, most > NOTHING)
        if not is_counted:
            self.switched.append(Switched(on.columns, power.columns, least))
        return on

    def count(self, events: Linear) -> None:
        """Add so_far[k] = Σ events up to the end of the k-th stretch of slots, for the search to split at first.

        Slots at the same price can stand in for each other, so forbidding one moves the bound by nothing.
        Asking how many runs there are before and after some time does move it.
        """
        if self.counted and (slots := len(rows := np.unique(events.rows))) >= FEWEST_COUNTED:
            stretch = (events.rows - rows[0]) // math.ceil(1.2 * math.sqrt(slots))
            stretches = int(stretch.max()) + 1
            so_far = self.variables(np.full(stretches, np.inf), name="count")
            self.equal(so_far - so_far.shift(), Linear(stretch, events.columns, events.factors, np.zeros(stretches)))
            self.counts.append(so_far.columns)

    def remember(self, on: Linear, was_on: Mask) -> None:
        """Note which of an asset's binaries the last plan left off, so that the search first tries without them."""
        self.unused.append(np.unique(on.columns[~was_on[on.rows]]))

    def pay(self, money: Linear) -> None:
        """Add to the plan's cost."""
        self.costs.append(money)

    def penalise(self, money: Linear) -> None:
        """Add to what is minimised, but not to the plan's cost."""
        self.penalties.append(money)

    def nudge(self, money: Linear) -> None:
        """Add a penalty that only steers the search, and that a replay knows nothing of."""
        self.nudges.append(money)

    def break_ties(self, money: Linear, most: float) -> None:
        """Add a term too small to matter but between equal plans. It is never above `most`."""
        self.tie_breaks.append(money)
        self.tie_break_limit += most
