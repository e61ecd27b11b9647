"""A home's stored tariff, in the engine's terms."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from homeassistant.const import CONF_ENTITY_ID, CONF_SOURCE, CONF_TYPE
from homeassistant.util import dt as dt_util
import numpy as np

from ..engine.billing.cap import DailyCap
from ..engine.billing.clock import Calendar, PricedHours, among, by_the_clock, by_the_hour, priced_hours
from ..engine.billing.tariff import Tariff
from ..engine.billing.terms import Terms
from ..engine.forecast.prices import forecast_prices
from ..engine.forecast.series import DAY, Array, Steps, middles, slot_edges, wall_clock
from ..engine.horizon import Mask
from ..engine.schema import record
from ..engine.timegrid import TimeGrid
from . import const
from .const import CONF_BUY, CONF_SELL, SAME_SOURCE
from .prices import ENTITY, FIXED

SPOT = "spot"
"""A third source, which only says when the exchange price is negative."""


@dataclass(frozen=True)
class Side:
    """One side's prices, slot by slot."""

    source: Array
    final: Array
    estimated: Mask


def fetched_sources(data: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """Return the settings of each source whose prices have to be fetched."""
    sources = {side: _source(data, side) for side in (CONF_BUY, CONF_SELL)}
    if entity_id := data.get(CONF_SELL, {}).get(const.CONF_SPOT_ENTITY):
        sources[SPOT] = {CONF_TYPE: ENTITY, CONF_ENTITY_ID: entity_id}
    return {side: source for side, source in sources.items() if source[CONF_TYPE] not in (FIXED, SAME_SOURCE)}


def spot_side(data: Mapping[str, Any]) -> str | None:
    """Name the source that stands for the exchange price."""
    return next((side for side in (SPOT, CONF_SELL, CONF_BUY) if side in fetched_sources(data)), None)


def tariff_of(data: Mapping[str, Any]) -> Tariff:
    """Return the rules that depend on a day, a month or a year. Raise CaseError if they do not go together."""
    peak, keys = data.get(const.CONF_PEAK, {}), dict[str, Any]()
    if peak.get(const.CONF_MONTHLY_PRICE) or peak.get(const.CONF_MONTHLY_STEPS):
        keys["peak"] = {
            "price_per_kw": peak.get(const.CONF_MONTHLY_PRICE) or None,
            "steps": sorted(_rows(peak.get(const.CONF_MONTHLY_STEPS, ())), key=lambda step: step["above_kw"]),
            "highest": peak.get(const.CONF_MONTHLY_HIGHEST, 1),
            "minutes": int(peak.get(const.CONF_MONTHLY_MINUTES, 15)),
            "minimum_kw": peak.get(const.CONF_MONTHLY_MINIMUM, 0),
            "per_day": peak.get(const.CONF_MONTHLY_PER_DAY, False),
            "periods": _rows(peak.get(const.CONF_MONTHLY_PERIODS, ())),
        }
    buy, sell = data.get(CONF_BUY, {}), data.get(CONF_SELL, {})
    keys |= {
        "blocks": _rows(buy.get(const.CONF_BLOCKS, ())),
        "cap": _cap(data),
        "standing_charge": buy.get(const.CONF_STANDING_CHARGE, 0),
        "standing_per_day": buy.get(const.CONF_STANDING_PER_DAY, False),
        "net_metering": sell.get(const.CONF_NET_METERING),
        "unconfirmed_selling": sell.get(const.UNCONFIRMED, False),
    }
    return record(Tariff)(keys, 0)


def caps(data: Mapping[str, Any]) -> list[float | None]:
    """Return the daily cap of each period of the buying price."""
    return [row.get(const.CONF_CAP) for row in _source(data, CONF_BUY).get(const.CONF_PERIODS, ())]


def _cap(data: Mapping[str, Any]) -> DailyCap | None:
    """Beyond the cap, the periods that have it cost the usual price."""
    if not any(kwh := caps(data)):
        return None
    terms = terms_of(data, CONF_BUY)
    periods = (
        replace(period, price=terms.add - period.price if cap else 0)
        for period, cap in zip(terms.periods, kwh, strict=True)
    )
    return DailyCap(kwh=min(filter(None, kwh)), periods=tuple(periods))


def calendar_of(data: Mapping[str, Any], holidays: Collection[date], states: Mapping[date, str]) -> Calendar:
    """Return the days as the tariff sees them."""
    ordinary = data.get(const.CONF_DAYS, {}).get(const.CONF_ORDINARY_HOLIDAYS)
    return Calendar(dt_util.get_default_time_zone(), () if ordinary else holidays, states)


def periods_by_state(data: Mapping[str, Any]) -> list[PricedHours]:
    """List the periods that hold only on days with some state."""
    lists = (
        rows
        for side in (CONF_BUY, CONF_SELL)
        for rows in (_source(data, side).get(const.CONF_PERIODS), data.get(side, {}).get(const.CONF_GRID_FEE_PERIODS))
    )
    return [period for rows in lists for period in _periods(rows) if period.state]


def day_begins(data: Mapping[str, Any]) -> int | None:
    """Return how many seconds after midnight a day's state begins to count, if it ever does."""
    return min((period.start_seconds for period in periods_by_state(data)), default=None)


def price_side(
    data: Mapping[str, Any], side: str, known: Mapping[str, Steps], grid: TimeGrid, calendar: Calendar
) -> Side | None:
    """Return one side's prices, or None if no price of its source is known."""
    edges, origin, terms = slot_edges(grid), _origin(data, side), terms_of(data, side)
    source, estimated, spot = _source(data, origin), np.zeros(grid.slots, dtype=np.bool_), np.zeros(grid.slots)
    if source[CONF_TYPE] == FIXED:
        prices = by_the_clock(edges, source[const.CONF_PRICE], _periods(source.get(const.CONF_PERIODS)), calendar)
    elif len(steps := known.get(origin, Steps.of())):
        hourly = data[CONF_BUY].get(const.CONF_HOURLY)
        prices, estimated = forecast_prices(by_the_hour(steps, calendar.zone) if hourly else steps, grid, calendar.zone)
    else:
        return None
    if (begins := day_begins(data)) is not None:
        days = (wall_clock(middles(edges), calendar.zone) - begins) // DAY
        estimated = estimated | ~among(days.astype(np.int64), calendar.states)
    if terms.nothing_when_negative and len(steps := known.get(spot_side(data) or "", Steps.of())):
        spot = forecast_prices(steps, grid, calendar.zone)[0]
    return Side(prices, terms.prices(prices, edges, calendar, spot), estimated)


def terms_of(data: Mapping[str, Any], side: str) -> Terms:
    """Return (source × factor + markup ± grid fee) × (1 + VAT). The fee is added when buying, and else taken off."""
    stored, source = data.get(side, {}), _source(data, _origin(data, side))
    vat = 1 + stored.get(const.CONF_VAT, 0) / 100
    factor, markup = stored.get(const.CONF_FACTOR, 1) * vat, stored.get(const.CONF_MARKUP, 0) * vat
    periods, fees = _periods(source.get(const.CONF_PERIODS)), _periods(stored.get(const.CONF_GRID_FEE_PERIODS))
    signed = vat if side == CONF_BUY else -vat
    return Terms(
        spot_factor=0 if source[CONF_TYPE] == FIXED else factor,
        add=source.get(const.CONF_PRICE, 0) * factor + markup,
        periods=tuple(replace(period, price=period.price * factor + markup) for period in periods),
        fee=stored.get(const.CONF_GRID_FEE, 0) * signed,
        fee_periods=tuple(replace(period, price=period.price * signed) for period in fees),
        nothing_when_negative=stored.get(const.CONF_NOTHING_WHEN_NEGATIVE, False),
    )


def _origin(data: Mapping[str, Any], side: str) -> str:
    return CONF_BUY if _source(data, side)[CONF_TYPE] == SAME_SOURCE else side


def _periods(rows: Iterable[Mapping[str, Any]] | None) -> tuple[PricedHours, ...]:
    periods: tuple[PricedHours, ...] = priced_hours(_rows(rows or ()), 0)
    return periods


def _rows(rows: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Leave out a form's empty fields and a period's cap, and read its times."""
    return [
        {
            key: dt_util.parse_time(value) if key in ("start", "end") else value
            for key, value in row.items()
            if value not in (None, "", []) and key != const.CONF_CAP
        }
        for row in rows
    ]


def _source(data: Mapping[str, Any], side: str) -> Mapping[str, Any]:
    source: Mapping[str, Any] = data.get(side, {}).get(CONF_SOURCE, {CONF_TYPE: FIXED, const.CONF_PRICE: 0})
    return source
