"""From a source's prices to what a kWh costs or earns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..forecast.series import Array
from ..schema import Flag, Record, Value
from .clock import Calendar, PricedHours, by_the_clock, priced_hours


@dataclass(frozen=True, kw_only=True)
class Terms(Record):
    """A price: the source's × `spot_factor` + `add` + `fee`. Each of the last two can have periods with another."""

    spot_factor: Value = 0
    add: Value = 0
    periods: Annotated[tuple[PricedHours, ...], priced_hours] = ()
    fee: Value = 0
    fee_periods: Annotated[tuple[PricedHours, ...], priced_hours] = ()
    nothing_when_negative: Flag = False

    def prices(self, source: Array, edges: Array, calendar: Calendar, spot: Array | None = None) -> Array:
        """Return each slot's price. `spot` is the exchange price, where that is not the source's."""
        prices = source * self.spot_factor + by_the_clock(edges, self.add, self.periods, calendar)
        prices += by_the_clock(edges, self.fee, self.fee_periods, calendar)
        return np.where((source if spot is None else spot) < 0, 0, prices) if self.nothing_when_negative else prices


@dataclass(frozen=True)
class Rates:
    """What each slot's kWh costs and earns, before anything that depends on the month."""

    buy: Array
    sell: Array
    surplus_loss: Array
    """With net metering, how much less an exported kWh earns if no import sets it off."""

    @classmethod
    def joined(cls, parts: Sequence[Rates]) -> Rates:
        """Put some slots' rates one after another."""
        return cls(*np.concatenate([[each.buy, each.sell, each.surplus_loss] for each in parts], axis=1))

    def part(self, slots: slice) -> Rates:
        """Return those of some slots."""
        return Rates(self.buy[slots], self.sell[slots], self.surplus_loss[slots])

    def starting_at(self, buy: float, sell: float) -> Rates:
        """Return them with other prices in the first slot."""
        return Rates(np.append(buy, self.buy[1:]), np.append(sell, self.sell[1:]), self.surplus_loss)

    def at(self, slot: int) -> tuple[float, float, float]:
        """Return the three for one slot."""
        return float(self.buy[slot]), float(self.sell[slot]), float(self.surplus_loss[slot])
