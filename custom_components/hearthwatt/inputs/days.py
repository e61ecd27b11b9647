"""What kind of day it is: a public holiday, or one with a state that the tariff goes by, such as a colour."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from homeassistant.const import CONF_ENTITY_ID, STATE_UNAVAILABLE, STATE_UNKNOWN, WEEKDAYS
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from ..engine.forecast.series import DAY, HOUR
from .calendars import EntityFeed, async_entries
from .const import CONF_NEXT_STATE_ENTITY, CONF_STATE_ENTITY
from .feed import Home
from .values import async_ask, reading

WORKDAY = "workday"

_DAYS_BACK, _DAYS_AHEAD = 35, 15
_TURN_SECONDS = 300
"""For this long after a day has begun, its sensors may still show the day before."""


class HolidayFeed(EntityFeed):
    """The public holidays of the last weeks and the coming ones."""

    seconds = HOUR

    def __init__(self, home: Home, entity_id: str, stored: Mapping[str, Any]) -> None:
        super().__init__(home, "holidays", entity_id)
        kept = stored["dates"] if stored.get(CONF_ENTITY_ID) == entity_id else ()
        self.dates = frozenset(map(date.fromisoformat, kept))

    def stored(self) -> dict[str, Any]:
        """Return what outlasts a restart."""
        return {CONF_ENTITY_ID: self.name, "dates": sorted(day.isoformat() for day in self.dates)}

    async def _async_fetch(self, now: float) -> bool:
        before, self.dates = self.dates, await async_holidays(self.home.hass, self._state())
        if before != self.dates:
            self.home.save()
        return before != self.dates


def is_workday(hass: HomeAssistant, entity_id: str) -> bool:
    """Tell whether an entity is one of the Workday integration."""
    entry = er.async_get(hass).async_get(entity_id)
    return entry is not None and entry.platform == WORKDAY


async def async_holidays(hass: HomeAssistant, state: State, days_back: int = _DAYS_BACK) -> frozenset[date]:
    """Return the days of a calendar's whole-day events, or the usual working days that Workday says are none."""
    name, now = state.entity_id, dt_util.now()
    if state.domain == "calendar" and not is_workday(hass, name):
        entries = await async_entries(hass, name, *(now.timestamp() + days * DAY for days in (-days_back, _DAYS_AHEAD)))
        return frozenset(day for each in entries if each.all_day for day in each.dates)
    if entry := er.async_get(hass).async_get(
        name
    ):  # Workday's calendar lists working days, and its sensor is beside it.
        name = er.async_get(hass).async_get_entity_id("binary_sensor", WORKDAY, entry.unique_id) or name
    found, state = set(), hass.states.get(name) or state
    with reading(name):
        usual = set(state.attributes["workdays"]) - set(state.attributes["excludes"])
        for day in (now.date() + timedelta(days) for days in range(-days_back, _DAYS_AHEAD)):
            if WEEKDAYS[day.weekday()] in usual:
                asked = {CONF_ENTITY_ID: name, "check_date": day - timedelta(state.attributes["days_offset"])}
                if not (await async_ask(hass, name, "workday.check_date", asked))[name][WORKDAY]:
                    found.add(day)
    return frozenset(found)


class DayStateFeed(EntityFeed):
    """Each day's state, from a calendar's titles or from sensors for today and tomorrow."""

    issue = "price_source_failed"
    seconds = _TURN_SECONDS

    def __init__(self, home: Home, settings: Mapping[str, Any], begins: int, stored: Mapping[str, Any]) -> None:
        """`begins` is how many seconds after midnight the tariff's day does."""
        super().__init__(home, "day_states", settings[CONF_STATE_ENTITY])
        self._next, self._begins = settings.get(CONF_NEXT_STATE_ENTITY), begins
        kept = stored["states"] if stored.get(CONF_ENTITY_ID) == self.name else {}
        self.states = {date.fromisoformat(day): str(state) for day, state in kept.items()}

    def stored(self) -> dict[str, Any]:
        """Return what outlasts a restart."""
        return {CONF_ENTITY_ID: self.name, "states": {day.isoformat(): state for day, state in self.states.items()}}

    @property
    def entity_ids(self) -> set[str]:
        """The entities for today and for tomorrow."""
        return {self.name, self._next or self.name}

    async def _async_fetch(self, now: float) -> bool:
        states = await async_day_states(self.home.hass, self._state(), self._next, self._begins, self.states)
        before, self.states = self.states, states
        if before != states:
            self.home.save()
        return before != states


async def async_day_states(
    hass: HomeAssistant, state: State, next_id: str | None, begins: int, known: Mapping[date, str]
) -> dict[date, str]:
    """Add what the entities say to the states that are known.

    Some sensors turn at midnight, and some when the tariff's day begins. In between, they only fill a gap.
    """
    now = dt_util.now()
    today, tomorrow = now.date(), now.date() + timedelta(1)
    states = {day: each for day, each in known.items() if (today - day).days <= _DAYS_BACK}
    if state.domain == "calendar":
        entries = await async_entries(hass, state.entity_id, now.timestamp() - DAY, now.timestamp() + 3 * DAY)
        past = {day: each for day, each in states.items() if day < today}
        return past | {day: each.summary for each in entries for day in each.dates}
    since = now.hour * HOUR + now.minute * 60 - begins
    if since < _TURN_SECONDS:
        return states if state.state == STATE_UNKNOWN else {today - timedelta(since < 0): state.state} | states
    if state.state != STATE_UNKNOWN:
        states[today] = state.state
    if (coming := hass.states.get(next_id or "")) and coming.state != STATE_UNAVAILABLE:
        states[tomorrow] = coming.state
    return {day: each for day, each in states.items() if each != STATE_UNKNOWN}
