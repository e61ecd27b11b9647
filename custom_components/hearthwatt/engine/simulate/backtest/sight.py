"""What a strategy knows when it plans: forecasts from the past alone, or all that will come."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache

import numpy as np

from ...assets.grid import Grid
from ...billing.terms import Rates
from ...forecast.days import midnight, whole_days
from ...forecast.errors import DAYS, Diary, net_errors
from ...forecast.load import forecast_load
from ...forecast.pattern import HISTORY_DAYS, Pattern
from ...forecast.prices import forecast_prices
from ...forecast.pv import correction, forecast_pv, sun_days, with_live
from ...forecast.series import DAY, HOUR, Array, Steps, slot_edges
from ...timegrid import TimeGrid
from .year import SPOTS, Year
from .yearfile import Spot

# A year holds no weather forecasts, so the coming days are taken to be like the last.
_WEATHER = Pattern(half_life_days=3, memory_hours=((24, 0.8, 72), (1, 1, 6)))
_UNKNOWN_OUTDOOR_C = 10
_MEASURED = ("load", "pv", "outdoor")


@dataclass(frozen=True, kw_only=True)
class Sight:
    """The inputs of one plan. With `foresight`, they are what will come."""

    grid: TimeGrid
    rates: Rates
    tariff: Grid
    load_kw: Array
    pv_kw: Array
    outdoor_c: Array
    foresight: bool
    sun_days: Array | None = None
    """The ways in which the sun may go, where no forecast of it was recorded."""
    errors_kw: Sequence[Sequence[float]] = ()


def foresee(year: Year, slot: int, slots: int) -> Sight:
    """Return what will come, as far as the year goes."""
    part = slice(slot, min(slot + slots, year.slots))
    rates = year.billed.part(part)
    return Sight(
        grid=year.ahead(slot, part.stop - slot),
        rates=rates,
        tariff=year.meter(rates, slot),
        load_kw=year.values("load")[part],
        pv_kw=np.maximum(year.values("pv")[part], 0),
        outdoor_c=year.values("outdoor")[part],
        foresight=True,
    )


class Forecaster:
    """Forecasts, and learns its errors as a home does, from the warm-up on."""

    def __init__(self, year: Year) -> None:
        self._year, self._diary = year, Diary()

    def sight(self, slot: int) -> Sight:
        """Return what a home would expect in a slot. The slots come in order."""
        year, day = self._year, 1440 // self._year.slot_minutes
        if not year.day.batteries:
            return forecast(year, slot)
        earlier = range(slot - DAYS * day, slot, day // 2) if not self._diary.kw.size else ()
        for each in (*(each for each in earlier if year.time(each - day).timestamp() >= year.first_record), slot):
            sight = forecast(year, each)
            self._diary.note(sight.grid, sight.load_kw, sight.pv_kw)
        now = sight.grid.start.timestamp()
        load, pv = (year.steps(key).between(now - (DAYS + 1) * DAY, now) for key in ("load", "pv"))
        learnt = self._diary.errors(sight.grid, sight.load_kw, load, pv)
        errors = net_errors(sight.load_kw, sight.pv_kw, learnt, sun_days=sight.sun_days)
        return replace(sight, errors_kw=errors.tolist())


def forecast(year: Year, slot: int) -> Sight:
    """Return what a home would expect, from what was recorded before a slot and the prices that were published."""
    grid, zone = TimeGrid.ahead(year.time(slot), slot_minutes=year.slot_minutes), year.file.time_zone
    now = grid.start.timestamp()
    past = {
        key: each.steps.between(now - HISTORY_DAYS * DAY, now) for key, each in year.series.items() if key in _MEASURED
    }
    rates = year.rates(grid, lambda source: _spot_ahead(year, source, grid))
    holidays = whole_days(year.file.holidays, zone)
    pv_kw = outdoor_c = np.zeros(grid.slots)
    days = None
    if "pv" in past:
        pv_kw, days = _sun(past["pv"], year.steps("pv_forecast"), grid)
    if "outdoor" in past:
        outdoor_c = np.nan_to_num(_WEATHER.extend(past["outdoor"], grid, zone), nan=_UNKNOWN_OUTDOOR_C)
    return Sight(
        grid=grid,
        rates=rates,
        tariff=year.meter(rates, slot),
        load_kw=forecast_load(past["load"], grid, zone, live_kw=_live(past["load"], now), unusual=holidays).round(3),
        pv_kw=pv_kw.round(3),
        outdoor_c=outdoor_c.round(2),
        foresight=False,
        sun_days=days,
    )


def _sun(made: Steps, recorded: Steps, grid: TimeGrid) -> tuple[Array, Array | None]:
    """Take a recorded forecast, corrected by past and present output as at home, or else the mean of `sun_days`."""
    edges, days = slot_edges(grid), sun_days(made, grid)
    usual = forecast_pv(made, grid) if days is None else days.mean(axis=0)
    if not len(recorded.between(edges[0], edges[-1])):
        return usual, days
    recorded = recorded.between(edges[0] - HISTORY_DAYS * DAY, edges[-1])
    # With the slot before, whose error stands in for a live reading.
    edges = np.append(2 * edges[0] - edges[1], edges)
    power = (
        recorded.mean(edges, smooth=True) * correction(recorded, made, Steps.of(), edges[1:])[np.r_[0, : grid.slots]]
    )
    missed, power = np.nan_to_num(made.mean(edges[:2])[0] - power[0]), np.where(np.isnan(power[1:]), usual, power[1:])
    return np.maximum(with_live(power, power[0] + missed, edges[1:]), 0), None


def _spot_ahead(year: Year, source: Spot, grid: TimeGrid) -> Array:
    local = grid.start.astimezone(year.file.time_zone)
    days = 2 if local.time() >= source.published_at else 1
    until = midnight(local.date() + timedelta(days=days), year.file.time_zone)
    first, spot = _spot(year.steps(year.spots[source]), until, year.slot_minutes, year.file.time_zone)
    return spot[first.slot_at(grid.start) :][: grid.slots]


@lru_cache(maxsize=2 * len(SPOTS))  # A plan may reach into the next contract.
def _spot(recorded: Steps, until: float, slot_minutes: int, zone: tzinfo) -> tuple[TimeGrid, Array]:
    """Return the prices around the end of those that are published. They change once a day."""
    grid = TimeGrid.ahead(datetime.fromtimestamp(until - 50 * HOUR, UTC), 100, slot_minutes)
    grid, published = replace(grid, now=grid.start), recorded.between(until - HISTORY_DAYS * DAY, until)
    return grid, forecast_prices(published, grid, zone)[0] if len(published) else np.zeros(grid.slots)


def _live(past: Steps, now: float) -> float | None:
    """Let the last recorded value stand in for a live reading. A whole hour's mean is too old for that."""
    return float(past.value[-1]) if past.until == now and now - past.start[-1] < HOUR else None
