"""Whether a car is worth plugging in, and when to say so."""

from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta, tzinfo
import math
from typing import Literal

import numpy as np

from .charging import ChargingPrices, extras_of
from .demand import HOUR, CarState, Demand, Due
from .windows import DAY

WORTH_PERCENT = 10  # Nobody is asked to go out for less,
FIRM_PERCENT = 1  # unless the need is firm.
NOTICE = timedelta(minutes=30)
EVENING = time(21)
BEDTIME = time(22)
MORNING = time(7)


@dataclass(frozen=True, kw_only=True)
class PlugIn:
    """Why a car should be plugged in, for how much, and from when its owner is to be told."""

    why: Literal["trip", "cheap"]
    kwh: float
    tell_at: datetime


def is_worth_a_walk(car: CarState, due: Due) -> bool:
    """Tell whether a car lacks so much that someone should go and plug it in."""
    return due.kwh * car.percent_per_kwh >= (FIRM_PERCENT if due.is_firm else WORTH_PERCENT)


def worth_plugging_in(
    car: CarState, demand: Demand, prices: ChargingPrices, max_kw: float, zone: tzinfo
) -> PlugIn | None:
    """Advise it for a trip that would lack energy, or else for energy that is cheaper now than it will be."""
    grid, worth_kwh = prices.grid, WORTH_PERCENT / car.percent_per_kwh
    costs = prices.with_sun[: grid.window(grid.now, demand.leaves_at)[1]]
    slot_kwh = max_kw * (grid.step / HOUR)
    is_needed = any(is_worth_a_walk(car, due) for due in demand.dues)
    kwh = demand.kwh
    for extra in () if is_needed else extras_of(car, demand, prices, max_kw):
        kwh = max(kwh, min(kwh + extra.energy_kwh, slot_kwh * int((costs < extra.value_per_kwh).sum())))
    if not len(costs) or not (is_needed or kwh >= worth_kwh):
        return None
    cheapest = np.argsort(costs, kind="stable")[: math.ceil(kwh / slot_kwh)]
    tell_at = _before_bedtime(grid.time(int(cheapest.min())) - NOTICE, zone)
    return PlugIn(why="trip" if is_needed else "cheap", kwh=kwh, tell_at=tell_at)


def is_night(moment: datetime, zone: tzinfo) -> bool:
    """Tell whether people are likely to be in bed."""
    return not MORNING <= moment.astimezone(zone).time() < BEDTIME


def _before_bedtime(moment: datetime, zone: tzinfo) -> datetime:
    local = moment.astimezone(zone)
    day = local.date() - DAY if local.time() < MORNING else local.date()
    return min(moment, datetime.combine(day, EVENING, zone).astimezone(UTC))
