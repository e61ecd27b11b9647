"""`hearthwatt backtest`."""

from argparse import ArgumentTypeError, Namespace
from contextlib import closing
from dataclasses import replace
import json
import os
from pathlib import Path
from typing import Any

from ..schedule import printable
from ..schema import CaseError
from ..simulate.backtest import Result, read_year, study, tables
from ..simulate.backtest.report import report
from ..simulate.backtest.yearfile import MEAN, MOST_SIZES, SLOT_MINUTES
from .plan import number
from .terminal import ProgressBar, aligned, refuse


def _sizes(text: str) -> list[float]:
    sizes = sorted(set(map(number(0.1, 1e5), text.split(","))))
    if len(sizes) > MOST_SIZES:
        raise ArgumentTypeError(f"expected at most {MOST_SIZES} sizes")
    return sizes


def _flat_price(text: str) -> float | str:
    return MEAN if text == MEAN else number(0, 1e6)(text)


def register(subparsers: Any) -> None:
    """Add the subcommand."""
    about = "Replay recorded prices, load and PV, and compare the costs with and without Hearthwatt."
    parser = subparsers.add_parser("backtest", help="replay a recorded year", description=about)
    add, amount = parser.add_argument, number(0, 1e12)
    add("year", type=Path, metavar="YEAR.json", help="names the recorded series and the assets")
    add("--json", action="store_true", help="print the result as JSON")
    add(
        "--report", type=Path, metavar="FILE", help="the HTML report (default: YEAR-report.html here; none with --json)"
    )
    add("--slot-minutes", type=int, choices=SLOT_MINUTES, help="plan in other steps than the file's")
    add("--investment", type=amount, metavar="AMOUNT", help="show the payback time of this")
    add("--investment-per-kwh", type=amount, metavar="AMOUNT", help="and of this much for each kWh of battery")
    add("--sizes", type=_sizes, metavar="KWH,KWH", help="also run the year with these battery sizes")
    add("--flat-price", type=_flat_price, metavar="PRICE", help=f"also run it at one buying price, or at its `{MEAN}`")
    add("--quiet", action="store_true", help="show no progress bar")
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    """Run the year, print the result and write the report."""
    path = arguments.report or (None if arguments.json else Path(f"{arguments.year.stem}-report.html"))
    if path and (path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK)):
        return refuse(path, "cannot be written; name another file with --report")
    if path and path.suffix.lower() in (".json", ".csv"):
        return refuse(path, "is no name for a report, and might be your data; end it in .html")
    try:
        year = read_year(arguments.year, arguments.slot_minutes)
        flags = {"investment": arguments.investment, "sizes_kwh": arguments.sizes, "flat_price": arguments.flat_price}
        year = replace(year, file=replace(year.file, **{key: flag for key, flag in flags.items() if flag is not None}))
        with closing(ProgressBar()) as bar:
            result, figures = study(year, float if arguments.quiet else bar, arguments.investment_per_kwh)
    except CaseError as error:
        return refuse(arguments.year, error)
    print(json.dumps(figures) if arguments.json else _text(result, figures))
    if path:
        try:
            path.write_text(report(arguments.year.stem, result, figures), "utf-8", "replace")
        except OSError as error:
            return refuse(path, f"cannot be written: {error.strerror}")
        if not arguments.json:
            print(printable(f"Report: {path}"))
    return 0


def _text(result: Result, figures: dict[str, Any]) -> str:
    period = (
        f"{result.dates[0]} to {result.dates[-1]}, {result.days:g} days in steps of {figures['slot_minutes']} minutes"
    )
    shown = (tables.costs(figures), *tables.payback(figures), *tables.flat(figures), *tables.offers(figures))
    blocks = [f"{printable(each.title)}\n{aligned(each.rows)}" for each in shown]
    return "\n\n".join(
        [period, printable(tables.headline(figures)), *blocks, "\n".join(map(printable, tables.notes(figures)))]
    )
