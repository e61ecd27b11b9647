"""A heat pump with a boiler: which of them heats in each step, and how much heat can be stored without the boiler."""

from dataclasses import dataclass, replace

import numpy as np

from ..assets.heat_pump import THERMOSTAT_PULL, HeatPump
from ..assets.house import Stepped
from ..assets.pump_boiler import PumpBoiler
from ..forecast.boiler import BoilerLimit
from ..forecast.house import HouseModel, HouseState
from ..horizon import Floats, Mask, price_scale
from .pump_offsets import holding_heat, offsets_for

CHANGE_KWH = 3
"""A change from one to the other must save what this much electricity costs on average, as it stops the compressor."""
CYCLING_KW, STEADY_FROM = 0.2, 1.3
"""Below this share of its least power a compressor soon cycles, which weighs like this much more power."""
ON_BOILER_K = 0.2
"""A boiler would hold the house at the band's very edge, from where each turn of hot water takes it out."""
POWERS = 7
RESERVE = 0.9
"""Heat is stored up to this share of the limit. A pump at its limit cannot make up for a turn of hot water."""
INSIDE_K = 0.1
"""The boiler may be lit to keep the house this far inside its band."""


@dataclass(frozen=True, kw_only=True)
class Fuel:
    """A boiler that Hearthwatt knows of. If it `can_take_over`, Hearthwatt may have it heat in place of the pump."""

    max_kw: float
    heat_price: float
    can_take_over: bool = False
    has_taken_over: bool = False


def with_boiler(
    pump: HeatPump, steps: Stepped, fuel: Fuel, limit: BoilerLimit | None, prices: Floats, min_kw: float
) -> HeatPump:
    """Give a pump its boiler, which is then its backup too. `prices` are those of electricity, for each step."""
    holding_kw = steps.mean(pump.house.holding_kw(steps.horizon, pump.house.initial_c))
    above_kw = pump.heat_kw(steps, pump.max_kw)
    if limit:
        above_kw = np.minimum(above_kw, limit.at(steps.mean(steps.horizon.outdoor_c)) / pump.house.gain_c_per_kw)
        above_kw = np.where(limit.takes_over & (holding_kw > above_kw), 0, above_kw)
    alone = np.zeros(len(prices), dtype=bool)
    if fuel.can_take_over:
        pumped_kw = np.minimum(holding_kw, above_kw)
        power_kw = _power_kw(pump, steps, pumped_kw)
        cycles = (pumped_kw > 0) & (power_kw < STEADY_FROM * min_kw)
        pump_cost = power_kw * prices + cycles * CYCLING_KW * price_scale(prices)
        gains = (pump_cost - pumped_kw * fuel.heat_price) * steps.hours
        is_enough = holding_kw <= fuel.max_kw
        alone = _best_turns(np.where(is_enough, gains, -np.inf), CHANGE_KWH * price_scale(prices), fuel.has_taken_over)
    boiler = PumpBoiler(
        max_kw=fuel.max_kw,
        heat_price=fuel.heat_price,
        above_kw=above_kw[steps.step_of].round(3).tolist(),
        alone=(1.0 * alone[steps.step_of]).tolist(),
    )
    return replace(pump, boiler=boiler, backup_kw=0)


def with_unknown_boiler(pump: HeatPump, steps: Stepped, limit: BoilerLimit) -> HeatPump:
    """Tell the plan to keep below a limit where it can. Nothing keeps below one at which a boiler takes over anyway."""
    most_kw = RESERVE * limit.at(steps.horizon.outdoor_c) / pump.house.gain_c_per_kw
    return pump if limit.takes_over else replace(pump, dear_above_kw=most_kw.round(3).tolist())


def _power_kw(pump: HeatPump, steps: Stepped, heat_kw: Floats) -> Floats:
    """Return the electric power that gives some heat in each step."""
    kws = np.linspace(0, pump.max_kw, POWERS)
    heats = pump.heat_kw(steps, kws[:, None]).T
    return np.array([np.interp(kw, column, kws) for kw, column in zip(heat_kw, heats, strict=True)])


def _best_turns(gains: Floats, change_cost: float, is_on: bool) -> Mask:
    """Return the steps to be on in, for the most gain less the cost of each change."""
    lead = change_cost if is_on else -change_cost  # Of the best way that ends on, over the best that ends off.
    leads = []
    for gain in gains.tolist():
        lead = min(max(lead, -change_cost), change_cost) + gain
        leads.append(lead)
    on, turns = leads[-1] > 0, []
    for lead in reversed(leads):
        on = lead > (-change_cost if on else change_cost)
        turns.append(on)
    return np.array(turns[::-1])


def unlit_offsets(
    model: HouseModel, limit: BoilerLimit, state: HouseState, outdoor_c: Floats, edge_c: float | Floats
) -> Floats:
    """Return the offset at which the boiler lights, in each slot's weather."""
    return offsets_for(
        model, RESERVE * limit.at(outdoor_c), holding_heat(model, state, outdoor_c, edge_c), outdoor_c, edge_c
    )


def needed_offsets(model: HouseModel, state: HouseState, outdoor_c: Floats, edge_c: float | Floats) -> Floats:
    """Return the offset that comfort needs, whether it lights the boiler or not."""
    held_c = edge_c + INSIDE_K
    heat = holding_heat(model, state, outdoor_c, held_c)
    pull_k = THERMOSTAT_PULL * np.maximum(edge_c - state.celsius, 0)
    return np.asarray(offsets_for(model, heat, heat, outdoor_c, held_c) + pull_k / model.k_per_step)
