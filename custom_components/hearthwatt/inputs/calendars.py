"""The events of another integration's calendar."""

from datetime import date
from typing import NamedTuple

from homeassistant.const import CONF_ENTITY_ID, STATE_UNAVAILABLE
from homeassistant.core import HomeAssistant, State
from homeassistant.util import dt as dt_util

from ..engine.forecast.series import DAY
from .errors import SourceError
from .feed import Feed
from .values import ANSWER_SECONDS, as_time, async_ask, reading

_LONG_SPAN = 60 * DAY
_LONG_SPAN_ANSWER_SECONDS = 120  # A backtest asks for a year.


class Entry(NamedTuple):
    """One event."""

    start: float
    end: float
    summary: str
    all_day: bool

    @property
    def dates(self) -> list[date]:
        """Its local dates: all of a whole-day event's, and else the one on which it begins."""
        first, end = (dt_util.as_local(dt_util.utc_from_timestamp(time)).toordinal() for time in self[:2])
        return [date.fromordinal(day) for day in range(first, end if self.all_day else first + 1)]


async def async_entries(hass: HomeAssistant, entity_id: str, start: float, end: float) -> list[Entry]:
    """Return the events between two times."""
    first, last = map(dt_util.utc_from_timestamp, (start, end))
    asked = {CONF_ENTITY_ID: entity_id, "start_date_time": first, "end_date_time": last}
    seconds = _LONG_SPAN_ANSWER_SECONDS if end - start > _LONG_SPAN else ANSWER_SECONDS
    reply = await async_ask(hass, entity_id, "calendar.get_events", asked, seconds)
    with reading(entity_id):
        return [
            Entry(_time(each["start"]), _time(each["end"]), str(each.get("summary", "")), ":" not in each["start"])
            for each in reply[entity_id]["events"]
        ]


def _time(text: str) -> float:
    """Read an event's time; a whole day's has only a date."""
    return as_time(text) or dt_util.start_of_local_day(date.fromisoformat(text)).timestamp()


class EntityFeed(Feed):
    """Reads the entity that it is named after: when that changes, and every so often."""

    seconds = 600
    _seen: tuple[State | None, ...] = ()

    @property
    def entity_ids(self) -> set[str]:
        """The entity."""
        return {self.name}

    @property
    def _free_to_retry(self) -> bool:
        return self.error is not None and self.error.key == "source_unavailable"

    def _due(self, now: float) -> bool:
        return self._states() != self._seen or abs(now - self.fetched_at) >= self.seconds

    def _states(self) -> tuple[State | None, ...]:
        return tuple(map(self.home.hass.states.get, sorted(self.entity_ids)))

    def _state(self) -> State:
        """Return the entity's state, and note that it was read."""
        self._seen, state = self._states(), self.home.hass.states.get(self.name)
        if state is None or state.state == STATE_UNAVAILABLE:
            raise SourceError("unavailable", self.name)
        return state
