"""How much of the gap that `auto` reports on the fullest homes is real, by long runs of the exact search."""

from custom_components.hearthwatt.engine import parse_case, plan_case
from tests.engine.homes import busy_home

from .timing import header, row

LONG_SECONDS = 90
HOMES = {
    "dull day": busy_home(0, sun=0.2),
    "sunny day": busy_home(1),
    "selling pays more than buying at noon": busy_home(3, markup=0.05),
    "3.5 kW import limit": busy_home(5, sun=0.3, limit_kw=3.5),
}


def main():
    header("Full home", "Auto: cost", "Its gap %", "Long run: cost", "Its gap %", "Auto above the long run's bound %")
    for name, data in HOMES.items():
        case = parse_case(data)
        auto, long = plan_case(case), plan_case(case, method="milp", time_limit=LONG_SECONDS)
        if long.gap is None:
            row(name, auto.cost, 100 * auto.gap, "no plan", "", "")
            continue
        # Both minimise the cost with the worth of what is left in the batteries, and the gaps are of that sum.
        above = _objective(case, auto) - _objective(case, long) + long.gap * abs(long.cost)
        row(name, auto.cost, 100 * auto.gap, long.cost, 100 * long.gap, 100 * above / abs(auto.cost))


def _objective(case, plan):
    return plan.cost - sum(each.end_value_per_kwh * plan.assets[each.name]["level_kwh"][-1] for each in case.batteries)
