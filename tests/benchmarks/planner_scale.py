"""How the planner's time grows with the appliances, and its time on the fullest homes."""

from functools import partial

import numpy as np

from custom_components.hearthwatt.engine import parse_case, plan_case
from tests.engine.homes import busy_home, family, many_loads

from .timing import header, recorded, row, side_by_side


def _times(case, copies, *, alike=False):
    """Return a case with several times the appliances and the import limit. Unless `alike`, their powers differ."""
    rng, loads = np.random.default_rng(0), []
    for copy in range(copies):
        for load in case["appliances"]:
            key, scale = (
                "power_kw" if "power_kw" in load else "profile_kw",
                rng.uniform(0.8, 1.2) if copy and not alike else 1,
            )
            loads.append(load | {"name": f"{load['name']} {copy}", key: (np.array(load[key]) * scale).tolist()})
    limit = {key: kw * copies for key, kw in case["grid"].items() if key == "import_limit_kw"}
    return case | {"appliances": loads, "grid": case["grid"] | limit}


def main():
    header("Case", "Appliances", "s", "Ten times: s", "Its gap %", "Ratio")
    pairs = [(name, case, _times(case, 10, alike=True)) for name, case in recorded("zhang-90-microgrid-peak")]
    homes = [*recorded("family-no-heating"), ("made-up family", family(0))]
    pairs += [(name, _times(case, n), _times(case, 10 * n)) for name, case in homes for n in (1, 10)]
    pairs += [("crowded on/off loads", many_loads(count), many_loads(10 * count)) for count in (4, 20)]
    for name, few, many in pairs:
        (quick, _), (slow, plan) = side_by_side(
            *(partial(plan_case, parse_case(case)) for case in (few, many)), repeats=3
        )
        row(name, len(few["appliances"]), quick, slow, 100 * plan.gap, slow / quick)
    print()
    header("Full home", "s", "Cost", "Gap %", "Method")
    for name, case, limit in (
        ("dull day", busy_home(0, sun=0.2), 60),
        ("sunny day", busy_home(1), 60),
        ("selling pays more than buying at noon", busy_home(3, markup=0.05), 60),
        ("3.5 kW import limit", busy_home(5, sun=0.3, limit_kw=3.5), 60),
        ("15 on/off loads, 1 s limit", many_loads(15), 1),
    ):
        ((seconds, plan),) = side_by_side(partial(plan_case, parse_case(case), time_limit=limit), repeats=3)
        row(name, seconds, plan.cost, 100 * plan.gap, plan.method)
