"""When a car may charge, and what energy beyond its need is worth."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
import math

import numpy as np

from ..assets.charger import Charger, Extra, Milestone
from ..horizon import ON_KW, Floats, price_scale
from ..timegrid import TimeGrid
from .demand import ENOUGH_KWH, HOUR, CarState, Demand
from .returns import daily_use_kwh, plugged_share
from .windows import DAY, MINUTE

START_COST_KWH = 0.2  # A further start must save what this much energy costs on average.
CHEAP_HOURS = 3  # A day's charging takes about so long.
WAITING_GAIN = 0.05  # A later day must be this much cheaper to be waited for.
UNUSUAL_GAIN = 0.2  # Above its target a battery ages faster, so the energy must be this much cheaper than later.
LEAST_DAILY_PERCENT = 8  # Levels are valued in steps of a day's driving, but in no smaller ones.
SUN_TRUST = 0.7  # The coming days may have less sun than those of the plan.
BEST_DAY_GAIN = 0.15  # The best of many days is so much cheaper than the next, where prices differ from day to day
UNLIKE_DAYS = 0.05  # by this share or more.


def charge_window(
    grid: TimeGrid, hours: float, deadline: datetime, margin_minutes: float, not_before: int = 0
) -> tuple[int, int]:
    """Return the slots for `hours` at full power: a margin before the deadline where that fits, at once if late."""
    needs = grid.slot_from(max(grid.time(not_before), grid.now) + timedelta(hours=hours))
    early, due = grid.slot_at(deadline - margin_minutes * MINUTE), grid.slot_at(deadline)
    end = needs if deadline <= grid.now else min(max(early, needs), max(due, 1))
    return not_before, min(max(end, not_before), grid.slots)


@dataclass(frozen=True)
class ChargingPrices:
    """What a kWh costs a car in each slot: from the grid, or from spare sun."""

    grid: TimeGrid
    buy: Floats
    sell: Floats
    sun_kw: Floats

    @classmethod
    def of(cls, grid: TimeGrid, buy: Floats, sell: Floats, spare_kw: Floats, min_kw: float) -> ChargingPrices:
        """Count spare sun only where there is enough for the least power."""
        return cls(grid, buy, sell, np.where(spare_kw >= min_kw, spare_kw, 0))

    @property
    def with_sun(self) -> Floats:
        """The price of each slot, with sun at its selling price."""
        return np.where(self.sun_kw > 0, np.minimum(self.sell, self.buy), self.buy)

    @property
    def best_day_gain(self) -> float:
        """By what share a long wait may lower the price. Under a tariff that is the same each day, by none."""
        day = DAY // self.grid.step
        change = np.abs(self.buy[day:] - self.buy[:-day]).sum() / max(len(self.buy) - day, 1)
        return BEST_DAY_GAIN * min(float(change) / price_scale(self.buy) / UNLIKE_DAYS, 1)

    def cheap(self, prices: Floats, start: datetime, end: datetime, hours: float = CHEAP_HOURS) -> float:
        """Return the mean of the cheapest hours in a period. The whole plan stands in for one that is beyond it."""
        first, last = self.grid.window(start, end)
        slots = max(math.ceil(hours * HOUR / self.grid.step), 1)
        return float(np.sort(prices[first:last] if last > first else prices)[:slots].mean())


def _later_steps(car: CarState, demand: Demand, prices: ChargingPrices, max_kw: float) -> Iterator[tuple[float, float]]:
    """Yield what a kWh would cost later, for each day's driving above the need, with the energy up to there.

    The more days a car can go without it, the likelier are a cheap night, and sun at its selling price.
    """
    grid, end = prices.grid, demand.leaves_at + DAY
    bought = prices.cheap(prices.buy, min(demand.back, end - CHEAP_HOURS * HOUR), end)
    sold = min(float(np.average(prices.sell, weights=prices.sun_kw + ON_KW)), bought)
    daily_kwh = max(daily_use_kwh(demand.outings) or 0, LEAST_DAILY_PERCENT / car.percent_per_kwh)
    sun_kw = np.minimum(prices.sun_kw, max_kw) * plugged_share(demand.outings, grid)
    sunny = SUN_TRUST * min(float(sun_kw.mean()) * (DAY / HOUR) / daily_kwh, 1)
    lowest = car.target_percent if car.enough_percent is None else min(car.enough_percent, car.target_percent)
    highest = max(car.target_percent, car.ceiling_percent or 0)
    edges = {*np.arange(lowest, highest, daily_kwh * car.percent_per_kwh).tolist(), car.target_percent, highest}
    for days, percent in enumerate(sorted(edges)[1:], 1):
        gain = WAITING_GAIN if percent <= car.target_percent else -UNUSUAL_GAIN
        gain -= prices.best_day_gain * (1 - 1 / days)
        price = sold + (bought + gain * abs(bought) - sold) * (1 - sunny) ** days
        yield price, car.kwh_to(percent)


def extras_of(car: CarState, demand: Demand, prices: ChargingPrices, max_kw: float) -> tuple[Extra, ...]:
    """Value the energy above the need by what it would cost after the car has left, the most valuable first."""
    steps = list(_later_steps(car, demand, prices, max_kw))
    if later := demand.later:
        steps.append((prices.cheap(prices.buy, demand.back, later.time, later.kwh / max_kw), later.kwh))
    extras, reached = [], demand.kwh
    for value, kwh in sorted(steps, reverse=True):
        if (more := min(kwh, car.room_kwh) - reached) > ENOUGH_KWH:
            extras.append(Extra(energy_kwh=more, value_per_kwh=max(value, 0)))
            reached += more
    return tuple(extras)


def car_asset(
    name: str,
    car: CarState,
    demand: Demand,
    prices: ChargingPrices,
    *,
    min_kw: float,
    max_kw: float,
    margin_minutes: float,
    not_before: int = 0,
) -> Charger:
    """Ask for each due a margin before its time where that fits, and offer the extras until the car leaves."""
    grid, due_kwh = prices.grid, dict[int, float]()
    for due in demand.dues:
        kwh = max(due.kwh - ENOUGH_KWH / 2, 0)  # The seconds that a replan takes must not cost a slot more.
        _, end = charge_window(grid, kwh / max_kw, due.time, margin_minutes, not_before)
        due_kwh[end] = max(due_kwh.get(end, 0), kwh)
    last = max(due_kwh)
    return Charger(
        name=name,
        window=(not_before, last),
        energy_kwh=max(due_kwh.values()),
        targets=tuple(Milestone(slot=end, energy_kwh=kwh) for end, kwh in due_kwh.items() if kwh and end < last),
        extras=extras_of(car, demand, prices, max_kw),
        min_kw=min_kw,
        max_kw=max_kw,
        start_cost=START_COST_KWH * price_scale(prices.buy),
    )


def with_at_once(asset: Charger, kwh: float, grid: TimeGrid) -> Charger:
    """Have some energy charged at once. What that takes of its extras is no longer the plan's choice."""
    first, end = asset.window or (0, grid.slots)
    reach = asset.max_kw * ((grid.time(end) - max(grid.time(first), grid.now)) / HOUR)
    more = max(min(kwh, reach, asset.most_kwh) - asset.energy_kwh, 0)
    extras, left = [], more
    for extra in asset.extras:
        extras += [replace(extra, energy_kwh=extra.energy_kwh - left)] if extra.energy_kwh > left else []
        left = max(left - extra.energy_kwh, 0)
    return replace(asset, energy_kwh=asset.energy_kwh + more, at_once_kwh=kwh, extras=tuple(extras))
