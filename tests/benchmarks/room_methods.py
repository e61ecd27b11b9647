"""MILP, CRLP and auto over room counts and slot lengths, and auto beside the bare linear program."""

from functools import partial
import resource

from custom_components.hearthwatt.engine import parse_case, plan_case
from tests.engine.homes import flats

from . import textbook
from .timing import header, recorded, row, side_by_side

MILP_SECONDS = 3


def _cell(plan):
    worst = max((short.amount for short in plan.shortfalls), default=0)
    cost = "no plan" if plan.method == "rules" else f"{plan.cost:.2f}, {worst:.2f} K"
    return f"{plan.seconds:.2f} s, {cost}"


def beside_the_bare_lp():
    header("Case", "Bare LP s", "Auto s", "Ratio", "Bound", "Cost", "Shortfalls", "Peak MB")
    cases = [*recorded("arikiez-100-rooms", "arikiez-100-rooms-1-minute")]
    for name, data in cases or [(f"100 rooms, {minutes} min", flats(100, minutes)) for minutes in (10, 1)]:
        jobs = partial(textbook.solve, data, relaxed=True), partial(plan_case, parse_case(data))
        (bare, bound), (ours, plan) = side_by_side(*jobs, repeats=3 if data["slots"] < 500 else 1)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        row(name, bare, ours, ours / bare, bound, plan.cost, len(plan.shortfalls), peak)


def main():
    beside_the_bare_lp()
    print("\nEach cell: time, cost, and the furthest that a room is outside its band.\n")
    header("Rooms", "Minutes", "Bound", f"MILP, {MILP_SECONDS} s at most", "CRLP", "CRLP's error", "Auto")
    for rooms in (1, 10, 100):
        for minutes in (30, 10, 1):
            case = parse_case(flats(rooms, minutes))
            milp = plan_case(case, method="milp", time_limit=MILP_SECONDS)
            crlp, auto = plan_case(case, method="crlp"), plan_case(case)
            error = f"{crlp.temperature_error_c:.2f} K"
            row(rooms, minutes, f"{crlp.bound:.2f}", _cell(milp), _cell(crlp), error, _cell(auto))
