"""Battery modes. A mode follows the real load, where a power setpoint would follow the forecast's errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Any

import numpy as np

from ..assets.battery import Battery
from ..assets.generator import hybrids
from ..assets.grid import Grid
from ..case import Case
from ..horizon import Floats, Horizon, price_scale
from ..timegrid import TimeGrid
from .windows import DAY, Moment
from .worth import Worth, expected_worth

NOISE_KW = 0.02
LEAST_FORCED_KW = 0.2  # Less than this beyond what self-use would do is not worth a mode.
TURNED_KW = 0.1
EMPTY_KWH = 0.05
LEAST_PART_KWH = 0.2  # Less than this before a hold is not worth leaving the hold for.
TIE = 0.002  # Prices that differ by less than this share of the mean price count as equal.
ROOM_GAIN = 5  # Keeping room must gain this many times that, since turning the sun away looks wrong to anyone.


class Mode(StrEnum):
    """What an inverter is told."""

    SELF_USE = "self_use"
    HOLD = "hold"
    CHARGE = "charge"
    DISCHARGE = "discharge"


type Order = tuple[Mode, float]
"""A mode, and its power if it is a forced one. Self-use with a power charges no faster than that."""

SELF_USE: Order = (Mode.SELF_USE, 0)

_MODES = (Mode.SELF_USE, Mode.HOLD, Mode.CHARGE, Mode.DISCHARGE)

# Changes in 24 hours after which a mode is no longer entered. Holding is worth least, so it stops first,
# and going back to self-use is always allowed: 24 in all.
MOST_CHANGES = {Mode.HOLD: 16, Mode.CHARGE: 20, Mode.DISCHARGE: 20}
MOST_VITAL_CHANGES = 22  # For keeping the backup reserve.


def end_value(buy: float | Sequence[float], efficiency: float, wear_cost: float) -> float:
    """Value a kWh left at the horizon: just under the cheap one that it will replace, so that now wins a tie."""
    return max((float(np.quantile(buy, 0.25)) * 0.99 - wear_cost) * efficiency, 0)


@dataclass(frozen=True)
class Stop:
    """The level at which self-use turns into a hold. With it, a slot can cover a part of its load, or store a part."""

    kwh: float
    rising: bool

    def reached(self, kwh: float) -> bool:
        """Tell whether a level is at it, or past it."""
        return kwh >= self.kwh if self.rising else kwh <= self.kwh

    def applies(self, net_kw: float) -> bool:
        """Tell whether a net load takes the level its way, by enough to be worth a hold."""
        return -net_kw > LEAST_FORCED_KW if self.rising else net_kw > NOISE_KW


class Orders(list[Order]):
    """An order for each slot, the worth that they rest on, and where the self-use of the slot in force stops."""

    worth: Worth
    stops: tuple[Stop, ...] = ()
    """For a load and for a surplus, since either may come whichever was forecast."""


def modes_for(case: Case, battery: Battery, planned: Mapping[str, Any], grid_kw: Floats) -> Orders:
    """Return the mode and its power for each slot of a battery's plan, beside the planned import less export.

    Self-use is the default. A hold needs a reason: what it keeps, energy or room, is expected to be worth more later.
    The slot in force goes to the level that is expected to pay. Up to a limit or a peak, the plan rules.
    """
    horizon, tie = case.horizon(), TIE * price_scale(case.grid.buy)
    power, level = np.subtract(planned["charge_kw"], planned["discharge_kw"]), np.array(planned["level_kwh"])
    net, before = grid_kw - power, np.append(planned["initial_kwh"], level[:-1])
    surplus, deficit = np.maximum(-net, 0), np.maximum(net, 0)
    buy, sell = horizon.series(case.grid.buy), horizon.series(case.grid.sell)
    into, out, most = battery.charge_efficiency, battery.discharge_efficiency, _most_import_kw(case.grid, horizon)
    needed = ((net > most) & (power < 0)) | (before < battery.min_kwh - EMPTY_KWH) | bool(battery.final_kwh)
    needed |= horizon.mask(*(each.window for each in battery.fixed), *(each.window for each in battery.targets))
    as_planned = np.logical_or.accumulate(needed[::-1])[::-1] | (buy < sell)
    planned_hold = (level > battery.min_kwh + EMPTY_KWH) & (-power < deficit / 2) & ~((net > most) & (power < 0))
    worth = expected_worth(case, horizon, battery, net, np.maximum(most, grid_kw))
    to_load, from_sun = (buy - battery.wear_cost) * out + tie, (sell - ROOM_GAIN * tie) / into

    halfway = before + horizon.hours / 2 * (surplus * into - deficit / out)
    later = worth.at(np.clip(halfway, (before + battery.min_kwh) / 2, (before + battery.max_kwh) / 2))
    dearer_later = (before > battery.min_kwh + EMPTY_KWH) & (later > to_load)
    keeps_energy = planned_hold & (as_planned | dearer_later) & (deficit > NOISE_KW)
    keeps_room = (surplus > LEAST_FORCED_KW) & (power < surplus / 2) & (later < from_sun)
    holds, stops = keeps_energy | (keeps_room & (before < battery.max_kwh - EMPTY_KWH)), []
    if not as_planned[0]:
        # Prices do not show the sun that a limit would lose.
        spills = case.grid.export_limit_kw is not None or battery.name in hybrids(case.generators)
        if battery.min_mode_slots <= 1:
            lowest = min(power[0], 0) if spills and surplus[0] > 0 else -case.grid.limits(horizon)[1][0] - net[0]
            paying = _paying_kw(battery, worth, (buy[0], sell[0], tie), (before[0], level[0]), horizon.hours[0])
            power[0] = np.clip(paying, min(lowest, 0), max(most[0] - net[0], power[0], 0))
        floor, ceiling = worth.level_for(to_load[0]), worth.level_for(from_sun[0])
        if min(floor, before[0]) > battery.min_kwh + EMPTY_KWH:
            stops.append(Stop(floor, rising=False))
        if max(ceiling, before[0]) < battery.max_kwh - EMPTY_KWH and not spills:
            stops.append(Stop(ceiling, rising=True))
        if not (spills and surplus[0] > 0):
            half = horizon.hours[0] / 2 * (surplus[0] * into - deficit[0] / out)
            soon = before[0] + np.clip(half, -LEAST_PART_KWH, LEAST_PART_KWH)
            holds[0] = any(stop.applies(net[0]) and stop.reached(soon) for stop in stops)
    choices = np.select([power > surplus + LEAST_FORCED_KW, -power > deficit + LEAST_FORCED_KW, holds], [2, 3, 1])
    orders = Orders(
        (_MODES[choice], kw * (choice > 1)) for choice, kw in zip(choices.tolist(), abs(power).tolist(), strict=True)
    )
    orders.worth, orders.stops = worth, tuple(stops)
    return orders


def _paying_kw(
    battery: Battery, worth: Worth, prices: tuple[float, float, float], levels: tuple[float, float], hours: float
) -> float:
    """Return the power at which buying or selling pays in slot 0, else zero. Where that is a tie, the plan decides.

    `prices` are for buying, for selling and of a tie; `levels` are the present one and the planned one.
    """
    (buy, sell, tie), (kwh, planned_kwh) = prices, levels
    into, out = battery.charge_efficiency, battery.discharge_efficiency
    up_to, down_to = (
        min(max(planned_kwh, worth.level_for(price + tie)), worth.level_for(price - tie))
        for price in (buy / into, (sell - battery.wear_cost) * out)
    )
    if battery.grid_charging and up_to > kwh + EMPTY_KWH:
        return min((up_to - kwh) / into / hours, battery.charge_kw)
    if battery.grid_discharging and down_to < kwh - EMPTY_KWH:
        return -min((kwh - down_to) * out / hours, battery.discharge_kw)
    return 0


def _most_import_kw(tariff: Grid, horizon: Horizon) -> Floats:
    """Return the import above which a limit is passed, or a peak costs extra."""
    most = tariff.limits(horizon)[0]
    if tariff.peak_surcharge:
        most = np.minimum(most, tariff.peak_threshold_kw)
    return np.minimum(most, tariff.peak_ceilings(horizon, horizon.series(0)))


def steer(mode: Mode, power_kw: float, planned_net_kw: float, net_kw: float | None) -> Order:
    """Fit a planned mode and its power to the home's live net load.

    A hold that keeps energy does not turn the sun away, and one that keeps room does not buy power.
    Forced charging takes at least the surplus, and forced discharging covers at least the load.
    """
    if net_kw is None:
        return mode, power_kw
    if mode is Mode.HOLD and net_kw * planned_net_kw < 0 and abs(net_kw) > TURNED_KW:
        return SELF_USE
    return mode, max(power_kw, {Mode.CHARGE: -net_kw, Mode.DISCHARGE: net_kw}.get(mode, 0))


@dataclass(kw_only=True)
class ModeLog:
    """The mode in force and its recent changes. Inverters keep settings in flash memory, which wears."""

    mode: Mode = Mode.SELF_USE
    changes: list[Moment] = field(default_factory=list)

    def forced(self, grid: TimeGrid) -> tuple[str | None, int]:
        """Return the forced direction, if there is one, and the slots for which it has been in force."""
        if self.mode not in (Mode.CHARGE, Mode.DISCHARGE) or not self.changes:
            return None, 0
        return self.mode.value, max(round((grid.start - self.changes[-1]) / grid.step), 0)

    def recent(self, now: datetime) -> int:
        """Count the changes of the last 24 hours."""
        return sum(now - moment < DAY for moment in self.changes)

    def has_change_for(self, mode: Mode, now: datetime, *, vital: bool = False) -> bool:
        """Tell whether the day's changes allow a mode. The last few are kept for what is `vital`."""
        if mode in (self.mode, Mode.SELF_USE):
            return True
        return self.recent(now) <= (MOST_VITAL_CHANGES if vital else MOST_CHANGES[mode])

    def change(self, mode: Mode, now: datetime) -> bool:
        """Take a mode, and tell whether that is a change."""
        if mode is self.mode:
            return False
        self.mode = mode
        self.changes = [*(moment for moment in self.changes if now - moment < DAY), now]
        return True
