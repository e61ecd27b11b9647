"""The money for a slot's energy, and for a month's peak."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated

import numpy as np

from ..horizon import Floats, Ints
from ..ledger import TOLERANCE
from ..schema import Amount, CaseError, Number, Record, many, record

type Amounts = float | Floats


def energy_cost(
    import_kwh: Amounts, export_kwh: Amounts, buy: Amounts, sell: Amounts, above: tuple[Amounts, float] = (0, 0)
) -> Floats:
    """Return buy × import - sell × export, and a surcharge on the import above some kWh."""
    threshold_kwh, surcharge = above
    cost = np.multiply(buy, import_kwh) - sell * export_kwh
    return np.asarray(cost + surcharge * np.maximum(import_kwh - threshold_kwh, 0) if surcharge else cost)


@dataclass(frozen=True, kw_only=True)
class Step(Record):
    """What a month costs once its peak is above some power."""

    above_kw: Amount
    price: Amount


@dataclass(frozen=True, kw_only=True)
class PeakPrice(Record):
    """A charge on the mean of a month's `highest` daily peaks: by the kW, or in steps."""

    price_per_kw: Amount | None = None
    steps: Annotated[tuple[Step, ...], many(record(Step), 50)] = ()
    highest: Annotated[int, Number(1, 31, whole=True)] = 1

    def check(self) -> None:
        """Require one kind of price, and steps that rise."""
        if (self.price_per_kw is None) != bool(self.steps):
            raise CaseError("cannot be given beside steps" if self.steps else "is missing", "price_per_kw")
        if any(low.above_kw >= high.above_kw or low.price > high.price for low, high in pairwise(self.steps)):
            raise CaseError("must rise in above_kw, and must not fall in price", "steps")

    def billed_kw(self, days_kw: Floats, least_kw: float) -> Floats:
        """Return the peak that is billed. The last axis has each day's peak; a missing day counts as 0."""
        return np.asarray(np.maximum(np.sort(days_kw)[..., -self.highest :].sum(axis=-1) / self.highest, least_kw))

    def charge(self, billed_kw: Amounts) -> Floats:
        """Return the month's charge."""
        prices = np.array([0, *(step.price for step in self.steps)])
        return np.asarray(prices[self.steps_passed(billed_kw)] + np.multiply(billed_kw, self.price_per_kw or 0))

    def steps_passed(self, billed_kw: Amounts) -> Ints:
        """Count the steps that a peak has reached. One from 0 kW is always reached."""
        edges = [step.above_kw + TOLERANCE if step.above_kw else -1 for step in self.steps]
        return np.asarray(np.searchsorted(edges, billed_kw))

    def free_kw(self, days_kw: Floats, least_kw: float) -> float:
        """Return the peak that any number of further days could have at no further charge.

        With the k highest days so far, it keeps (their sum + (highest - k) × it) / highest at the billed peak, or at
        the top of its step.
        """
        top = float(self.billed_kw(days_kw, least_kw))
        if self.steps:
            top = max(top, [*(step.above_kw for step in self.steps), np.inf][int(self.steps_passed(top))])
        sums = np.cumsum([0, *np.sort(days_kw)[::-1][: self.highest - 1]])
        return float(np.min((self.highest * top - sums) / (self.highest - np.arange(len(sums)))))

    def rate(self, billed_kw: float) -> float:
        """Return about what one more kW costs: for steps, the rise to the next one, spread over the present one."""
        passed = int(self.steps_passed(billed_kw))
        if passed == len(self.steps):
            return self.price_per_kw or 0
        present, following = (Step(above_kw=0, price=0), *self.steps)[passed : passed + 2]
        return (following.price - present.price) / (following.above_kw - present.above_kw)
