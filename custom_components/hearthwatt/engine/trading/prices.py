"""The price of each slot, chosen so that the homes gain as evenly as they can."""

from typing import Any

import highspy
import numpy as np

from ..horizon import Floats, price_scale

_SLACK = 1e-8


def even_prices(savings: Floats, bought_kwh: Floats, low: Floats, high: Floats, usual: Floats) -> Floats:
    """Make the smallest gain as large as it can be, then the next smallest, and so on; gain = saving - bought · price.

    Of the prices that do so, take those nearest to the usual ones: many move a little before any moves far.
    """
    homes, slots = bought_kwh.shape
    scale = price_scale(high - low)
    usual_gain = (savings - bought_kwh @ usual) / scale
    # The columns are each price's rise and fall, and the gain that every open home reaches.
    level, columns = 2 * slots, np.arange(2 * slots + 1, dtype=np.int32)
    highs: Any = highspy._core._Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    highs.addVars(level + 1, np.r_[np.zeros(level), -np.inf], np.r_[high - usual, usual - low, np.inf] / scale)
    for kwh, gain in zip(bought_kwh, usual_gain, strict=True):
        highs.addRow(-np.inf, gain, level + 1, columns, np.r_[kwh, -kwh, 1])
    moves = np.zeros(level + 1)

    def solve(costs: Floats) -> bool:
        nonlocal moves
        highs.changeColsCost(level + 1, columns, costs)
        highs.run()
        if solved := highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            moves = np.array(highs.getSolution().col_value)
        return bool(solved)

    still_open = np.ones(homes, dtype=bool)
    while still_open.any() and solve(np.r_[np.zeros(level), -1]):
        # A home whose row has a dual value cannot gain more unless one that has no more loses.
        duals = np.abs(highs.getSolution().row_dual) * still_open
        for home in np.flatnonzero(duals >= min(1e-6, duals.max())).tolist():
            highs.changeCoeff(home, level, 0)
            highs.changeRowBounds(home, -np.inf, usual_gain[home] - moves[level] + _SLACK)
            still_open[home] = False
    if not still_open.any():
        # The last column is free again, and becomes the largest move as a share of its slot's range.
        for column, span in enumerate(np.tile(high - low, 2) / scale):
            highs.addRow(-np.inf, 0, 2, columns[[column, level]], np.array([1, -span]))
        highs.changeColBounds(level, 0, 1)
        solve(np.r_[np.full(level, 1e-3 / slots), 1])
    return np.asarray(np.clip(usual + scale * (moves[:slots] - moves[slots:level]), low, high))


def level_prices(savings: Floats, bought_kwh: Floats, low: Floats, high: Floats) -> Floats:
    """Return the most even prices among those that lie at the same share of every slot's range."""
    spread = (bought_kwh @ (high - low))[:, None]
    share = even_prices(savings - bought_kwh @ low, spread, np.zeros(1), np.ones(1), np.full(1, 0.5))
    return np.asarray(np.clip(low + share * (high - low), low, high))
