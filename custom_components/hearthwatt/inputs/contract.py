"""A home's contracts at work: the prices of each slot, the events, and what was used."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

from homeassistant.util import dt as dt_util
import numpy as np

from ..engine import Grid
from ..engine.billing.clock import Calendar
from ..engine.billing.dated import Tariffs, in_force, parts
from ..engine.billing.live import is_spike, short_interval_end, usual_price
from ..engine.billing.terms import Rates
from ..engine.forecast.series import DAY, Steps, slot_edges
from ..engine.horizon import Mask
from ..engine.timegrid import TimeGrid
from . import const
from .errors import InputsUnavailable
from .events import PriceEvent, PriceEvents, apply
from .feed import Home
from .prices.feed import PriceFeed
from .supply import Supply, supplies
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
    """Prices the slots of each plan, each by the contract that holds then."""

    def __init__(self, home: Home, stored: Mapping[str, Any]) -> None:
        self._home = home
        self._supplies = supplies(home, stored)
        self.tariff = Tariffs({start: supply.tariff for start, supply in self._supplies.items()})
        self.events = PriceEvents(self._signalled, stored.get("critical", {}))
        self.used = UsageTracker(home.hass, self.tariff, self._peak_settings, stored.get("monthly_peak", {}))
        self.feeds = list(dict.fromkeys(feed for supply in self._supplies.values() for feed in supply.feeds))
        self._last_interval: tuple[object, IntervalPrices | None] = None, None

    def stored(self) -> dict[str, Any]:
        """Return what outlasts a restart."""
        own = {"monthly_peak": self.used.stored(), "critical": self.events.stored()}
        return own | {feed.key: feed.stored() for supply in self._supplies.values() for feed in supply.kept}

    def at(self, moment: datetime) -> Supply:
        """Return the contract that holds at a moment."""
        return in_force(self._supplies, dt_util.as_local(moment).date())

    @property
    def present(self) -> Supply:
        """The contract that holds now."""
        return self.at(dt_util.utcnow())

    @property
    def holidays(self) -> frozenset[date]:
        """The public holidays that are known."""
        return self.present.holidays

    @property
    def calendar(self) -> Calendar:
        """The days as the tariff sees them."""
        return self.present.calendar

    def known_of(self, source: Mapping[str, Any]) -> Steps:
        """Return the prices that are known of a source, which are none unless a contract has it."""
        feeds = (feed for feed in self.feeds if isinstance(feed, PriceFeed) and feed.config == source)
        return next((feed.known for feed in feeds), Steps.of())

    def critical_price(self, time: float) -> float | None:
        """Return the price that the contract has for a critical peak."""
        settings = self.at(dt_util.utc_from_timestamp(time)).settings
        price: float | None = settings.get(const.CONF_CRITICAL_PEAK, {}).get(const.CONF_PRICE)
        return price

    def note_import(self, start: float, kwh: float) -> None:
        """Count what was just imported in the quarter-hour from `start` against a daily cap."""
        supply = self.at(dt_util.utc_from_timestamp(start))
        if supply.tariff.cap:
            self.used.count_capped(supply.tariff.cap, start, kwh, supply.calendar)

    def _peak_settings(self) -> Mapping[str, Any]:
        settings: Mapping[str, Any] = self.present.settings.get(const.CONF_PEAK, {})
        return settings

    def _signalled(self) -> list[PriceEvent]:
        return [event for supply in self._supplies.values() for event in supply.events]

    def read(self, grid: TimeGrid, meter: Grid, past_kw: Steps, period_kwh: float | None) -> Priced:
        """Price a plan's slots, given the past import less export, and the import of the peak's running period."""
        edges, calendar, peak = slot_edges(grid), self.calendar, self._peak_settings()
        usual, estimated = self._usual(grid)
        events = self.events.between(edges[0], edges[-1])
        billed, reward = apply(events, usual, edges)
        if interval := self.interval_at(grid.now):  # What is done now is paid at the running interval's price.
            billed = billed.starting_at(interval.buy, interval.sell)
        if self.tariff:
            self.used.update(past_kw, float(billed.surplus_loss.mean()), calendar)
            self._home.save()
        usage = self.used.usage
        meter = replace(
            meter,
            peak_threshold_kw=peak.get(const.CONF_THRESHOLD, 0),
            peak_surcharge=peak.get(const.CONF_SURCHARGE, 0),
            monthly_peaks=self.tariff.peaks(grid, calendar, usage, self.used.metered_kw, period_kwh),
        )
        rates = replace(billed, buy=billed.buy + reward)
        return Priced(self.tariff.lay(meter, rates, grid, calendar, usage), billed, estimated, events)

    def interval_at(self, moment: datetime) -> IntervalPrices | None:
        """Return the interval that holds a moment, if it is shorter than a plan's slot."""
        supply = self.at(moment)
        if not (ends := self._short_ends(supply, moment.timestamp())):
            return None
        minute = _minute_at(moment)
        events = self.events.between(minute.start.timestamp(), minute.end.timestamp())
        basis = minute.start, supply.known, events
        if basis != self._last_interval[0]:
            self._last_interval = basis, self._interval(minute, ends, events)
        return self._last_interval[1]

    def _short_ends(self, supply: Supply, time: float) -> dict[str, float]:
        """Return when each source's interval ends, for those that are on a five-minute market."""
        known = supply.known
        is_unpriced = const.CONF_BUY in known and not len(known[const.CONF_BUY])
        if is_unpriced or supply.settings[const.CONF_BUY].get(const.CONF_HOURLY):
            return {}
        return {side: end for side, prices in known.items() if (end := short_interval_end(prices, time))}

    def _interval(self, minute: TimeGrid, ends: Mapping[str, float], events: list[PriceEvent]) -> IntervalPrices:
        """Price an interval. An event's price is no spike, as the plan has known of it."""
        supply = self.at(minute.start)
        known, edges = supply.known, slot_edges(minute)
        calm = known | {side: Steps.on(edges, [usual_price(known[side])]) for side in ends}
        usual = float(supply.rates(minute, calm)[0].buy[0])
        market = supply.rates(minute, known)[0]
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
            usual, _ = self._usual(grid)
        except InputsUnavailable:
            return True
        signalled = self._signalled()
        before, after = (apply(each, usual, slot_edges(grid))[0] for each in (signalled, [*signalled, event]))
        return not np.allclose([before.buy, before.sell], [after.buy, after.sell], rtol=0, atol=1e-6)

    def _usual(self, grid: TimeGrid) -> tuple[Rates, Mask]:
        """Return the rates with no event, and which are estimates.

        While nothing is known of the next contract's prices, those of the one before stand in.
        """
        found: list[Rates] = []
        estimated = np.zeros(grid.slots, dtype=np.bool_)
        for part, supply in parts(self._supplies, slot_edges(grid)[:-1], dt_util.get_default_time_zone()):
            try:
                rates, guessed = supply.rates(grid, supply.known)
            except InputsUnavailable:
                if not found:
                    raise
                guessed = np.ones(grid.slots, dtype=np.bool_)
            found.append(rates.part(part))
            estimated[part] = guessed[part]
        return Rates.joined(found), estimated


def _minute_at(moment: datetime) -> TimeGrid:
    """Return the whole minute that holds a moment, as a grid of one slot. No price changes within it."""
    return TimeGrid.ahead(moment.replace(second=0, microsecond=0), hours=1 / 60, slot_minutes=1)
