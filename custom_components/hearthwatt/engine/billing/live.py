"""The price of the moment. On a five-minute market it is not that of the plan's quarter-hour."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ..forecast.series import Steps

SLOT_SECONDS = 900
USUAL_PERCENTILE = 80
SPIKE_FACTOR = 3
NEWS_SHARE = 0.1  # Of the usual price.


@dataclass(frozen=True, kw_only=True)
class LivePrice:
    """What one more kWh costs and earns, until the running interval ends. Only a five-minute market has spikes."""

    buy: float
    sell: float
    until: datetime
    buy_spikes: bool = False
    sell_spikes: bool = False

    @property
    def is_spike(self) -> bool:
        """Whether either price is far above what a kWh usually costs."""
        return self.buy_spikes or self.sell_spikes


def short_interval_end(prices: Steps, time: float) -> float | None:
    """Return when the interval that holds a time ends, if it is shorter than a plan's slot."""
    index = int(np.searchsorted(prices.end, time, "right"))
    if index == len(prices) or time < prices.start[index]:
        return None
    end = float(prices.end[index])
    return end if end - prices.start[index] < SLOT_SECONDS else None


def usual_price(prices: Steps) -> float:
    """Return the price that is passed in a fifth of the time, so that an ordinary evening is no spike."""
    seconds = prices.end - prices.start
    return float(np.percentile(abs(prices.value), USUAL_PERCENTILE, weights=seconds, method="inverted_cdf"))


def is_spike(price: float, usual: float) -> bool:
    """Tell whether a price is far above the usual one."""
    return usual > 0 and price > SPIKE_FACTOR * usual


def without_spikes(prices: Steps) -> Steps:
    """Leave gaps where a five-minute market has spiked, up or down. Other markets' dear hours do come again."""
    is_short = prices.end - prices.start < SLOT_SECONDS
    if is_short.sum() < 3 or (usual := usual_price(prices)) == 0:  # A series that was cut has short ends.
        return prices
    keep = abs(prices.value) <= SPIKE_FACTOR * usual
    return Steps(prices.start[keep], prices.end[keep], prices.value[keep])


def is_news(planned: float, live: float, usual: float) -> bool:
    """Tell whether a price is so far from the one that was planned on that the plan may be another."""
    return abs(live - planned) > NEWS_SHARE * abs(usual) or (live < 0) != (planned < 0)
