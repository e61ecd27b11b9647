"""A backtest as one HTML page."""

from collections.abc import Iterator
from datetime import date
from html import escape
import math
from typing import Any

import numpy as np

from ...rolling.modes import Mode
from . import tables
from .charts import bars, lines
from .result import STRATEGIES, Result

_STYLE = """
:root { color-scheme: light dark; --ink: light-dark(#1d2430, #e6e9ee); --soft: light-dark(#5b6575, #a2abb9);
  --rule: light-dark(#e2e6ec, #333b47); background: light-dark(#fff, #14181f) }
body { font: 16px/1.5 system-ui, sans-serif; color: var(--ink); max-width: 900px; margin: 2rem auto; padding: 0 1rem }
h1 { margin-bottom: 0; overflow-wrap: anywhere } h2 { margin: 2.2rem 0 .6rem; font-size: 1.2rem }
.soft, ul { color: var(--soft) } .lead { font-size: 1.25rem } ul { font-size: .9rem; padding-left: 1.2rem }
.scroll, figure { overflow-x: auto } figure { margin: 1.4rem 0 } svg { min-width: 600px; display: block }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: .35rem .6rem; text-align: right; border-bottom: 1px solid var(--rule) }
th:first-child, td:first-child { text-align: left }
figcaption { display: flex; flex-wrap: wrap; gap: 0 1rem; font-size: .9rem } figcaption b { margin-right: auto }
i { display: inline-block; width: .8em; height: .8em; margin-right: .35em; background: var(--c) }
text { fill: var(--soft); font-size: 13px } rect { fill: var(--c) } .grid { stroke: var(--rule) }
.zero { stroke: var(--soft) } .line { fill: none; stroke: var(--c); stroke-width: 1.8 }
.shade { fill: var(--c); opacity: .25 }
.self_use, .hold { --c: #8a94a6 } .planned, .discharge { --c: #e8590c } .perfect_foresight, .charge { --c: #1c7ed6 }
.sun { --c: #e6a700 } .green { --c: #2f9e44 } .violet { --c: #9c36b5 } .ink { --c: var(--ink) }
"""
_COLOURS = ("planned", "green", "violet", "perfect_foresight", "self_use")
_SHADES = {Mode.CHARGE: "Forced charge", Mode.HOLD: "Hold", Mode.DISCHARGE: "Forced discharge"}
_SAVERS = ("self_use", "planned", "perfect_foresight")


def report(name: str, result: Result, figures: dict[str, Any]) -> str:
    """Return the page. `figures` is the result as JSON data, with any battery sizes."""
    parts = [
        f"<h1>Backtest of {escape(name)}</h1>",
        f'<p class="soft">{result.dates[0]} to {result.dates[-1]}, in steps of {figures["slot_minutes"]} minutes</p>',
        f'<p class="lead">{escape(tables.headline(figures))}</p>',
        _table(tables.costs(figures)),
        f"<ul>{''.join(f'<li>{escape(note)}</li>' for note in tables.notes(figures))}</ul>",
        *map(_table, tables.payback(figures)),
        *_sizes(figures),
        *map(_table, tables.flat(figures)),
        *map(_table, tables.offers(figures)),
        "<h2>Through the year</h2>",
        *_through_the_year(result, figures),
        *_typical_week(result),
        _table(tables.months(figures)),
    ]
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
        f"<title>Backtest of {escape(name)}</title><style>{_STYLE}</style></head>\n"
        f"<body>\n{'\n'.join(parts)}\n</body></html>\n"
    )


def _table(table: tables.Table) -> str:
    rows = (
        f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in row)}</tr>"
        for tag, row in zip(["th"] + ["td"] * len(table.rows), table.rows, strict=False)
    )
    return f'<h2>{escape(table.title)}</h2><div class="scroll"><table>{"".join(rows)}</table></div>'


def _sizes(figures: dict[str, Any]) -> Iterator[str]:
    if sizes := figures.get("sizes"):
        series = {STRATEGIES[key]: (key, [size["yearly_saving"][key] for size in sizes]) for key in _SAVERS[:2]}
        yield bars("Saving a year by battery size", series, [f"{size['max_kwh']:g} kWh" for size in sizes])


def _through_the_year(result: Result, figures: dict[str, Any]) -> Iterator[str]:
    days, firsts = np.unique(result.dates, return_index=True)
    saved = {key: result.traces["no_control"].cost - result.traces[key].cost for key in _SAVERS}
    so_far = {STRATEGIES[key]: (key, np.add.reduceat(saved[key], firsts).cumsum()) for key in _SAVERS}
    marked = [index for index, day in enumerate(days) if day.endswith("-01") or len(days) < 70]
    labels = {
        float(index): str(days[index])[: 7 if len(days) >= 70 else 10] for index in marked if index < 0.93 * len(days)
    }
    yield lines("Saving so far", so_far, dict(list(labels.items())[:: math.ceil(len(labels) / 10) or 1]))
    months = figures["months"]
    by_month = {
        STRATEGIES[key]: (key, [month["cost"]["no_control"] - month["cost"][key] for month in months])
        for key in _SAVERS
    }
    yield bars("Saving by month", by_month, [month["month"] for month in months])


def _typical_week(result: Result) -> Iterator[str]:
    """Show the week whose saving beyond self-use is at the upper quartile: one with something to see, but no freak."""
    year, planned = result.year, result.traces["planned"]
    gain, week = result.traces["self_use"].cost - planned.cost, 7 * 1440 // year.slot_minutes
    midnights = np.unique(result.dates, return_index=True)[1][1:].tolist()
    starts = sorted(
        (slot for slot in midnights[::7] if slot + week <= year.slots), key=lambda s: gain[s : s + week].sum()
    )
    first = starts[len(starts) * 3 // 4] if starts else 0
    part = slice(first, first + week)
    days = (slot for slot in midnights if first <= slot < min(first + week, year.slots) - week // 14)
    labels = {float(slot - first): f"{date.fromisoformat(result.dates[slot]):%a %d %b}" for slot in days}
    yield f"<h2>A week with Hearthwatt, from {result.dates[first]}</h2>"
    prices = {"Buy": ("ink", np.array(year.grid.buy)[part]), "Sell": ("green", np.array(year.grid.sell)[part])}
    yield lines("Price a kWh", prices, labels, 170)
    powers = {"Grid": ("perfect_foresight", planned.grid_kw[part]), "Load": ("ink", year.values("load")[part])}
    yield lines("Power in kW", powers | ({"PV": ("sun", year.values("pv")[part])} if year.file.pv else {}), labels, 200)
    if loads := [name for name in planned.power_kw if name not in planned.level_kwh]:
        series = {name: (_COLOURS[n % len(_COLOURS)], planned.power_kw[name][part]) for n, name in enumerate(loads)}
        yield lines("Planned loads in kW", series, labels, 170)
    for name, levels in planned.level_kwh.items():
        modes = planned.modes[name][part]
        shades = {
            label: (mode.value, [each is mode for each in modes]) for mode, label in _SHADES.items() if mode in modes
        }
        series = {"Self-use": ("self_use", np.array(result.traces["self_use"].level_kwh[name][part]))}
        yield lines(
            f"{name}: level in kWh", series | {"Hearthwatt": ("planned", np.array(levels[part]))}, labels, 200, shades
        )
