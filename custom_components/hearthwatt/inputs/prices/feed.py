"""Keeps a source's prices: the coming ones to plan on, and the last weeks' to estimate from."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_CURRENCY, CONF_TOKEN
from homeassistant.core import HomeAssistant, State
from homeassistant.util import dt as dt_util
import numpy as np

from ...engine.forecast.pattern import HISTORY_DAYS
from ...engine.forecast.series import DAY, HOUR, Steps
from ..errors import SourceError
from ..feed import Feed, Home
from . import open_source
from .base import Prices

# Europe's auction is published 11 hours before the prices run out, and others later.
_EXPECT_SECONDS = 11.25 * HOUR
_ASK_AGAIN_SECONDS = 15 * 60
_RECHECK_SECONDS = 6 * HOUR
_FIRST_FETCH_DAYS = 14


async def async_fetch_prices(hass: HomeAssistant, config: Mapping[str, Any], *, history: bool = True) -> Prices:
    """Fetch from a source. The range is in whole days, so that the set-up form and the home ask the same."""
    today = int(dt_util.utcnow().timestamp() // DAY * DAY)
    return await open_source(hass, config).async_prices(
        today - (_FIRST_FETCH_DAYS if history else 1) * DAY, today + 3 * DAY
    )


def identity(config: Mapping[str, Any]) -> dict[str, Any]:
    """Return what tells a source from others, and may be stored with its prices."""
    return {key: value for key, value in config.items() if key != CONF_TOKEN}


class PriceFeed(Feed):
    """All that is known of one source's prices."""

    issue = "price_source_failed"

    def __init__(self, home: Home, key: str, config: Mapping[str, Any], stored: Mapping[str, Any]) -> None:
        super().__init__(home, key, open_source(home.hass, config).name)
        self.config = config
        self._identity = identity(config)
        self.known = Steps.of()
        if stored.get("source") == self._identity:
            self.known = Steps.of(stored["prices"])
            if stored["fetched_at"] <= dt_util.utcnow().timestamp():  # Else the clock has been set back.
                self.fetched_at = stored["fetched_at"]
        self._announced = self.known
        self._states_read: list[State | None] | None = None

    def stored(self) -> dict[str, Any]:
        """Return what outlasts a restart."""
        return {"source": self._identity, "prices": self.known.rows(), "fetched_at": self.fetched_at}

    def diagnostics(self) -> dict[str, Any]:
        """Add how far the prices reach."""
        until = dt_util.utc_from_timestamp(self.known.until).isoformat() if len(self.known) else None
        reader = type(open_source(self.home.hass, self.config)).__name__
        return super().diagnostics() | {"reader": reader, "prices": len(self.known), "until": until}

    @property
    def entity_ids(self) -> set[str]:
        """The source's entities."""
        return open_source(self.home.hass, self.config).entity_ids

    @property
    def _free_to_retry(self) -> bool:
        unasked = self.error is not None and self.error.key == "source_unavailable"
        return unasked or not open_source(self.home.hass, self.config).polled

    def _due(self, now: float) -> bool:
        if self._free_to_retry:
            return self._states() != self._states_read or abs(now - self.fetched_at) >= _ASK_AGAIN_SECONDS
        complete = self.known.known(np.array([now, now + _EXPECT_SECONDS]))[0] > 0.999
        return abs(now - self.fetched_at) >= (_RECHECK_SECONDS if complete else _ASK_AGAIN_SECONDS)

    def _states(self) -> list[State | None]:
        return [self.home.hass.states.get(entity_id) for entity_id in sorted(self.entity_ids)]

    async def _async_fetch(self, now: float) -> bool:
        self._states_read = self._states()
        fresh = await async_fetch_prices(self.home.hass, self.config, history=self.known.until < now - DAY)
        if fresh.currency and (expected := self.config.get(CONF_CURRENCY)) and fresh.currency != expected:
            raise SourceError("currency_changed", self.name, f"{expected} → {fresh.currency}")
        steps = fresh.steps.between(0, now + 14 * DAY)
        if not np.array_equal(self.known.at(steps.start), steps.value) or steps.until > self.known.until:
            known = steps.over(self.known)
            self.known = known.between(min(known.until, now) - HISTORY_DAYS * DAY)
            self.home.save()
            self.home.repriced()
        if steps.until <= now:
            raise SourceError("stale", self.name)
        if news := _is_news(self._announced, self.known, now):
            self._announced = self.known
        return news


def _is_news(before: Steps, after: Steps, now: float) -> bool:
    """Tell a new day's prices or a jump from the small revisions that a rolling forecast makes every minute."""
    edges = now + np.arange(0, 2 * DAY + 1, 900, dtype=float)
    old, new = before.mean(edges), after.mean(edges)
    if not np.isfinite(new).any():
        return False
    added = np.isnan(old) & np.isfinite(new)
    return bool(added[0] or added.sum() > 4 or np.any(abs(new - old) > 0.25 * np.nanmean(abs(new)) + 1e-9))
