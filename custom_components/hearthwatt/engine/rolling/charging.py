"""When a car may charge, and what energy beyond its need is worth."""

from dataclasses import dataclass
from datetime import datetime, timedelta
import math

import numpy as np

from ..assets.charger import Charger, Extra, Milestone
from ..horizon import Floats, price_scale
from ..timegrid import TimeGrid
from .demand import ENOUGH_KWH, HOUR, CarState, Demand
from .windows import DAY, MINUTE

START_COST_KWH = 0.2  # A further start must save what this much energy costs on average.
CHEAP_HOURS = 3  # A day's charging takes about so long.
WAITING_GAIN = 0.05  # A later day must be this much cheaper to be waited for.
UNUSUAL_GAIN = 0.2  # Above its target a battery ages faster, so the energy must be this much cheaper than later.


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
    """What a kWh costs a car in each slot: from the grid, and with the spare sun that it could run on."""

    grid: TimeGrid
    buy: Floats
    with_sun: Floats

    @classmethod
    def of(cls, grid: TimeGrid, buy: Floats, sell: Floats, spare_kw: Floats, min_kw: float) -> ChargingPrices:
        """Take sun at its selling price, where there is enough for the least power."""
        return cls(grid, buy, np.where(spare_kw >= min_kw, np.minimum(sell, buy), buy))

    def cheap(self, prices: Floats, start: datetime, end: datetime, hours: float = CHEAP_HOURS) -> float:
        """Return the mean of the cheapest hours in a period. The whole plan stands in for one that is beyond it."""
        first, last = self.grid.window(start, end)
        slots = max(math.ceil(hours * HOUR / self.grid.step), 1)
        return float(np.sort(prices[first:last] if last > first else prices)[:slots].mean())


def extras_of(car: CarState, demand: Demand, prices: ChargingPrices, max_kw: float) -> tuple[Extra, ...]:
    """Value the energy above the need by what it would cost after the car has left, the most valuable first."""
    next_day = min(demand.back, demand.leaves_at + DAY - CHEAP_HOURS * HOUR), demand.leaves_at + DAY
    steps = []
    if later := demand.later:
        steps.append((prices.cheap(prices.buy, demand.back, later.time, later.kwh / max_kw), later.kwh))
    if car.enough_percent is not None:
        price = prices.cheap(prices.with_sun, *next_day)
        steps.append((price + WAITING_GAIN * abs(price), car.kwh_to(car.target_percent)))
    if car.ceiling_percent is not None:
        price = prices.cheap(prices.buy, *next_day)
        steps.append((price - UNUSUAL_GAIN * abs(price), car.kwh_to(car.ceiling_percent)))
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
