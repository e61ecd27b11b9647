"""Sun that an export limit or a hybrid inverter cannot pass, and the room that a battery keeps for it."""

from collections.abc import Sequence

import numpy as np

from ..assets.battery import Battery
from ..assets.generator import hybrids
from ..case import Case
from ..horizon import Decisions, Floats, runs
from .modes import LEAST_FORCED_KW, SELF_USE, Mode, Orders, modes_for

LEAST_CURTAILED_KWH = 0.2


def firm_kw(available_kw: Sequence[Floats], base_load_kw: Floats, export_limit_kw: Floats) -> list[Floats]:
    """Return what each array gives in any case, where inverters keep the export limit by themselves."""
    total = np.sum(available_kw, axis=0)
    share = np.clip((export_limit_kw + base_load_kw) / np.maximum(total, 1e-9), 0, 1)
    return [kw * share for kw in available_kw]


def orders_for(case: Case, battery: Battery, assets: Decisions, grid_kw: Floats) -> Orders:
    """Return a battery's modes. Where sun would be lost later in the day, it takes only a part of the surplus.

    It fills as far as the sun to be lost leaves room, and from then on takes only that. A plan would do as well in
    many other ways, most of which change the mode in every slot.
    """
    planned = assets[battery.name]
    orders = modes_for(case, battery, planned, grid_kw)
    hybrid = hybrids(case.generators).get(battery.name)
    if hybrid is None and case.grid.export_limit_kw is None:
        return orders
    horizon, into = case.horizon(), battery.charge_efficiency
    power = np.subtract(planned["charge_kw"], planned["discharge_kw"])
    surplus = power - grid_kw
    for each in case.generators:
        surplus += horizon.series(each.available_kw) - assets[each.name]["power_kw"]
    curtailed_kw = surplus - case.grid.limits(horizon)[1]
    if hybrid:
        curtailed_kw = np.maximum(curtailed_kw, hybrid.available_kw(horizon) - hybrid.most_kw)
    curtailed_kw, sell = np.clip(curtailed_kw, 0, battery.charge_kw), horizon.series(case.grid.sell)
    before = [planned["initial_kwh"], *planned["level_kwh"]]
    for first, end in runs((surplus > 0) | (curtailed_kw > 0)):
        kwh, to_come = before[first], float(curtailed_kw[first:end] @ horizon.hours[first:end]) * into
        for slot in range(first, end) if to_come > LEAST_CURTAILED_KWH else ():
            stored, (mode, kw) = horizon.hours[slot] * into, orders[slot]
            to_come -= curtailed_kw[slot] * stored
            if mode in (Mode.CHARGE, Mode.DISCHARGE) or sell[slot] <= 0:
                kwh += before[slot + 1] - before[slot]
                continue
            fits = (battery.max_kwh - kwh - to_come) / stored if (mode, kw) == SELF_USE else kw
            kw, whole = float(max(fits, curtailed_kw[slot])), min(surplus[slot], battery.charge_kw)
            if kw > whole - LEAST_FORCED_KW or battery.max_kwh - kwh < LEAST_CURTAILED_KWH:
                orders[slot], kw = SELF_USE, max(whole, 0)
            else:
                orders[slot] = (Mode.SELF_USE, kw) if kw > LEAST_FORCED_KW / 2 else (Mode.HOLD, 0)
            kwh = min(kwh + kw * stored, battery.max_kwh)
    return orders
