"""What one more kWh in a battery is worth, given that load and sun will not come as forecast.

A plan counts on the forecast, so it would store exactly what the evening needs and fill all the room that the sun
leaves. But a kWh too few and a kWh too many seldom cost the same.
"""

from dataclasses import dataclass

import numpy as np

from ..assets.battery import Battery
from ..case import Case
from ..horizon import Floats, Horizon, price_scale

LEVELS = 21
FINE_HOURS = 8  # Further ahead, slots are joined to hours.

# Five equally likely kinds of day, as factors on the base load and on generation, and three kinds of slot.
_DAY_LOAD = np.array([1.2, 1, 0.8, 1, 1])
_DAY_SUN = np.array([1, 1, 1, 0.4, 1.6])
_SLOT_LOAD = np.array([0.5, 0.9, 1.6])


@dataclass(frozen=True)
class Worth:
    """The expected worth of a stored kWh at the end of each slot (row), for each of `levels_kwh` (column)."""

    levels_kwh: Floats
    values: Floats

    def at(self, kwh: Floats) -> Floats:
        """Return it at one level for each slot."""
        span = max(self.levels_kwh[-1] - self.levels_kwh[0], 1e-9)
        place = np.clip((kwh - self.levels_kwh[0]) / span * (LEVELS - 1), 0, LEVELS - 1 - 1e-9)
        slots, below = np.arange(len(kwh)), place.astype(int)
        return np.asarray(self.values[slots, below] * (1 - place % 1) + self.values[slots, below + 1] * (place % 1))

    def level_for(self, price: float) -> float:
        """Return the level up to which a kWh at the end of slot 0 is worth a price."""
        return float(np.interp(-price, np.maximum.accumulate(-self.values[0]), self.levels_kwh))


def expected_worth(case: Case, horizon: Horizon, battery: Battery, net_kw: Floats) -> Worth:
    """Work the worth m(level) out backwards from the horizon, beside the rest of the home's planned net load.

    In a slot, one more kWh is kept (m as it is), or replaces one that would be bought or not sold (that price), or
    passes through a battery that runs as far as it can (m at the level that this reaches): whichever lies between.
    """
    into, out, wear = battery.charge_efficiency, battery.discharge_efficiency, battery.wear_cost
    fine = min(round(FINE_HOURS / horizon.slot_hours) + 1, case.slots)
    firsts = np.append(np.arange(fine), np.arange(fine, case.slots, max(round(1 / horizon.slot_hours), 1)))
    hours = np.add.reduceat(horizon.hours, firsts)
    sun = sum((horizon.series(each.available_kw) for each in case.generators), horizon.series(0))
    each_slot = (net_kw, horizon.series(case.base_load_kw), sun, *map(horizon.series, (case.grid.buy, case.grid.sell)))
    net, load, sun, buy, sell = np.add.reduceat(np.array(each_slot) * horizon.hours, firsts, axis=1) / hours
    sell = np.minimum(sell, buy)

    # Axes: step, kind of slot, kind of day, level. Each kind of day has a stretch of one long axis of levels.
    nets = np.multiply.outer(load, np.outer(_SLOT_LOAD, _DAY_LOAD) - 1) - np.multiply.outer(sun, _DAY_SUN[None] - 1)
    nets = np.clip(nets + net[:, None, None], -battery.charge_kw, battery.discharge_kw)
    forced = [battery.charge_kw * into * battery.grid_charging, -battery.discharge_kw / out * battery.grid_discharging]
    forced_kw = np.broadcast_to(np.array(forced)[:, None], (len(hours), 2, len(_DAY_LOAD)))
    moves = np.concatenate([np.where(nets > 0, -nets / out, -nets * into), forced_kw], axis=1) * hours[:, None, None]
    span = max(battery.max_kwh - battery.min_kwh, 1e-6)
    spots = np.arange(LEVELS) + (LEVELS + 2.0) * np.arange(len(_DAY_LOAD))[:, None]
    reached = np.clip(np.arange(LEVELS) + moves[..., None] * ((LEVELS - 1) / span), -0.5, LEVELS - 0.5) + spots[:, :1]
    axis = np.hstack([spots[:, :1] - 0.5, spots, spots[:, -1:] + 0.5]).ravel()
    covers = (nets > 0)[..., None]
    table = np.full((len(_DAY_LOAD), LEVELS + 2), battery.end_value_per_kwh, dtype=float)
    table[:, 0], table[:, -1] = 10 * price_scale(buy), -3 * price_scale(buy)  # Below empty, and above full.
    now, flat, found = table[:, 1:-1], table.ravel(), np.empty((len(hours), len(_DAY_LOAD), LEVELS))
    prices = np.array([buy / into, sell / into, (buy - wear) * out, (sell - wear) * out]).T.tolist()
    for step, (from_grid, from_sun, to_load, to_grid) in reversed(list(enumerate(prices))):
        found[step] = now
        after = np.interp(reached[step], axis, flat)
        followed, bought = after[:-2], np.maximum(after[-2], from_grid)
        covering = np.maximum(np.minimum(now, bought), np.minimum(followed, to_load))
        filling = np.minimum(now, np.maximum(np.minimum(followed, bought), from_sun))
        kept = np.maximum(np.where(covers[step], covering, filling), np.minimum(after[-1], to_grid))
        np.divide(np.add.reduce(kept), len(_SLOT_LOAD), out=now)
    steps = np.searchsorted(firsts, horizon.index, "right") - 1
    return Worth(np.linspace(battery.min_kwh, battery.max_kwh, LEVELS), found.mean(axis=1)[steps])
