"""A home's contract at work: its price sources, its days, its events, and what it has used."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

from homeassistant.util import dt as dt_util
import numpy as np

from ..engine import Grid
from ..engine.billing.clock import Calendar
from ..engine.billing.live import is_spike, short_interval_end, usual_price
from ..engine.billing.terms import Rates
from ..engine.forecast.series import DAY, Steps, slot_edges
from ..engine.horizon import Mask
from ..engine.timegrid import TimeGrid
from . import const
from .days import DayStateFeed, HolidayFeed
from .errors import InputsUnavailable
from .events import PriceEvent, PriceEvents, apply
from .feed import Feed, Home
from .prices.feed import PriceFeed
from .tariff import calendar_of, day_begins, fetched_sources, price_side, tariff_of
from .usage import UsageTracker


@dataclass(frozen=True)
class Priced:
    """The slots of a plan under a contract."""

    grid: Grid
    """At the prices that one more kWh has, all things considered."""
    billed: Rates
    estimated: Mask
    events: list[PriceEvent]


@dataclass(frozen=True, kw_only=True)
class IntervalPrices:
    """One interval of a five-minute market, as it is billed. `usual` is what a kWh usually costs."""

    end: float
    buy: float
    sell: float
    usual: float
    buy_spikes: bool
    sell_spikes: bool


class Contract:
    """Prices the slots of each plan."""

    def __init__(self, home: Home, stored: Mapping[str, Any]) -> None:
        self._home, data = home, home.entry.data
        self._data, days = data, data.get(const.CONF_DAYS, {})
        self.tariff = tariff_of(data)
        self.events = PriceEvents(home, stored.get("critical", {}))
        self.used = UsageTracker(home.hass, self.tariff, data.get(const.CONF_PEAK, {}), stored.get("monthly_peak", {}))
        self._prices = {
            side: PriceFeed(home, side, source, stored.get(side, {})) for side, source in fetched_sources(data).items()
        }
        self._holidays = self._states = None
        if entity_id := days.get(const.CONF_HOLIDAY_ENTITY):
            self._holidays = HolidayFeed(home, entity_id, stored.get("holidays", {}))
        if days.get(const.CONF_STATE_ENTITY):
            self._states = DayStateFeed(home, days, day_begins(data) or 0, stored.get("day_states", {}))
        self._kept: list[PriceFeed | HolidayFeed | DayStateFeed] = [*self._prices.values()]
        self._kept += [feed for feed in (self._holidays, self._states) if feed]
        self.feeds: list[Feed] = [*self._kept, *self.events.feeds]
        self._last_interval: tuple[object, IntervalPrices | None] = None, None

    def stored(self) -> dict[str, Any]:
        """Return what outlasts a restart."""
        own = {"monthly_peak": self.used.stored(), "critical": self.events.stored()}
        return own | {feed.key: feed.stored() for feed in self._kept}

    @property
    def known(self) -> dict[str, Steps]:
        """The prices that are known of each source."""
        return {side: feed.known for side, feed in self._prices.items()}

    @property
    def holidays(self) -> frozenset[date]:
        """The public holidays that are known."""
        return self._holidays.dates if self._holidays else frozenset()

    @property
    def calendar(self) -> Calendar:
        """The days as the tariff sees them."""
        return calendar_of(self._data, self.holidays, self._states.states if self._states else {})

    def read(self, grid: TimeGrid, meter: Grid, past_kw: Steps, period_kwh: float | None) -> Priced:
        """Price a plan's slots, given the past import less export, and the import of the peak's running period."""
        edges, calendar, peak = slot_edges(grid), self.calendar, self._data.get(const.CONF_PEAK, {})
        usual, estimated = self._usual(grid, self.known)
        events = self.events.between(edges[0], edges[-1])
        billed, reward = apply(events, usual, edges)
        if interval := self.interval_at(grid.now):  # What is done now is paid at the running interval's price.
            billed = billed.starting_at(interval.buy, interval.sell)
        if self.tariff:
            self.used.update(past_kw, float(billed.surplus_loss.mean()), calendar)
            self._home.save()
        usage, charge = self.used.usage, self.tariff.peak
        meter = replace(
            meter,
            peak_threshold_kw=peak.get(const.CONF_THRESHOLD, 0),
            peak_surcharge=peak.get(const.CONF_SURCHARGE, 0),
            monthly_peaks=charge.lay(grid, calendar, usage, self.used.metered_kw, period_kwh) if charge else (),
        )
        rates = replace(billed, buy=billed.buy + reward)
        return Priced(self.tariff.lay(meter, rates, grid, calendar, usage), billed, estimated, events)

    def interval_at(self, moment: datetime) -> IntervalPrices | None:
        """Return the interval that holds a moment, if it is shorter than a plan's slot."""
        if not (ends := self._short_ends(moment.timestamp())):
            return None
        minute = _minute_at(moment)
        events = self.events.between(minute.start.timestamp(), minute.end.timestamp())
        basis = minute.start, self.known, events
        if basis != self._last_interval[0]:
            self._last_interval = basis, self._interval(minute, ends, events)
        return self._last_interval[1]

    def _short_ends(self, time: float) -> dict[str, float]:
        """Return when each source's interval ends, for those that are on a five-minute market."""
        known = self.known
        is_unpriced = const.CONF_BUY in known and not len(known[const.CONF_BUY])
        if is_unpriced or self._data[const.CONF_BUY].get(const.CONF_HOURLY):
            return {}
        return {side: end for side, prices in known.items() if (end := short_interval_end(prices, time))}

    def _interval(self, minute: TimeGrid, ends: Mapping[str, float], events: list[PriceEvent]) -> IntervalPrices:
        """Price an interval. An event's price is no spike, as the plan has known of it."""
        known, edges = self.known, slot_edges(minute)
        calm = known | {side: Steps.on(edges, [usual_price(known[side])]) for side in ends}
        usual = float(self._usual(minute, calm)[0].buy[0])
        market = self._usual(minute, known)[0]
        buy, sell, _ = apply(events, market, edges)[0].at(0)
        return IntervalPrices(
            end=min(ends.values()),
            buy=buy,
            sell=sell,
            usual=usual,
            buy_spikes=is_spike(min(buy, float(market.buy[0])), usual),
            sell_spikes=is_spike(min(sell, float(market.sell[0])), usual),
        )

    def is_changed_by(self, event: PriceEvent) -> bool:
        """Tell whether an event's first week would have other prices than without any announced event."""
        start = max(event.start, dt_util.utcnow().timestamp())
        grid = TimeGrid.ahead(dt_util.utc_from_timestamp(start), min(event.end - start, 7 * DAY) / 3600 + 0.5)
        try:
            usual, _ = self._usual(grid, self.known)
        except InputsUnavailable:
            return True
        signalled = self.events.signalled
        before, after = (apply(each, usual, slot_edges(grid))[0] for each in (signalled, [*signalled, event]))
        return not np.allclose([before.buy, before.sell], [after.buy, after.sell], rtol=0, atol=1e-6)

    def _usual(self, grid: TimeGrid, known: Mapping[str, Steps]) -> tuple[Rates, Mask]:
        """Return the rates with no event, and which are estimates."""
        calendar = self.calendar
        buy, sell = (price_side(self._data, side, known, grid, calendar) for side in (const.CONF_BUY, const.CONF_SELL))
        if buy is None:
            feed = self._prices[const.CONF_BUY]
            raise InputsUnavailable(str(feed.error or feed.name))
        return self.tariff.rates(buy.final, sell.final if sell else np.zeros(grid.slots)), buy.estimated


def _minute_at(moment: datetime) -> TimeGrid:
    """Return the whole minute that holds a moment, as a grid of one slot. No price changes within it."""
    return TimeGrid.ahead(moment.replace(second=0, microsecond=0), hours=1 / 60, slot_minutes=1)
