"""The measured savings by day, month and device, in whole cents that add up to the total."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate, groupby, pairwise
from typing import Any

from homeassistant.util import dt as dt_util

from ..engine import Battery
from ..engine.simulate.journal import HOME, Months, Offsets, Quarter, Totals, settle
from .baseline import QUARTER
from .record import Record

DAYS_KEPT = timedelta(days=92)  # Older ones are kept as their months.
EARLIER = ""  # The period before days were kept.
REMOVED = ""  # The devices that are gone.

type Periods = dict[str, Totals]
"""By local date, or by month."""


def day_of(quarter: int) -> date:
    """Return the local date of a quarter-hour."""
    return dt_util.as_local(dt_util.utc_from_timestamp(quarter * QUARTER)).date()


@dataclass(frozen=True)
class Span:
    """Some quarter-hours of one day that were settled together."""

    day: str
    quarters: Mapping[str, Quarter]
    totals: Totals


def settle_spans(
    quarters: Mapping[str, Quarter],
    charges: Mapping[str, set[str]],
    loads: Sequence[str],
    batteries: Mapping[str, Battery],
    offsets: Offsets,
    months: Months,
) -> tuple[list[Span], Offsets]:
    """Settle some quarter-hours, which are in order. A span ends with its day, and where the `charges` in it change."""
    spans = []
    for (day, _), keys in groupby(quarters, lambda key: (day_of(int(key)), charges.get(key))):
        own = {key: quarters[key] for key in keys}
        totals, offsets = settle(list(own.values()), loads, batteries, offsets, months)
        spans.append(Span(day.isoformat(), own, totals))
    return spans, offsets


def by_day(spans: Iterable[Span]) -> Periods:
    """Add each day's spans up."""
    days: Periods = {}
    for span in spans:
        days[span.day] = days.get(span.day, Totals()) + span.totals
    return days


def joined(*parts: Periods) -> Periods:
    """Add periods up. The days of a month that is long past become that month."""
    first_kept, found = f"{dt_util.now() - DAYS_KEPT:%Y-%m}", dict[str, Totals]()
    for period, totals in sorted((item for part in parts for item in part.items()), key=lambda item: item[0]):
        key = period if period >= first_kept else period[:7]
        found[key] = found.get(key, Totals()) + totals
    return found


def statement(record: Record, devices: Collection[str]) -> list[dict[str, Any]]:
    """List each period's savings by device, the oldest first. What is rounded off one figure goes into the next."""
    periods = joined(record.days, record.open_days)
    whole, dated = record.closed + record.open, sum(periods.values(), Totals())
    rows = {EARLIER: {key: value - dated.saving.get(key, 0) for key, value in whole.saving.items()}}
    rows |= {period: totals.saving for period, totals in periods.items()}
    exact: dict[tuple[str, str], float] = {}
    for period, row in rows.items():
        exact |= {(period, key): row.get(key, 0) for key in devices}
        exact[period, REMOVED] = row.get(HOME, 0) - sum(row.get(key, 0) for key in devices)
    sums = [round(100 * total) for total in accumulate(exact.values(), initial=0.0)]
    cents = dict(zip(exact, (after - before for before, after in pairwise(sums)), strict=True))
    listed = (
        {"period": period, "cents": {key: cents[period, key] for key in (*devices, REMOVED) if cents[period, key]}}
        for period in rows
    )
    return [row for row in listed if row["period"] or row["cents"]]
