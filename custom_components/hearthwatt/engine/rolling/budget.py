"""Spends a day's changes of mode where they earn most. Inverters keep settings in flash memory, which wears."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby
from typing import Any

import numpy as np

from ..assets.battery import Battery
from ..case import Case
from ..horizon import Floats, price_scale
from ..simulate.plain import run_battery, wanted_kw
from ..timegrid import TimeGrid
from .modes import MOST_CHANGES, SELF_USE, Mode, ModeLog, Order, Orders
from .peak import most_import_kw
from .windows import DAY

MOST = max(MOST_CHANGES.values())
EARLY = timedelta(hours=1)  # A hold may begin before its first slot, once a level is reached.
FREE_CHANGES = 15  # Few days have more.
LEAST_GAIN, SPIKE_GAIN = 0.001, 0.5  # What the first change after those must earn, and what the last must.
CLEAR_GAIN = 0.02  # By how much a later spell must be better, as plans change.


@dataclass(frozen=True)
class Spell:
    """Slots in one mode, and what that earns over self-use, as a share of a full battery at the mean price."""

    start: datetime
    end: datetime
    gain: float


def spells(
    grid: TimeGrid, case: Case, battery: Battery, planned: Mapping[str, Any], grid_kw: Floats, orders: Orders
) -> list[Spell]:
    """Price each spell in which the battery is not left to itself: the bill, and what is left stored after it.

    One that keeps a limit or a peak, or room for sun that would be lost, has a value that prices do not show.
    """
    horizon = case.horizon()
    net = grid_kw - np.subtract(planned["charge_kw"], planned["discharge_kw"])
    before, energy_value = [planned["initial_kwh"], *planned["level_kwh"]], orders.energy_value
    buy, sell = horizon.series(case.grid.buy), horizon.series(case.grid.sell)
    full = price_scale(buy) * max(battery.max_kwh - battery.min_kwh, 1e-3)
    pressed = (net > most_import_kw(case.grid, horizon, grid_kw) + 1e-3) | (-net > case.grid.limits(horizon)[1] + 1e-3)

    def outcome(slots: list[int], followed: Sequence[Order]) -> tuple[float, float]:
        kwh, cost = before[slots[0]], 0.0
        for slot, order in zip(slots, followed, strict=True):
            kw, kwh = run_battery(battery, kwh, wanted_kw(*order, float(net[slot])), horizon.hours[slot])
            rate = (net[slot] + kw) * (buy if net[slot] + kw > 0 else sell)[slot] + battery.wear_cost * max(-kw, 0)
            cost += rate * horizon.hours[slot]
        return kwh, cost

    found = []
    for (mode, limited), group in groupby(range(case.slots), lambda slot: (orders[slot][0], orders[slot][1] > 0)):
        if (mode, limited) == SELF_USE:
            continue
        slots = list(group)
        ours, cost = outcome(slots, orders[slots[0] : slots[-1] + 1])
        plain, plain_cost = outcome(slots, [SELF_USE] * len(slots))
        kept = np.interp(
            np.linspace(plain, ours, 9), energy_value.levels_kwh, energy_value.values[slots[-1]]
        ).mean() * (ours - plain)
        gain = (kept + plain_cost - cost) / full
        if mode is Mode.SELF_USE or (pressed[slots[0] :] & (np.cumsum(horizon.hours[slots[0] :]) < 12)).any():
            gain = max(gain, SPIKE_GAIN / 4)
        found.append(Spell(grid.time(slots[0]), grid.time(slots[-1] + 1), float(gain)))
    return found


def earns_its_change(log: ModeLog, now: datetime, planned: Sequence[Spell]) -> bool:
    """Tell whether the spell in force is worth entering.

    The fewer changes are left, the more it must earn, since a spike may come unforeseen. Nor may it take the changes
    that better spells of the plan will need.
    """
    ahead = [spell for spell in planned if now < spell.end and spell.start < now + DAY]
    gain = ahead[0].gain if ahead and ahead[0].start <= now + EARLY else 0
    better = [spell for spell in ahead if spell.gain > gain + CLEAR_GAIN]
    if any(log.recent(spell.start) + 2 * place > MOST for place, spell in enumerate(better, 1)):
        return False
    spent = (log.recent(now) - FREE_CHANGES) / (MOST - 1 - FREE_CHANGES)
    return spent < 0 or gain >= LEAST_GAIN * float((SPIKE_GAIN / LEAST_GAIN) ** min(spent, 1))
