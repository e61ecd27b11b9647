"""Rounds the rooms of a relaxed plan to their levels, one room at a time, within their bands and the grid's limits."""

from collections.abc import Sequence

import numpy as np

from ..assets.room import Room
from ..horizon import Floats
from ..ledger import TOLERANCE, Ledger
from .limits import Limits
from .room_path import RoomPath
from .room_prices import RoomPrices

PER_KELVIN = 1e5
"""What a kelvin outside the band costs, in units of one kW for one slot at the mean price."""
PASSES = 8


class RoomRounding:
    """Gives each room in turn its cheapest path, with the others held still."""

    def __init__(self, rooms: Sequence[Room], relaxed: Ledger, worth: dict[str, Floats], unit: float) -> None:
        """Prepare the paths. `unit` is the cost of one kW for one slot at the mean price."""
        self.unit = unit
        self.contested = False
        """Whether a grid limit has had a say."""
        ranges = 96 if len(rooms) < 10 else 48
        self.paths = [
            RoomPath(room, relaxed.horizon, relaxed.decisions[room.name]["temperature_c"], worth[room.name], ranges)
            for room in sorted(rooms, key=lambda room: room.rank)
        ]

    def round(
        self, reference: Ledger, prices: RoomPrices, politeness: float, limits: Limits
    ) -> dict[str, Floats] | None:
        """Return each room's power, or None if the time ends first.

        Rooms that overload a slot together bid for it: its price rises with each pass, and in the last pass the
        limit comes before comfort. `politeness` is the price of pushing another load aside.
        """
        powers: dict[str, Floats] = {
            path.room.name: reference.decisions[path.room.name]["power_kw"] for path in self.paths
        }
        change, tolls = np.zeros_like(reference.net_kw), np.zeros_like(reference.net_kw)
        unavoidable = prices.overload(change - sum(powers.values())).clip(max=prices.overload(change))
        for number in range(PASSES):
            last = number == PASSES - 1
            for path in self.paths[::-1] if last else self.paths:
                if not limits.seconds_left():
                    return powers if number else None
                others = change - powers[path.room.name]
                options = others + path.levels[:, None]
                overload, crowding = prices.overload(options), prices.crowding(options)
                self.contested |= bool(overload.any() or crowding.any())
                firmness = 1e3 * PER_KELVIN if last else 3**number
                fines = (firmness * overload + politeness * crowding + tolls * path.levels[:, None]) * self.unit
                costs = prices.money(options) + prices.changes(path.room, path.levels) + fines
                powers[path.room.name] = path.cheapest((costs - costs.min(axis=0)).T, PER_KELVIN * self.unit)
                change = others + powers[path.room.name]
            overloaded = prices.overload(change) > unavoidable + TOLERANCE
            if not overloaded.any():
                break
            tolls += overloaded * 0.3 * 2**number
        return powers
