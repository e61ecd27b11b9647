"""A lower bound that knows the rooms' steps, by Lagrangian relaxation.

Give each level of each room a price in each slot. The rest of the home, with no temperatures to keep, is paid
these prices for the levels that it serves, and each room pays them along its cheapest real path. At any prices, these
least costs add up to no more than any real plan's. Good prices are found by column generation.
"""

from time import perf_counter

import numpy as np

from custom_components.hearthwatt.engine.solve.build import model_of
from custom_components.hearthwatt.engine.solve.highs import PLAIN, Matrix, Relaxation, Work, solve_mip
from custom_components.hearthwatt.engine.solve.limits import Limits
from custom_components.hearthwatt.engine.solve.room_path import RoomPath

CELLS = 30_000
SCALE = 1e3
REACH = 0.005
"""How far a round may move a price from the best so far, as a share of the mean."""


def least_cost(path, costs, cells=CELLS):
    """Return no more than a room's cheapest path costs. A cell of temperatures counts as the best one in it."""
    edges = np.linspace(path.low.min(), path.high.max(), cells + 1)
    width, room = edges[1] - edges[0], path.asset
    first, following = path._compressor() if room.cycles else (0, np.zeros((1, len(path.levels)), dtype=int))
    ahead = np.zeros((len(following), cells))
    for slot in reversed(range(len(costs))):
        ahead[:, (edges[1:] < path.low[slot]) | (edges[:-1] > path.high[slot])] = np.inf
        padded = np.pad(ahead, ((0, 1), (2, 2)), constant_values=np.inf)  # The last state stands for "not allowed".
        # A cell is never wider after a slot, so it ends within two.
        either = np.minimum(padded[:, :-1], padded[:, 1:])
        kept = path.keep[slot] * (edges[:-1] if slot else np.array([room.initial_c])) - edges[0]
        ahead = np.full((len(following), len(kept)), np.inf)
        for level, (move, cost) in enumerate(zip(path.moves[slot], costs[slot], strict=True)):
            reached = ((kept + move) / width + 2).clip(0, cells + 2).astype(int)
            np.minimum(ahead, either[following[:, level]].take(reached, axis=1) + cost, out=ahead)
    return float(ahead[first, 0])


class Priced:
    """A room whose integer columns are tied to a mix of real paths, or else bought and sold near the best prices."""

    def __init__(self, room, home, ledger, value_per_k, reduced):
        temperature = ledger.decisions[room.name]["temperature_c"]
        self.path = RoomPath(room, home.horizon, temperature, value_per_k, ranges=128)
        hints = [(whole, value_at) for name, whole, value_at in home.hints if name == room.name]
        self.columns = np.concatenate([whole.columns for whole, _ in hints])
        self.slots = np.concatenate([whole.rows for whole, _ in hints])
        each = [np.tile(value_at(self.path.levels), (len(whole.rows), 1)) for whole, value_at in hints]
        self.values = np.concatenate(each).astype(float).round()
        """Each column's value at each level."""
        kw = self.path.levels[np.argmax(self.values == 1, axis=1)]
        self.prices = value_per_k[self.slots] * room.response(home.horizon)[2][self.slots] * kw + reduced[self.columns]
        self.reach = REACH * SCALE * home.price_scale * home.horizon.slot_hours * kw

    def tie(self, highs):
        """Add column = mix + bought - sold, and Σ weights of the mix = 1."""
        size, self.row = len(self.columns), highs.getNumRow()
        rows, zeros = np.arange(size, dtype=np.int32), np.zeros(size)
        highs.addRows(size, zeros, zeros, size, rows, self.columns.astype(np.int32), zeros - 1)
        highs.addRow(1, 1, 0, rows[:0], zeros[:0])
        self.trades = highs.getNumCol() + np.arange(2 * size, dtype=np.int32)
        for sign in (1, -1):
            highs.addCols(size, zeros, zeros, zeros + np.inf, size, rows, rows + self.row, zeros + sign)

    def costs(self, prices):
        table = np.zeros((len(self.path.keep), len(self.path.levels)))
        np.add.at(table, self.slots, prices[:, None] * self.values)
        return table

    def cheapest(self, prices):
        """Return the columns' values on a cheap path."""
        levels = np.searchsorted(self.path.levels, self.path.cheapest(self.costs(prices), 1e9))
        return self.values[np.arange(len(self.slots)), levels[self.slots]]

    def offer(self, highs, values):
        used = np.flatnonzero(np.r_[values, 1])
        highs.addCol(0, 0, np.inf, len(used), (self.row + used).astype(np.int32), np.r_[values, 1][used])
        highs.changeColsCost(len(self.trades), self.trades, np.r_[self.reach - self.prices, self.reach + self.prices])


def _relaxed(case, ledger):
    """Return the solved relaxation of the plans that miss no more wishes than the ledger's."""
    for lenient in (False, True):
        home = model_of(case, ledger.horizon, lenient=lenient)
        matrix = Matrix(home.problem)
        cost, constant = matrix.objective(home.problem.costs + home.problem.penalties)
        relaxation = Relaxation(matrix, SCALE * cost, Limits(0, np.inf))
        for rank, missed in home.problem.misses.items():
            relaxation.cap(matrix.objective(missed)[0], ledger.misses.get(rank, 0) + 1e-3)
        if (x := relaxation.solve(matrix.lower, matrix.upper)) is not None:
            for _ in range(5):
                x = relaxation.solve(matrix.lower, matrix.upper) if relaxation.cut(x) else x
            return home, relaxation, SCALE * cost, constant
    raise ValueError("the plan is not one of the case")


def room_bound(case, ledger, seconds, rounds=40):
    """Bound the cost plus penalties of the plans in which no room is further outside its band than in the ledger."""
    home, relaxation, cost, constant = _relaxed(case, ledger)
    highs, duals = relaxation.highs, relaxation.duals()
    starts = np.cumsum([0, *map(len, duals)])
    reduced = np.array(highs.getSolution().col_dual)
    rooms = [Priced(room, home, ledger, -duals[home.responses[room.name]], reduced) for room in case.rooms]
    for room in rooms:
        first, end = starts[home.responses[room.path.asset.name] :][:2]
        free = np.full(end - first, np.inf)
        highs.changeRowsBounds(len(free), np.arange(first, end, dtype=np.int32), -free, free)
        room.tie(highs)
        room.offer(highs, room.cheapest(room.prices))
    best, best_rest = -np.inf, None
    for _ in range(rounds):
        highs.run()
        solved = np.array(highs.getSolution().row_dual)
        prices = [-solved[room.row : room.row + len(room.columns)] for room in rooms]
        rest = highs.getObjectiveValue() - sum(solved[room.row + len(room.columns)] for room in rooms)
        paths = [room.cheapest(each) for room, each in zip(rooms, prices, strict=True)]
        total = rest + sum(each @ path for each, path in zip(prices, paths, strict=True))
        if total > best:
            best, best_rest = total, rest
            for room, each in zip(rooms, prices, strict=True):
                room.prices = each
        for room, path in zip(rooms, paths, strict=True):
            room.offer(highs, path)
    matrix = relaxation.matrix
    matrix.rules = [rule for number, rule in enumerate(matrix.rules) if number not in home.responses.values()]
    for room in rooms:
        cost[room.columns] -= room.prices
    bounds, pairs = (matrix.lower, matrix.upper), np.flatnonzero(matrix.likely)
    _, rest = solve_mip(matrix, cost, bounds, pairs, None, Limits(0, perf_counter() + seconds), 1, Work(options=PLAIN))
    return (
        max(best_rest, rest) + sum(least_cost(room.path, room.costs(room.prices)) for room in rooms)
    ) / SCALE + constant
