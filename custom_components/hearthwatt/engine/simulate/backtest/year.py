"""A year's recorded series, laid on slots."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from datetime import UTC, date, datetime, time
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...assets.grid import Grid
from ...billing.clock import Calendar, by_the_hour
from ...billing.dated import ALWAYS, Tariffs, in_force, parts
from ...billing.terms import Rates
from ...case import Case
from ...casefile import read_json
from ...forecast.series import DAY, HOUR, Array, Steps, middles, slot_edges
from ...horizon import Mask
from ...rolling.windows import DayRule, Period, periods
from ...schema import CaseError, record
from ...timegrid import TimeGrid
from ..recorded import Spelling, read_recording
from .yearfile import Contract, Prices, Source, Spot, YearFile

MOST_DAYS = 3660
MOST_KW = 1e5
SPOTS = ("spot", "sell_spot")
LIMITS = ("import_limit", "export_limit")


@dataclass(frozen=True)
class Recorded:
    """A series as it was recorded, which is all that forecasts see, and for each slot, with its gaps interpolated."""

    steps: Steps
    values: Array
    gap_hours: float


@dataclass(frozen=True, kw_only=True)
class Year:
    """The slots after the warm-up. `day` holds the assets, with windows from local midnight."""

    file: YearFile
    day: Case
    weekdays: dict[str, list[str]]
    slot_minutes: int
    edges: Array
    series: dict[str, Recorded]
    spots: Mapping[Spot, str]
    """Each price source's key in `series`."""

    @property
    def slots(self) -> int:
        """How many slots count."""
        return len(self.edges) - 1

    @property
    def hours(self) -> float:
        """The length of a slot."""
        return self.slot_minutes / 60

    def time(self, slot: int) -> datetime:
        """Return when a slot begins."""
        return datetime.fromtimestamp(self.edges[0] + slot * self.slot_minutes * 60, UTC)

    def ahead(self, slot: int, slots: int) -> TimeGrid:
        """Return the slots from one on."""
        return TimeGrid(self.time(slot), self.time(slot), slots, self.slot_minutes)

    def values(self, key: str) -> Array:
        """Return a series for each slot; one that the year does not have is zero."""
        return self.series[key].values if key in self.series else np.zeros(self.slots)

    def steps(self, key: str) -> Steps:
        """Return a series as it was recorded; one that the year does not have is all gap."""
        return self.series[key].steps if key in self.series else Steps.of()

    @property
    def first_record(self) -> float:
        """When the warm-up begins."""
        return float(self.steps("load").start.min(initial=np.inf))

    @cached_property
    def calendar(self) -> Calendar:
        """The days as the tariff sees them."""
        return Calendar(self.file.time_zone, self.file.holidays, self.file.day_states or {})

    @cached_property
    def contracts(self) -> dict[date, Contract]:
        """Those that the slots are billed by, each under its first day."""
        grid = self.day.grid
        first = Contract(
            **_prices(self.file), peak_threshold_kw=grid.peak_threshold_kw, peak_surcharge=grid.peak_surcharge
        )
        return {ALWAYS: first} | {each.since: each for each in self.file.contracts if each.since}

    @cached_property
    def tariffs(self) -> Tariffs:
        """Their rules."""
        return Tariffs({start: contract.tariff for start, contract in self.contracts.items()})

    def contract(self, slot: int) -> Contract:
        """Return the one that holds in a slot."""
        return in_force(self.contracts, self.time(slot).astimezone(self.file.time_zone).date())

    def under(self, offer: Contract) -> Year:
        """Return the year in which one contract holds throughout."""
        grid = replace(self.day.grid, peak_threshold_kw=offer.peak_threshold_kw, peak_surcharge=offer.peak_surcharge)
        return replace(self, file=replace(self.file, **_prices(offer), contracts=()), day=replace(self.day, grid=grid))

    def rates(self, grid: TimeGrid, prices_of: Callable[[Spot], Array]) -> Rates:
        """Return some slots' rates, given each source's prices in them."""
        edges, found = slot_edges(grid), []
        for part, contract in parts(self.contracts, edges[:-1], self.file.time_zone):
            spot = prices_of(contract.spot) if contract.spot else np.zeros(grid.slots)
            sell_spot = prices_of(contract.sell_spot) if contract.sell_spot else spot
            buy = contract.buy.prices(spot, edges, self.calendar).round(6)
            sell = contract.sell.prices(sell_spot, edges, self.calendar).round(6)
            found.append(contract.tariff.rates(buy, sell).part(part))
        return Rates.joined(found)

    def meter(self, rates: Rates, slot: int) -> Grid:
        """Return the grid connection at some rates, which begin with a slot."""
        contract = self.contract(slot)
        return replace(
            self.day.grid,
            buy=rates.buy.tolist(),
            sell=rates.sell.tolist(),
            peak_threshold_kw=contract.peak_threshold_kw,
            peak_surcharge=contract.peak_surcharge,
        )

    @cached_property
    def billed(self) -> Rates:
        """The rates that came."""
        return self.rates(self.ahead(0, self.slots), lambda source: self.values(self.spots[source]))

    @cached_property
    def grid(self) -> Grid:
        """The grid connection at those rates."""
        return self.meter(self.billed, 0)

    def rule(self, window: tuple[int, int] | None, name: str = "") -> DayRule:
        """Return a window of the file as clock times."""
        first, end = (time(*divmod(slot * self.file.slot_minutes % 1440, 60)) for slot in window or (0, 0))
        return DayRule(earliest=first, ready_by=end, weekdays=self.weekdays.get(name, []))

    def periods(self, rule: DayRule, grid: TimeGrid) -> Iterator[Period]:
        """Yield a rule's windows that reach into some slots."""
        for period in periods(
            [rule], self.file.time_zone, grid.start, (grid.end - grid.start).days + 3, self.file.holidays
        ):
            if period.start < grid.end:
                yield period

    def due(self, rule: DayRule, grid: TimeGrid) -> list[Period]:
        """List the windows that end in some slots. One that the year cuts is left out, for every strategy alike."""
        first, last = self.time(0), min(self.time(self.slots), grid.end)
        return [period for period in self.periods(rule, grid) if first <= period.start and period.end <= last]

    def part(self, first: int, end: int) -> Year:
        """Return the year that counts only some of these slots."""
        series = {key: replace(each, values=each.values[first:end]) for key, each in self.series.items()}
        return replace(self, edges=self.edges[first : end + 1], series=series)


def _prices(contract: Prices) -> dict[str, Any]:
    return {field.name: getattr(contract, field.name) for field in fields(Prices)}


def read_year(path: Path, slot_minutes: int | None = None) -> Year:
    """Read a year file and its series, on its own slots or on others. Raise CaseError if anything is amiss."""
    return parse_year(read_json(path), path.parent, slot_minutes)


def parse_year(data: Any, folder: Path, slot_minutes: int | None = None) -> Year:
    """Return the year in JSON data, whose files are named relative to a folder."""
    file = record(YearFile)(data, 0)
    day, weekdays = file.day()
    minutes = slot_minutes or file.slot_minutes
    spots: dict[Spot, str] = {}
    places: dict[str, Prices] = {
        "": file,
        **{f"contracts[{index}].": each for index, each in enumerate(file.contracts)},
    }
    for place, prices in places.items():
        if (peak := prices.tariff.peak) and max(peak.minutes, minutes) % min(peak.minutes, minutes):
            raise CaseError(f"do not fit slots of {minutes} minutes", f"{place}tariff.peak.minutes")
        for key in SPOTS:
            if source := getattr(prices, key):
                spots.setdefault(source, place + key)
    sources = {
        key: getattr(file, key) for key in ("load", "pv", "pv_forecast", "outdoor", *LIMITS) if getattr(file, key)
    }
    sources |= {key: source for source, key in spots.items()}
    columns = {key: _read(key, source, folder, file) for key, source in sources.items()}
    first, last = min(each.start[0] for each in columns["load"]), max(each.until for each in columns["load"])
    if last - first > MOST_DAYS * DAY:
        raise CaseError(f"runs from {_date(first)} to {_date(last)}; the limit is {MOST_DAYS} days", "load")
    step = minutes * 60
    edges = np.arange(-(-(first + file.warm_up_days * DAY) // step) * step, last + 1, step, dtype=float)
    if len(edges) <= DAY // step:
        problem = (
            f"covers {(last - first) / DAY:.1f} days, but needs one more than the {file.warm_up_days:g} warm_up_days"
        )
        raise CaseError(problem, "load")
    year = Year(file=file, day=day, weekdays=weekdays, slot_minutes=minutes, edges=edges, series={}, spots=spots)
    needed = {key: _needed(year, source) for key, source in sources.items()}
    return replace(year, series={key: _on_slots(key, each, edges, needed[key]) for key, each in columns.items()})


def _needed(year: Year, source: Source) -> Mask:
    """Mark the slots that a series has to cover. A contract needs its prices only while it holds."""
    is_offered = any(source in (offer.spot, offer.sell_spot) for offer in year.file.offers)
    needed = np.full(year.slots, source not in year.spots or is_offered)
    for part, contract in parts(year.contracts, year.edges[:-1], year.file.time_zone):
        needed[part] |= source in (contract.spot, contract.sell_spot)
    return needed


def _read(key: str, source: Source, folder: Path, file: YearFile) -> list[Steps]:
    spelling = Spelling(
        home_zone=file.time_zone,
        zone=source.time_zone,
        date_order=source.date_order,
        decimal=source.decimal,
        readings=source.readings,
    )
    try:
        recordings = read_recording(folder / source.file, source.columns, spelling)
        for each in recordings:
            rises = np.diff(each.steps.value)
            if not len(each.steps):
                raise CaseError(f"has no values for {each.name!r}")
            if key in ("load", "pv") and (rises > 0).sum() > 48 + 100 * (rises < 0).sum():
                raise CaseError(f'{each.name!r} only rises; if it is a meter\'s total, set "readings" to "meter"')
            if abs(each.steps.value * source.scale).max() > MOST_KW:
                raise CaseError(f"{each.name!r} passes {MOST_KW:g} after scaling; check its values and `scale`")
    except CaseError as error:
        raise CaseError(f"{source.file}: {error}", key) from None
    columns = [_by_the_minute(each.steps).scaled(source.scale) for each in recordings]
    return [by_the_hour(each, file.time_zone) for each in columns] if getattr(source, "hourly", False) else columns


def _by_the_minute(steps: Steps) -> Steps:
    """Average rows that are, on the whole, less than a minute apart. Every forecast would go through all of them."""
    if len(steps) <= (steps.until - steps.start[0]) / 60 + 2:
        return steps
    edges = np.arange(steps.start[0] // 60 * 60, steps.until + 60, 60)
    days = (edges[first : first + 1441] for first in range(0, len(edges) - 1, 1440))
    return Steps.on(edges, np.concatenate([steps.between(day[0], day[-1]).mean(day) for day in days]))


def _on_slots(key: str, columns: list[Steps], edges: Array, needed: Mask) -> Recorded:
    """Sum some columns. Only a day at either end may be missing, since there is nothing to interpolate it from.

    A forecast may have any gaps: the last days stand in for it.
    """
    values = np.zeros(len(edges) - 1)
    first, last = edges[:-1][needed].min(initial=np.inf), edges[1:][needed].max(initial=-np.inf)
    for part in columns:
        if key != "pv_forecast" and (part.start[0] > first + DAY or part.until < last - DAY):
            has, needs = (f"{_date(a)} to {_date(b)}" for a, b in ((part.start[0], part.until), (first, last)))
            raise CaseError(f"covers {has}, but the load needs {needs}", key)
        values += part.filled(edges, np.interp(middles(edges), (part.start + part.end) / 2, part.value))
    cuts = np.unique(np.concatenate([ends for part in columns for ends in (part.start, part.end)]))
    steps = Steps.on(cuts, np.sum([part.at(cuts[:-1]) for part in columns], axis=0))
    return Recorded(steps, values.round(9), float((needed * (1 - steps.known(edges))) @ np.diff(edges)) / HOUR)


def _date(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d}"
