"""The cheapest way through a room's comfort bands on its levels, by dynamic programming over temperature."""

import numpy as np

from ..assets.room import Room
from ..horizon import Floats, Horizon, Ints, evolve


class RoomPath:
    """Plans one room, for any table of what each level costs in each slot.

    It carries forward many partial plans, each with its exact temperature, and in each slot keeps only the best one
    for each narrow range of temperatures. So a band that a path appears to keep is really kept.
    """

    def __init__(self, room: Room, horizon: Horizon, relaxed_c: Floats, value_per_k: Floats, ranges: int) -> None:
        """Take the linear program's temperature, and what one more kelvin is worth to it."""
        self.asset, self.value_per_k, self.ranges = room, value_per_k, ranges
        self.levels = np.array(room.steps_kw)
        self.keep, drift, push = room.response(horizon)
        self.moves = drift[:, None] + push[:, None] * self.levels
        low, high = room.band(horizon)
        self.low, self.high = self._viable(np.minimum(low, relaxed_c), np.maximum(high, relaxed_c))

    def _viable(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Narrow the bands to the temperatures that can be reached, and from which the later bands can be."""
        down, up, start = self.moves.min(axis=1), self.moves.max(axis=1), self.asset.initial_c
        lows = np.maximum(low, evolve(start, self.keep, down)).tolist()
        highs = np.minimum(high, evolve(start, self.keep, up)).tolist()
        for slot, keep, least, most in zip(
            range(len(lows) - 1, 0, -1), self.keep[::-1].tolist(), down[::-1].tolist(), up[::-1].tolist(), strict=False
        ):
            if keep > 0.01:
                lows[slot - 1] = max(lows[slot - 1], (lows[slot] - most) / keep)
                highs[slot - 1] = min(highs[slot - 1], (highs[slot] - least) / keep)
        return np.minimum(lows, highs) - 1e-6, np.maximum(lows, highs) + 1e-6

    def _compressor(self) -> tuple[int, Ints]:
        """Return the first state, and the state after each level in each state, or -1 where that is not allowed.

        State k < min_on is on, with k more slots to stay so; state min_on + k is off, likewise.
        """
        room, slots = self.asset, len(self.keep)
        on, off = (min(max(least, 1), slots + 1) for least in (room.min_on_slots, room.min_off_slots))
        on, off = max(on, min(room.held_on, slots) + 1), max(off, min(room.held_off, slots) + 1)
        if_on = np.r_[0, np.arange(on - 1), min(max(room.min_on_slots, 1), on) - 1, np.full(off - 1, -1)]
        if_off = np.r_[on + min(max(room.min_off_slots, 1), off) - 1, np.full(on - 1, -1), on, on + np.arange(off - 1)]
        first = min(room.held_on, slots) if room.was_on else on + min(room.held_off, slots)
        return first, np.where(self.levels > 0, if_on[:, None], if_off[:, None])

    def cheapest(self, costs: Floats, per_kelvin: float) -> Floats:
        """Return the power in each slot. A kelvin outside the band costs `per_kelvin` a slot."""
        cycles, count = self.asset.cycles, len(self.levels)
        first, following = self._compressor() if cycles else (0, np.zeros((1, count), dtype=int))
        celsius, spent, states = np.array([self.asset.initial_c]), np.zeros(1), np.array([first])
        middles, reaches = (self.high + self.low) / 2, (self.high - self.low) / 2
        margin = self.ranges // 4
        width = self.ranges + 2 * margin
        spans = np.maximum(2 * reaches, np.ptp(self.moves, axis=1) + 1e-6)
        columns = (self.keep, middles, reaches, self.ranges / spans, self.value_per_k)
        trail = []
        for moves, prices, keep, middle, reach, density, value_per_k in zip(
            self.moves[:, :, None], costs[:, :, None], *(column.tolist() for column in columns), strict=True
        ):
            celsius = (moves + keep * celsius).ravel()
            offset = celsius - middle
            spent = (prices + spent).ravel() + per_kelvin * np.maximum(np.abs(offset) - reach, 0)
            keys = np.minimum(np.maximum(offset * density + width / 2, 0), width - 1).astype(int)
            if cycles:
                states = following[states].T.ravel()
                keys = np.where(states < 0, len(following) * width, keys + states * width)
            kept = _best_of_each(keys, spent - value_per_k * offset, len(following) * width)
            trail.append((kept, len(celsius) // count))
            celsius, spent = celsius[kept], spent[kept]
            if cycles:
                states = states[kept]
        path, chosen = int(np.argmin(spent)), []
        for kept, before in reversed(trail):
            level, path = divmod(int(kept[path]), before)
            chosen.append(level)
        return self.levels[chosen[::-1]]


def _best_of_each(keys: Ints, scores: Floats, size: int) -> Ints:
    """Return where the lowest score is for each key below `size`."""
    lowest = np.full(size + 1, np.inf)
    np.minimum.at(lowest, keys, scores)
    winners = (scores == lowest[keys]).nonzero()[0]
    one_each = np.full(size + 1, -1)
    one_each[keys[winners]] = winners
    return one_each[:size][one_each[:size] >= 0]
