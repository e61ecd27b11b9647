"""`hearthwatt backtest`."""

from argparse import ArgumentTypeError, Namespace
from contextlib import closing
from functools import partial
import json
import os
from pathlib import Path
from typing import Any

from ..schedule import printable
from ..schema import CaseError
from ..simulate.backtest import Result, Year, backtest, read_year, tables, with_sizes
from ..simulate.backtest.report import report
from ..simulate.backtest.yearfile import SLOT_MINUTES
from .plan import number
from .terminal import ProgressBar, aligned, refuse

MOST_SIZES = 12


def _sizes(text: str) -> list[float]:
    sizes = sorted(set(map(number(0.1, 1e5), text.split(","))))
    if len(sizes) > MOST_SIZES:
        raise ArgumentTypeError(f"expected at most {MOST_SIZES} sizes")
    return sizes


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
    add("--sizes", type=_sizes, default=[], metavar="KWH,KWH", help="also run the year with these battery sizes")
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
        results = _run_all([year, *with_sizes(year, arguments.sizes)], quiet=arguments.quiet)
    except CaseError as error:
        return refuse(arguments.year, error)
    figures = results[0].as_dict(_investment(arguments, results[0]))
    if arguments.sizes:
        figures["sizes"] = [
            {"max_kwh": each.capacity_kwh, **each.costs(), **each.payback(_investment(arguments, each))}
            for each in results[1:]
        ]
    print(json.dumps(figures) if arguments.json else _text(results[0], figures))
    if path:
        try:
            path.write_text(report(arguments.year.stem, results[0], figures), "utf-8", "replace")
        except OSError as error:
            return refuse(path, f"cannot be written: {error.strerror}")
        if not arguments.json:
            print(printable(f"Report: {path}"))
    return 0


def _run_all(years: list[Year], *, quiet: bool) -> list[Result]:
    """Run each year that has batteries of its own size once."""
    distinct = {year.day.batteries: year for year in years}
    with closing(ProgressBar()) as bar:

        def tell(before: int, done: float) -> None:
            if not quiet:
                bar((before + done) / len(distinct))

        results = {key: backtest(year, partial(tell, index)) for index, (key, year) in enumerate(distinct.items())}
    return [results[year.day.batteries] for year in years]


def _investment(arguments: Namespace, result: Result) -> float | None:
    fixed = result.year.file.investment if arguments.investment is None else arguments.investment
    if fixed is None and arguments.investment_per_kwh is None:
        return None
    return float((fixed or 0) + (arguments.investment_per_kwh or 0) * result.capacity_kwh)


def _text(result: Result, figures: dict[str, Any]) -> str:
    period = (
        f"{result.dates[0]} to {result.dates[-1]}, {result.days:g} days in steps of {figures['slot_minutes']} minutes"
    )
    blocks = [
        f"{printable(each.title)}\n{aligned(each.rows)}" for each in (tables.costs(figures), *tables.payback(figures))
    ]
    return "\n\n".join([period, *blocks, "\n".join(map(printable, tables.notes(figures)))])
