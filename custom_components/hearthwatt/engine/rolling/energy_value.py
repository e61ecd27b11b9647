"""What one more kWh in a battery is worth, given that load and sun will not come as forecast.

A plan counts on the forecast, so it would store exactly what the evening needs and fill all the room that the sun
leaves. But a kWh too few and a kWh too many seldom cost the same.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..assets.battery import Battery
from ..case import Case
from ..forecast.errors import net_errors
from ..horizon import Floats, Horizon, Ints, price_scale

# Interpolation blurs the value by about a level. Errors blur it too; the fewer rows they have, the finer the levels.
POINTS, FEWEST_LEVELS, MOST_LEVELS = 860, 41, 321
STEP_HOURS = ((8, 1), (24, 3))  # From so many hours ahead, slots are joined to steps of so many.
FORGETTING = 0.35  # The chance in an hour that the errors go on like those of any other day.


@dataclass(frozen=True)
class EnergyValue:
    """The expected value of a stored kWh at the end of each slot (row), for each of `levels_kwh` (column)."""

    levels_kwh: Floats
    values: Floats

    def at(self, kwh: Floats) -> Floats:
        """Return it at one level for each slot."""
        span, last = max(self.levels_kwh[-1] - self.levels_kwh[0], 1e-9), len(self.levels_kwh) - 1
        place = np.clip((kwh - self.levels_kwh[0]) / span * last, 0, last - 1e-9)
        slots, below = np.arange(len(kwh)), place.astype(int)
        return np.asarray(self.values[slots, below] * (1 - place % 1) + self.values[slots, below + 1] * (place % 1))

    def level_for(self, price: float) -> float:
        """Return the level up to which a kWh at the end of slot 0 is worth a price."""
        return float(np.interp(-price, np.maximum.accumulate(-self.values[0]), self.levels_kwh))


def expected_energy_value(
    case: Case, horizon: Horizon, battery: Battery, net_kw: Floats, most_kw: Floats | None = None
) -> EnergyValue:
    """Work the value m(level) out backwards from the horizon, beside the rest of the home's planned net load.

    In a slot, one more kWh is kept (m as it is), or replaces one that would be bought or not sold (that price), or
    passes through a battery that runs as far as it can (m at the level that this reaches): whichever lies between.

    Each row of the case's forecast errors has an m of its own, which is drawn towards their mean from step to step.
    Without that, a battery would count on knowing the rest of a day from its first hour. Charging keeps the
    import within `most_kw`.
    """
    into, out, wear = battery.charge_efficiency, battery.discharge_efficiency, battery.wear_cost
    firsts, (errors, shares) = _steps(horizon), _errors(case, horizon)
    levels = min(max(POINTS // len(errors), FEWEST_LEVELS), MOST_LEVELS)
    hours = np.add.reduceat(horizon.hours, firsts)
    prices = np.array([horizon.series(case.grid.buy), horizon.series(case.grid.sell)])
    limits = case.grid.limits(horizon)
    each_slot = np.vstack([prices, limits[0] if most_kw is None else most_kw, limits[1], net_kw + errors])
    buy, sell, most_in, most_out, *rows = np.add.reduceat(each_slot * horizon.hours, firsts, axis=1) / hours
    sell, nets = np.minimum(sell, buy), np.array(rows).T

    # Axes: step, way to run, row, level. Each row has a stretch of one long axis of levels.
    bought = np.maximum(most_in[:, None] - nets, 0) if battery.grid_charging else np.maximum(-nets, 0)
    sold = np.maximum(most_out[:, None] + nets, 0) if battery.grid_discharging else np.maximum(nets, 0)
    powers = np.clip(np.stack([-nets, bought, -sold], axis=1), -battery.discharge_kw, battery.charge_kw)
    span = max(battery.max_kwh - battery.min_kwh, 1e-6)
    moves = np.where(powers > 0, powers * into, powers / out) * (hours[:, None, None] * (levels - 1) / span)
    spots = np.arange(levels) + (levels + 2.0) * np.arange(len(rows))[:, None]
    reached = np.clip(np.arange(levels) + moves[..., None], -0.5, levels - 0.5) + spots[:, :1]
    axis = np.hstack([spots[:, :1] - 0.5, spots, spots[:, -1:] + 0.5]).ravel()
    table = np.full((len(rows), levels + 2), battery.end_value_per_kwh, dtype=float)
    table[:, 0], table[:, -1] = 10 * price_scale(buy), -3 * price_scale(buy)  # Below empty, and above full.
    now, flat, covers = table[:, 1:-1], table.ravel(), (nets > 0)[..., None]
    found = np.empty((len(hours), levels))
    found[-1] = battery.end_value_per_kwh
    terms = np.array([buy / into, sell / into, (buy - wear) * out, (sell - wear) * out, (1 - FORGETTING) ** hours])
    for step in range(len(hours) - 1, 0, -1):
        from_grid, from_sun, to_load, to_grid, lasting = terms[:, step].tolist()
        followed, charged, drained = np.interp(reached[step], axis, flat)
        charged = np.maximum(charged, from_grid)
        covering = np.maximum(np.minimum(now, charged), np.minimum(followed, to_load))
        filling = np.minimum(now, np.maximum(np.minimum(followed, charged), from_sun))
        kept = np.maximum(np.where(covers[step], covering, filling), np.minimum(drained, to_grid))
        found[step - 1] = mean = shares @ kept
        np.add(kept * lasting, mean * (1 - lasting), out=now)
    steps = np.searchsorted(firsts, horizon.index, "right") - 1
    return EnergyValue(np.linspace(battery.min_kwh, battery.max_kwh, levels), found[steps])


def _steps(horizon: Horizon) -> Ints:
    """Return the first slot of each step."""
    slots = np.ones(horizon.slots, int)
    for ahead, hours in STEP_HOURS:
        slots[round(ahead / horizon.slot_hours) :] = max(round(hours / horizon.slot_hours), 1)
    return np.flatnonzero(horizon.index % slots == 0)


def _errors(case: Case, horizon: Horizon) -> tuple[Floats, Floats]:
    """Return the rows of errors that differ, and the chance of each."""
    if case.forecast_errors_kw:
        errors = np.array([horizon.series(row) for row in case.forecast_errors_kw])
    else:
        sun = sum((horizon.series(each.available_kw) for each in case.generators), horizon.series(0))
        errors = net_errors(horizon.series(case.base_load_kw).astype(float), sun.astype(float))
    counts = Counter(row.tobytes() for row in errors.round(2) + 0.0)
    return np.array([np.frombuffer(row) for row in counts]), np.array([*counts.values()]) / len(errors)
