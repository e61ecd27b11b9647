"""A home's price of the moment, and whether its plan still fits that."""

from datetime import datetime

from homeassistant.util import dt as dt_util

from ..devices.base import Schedule
from ..engine.billing.live import LivePrice, is_news
from ..inputs.contract import IntervalPrices


def live_price(interval: IntervalPrices | None, schedule: Schedule | None, now: datetime) -> LivePrice | None:
    """Return a five-minute market's running price, or else the plan's. Both count blocks and rewards."""
    if interval is None:
        return _planned(schedule, now) if schedule else None
    more_buy = more_sell = 0.0
    if schedule:
        planned = _planned(schedule, now)
        billed_buy, billed_sell, _ = schedule.inputs.billed.at(schedule.slot(now))
        more_buy = planned.buy - billed_buy
        more_sell = planned.sell - billed_sell
    return LivePrice(
        buy=round(interval.buy + more_buy, 5),
        sell=round(interval.sell + more_sell, 5),
        until=dt_util.utc_from_timestamp(interval.end),
        buy_spikes=interval.buy_spikes,
        sell_spikes=interval.sell_spikes,
    )


def outdates(interval: IntervalPrices, schedule: Schedule, now: datetime) -> bool:
    """Tell whether the running interval calls for a new plan."""
    buy, sell, _ = schedule.inputs.billed.at(schedule.slot(now))
    return is_news(buy, interval.buy, interval.usual) or is_news(sell, interval.sell, interval.usual)


def _planned(schedule: Schedule, now: datetime) -> LivePrice:
    slot = schedule.slot(now)
    return LivePrice(buy=float(schedule.buy[slot]), sell=float(schedule.sell[slot]), until=schedule.grid.time(slot + 1))
