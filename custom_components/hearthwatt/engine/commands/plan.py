"""`hearthwatt plan`."""

from argparse import ArgumentTypeError, Namespace
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
import json
import math
from pathlib import Path
import sys
from typing import Any

from ..case import Case
from ..casefile import read_case
from ..plan import Plan
from ..planner import DEFAULT_GAP, DEFAULT_TIME_LIMIT, METHODS, plan_case, plan_with
from ..schedule import printable, schedule
from ..schema import CaseError
from ..solve.limits import SolverError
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
    how = parser.add_mutually_exclusive_group()
    how.add_argument("--solver", metavar="NAME", help="solve it with a solver that PuLP finds, such as GUROBI")
    how.add_argument("--method", choices=METHODS, default="auto", help="how to solve it (default: %(default)s)")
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
    parser.add_argument("--write-model", type=Path, metavar="FILE", help="also write the model, as FILE.lp or FILE.mps")
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    """Plan the case and print the result."""
    try:
        case = read_case(arguments.case)
    except CaseError as error:
        print(printable(f"hearthwatt: {arguments.case}: {error}"), file=sys.stderr)
        return 2
    try:
        plan = _through_pulp(case, arguments) if arguments.solver or arguments.write_model else None
    except (SolverError, OSError) as error:
        print(printable(f"hearthwatt: {error}"), file=sys.stderr)
        return 2
    options = {"method": arguments.method, "gap": arguments.gap, "time_limit": arguments.time_limit}
    if isinstance(case, Neighbourhood):
        joint = plan_neighbourhood(case, **options)
        print(json.dumps(joint.as_dict()) if arguments.json else trading_schedule(case, joint))
    else:
        plan = plan or plan_case(case, **options)
        print(json.dumps(plan.as_dict()) if arguments.json else schedule(case, plan))
    return 0


def _through_pulp(case: Case | Neighbourhood, arguments: Namespace) -> Plan | None:
    """Write the model if that is asked for, and return the chosen solver's plan if there is one."""
    if isinstance(case, Neighbourhood):
        raise SolverError("--solver and --write-model take one home, not homes that trade")
    if not find_spec("pulp"):
        raise SolverError("--solver and --write-model need PuLP: install the extra hearthwatt[pulp]")
    from ..solve.through_pulp import by_pulp, write_model  # noqa: PLC0415

    if arguments.write_model:
        write_model(case, arguments.write_model)
    if not arguments.solver:
        return None
    return plan_with(case, partial(by_pulp, solver=arguments.solver), arguments.gap, arguments.time_limit)
