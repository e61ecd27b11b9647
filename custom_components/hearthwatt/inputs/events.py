"""One-off prices, such as a critical peak, a free hour or a reward: from an action, a calendar or an entity."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from homeassistant.const import CONF_ENTITY_ID, STATE_ON
from homeassistant.core import State
from homeassistant.util import dt as dt_util
import numpy as np

from ..engine.billing.terms import Rates
from ..engine.forecast.series import DAY, HOUR, Array, Steps
from ..hardware.readings import as_number
from .calendars import EntityFeed, async_entries
from .const import CONF_EVENTS, CONF_PRICE
from .feed import Home
from .values import as_time, reading

AMOUNTS = ("price", "sell_price", "reward")
OCTOPUS_LISTS = ("joined_events", "events")
"""The attributes of Octopus Energy's event entities: the saving sessions that were joined, and the free ones."""

LONGEST_NAME = 100
_OCTOPOINTS_PER_POUND = 800
_USUAL_SECONDS = 4 * HOUR


@dataclass(frozen=True, kw_only=True)
class PriceEvent:
    """Final prices for a time. What is None stays as the tariff has it."""

    start: float = 0
    end: float = 0
    name: str = ""
    price: float | None = None
    least_price: float | None = None
    """A critical peak's, which leaves a higher price as it is."""
    sell_price: float | None = None
    reward: float | None = None
    """For each kWh that is exported, or not imported."""

    def describe(self) -> dict[str, Any]:
        """Return it with clock times."""
        times = {key: dt_util.utc_from_timestamp(getattr(self, key)).isoformat() for key in ("start", "end")}
        return asdict(self) | times


def apply(events: Sequence[PriceEvent], rates: Rates, edges: Array) -> tuple[Rates, Array]:
    """Return the rates under some events, of which the last wins, and what a kWh that is not imported earns."""

    def laid(key: str, otherwise: Array) -> Array:
        steps = Steps.of()
        for event in events:
            if (value := getattr(event, key)) is not None:
                steps = Steps.of([(event.start, event.end, value)]).over(steps)
        return steps.filled(edges, otherwise)

    buy, reward = laid("price", rates.buy), laid("reward", np.zeros(len(rates.buy)))
    buy = np.maximum(buy, laid("least_price", buy))
    return replace(rates, buy=buy, sell=laid("sell_price", rates.sell) + reward), reward


class EventFeed(EntityFeed):
    """The events that one entity signals, all on the same terms."""

    def __init__(self, home: Home, key: str, entity_id: str, terms: PriceEvent) -> None:
        super().__init__(home, key, entity_id)
        self._terms = terms
        self.events: list[PriceEvent] = []

    async def _async_fetch(self, now: float) -> bool:
        state, before = self._state(), self.events
        terms = replace(self._terms, name=state.name[:LONGEST_NAME])
        if state.domain == "calendar":
            events = [
                replace(terms, start=each.start, end=each.end, name=each.summary[:LONGEST_NAME])
                for each in await async_entries(self.home.hass, self.name, now, now + 3 * DAY)
            ]
        else:
            events = _sessions(state, terms) if state.domain == "event" else _while_on(state, terms, now)
        self.events = [each for each in events if now < each.end and each.start < now + 3 * DAY]
        return self.events != [each for each in before if now < each.end]


def _while_on(state: State, terms: PriceEvent, now: float) -> list[PriceEvent]:
    """Nothing says when the entity will turn off, so expect a usual length, and always one more hour."""
    since = state.last_changed.timestamp()
    end = max(since + _USUAL_SECONDS, (now // HOUR + 2) * HOUR)
    return [replace(terms, start=min(since, now), end=end)] if state.state == STATE_ON else []


def _sessions(state: State, terms: PriceEvent) -> list[PriceEvent]:
    """Read Octopus Energy's sessions. A saving session's points count before a reward that the user gave."""
    joined, free = (state.attributes.get(key) or () for key in OCTOPUS_LISTS)

    def session(row: Mapping[str, Any], **prices: Any) -> PriceEvent:
        return replace(terms, start=as_time(row["start"]) or 0, end=as_time(row["end"]) or 0, **prices)

    with reading(state.entity_id):
        rewards = ((row, (as_number(row.get("octopoints_per_kwh")) or 0) / _OCTOPOINTS_PER_POUND) for row in joined)
        saving = [session(row, reward=reward or terms.reward) for row, reward in rewards if reward or terms.reward]
        return saving + [session(row, price=terms.price or 0) for row in free]


def event_feeds(home: Home, settings: Mapping[str, Any]) -> list[EventFeed]:
    """Follow the entities under a contract's one-off prices."""
    feeds = [
        EventFeed(home, f"events_{index}", row[CONF_ENTITY_ID], PriceEvent(**amounts(row)))
        for index, row in enumerate(settings.get(CONF_EVENTS, ()))
    ]
    if entity_id := settings.get(CONF_ENTITY_ID):
        feeds.append(EventFeed(home, "critical_peak", entity_id, PriceEvent(least_price=settings.get(CONF_PRICE))))
    return feeds


class PriceEvents:
    """All of a home's events."""

    def __init__(self, signalled: Callable[[], list[PriceEvent]], stored: Mapping[str, Any]) -> None:
        """Take up what was announced. `signalled` gives those of calendars and entities."""
        self._signalled = signalled
        self._critical = Steps.of(stored.get("announced", ()))
        self._announced = [PriceEvent(**each) for each in stored.get("events", ())]

    def stored(self) -> dict[str, Any]:
        """Return what outlasts a restart."""
        return {"announced": self._critical.rows(), "events": [asdict(each) for each in self._announced]}

    def between(self, start: float, end: float) -> list[PriceEvent]:
        """Return those that reach into a time. The announced ones come last."""
        critical = (
            PriceEvent(start=first, end=last, least_price=price) for first, last, price in self._critical.rows()
        )
        return [
            each for each in (*self._signalled(), *critical, *self._announced) if each.start < end and start < each.end
        ]

    def announce(self, event: PriceEvent) -> None:
        """Add an event. It takes the place of one announced for the same time."""
        now, span = dt_util.utcnow().timestamp(), (event.start, event.end)
        self._announced = [each for each in self._announced if now < each.end and (each.start, each.end) != span]
        if event.least_price is not None:
            self._critical = Steps.of([(*span, event.least_price)]).over(self._critical).between(now)
        if amounts(vars(event)):
            self._announced.append(replace(event, least_price=None))

    def clear(self) -> None:
        """Withdraw all that were announced."""
        self._critical, self._announced = Steps.of(), []


def amounts(values: Mapping[str, Any]) -> dict[str, Any]:
    """Pick an event's amounts from a form's row or an action's data."""
    return {key: values[key] for key in AMOUNTS if values.get(key) is not None}
