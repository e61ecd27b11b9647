"""Critical peaks: hours of a much higher price, announced by an entity, a calendar or an action."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_ENTITY_ID, STATE_ON, STATE_UNAVAILABLE
from homeassistant.core import State
from homeassistant.util import dt as dt_util
import numpy as np

from ..engine.forecast.series import DAY, HOUR, Array, Steps
from .const import CONF_PRICE
from .errors import SourceError
from .feed import Feed, Home
from .values import as_time, async_ask, reading

_USUAL_SECONDS = 4 * HOUR


class CriticalPeaks(Feed):
    """The critical peaks that are known, each with its final buying price."""

    def __init__(self, home: Home, settings: Mapping[str, Any], stored: Mapping[str, Any]) -> None:
        super().__init__(home, "critical_peak", settings.get(CONF_ENTITY_ID, ""))
        self.price: float | None = settings.get(CONF_PRICE)
        self._announced = Steps.of(stored.get("announced", ()))
        self._signalled = Steps.of()
        self._seen: State | None = None

    def stored(self) -> dict[str, Any]:
        """Return what outlasts a restart."""
        return {"announced": self._announced.rows()}

    def announce(self, start: float, end: float, price: float) -> None:
        """Add a peak. It takes the place of those announced for the same time."""
        self._announced = Steps.of([(start, end, price)]).over(self._announced).between(dt_util.utcnow().timestamp())

    def clear(self) -> None:
        """Withdraw all peaks that an action announced."""
        self._announced = Steps.of()

    def apply(self, buy: Array, edges: Array) -> Array:
        """Raise the buying price to the peaks' price, for as much of each slot as they last."""
        return np.maximum(buy, self._announced.over(self._signalled).filled(edges, buy))

    @property
    def entity_ids(self) -> set[str]:
        """The entity or calendar that announces peaks."""
        return {self.name} - {""}

    @property
    def _free_to_retry(self) -> bool:
        return self.error is not None and self.error.key == "source_unavailable"

    def _due(self, now: float) -> bool:
        changed = self.home.hass.states.get(self.name) is not self._seen
        return bool(self.name) and (changed or abs(now - self.fetched_at) >= 600)

    async def _async_fetch(self, now: float) -> bool:
        state = self._seen = self.home.hass.states.get(self.name)
        if state is None or state.state == STATE_UNAVAILABLE:
            raise SourceError("unavailable", self.name)
        periods = await self._async_events(now) if state.domain == "calendar" else _while_on(state, now)
        before, self._signalled = self._signalled, Steps.of()
        for start, end in periods:
            self._signalled = self._signalled.over(Steps.of([(start, end, self.price or 0)]))
        edges = now + np.arange(0, 2 * DAY, 900, dtype=float)
        return not np.array_equal(before.known(edges), self._signalled.known(edges))

    async def _async_events(self, now: float) -> list[tuple[float, float]]:
        start, end = (dt_util.utc_from_timestamp(time) for time in (now, now + 3 * DAY))
        asked = {CONF_ENTITY_ID: self.name, "start_date_time": start, "end_date_time": end}
        reply = await async_ask(self.home.hass, self.name, "calendar.get_events", asked)
        with reading(self.name):
            return [(_time(event["start"]), _time(event["end"])) for event in reply[self.name]["events"]]


def _time(text: str) -> float:
    """Read an event's time; a whole day's has only a date."""
    return as_time(text) or dt_util.start_of_local_day(dt_util.parse_date(text)).timestamp()


def _while_on(state: State, now: float) -> list[tuple[float, float]]:
    """Nothing says when the entity will turn off, so expect a usual length, and always one more hour."""
    if state.state != STATE_ON:
        return []
    since = state.last_changed.timestamp()
    return [(min(since, now), max(since + _USUAL_SECONDS, (now // HOUR + 2) * HOUR))]
