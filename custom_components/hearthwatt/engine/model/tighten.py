"""Rules that no real plan breaks, but that bring the linear relaxation closer to the real optimum."""

import numpy as np

from ..horizon import Floats, Mask
from .cuts import Sharing
from .home import Flow, HomeModel
from .linear import Linear

MOST_SEPARATE_FLOWS = 16


def _beyond(steps: Linear, covered_kw: Floats) -> Linear:
    """Return the power by which each run, taken alone, exceeds what is covered."""
    factors = np.maximum(steps.factors - covered_kw[steps.rows], 0)
    return Linear(steps.rows, steps.columns, factors, np.zeros(len(steps)))


def tighten_import(home: HomeModel, bought: Linear) -> None:
    """Add import + discharge ≥ Σ (power - surplus)⁺ × on, and the same with the batteries' full power as surplus.

    Without this, a relaxed 7 kW load follows 2 kW of sun.
    """
    switched = [flow.steps for flow in home.loads if flow.steps is not None]
    if not switched:
        return
    slots = home.horizon.slots
    steps, stores = Linear.total(switched, slots), [flow for flow in home.supplies if flow.stored]
    surplus = home.surplus_kw()
    sides = [(Linear.total([bought, *(flow.kw for flow in stores)], slots), surplus)]
    if stores:
        sides.append((bought, sum((flow.most for flow in stores), surplus)))
    for drawn, covered in sides:
        needed = _beyond(steps, covered)
        home.problem.at_least(drawn, needed, (covered > 0) & (np.bincount(needed.rows, needed.factors, slots) > 0))
        home.problem.cuts.append(Sharing(drawn, steps, covered))


def tighten_surplus_charging(home: HomeModel) -> None:
    """Add charge + min(power, surplus) × on ≤ surplus for batteries that may not charge from the grid."""
    charging = [flow.kw for flow in home.loads if not flow.with_grid]
    if not charging:
        return
    slots, surplus = home.horizon.slots, np.maximum(home.surplus_kw(), 0)
    charge = Linear.total(charging, slots)
    home.problem.at_most(charge, surplus, surplus > 0)
    for flow in home.loads[:MOST_SEPARATE_FLOWS]:
        if (steps := flow.steps) is not None:
            largest = np.zeros(slots)
            np.maximum.at(largest, steps.rows, steps.factors)
            one_run = (flow.most <= largest) & (largest > 0)
            taken = Linear(steps.rows, steps.columns, np.minimum(steps.factors, surplus[steps.rows]), np.zeros(slots))
            home.problem.at_most(charge + taken, surplus, one_run & (surplus > 0))


def tighten_one_meter(
    home: HomeModel, bought: tuple[Linear, Floats], sold: tuple[Linear, Floats], tempting: Mask
) -> None:
    """Where selling pays more than buying costs, split each flow between an importing and an exporting share."""
    if not tempting.any():
        return
    problem, slots = home.problem, home.horizon.slots
    exporting = problem.variables(tempting * 1.0)
    problem.at_most(bought[0], (1 - exporting) * bought[1], tempting)
    problem.at_most(sold[0], exporting * sold[1], tempting)

    def while_exporting(flows: list[Flow], sign: int) -> Linear:
        """Return the part of some loads (sign 1) or supplies (sign -1) that falls in the exporting share."""
        free, parts = [flow for flow in flows if flow.with_grid], []
        if len(free) > MOST_SEPARATE_FLOWS:
            free = [Flow(Linear.total((flow.kw for flow in free), slots), np.sum([f.most for f in free], axis=0))]
        for flow in free:
            where = tempting & (flow.most > 0)
            parts.append(part := problem.variables(flow.most * where))
            if sign > 0:
                problem.at_most(flow.kw - part, (1 - exporting) * flow.most, where)
            else:
                problem.at_most(part, flow.kw, where)
                problem.at_most(part, exporting * flow.most, where)
        for flow in flows:
            if not flow.with_grid:
                problem.at_most(flow.kw, (exporting if sign > 0 else 1 - exporting) * flow.most, tempting)
                parts += [flow.kw] if sign > 0 else []
        return Linear.total(parts, slots)

    left_over = while_exporting(home.supplies, -1) - while_exporting(home.loads, 1) - exporting * home.fixed_kw
    problem.at_most(sold[0], left_over, tempting)
