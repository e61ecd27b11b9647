"""The account as it is shown: in whole cents that add up, across devices and across time."""

from collections.abc import Collection, Mapping
from datetime import timedelta
from itertools import accumulate, pairwise

from homeassistant.util import dt as dt_util

from ..engine.simulate.journal import CHARGES, HOME, TRADE
from ..engine.simulate.lines import MILLION, NOTHING, Line, Lines, added, total

DAYS_LISTED = timedelta(days=92)  # Older ones are listed as their months.
REMOVED = ""  # The devices that are gone.
REST = "rest"  # What the whole has beyond the devices.


def as_state(millionths: int) -> float:
    """Return money as a sensor shows it."""
    return _rounded(millionths, 100) / 10_000


def as_cents(millionths: int) -> int:
    """Return the cents that a sensor's state is displayed with."""
    return _rounded(_rounded(millionths, 100), 100)


def _rounded(amount: int, step: int) -> int:
    steps = (abs(amount) + step // 2) // step
    return steps if amount >= 0 else -steps


class Balances:
    """Turns one period's lines after another into rows whose money is in cents.

    A figure is how far its running total has moved, in cents. So a device's figures add up to its sensor, and any
    stretch of time comes to the same whether it is added up from months, days or quarter-hours.
    """

    def __init__(self, devices: Collection[str]) -> None:
        self._devices = {*devices, HOME, CHARGES, TRADE}
        self._money: dict[str, tuple[int, int]] = {}

    def rows(self, lines: Mapping[str, Line]) -> Lines:
        """Return the rows, which add up to the whole. Those with nothing in them are left out."""
        known = {key: line for key, line in lines.items() if key in self._devices}
        if len(known) < len(lines):
            known[REMOVED] = total(line for key, line in lines.items() if key not in self._devices)
        rows = {key: self._in_cents(key, line) for key, line in known.items()}
        whole = rows.pop(HOME, NOTHING)
        rows[REST] = whole.minus(total(rows.values()))
        return {key: row for key, row in rows.items() if row != NOTHING}

    def _in_cents(self, key: str, line: Line) -> Line:
        cost, saving = self._money.get(key, (0, 0))
        new_cost, new_saving = self._money[key] = cost + line.cost, saving + line.saving
        return Line(*line[:-2], as_cents(new_cost) - as_cents(cost), as_cents(new_saving) - as_cents(saving))


def statement(periods: Mapping[str, Lines], devices: Collection[str], month: str | None = None) -> dict[str, Lines]:
    """Return the rows of each recent day, of each day of one month, and of each other month."""
    first_listed = f"{dt_util.now() - DAYS_LISTED:%Y-%m}"
    grouped: dict[str, list[Lines]] = {}
    for period, lines in periods.items():
        is_listed = period >= first_listed or period[:7] == month
        grouped.setdefault(period if is_listed else period[:7], []).append(lines)
    balances = Balances(devices)
    return {period: balances.rows(added(parts)) for period, parts in grouped.items()}


def cents_of(periods: Mapping[str, Lines], key: str) -> dict[str, int]:
    """Return the cost in each period that has a line under a key, as the statement shows it."""
    sums = accumulate((lines.get(key, NOTHING).cost for lines in periods.values()), initial=0)
    steps = zip(periods.items(), pairwise(map(as_cents, sums)), strict=True)
    return {period: after - before for (period, lines), (before, after) in steps if key in lines}


def figures(row: Line) -> dict[str, float]:
    """Return a row's energy in kWh, and its cents."""
    energy = {f"{key}_kwh": round(getattr(row, key) / MILLION, 4) for key in Line._fields[:-2]}
    return energy | {"cost": row.cost, "saving": row.saving}
