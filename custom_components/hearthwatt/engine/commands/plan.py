"""`hearthwatt plan`."""

from argparse import ArgumentTypeError, Namespace
from collections.abc import Callable
import json
import math
from pathlib import Path
import sys
from typing import Any

from ..casefile import read_case
from ..planner import DEFAULT_GAP, DEFAULT_TIME_LIMIT, METHODS, plan_case
from ..schedule import printable, schedule
from ..schema import CaseError
from ..trading import Neighbourhood, plan_neighbourhood
from ..trading.text import trading_schedule


def number(low: float, high: float) -> Callable[[str], float]:
    """Make the type of an option that is a number in a range."""

    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise ArgumentTypeError(f"expected a number from {low:g} to {high:g}, got {text!r}")
        return value

    return parse


def register(subparsers: Any) -> None:
    """Add the subcommand."""
    parser = subparsers.add_parser("plan", help="plan a case", description="Plan a case and print its schedule.")
    parser.add_argument("case", type=Path, metavar="CASE.json", help="a case, or a diagnostics download")
    parser.add_argument("--json", action="store_true", help="print the plan as JSON")
    parser.add_argument("--method", choices=METHODS, default="auto", help="how to solve it (default: %(default)s)")
    parser.add_argument(
        "--gap",
        type=number(0, 1),
        default=DEFAULT_GAP,
        help="stop once the cost is proven within this share of the lowest (default: %(default)s)",
    )
    parser.add_argument(
        "--time-limit",
        type=number(0.001, 1e6),
        default=DEFAULT_TIME_LIMIT,
        metavar="SECONDS",
        help="return the best plan found by then (default: %(default)g)",
    )
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    """Plan the case and print the result."""
    try:
        case = read_case(arguments.case)
    except CaseError as error:
        print(printable(f"hearthwatt: {arguments.case}: {error}"), file=sys.stderr)
        return 2
    options = {"method": arguments.method, "gap": arguments.gap, "time_limit": arguments.time_limit}
    if isinstance(case, Neighbourhood):
        joint = plan_neighbourhood(case, **options)
        print(json.dumps(joint.as_dict()) if arguments.json else trading_schedule(case, joint))
    else:
        plan = plan_case(case, **options)
        print(json.dumps(plan.as_dict()) if arguments.json else schedule(case, plan))
    return 0
