"""One contract at work: its price sources, its days and the events that it signals."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from itertools import pairwise
import math
from typing import Any

from homeassistant.util import dt as dt_util
import numpy as np

from ..engine.billing.clock import Calendar
from ..engine.billing.terms import Rates
from ..engine.forecast.days import midnight
from ..engine.forecast.series import DAY, Steps
from ..engine.horizon import Mask
from ..engine.timegrid import TimeGrid
from . import const
from .dated import FIRST, Settings, contracts_of, starts_of
from .days import DayStateFeed, HolidayFeed
from .errors import InputsUnavailable
from .events import PriceEvent, event_feeds
from .feed import Feed, Home
from .prices.feed import PriceFeed, identity
from .tariff import calendar_of, day_begins, fetched_sources, price_side, tariff_of

_LEAD_SECONDS = 7 * DAY  # Its sources are read from this long before a contract begins.


class Supply:
    """A contract, which holds from `start` until `end`."""

    def __init__(
        self, home: Home, settings: Settings, span: tuple[float, float], sources: _Sources, prefix: str
    ) -> None:
        self.settings = settings
        self.start, self.end = span
        self.tariff = tariff_of(settings)
        days = settings.get(const.CONF_DAYS, {})
        self._holidays = self._states = None
        if entity_id := days.get(const.CONF_HOLIDAY_ENTITY):
            self._holidays = HolidayFeed(home, entity_id, sources.stored_days(prefix, "holidays"))
        if days.get(const.CONF_STATE_ENTITY):
            begins = day_begins(settings) or 0
            self._states = DayStateFeed(home, days, begins, sources.stored_days(prefix, "day_states"))
        self._events = event_feeds(home, settings.get(const.CONF_CRITICAL_PEAK, {}))
        calendars = [feed for feed in (self._holidays, self._states) if feed]
        active = self.start - _LEAD_SECONDS, self.end
        for feed in (*calendars, *self._events):
            feed.key = prefix + feed.key
            feed.active = active
        self._prices = {
            side: sources.feed(prefix + side, source, active) for side, source in fetched_sources(settings).items()
        }
        self.kept: list[PriceFeed | HolidayFeed | DayStateFeed] = [*self._prices.values(), *calendars]
        """The feeds whose data outlasts a restart."""
        self.feeds: list[Feed] = [*self.kept, *self._events]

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
        return calendar_of(self.settings, self.holidays, self._states.states if self._states else {})

    @property
    def events(self) -> list[PriceEvent]:
        """Those of its calendars and entities, as far as they lie in its time."""
        return [
            replace(event, start=max(event.start, self.start), end=min(event.end, self.end))
            for feed in self._events
            for event in feed.events
            if event.start < self.end and self.start < event.end
        ]

    def rates(self, grid: TimeGrid, known: Mapping[str, Steps]) -> tuple[Rates, Mask]:
        """Return its rates with no event, and which are estimates."""
        calendar = self.calendar
        buy = price_side(self.settings, const.CONF_BUY, known, grid, calendar)
        sell = price_side(self.settings, const.CONF_SELL, known, grid, calendar)
        if buy is None:
            feed = self._prices[const.CONF_BUY]
            raise InputsUnavailable(str(feed.error or feed.name))
        return self.tariff.rates(buy.final, sell.final if sell else np.zeros(grid.slots)), buy.estimated


class _Sources:
    """Gives contracts that have the same price source one feed, with all that was stored of it."""

    def __init__(self, home: Home, stored: Mapping[str, Any]) -> None:
        self._home, self._stored = home, stored
        self._feeds: list[PriceFeed] = []

    def feed(self, key: str, source: Settings, active: tuple[float, float]) -> PriceFeed:
        """Return a source's feed. Contracts ask in their order."""
        if feed := next((each for each in self._feeds if each.config == source), None):
            feed.active = feed.active[0], active[1]
            return feed
        kept: Settings = next((each for each in self._stored.values() if each.get("source") == identity(source)), {})
        feed = PriceFeed(self._home, key, source, kept)
        feed.active = active
        self._feeds.append(feed)
        return feed

    def stored_days(self, prefix: str, key: str) -> Settings:
        """Return what was stored of a contract's days. A new one starts from the first's, if its entity is the same."""
        stored: Settings = self._stored.get(prefix + key, self._stored.get(key, {}))
        return stored


def supplies(home: Home, stored: Mapping[str, Any]) -> dict[date, Supply]:
    """Set each of a home's contracts to work, under its first day."""
    contracts = contracts_of(home.hass, home.entry.data)
    starts, sources = starts_of(contracts), _Sources(home, stored)
    changes = [midnight(start, dt_util.get_default_time_zone()) for key, start in starts.items() if key != FIRST]
    spans = pairwise([-math.inf, *changes, math.inf])
    return {
        start: Supply(home, contracts[key], span, sources, "" if key == FIRST else f"{key}_")
        for (key, start), span in zip(starts.items(), spans, strict=True)
    }
