"""A plan as text for people."""

from collections.abc import Iterator
import textwrap

import numpy as np

from .case import Case
from .horizon import ON_KW, runs
from .plan import Plan

_VERBS = {"power_kw": "runs", "heat_kw": "heats", "charge_kw": "charges", "discharge_kw": "discharges"}
_STATES = {"level_kwh": ("holds", "kWh"), "temperature_c": ("is at", "°C")}


def printable(text: str) -> str:
    """Escape what would break a line or steer a terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def schedule(case: Case, plan: Plan) -> str:
    """Return the cost, the shortfalls, and when each asset does what."""
    proof = "" if plan.bound is None or plan.gap is None else f", at most {plan.gap:.2%} above the lowest possible"
    lines = [f"Cost {plan.cost:.2f}{proof} ({plan.method}, {plan.seconds:.2f} s)"]
    if plan.temperature_error_c is not None:
        lines.append(f"Rounding moved the rooms by {plan.temperature_error_c:.2f} K on average.")
    lines.append("Times are hours:minutes from the start of slot 0.")
    if plan.shortfalls:
        lines += ["", "Shortfalls"]
    for short in plan.shortfalls:
        what = short.what.replace("_", " ")
        lines.append(f"  {printable(short.asset)}: {what}, {short.amount:g} {short.unit}, {_span(case, short.window)}")
    for name, decided in plan.assets.items():
        lines += ["", printable(name)]
        for key, verb in _VERBS.items():
            if key in decided:
                lines += _activity(case, verb, decided[key])
        for key, (verb, unit) in _STATES.items():
            if values := decided.get(key):
                lines.append(f"  {verb} {min(values):.1f} to {max(values):.1f} {unit}, and ends at {values[-1]:.1f}")
    lines += ["", "Grid", *_activity(case, "imports", plan.import_kw), *_activity(case, "exports", plan.export_kw)]
    return "\n".join(lines)


def _span(case: Case, window: tuple[int, int]) -> str:
    return "–".join("{}:{:02}".format(*divmod(round(slot * case.slot_minutes), 60)) for slot in window)


def _activity(case: Case, verb: str, power_kw: list[float]) -> Iterator[str]:
    power = np.array(power_kw)
    if not (spans := runs(power > ON_KW)):
        yield f"  never {verb}"
        return
    total = f"{verb} {power @ case.horizon().hours:.2f} kWh, up to {power.max():.2f} kW:"
    text = f"{total} {', '.join(_span(case, span) for span in spans)}"
    yield from textwrap.wrap(text, 100, initial_indent="  ", subsequent_indent="    ")
