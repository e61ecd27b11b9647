"""How much of the gap that `auto` reports on the fullest homes is real: a long search, and a better bound."""

from dataclasses import replace
from time import perf_counter

from custom_components.hearthwatt.engine import parse_case
from custom_components.hearthwatt.engine.planner import DEFAULT_GAP, _in_name_order
from custom_components.hearthwatt.engine.solve.limits import Effort, Limits
from custom_components.hearthwatt.engine.solve.methods import by_auto, by_milp
from tests.engine.homes import busy_home

from . import charts
from .room_bound import room_bound
from .timing import header, require, row

LONG_SECONDS, BOUND_SECONDS = 40, 15
HOMES = {
    "dull day": busy_home(0, sun=0.2),
    "sunny day": busy_home(1),
    "selling pays more than buying at noon": busy_home(3, markup=0.05),
    "3.5 kW import limit": busy_home(5, sun=0.3, limit_kw=3.5),
}


def _shares(data):
    """Return auto's cost, and how far it lies above its own bound, the best bound and the best plan, in per cent."""
    case, limits = _in_name_order(parse_case(data)), Limits(DEFAULT_GAP, float("inf"))
    auto = by_auto(case, case.horizon(), limits)
    limits = replace(limits, deadline=perf_counter() + LONG_SECONDS, effort=Effort.UNLIMITED)
    long = by_milp(case, case.horizon(), limits, auto) or auto
    plan, best = auto.ledger, auto.ledger if auto.ledger.beats(long.ledger) else long.ledger
    # A long run that was still settling wishes has no bound.
    below = auto.bound, max(long.bound, room_bound(case, plan, BOUND_SECONDS)), best.cost + best.penalties
    return plan.cost, *(100 * (plan.cost + plan.penalties - each) / abs(plan.cost) for each in below)


def main():
    header("Full home", "Cost", "Reported gap %", "Real: at most %", "Real: at least %")
    rows = []
    for name, data in HOMES.items():
        rows.append(_shares(data))
        row(name, *(f"{each:.2f}" for each in rows[-1]))
    _, *columns = zip(*rows, strict=True)
    series = dict(zip(("Reported gap", "Real gap: at most", "Real gap: at least"), columns, strict=True))
    charts.bars("full-home-gap", "How far a full home's plan is from the best", list(HOMES), series, "{:.1f} %")
    require((all(most >= least for *_, most, least in rows), "A plan costs less than its lower bound."))
