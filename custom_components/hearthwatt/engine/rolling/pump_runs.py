"""Chooses when a compressor runs and when it pauses, which a linear program cannot.

Below its least power a compressor starts and stops by itself, so a plan either keeps it above that or lets it rest.
"""

from dataclasses import dataclass

import numpy as np

from ..assets.heat_pump import HeatPump
from ..assets.house import Stepped
from ..horizon import Floats, Mask, price_scale

HOURS = 30
"""Pauses are chosen this far ahead."""
LEVELS = 6
SAME_K = 0.06
"""Of the paths that have stored about the same heat, only the cheapest goes on."""
CYCLES_AN_HOUR = 1
"""At half of its least power."""
DISCOMFORT_HOURS = 3
"""A kelvin-hour outside the band weighs like this long at full power."""


@dataclass(frozen=True)
class Runs:
    """For each of the first steps: whether it runs steadily, whether it rests, and the temperature that follows.

    Where the flow's range allows neither, it runs in bursts.
    """

    steady: Mask
    resting: Mask
    celsius: Floats


def choose_runs(
    pump: HeatPump,
    steps: Stepped,
    band: tuple[Floats, Floats],
    prices: Floats,
    least_kw: float,
    start_kwh: Floats,
    *,
    running: bool,
) -> Runs:
    """Find the cheapest way through the band, by dynamic programming over the stored heat."""
    house, count = pump.house, int(np.searchsorted(np.cumsum(steps.hours), HOURS)) + 1
    kws = np.r_[1e-9, np.geomspace(least_kw, pump.max_kw, LEVELS)]
    heats, scale = pump.heat_kw(steps, kws[:, None]).T, price_scale(prices)
    flows = [steps.mean(steps.horizon.series(each)) for each in (pump.min_flow_c, pump.max_flow_c)]
    kwh_per_k = house.time_constant_hours / house.slow_c_per_kw * (kws[3] - kws[2]) / (heats[:, 3] - heats[:, 2])
    value_per_k = np.median((prices * kwh_per_k)[min(count, len(prices)) // 2 :])
    pump_kw, fuel_prices = heats[:, -1], 0 * prices
    if pump.boiler:
        pump_kw, fuel_prices = pump.boiler.left_to_pump(steps, pump_kw), pump.boiler.prices(steps)
    stored, added, cost, was_on = np.zeros(1), np.zeros(1), np.zeros(1), np.array([running])
    trail = []
    for step, (keep, fade, hours) in enumerate(zip(steps.keep[:count], steps.fade, steps.hours, strict=False)):
        # A row for each path so far, and a column for each power.
        stored, added, heat = keep * stored[:, None], fade * added[:, None], heats[step]
        coasts, push = steps.unheated_c[step] + stored + house.quick_c_per_kw * added, (1 - keep) * house.slow_c_per_kw
        rise = push + (1 - fade) * house.quick_c_per_kw
        idle_c = house.flow_c(coasts, coasts * 0, steps.unheated_kw[step] + added)
        least, most = (np.clip((flow[step] - idle_c) / house.flow_c(rise, 1, 1 - fade), 0, heat[-1]) for flow in flows)
        given = np.minimum(np.maximum(heat, least), most)
        pumped = np.minimum(given, pump_kw[step])
        duty, celsius = np.minimum(pumped / heat[1], 1), coasts + rise * given
        on = duty == 1
        starts = (on & ~was_on[:, None]) + 4 * duty * (1 - duty) * (CYCLES_AN_HOUR * hours)
        outside = np.maximum(np.maximum(band[0][step] - celsius, celsius - band[1][step]), 0)
        paid = (np.interp(pumped, heat, kws) * prices[step] + (given - pumped) * fuel_prices[step]) * hours
        paid += starts * (start_kwh[step] * scale)
        cost = (cost[:, None] + paid + outside * (hours * DISCOMFORT_HOURS * pump.max_kw * scale)).ravel()
        stored, added = (stored + push * given).ravel(), (added + (1 - fade) * given).ravel()
        order = np.argsort(cost - value_per_k * stored, kind="stable")
        kept = order[np.unique((2 * (stored // SAME_K) + on.ravel())[order], return_index=True)[1]]
        stored, added, cost, was_on = stored[kept], added[kept], cost[kept], on.ravel()[kept]
        rests = ~on & (given < least + 1e-6) & (pump_kw[step] > 0)  # A boiler needs no pauses.
        trail.append((kept // len(kws), was_on, rests.ravel()[kept], celsius.ravel()[kept]))
    path, rows = int(np.argmin(cost - value_per_k * stored + ~was_on * start_kwh[len(trail) - 1] * scale)), []
    for parents, *columns in reversed(trail):
        rows.append([column[path] for column in columns])
        path = parents[path]
    return Runs(*map(np.array, zip(*rows[::-1], strict=True)))
