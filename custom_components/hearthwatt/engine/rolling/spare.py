"""What spare sun and cheap power are worth to a load."""

from dataclasses import dataclass

import numpy as np

from ..assets.grid import Grid
from ..assets.reward import Reward
from ..horizon import Floats, price_scale

MARGIN = 0.05  # Of a typical price. It beats selling, but not a battery's losses and wear.


def prices_for(kw: float, tariff: Grid, spare_kw: Floats) -> Floats:
    """Return what a kWh costs in each slot at a power, of which the spare generation brings a part."""
    own_share = np.clip(spare_kw / kw, 0, 1)
    return np.asarray(own_share * np.array(tariff.sell) + (1 - own_share) * np.array(tariff.buy))


@dataclass(frozen=True, kw_only=True)
class SpareUse:
    """When a load runs beyond its need: on any surplus, and whenever a kWh costs less than some price."""

    on_surplus: bool
    below_price: float
    least_kw: float
    most_kw: float
    priority: int = 0

    def sun_value(self, sell: float) -> float:
        """Return the most that it gives for a kWh of surplus."""
        return max(sell, self.below_price) if self.on_surplus else self.below_price

    def reward(self, buy: Floats, sell: Floats, spare_kw: Floats) -> Reward:
        """Reward all its power where that is cheap, and elsewhere as much as the sun is forecast to leave."""
        sun_value = np.array([self.sun_value(each) for each in sell.tolist()])
        is_sunny = (spare_kw >= self.least_kw) & (sun_value >= sell)
        up_to_kw = np.where(buy < self.below_price, self.most_kw, is_sunny * np.clip(spare_kw, 0, self.most_kw))
        margin = MARGIN * price_scale(buy) * (1 + np.tanh(self.priority / 10) / 2)  # The higher priority gets the sun.
        return Reward(
            value_per_kwh=tuple((sun_value + margin).round(6).tolist()),
            up_to_kw=tuple(up_to_kw.round(3).tolist()),
            modulates=self.least_kw < self.most_kw,
        )
