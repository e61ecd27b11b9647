"""Rounds the rooms and on/off loads of a relaxed plan, one at a time, within their wishes and the grid's limits."""

from collections.abc import Sequence

import numpy as np

from ..horizon import Floats
from ..ledger import TOLERANCE, Ledger
from .limits import Limits
from .load_path import LoadPath
from .room_path import RoomPath
from .slot_prices import SlotPrices

# Prices, in units of one kW for one slot at the mean price.
RUDE = 1e3
"""For pushing aside a load that has nowhere else to go."""
PER_MISS = 1e5
"""For a kelvin outside a band, or a slot that a load does not get."""
OVERLOAD = 1e8

PASSES = 8


class Rounding:
    """Gives each asset in turn its cheapest path, with the others held still."""

    def __init__(self, paths: Sequence[RoomPath | LoadPath], unit: float, sweeps: int = 1) -> None:
        """Take the paths, the cost of one kW for one slot at the mean price, and the fewest turns that each gets.

        In its first turn an asset sees the relaxed power of those behind it, and only in later ones their real steps.
        """
        self.sweeps = sweeps
        self.paths, self.unit = sorted(paths, key=lambda path: path.asset.rank), unit
        self.contested = False
        """Whether a grid limit has had a say."""

    def round(
        self, reference: Ledger, prices: SlotPrices, politeness: float, limits: Limits
    ) -> dict[str, Floats] | None:
        """Return each asset's power, or None if the time ends first.

        Assets that overload a slot together bid for it: its price rises with each pass, and in the last pass the
        limit comes before their wishes. `politeness` is the price of pushing aside a load that could move.
        """
        powers = {path.asset.name: reference.decisions[path.asset.name]["power_kw"] for path in self.paths}
        change, tolls = np.zeros((2, reference.horizon.slots))
        unavoidable = np.minimum(prices.overload(change - sum(powers.values())), prices.overload(change))
        for number in range(PASSES):
            last = number == PASSES - 1
            for path in self.paths[::-1] if last else self.paths:
                if not limits.seconds_left():
                    return None
                others = change - powers[path.asset.name]
                options = others + path.levels[:, None]
                overload, crowding = prices.overload(options), prices.crowding(options)
                self.contested |= bool(overload.any() or crowding.any())
                fines = (OVERLOAD if last else 0.1 * 3**number) * overload + tolls * path.levels[:, None]
                fines += np.where(prices.hurried, RUDE, politeness) * (crowding - overload).clip(0)
                costs = prices.money(options) + prices.changes(path.asset, path.levels) + fines * self.unit
                powers[path.asset.name] = path.cheapest((costs - costs.min(axis=0)).T, PER_MISS * self.unit)
                change = others + powers[path.asset.name]
            overloaded = prices.overload(change) > unavoidable + TOLERANCE
            if not overloaded.any() and number + 1 >= self.sweeps:
                break
            tolls += overloaded * 0.02 * 2**number
        return powers
