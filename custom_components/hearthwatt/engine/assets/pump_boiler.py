"""A boiler that heats the same house as a heat pump."""

from dataclasses import dataclass

import numpy as np

from ..horizon import Floats, Mask
from ..model.home import HomeModel
from ..model.linear import Linear
from ..schema import Amount, AmountSeries, Record, Series
from .house import Stepped

COMES_LAST = 1.02
"""A boiler that only tops up counts as this much dearer than the pump's last kilowatt."""


@dataclass(frozen=True, kw_only=True)
class PumpBoiler(Record):
    """With `above_kw`, it gives only the heat beyond that. Where `alone` is not 0, the pump gives none."""

    max_kw: Amount
    heat_price: Series
    above_kw: AmountSeries | None = None
    alone: AmountSeries = 0

    def is_alone(self, steps: Stepped) -> Mask:
        """Tell for each step whether it heats in place of the pump."""
        return steps.mean(steps.horizon.series(self.alone)) > 0

    def prices(self, steps: Stepped) -> Floats:
        """Return what a kWh of its heat costs in each step."""
        return steps.mean(steps.horizon.series(self.heat_price))

    def left_to_pump(self, steps: Stepped, top_kw: Floats) -> Floats:
        """Return how much of the heat that a pump could give in each step is its own to give."""
        if self.above_kw is not None:
            top_kw = np.minimum(top_kw, steps.mean(steps.horizon.series(self.above_kw)))
        return np.where(self.is_alone(steps), 0, top_kw)

    def add_to(self, home: HomeModel, steps: Stepped, pumped: Linear, edges_kw: Floats, stage_kw: float) -> Linear:
        """Add its heat and its fuel, beside a pump whose stages end at `edges_kw` of heat. Return that heat."""
        problem, prices = home.problem, self.prices(steps)
        fired = problem.variables(np.full(len(prices), float(self.max_kw)), name="boiler_kw")
        problem.pay(fired * (steps.hours * prices))
        most_kw = self.left_to_pump(steps, edges_kw[-1])
        problem.at_most(pumped, most_kw, most_kw < edges_kw[-1])
        if self.above_kw is not None:
            last_stage = np.clip((edges_kw < most_kw).sum(axis=0) - 1, 0, len(edges_kw) - 2)
            cop = np.diff(edges_kw, axis=0)[last_stage, np.arange(len(prices))] / max(stage_kw, 1e-9)
            last_price = steps.mean(steps.horizon.series(home.buy)) / np.maximum(cop, 1)
            cheaper_by = np.maximum(COMES_LAST * last_price - prices, 0) * steps.hours * (most_kw > 0)
            # Where it burns anyway, its heat keeps its true price, and the pump is drawn to its limit instead.
            burns_anyway = steps.mean(steps.house.holding_kw(steps.horizon, steps.house.initial_c)) > most_kw
            problem.nudge(fired * (cheaper_by * ~burns_anyway))
            problem.nudge((pumped * -1 + most_kw) * (cheaper_by * burns_anyway))
        return fired
