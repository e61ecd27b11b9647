"""`hearthwatt savings`."""

from argparse import ArgumentTypeError, Namespace
import json
from pathlib import Path
from typing import Any

import numpy as np

from ..assets.on_off_load import OnOffLoad
from ..case import Case
from ..casefile import read_case
from ..planner import plan_case
from ..schedule import printable
from ..schema import CaseError, shown
from ..simulate.expected import DEFAULT_DRAWS, Comparison, Expectation, Use, expect
from .plan import number
from .terminal import aligned, refuse


def _named(text: str) -> tuple[str, list[float]]:
    name, equals, values = text.rpartition("=")
    if not equals:
        raise ArgumentTypeError(f"expected NAME=VALUE, got {text!r}")
    return name, list(map(number(0, 1e6), values.split(",")))


def register(subparsers: Any) -> None:
    """Add the subcommand."""
    about = "Plan a case, and draw at random when its powered appliances are used, with and without the schedule."
    parser = subparsers.add_parser("savings", help="expect a plan's saving", description=about)
    add, named = parser.add_argument, dict[str, Any](type=_named, action="append", default=[])
    add("case", type=Path, metavar="CASE.json", help="a case, or a diagnostics download")
    add("--json", action="store_true", help="print the result as JSON")
    add("--use", metavar="NAME=HOURS", help="how long an on/off load is in use (default: its run time)", **named)
    add("--habit", metavar="NAME=W,W,…", help="weights of use, spread evenly over 24 hours from slot 0", **named)
    add("--draws", type=number(2, 1e6), default=DEFAULT_DRAWS, help="how many days to draw (default: %(default)s)")
    add("--seed", type=number(0, 2**32), default=0, help="the same seed gives the same result (default: %(default)s)")
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    """Plan the case and print what it is expected to save."""
    try:
        if not isinstance(case := read_case(arguments.case), Case):
            raise CaseError("savings are expected for one home at a time", "homes")
        uses, plan = _uses(case, dict(arguments.use), dict(arguments.habit)), plan_case(case)
        expected = expect(case, plan, uses, draws=int(arguments.draws), seed=int(arguments.seed))
    except CaseError as error:
        return refuse(arguments.case, error)
    print(json.dumps(expected.as_dict()) if arguments.json else _text(expected))
    if plan.shortfalls and not arguments.json:
        print(printable(f"The plan falls short for {', '.join(sorted({each.asset for each in plan.shortfalls}))}."))
    return 0


def _uses(case: Case, hours: dict[str, list[float]], habits: dict[str, list[float]]) -> dict[str, Use]:
    loads = {each.name: each for each in case.appliances if isinstance(each, OnOffLoad)}
    if unknown := sorted({*hours, *habits} - set(loads)):
        raise CaseError(f"no on/off load is named {shown(unknown[0])}")
    uses, minutes = {}, (np.arange(case.slots) + 0.5) * case.slot_minutes % 1440
    for name, load in loads.items():
        slots = round(hours[name][0] * 60 / case.slot_minutes) if name in hours else load.min_run_slots
        if slots > load.min_run_slots or len(hours.get(name, ())) > 1:
            most = load.min_run_slots * case.slot_minutes / 60
            raise CaseError(f"--use: {shown(name)} needs one number, up to the {most:g} hours for which it is powered")
        if (habit := habits.get(name)) and not any(habit):
            raise CaseError(f"--habit: {shown(name)} needs a weight above 0")
        uses[name] = Use(slots=slots, weights=habit and [habit[int(each * len(habit) / 1440)] for each in minutes])
    return uses


def _text(expected: Expectation) -> str:
    def row(name: str, each: Comparison) -> list[str]:
        means = (f"{spread.mean:.2f}" for spread in (each.unscheduled, each.scheduled, each.saving))
        return [name, *means, f"{each.saving.low:.2f} to {each.saving.high:.2f}"]

    rows = [row(name, each) for name, each in (*expected.appliances.items(), ("Home", expected.home))]
    table = aligned([["", "Unscheduled", "Scheduled", "Saving", "In 9 draws of 10"], *rows])
    if expected.draws == 1:
        return f"{table}\n\nThe case has no on/off load, so nothing is left to chance."
    return f"{table}\n\n{expected.draws} draws; the mean saving's standard error is {expected.home.saving.error:.2g}."
