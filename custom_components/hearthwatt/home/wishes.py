"""Takes and keeps the wishes that concern a whole home."""

from collections.abc import Callable
from dataclasses import asdict, replace
from datetime import datetime, timedelta

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util
import probatio

from ..devices.base.household import Absence, Household, merged
from ..engine.forecast.days import AWAY
from ..engine.forecast.series import Steps
from ..inputs.calendars import async_entries
from ..inputs.errors import SourceError
from ..issues import refusal, set_issue
from ..storage import EntryStore, read_as

LONGEST_ABSENCE = timedelta(days=366)
CALENDAR_AHEAD = timedelta(days=31)
CALENDAR_GRACE = timedelta(minutes=15)  # A calendar may start later than Hearthwatt does.
REMEMBERED = timedelta(days=60)  # As far as the load forecast looks back.


class Wishes:
    """Each change is on the disk before the action that made it returns."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, on_change: Callable[[], None]) -> None:
        self._hass, self._entry, self._on_change = hass, entry, on_change
        self._store = EntryStore(hass, entry, "wishes")
        self.household = Household()
        self._unreadable_since: datetime | None = None

    async def async_load(self) -> None:
        """Read what was asked before. What cannot be read is set aside."""
        stored = await self._store.async_read()
        try:
            self.household = read_as(Household, stored)
        except probatio.Invalid:
            await self._store.async_set_aside(stored)
            await self._store.async_remove()

    async def async_remove(self) -> None:
        """Delete the file."""
        self._report(None)
        await self._store.async_remove()

    async def async_pause(self, *, paused: bool, until: datetime | None = None) -> None:
        """Begin the pause, with or without an end, or end it."""
        now = dt_util.utcnow()
        if until and not now < until <= now + LONGEST_ABSENCE:
            raise refusal("bad_pause")
        await self._async_change(replace(self.household, paused=paused, paused_until=until))

    async def async_go_away(self, start: datetime | None, until: datetime) -> None:
        """Put an absence in place of the one that was asked for before."""
        now = dt_util.utcnow()
        if not (start := max(start or now, now)) < until <= now + LONGEST_ABSENCE:
            raise refusal("bad_absence")
        await self._async_change(replace(self._with_past(now), asked=Absence(start=start, until=until)))

    async def async_follow(self, calendar: str | None) -> None:
        """Be away during a calendar's events, or with None stop that."""
        now = dt_util.utcnow()
        try:
            events = await self._async_events(calendar, now) if calendar else []
        except SourceError as error:
            raise refusal("bad_calendar", calendar=calendar or "") from error
        self._report(None)
        await self._async_change(replace(self._with_past(now), calendar_entity=calendar, events=events, ended=[]))

    async def async_come_home(self) -> None:
        """End the absence that is in force, or else call off the next."""
        household = self._with_past(now := dt_util.utcnow())
        if over := next(iter(household.absences(now)), None):
            ended = [each.start for each in household.events if each.start < over.until]
            asked = household.asked if household.asked and household.asked.start >= over.until else None
            await self._async_change(replace(household, asked=asked, ended=ended))

    async def async_refresh(self, now: datetime) -> None:
        """Read the calendar again, before a plan is made."""
        if calendar := self.household.calendar_entity:
            try:
                events = await self._async_events(calendar, now)
            except SourceError:
                self._unreadable_since = self._unreadable_since or now
                self._report(calendar if now - self._unreadable_since >= CALENDAR_GRACE else None)
                return
            self._unreadable_since = None
            self._report(None)
            if calendar == self.household.calendar_entity and events != self.household.events:
                self.household = replace(self._with_past(now), events=events)
                await self._store.async_save(asdict(self.household))

    def away(self, now: datetime) -> Steps:
        """Return the absences, past and coming, as the load forecast takes them."""
        known = merged([*self.household.past, *self.household.absences(now - REMEMBERED)])
        return Steps.of((each.start.timestamp(), each.until.timestamp(), AWAY) for each in known)

    def _with_past(self, now: datetime) -> Household:
        """Note how far each absence has come, as it may be about to be changed."""
        household = self.household
        begun = (each for each in household.absences(now - REMEMBERED) if each.start < now)
        past = merged(replace(each, until=min(each.until, now)) for each in (*household.past, *begun))
        return replace(household, past=[each for each in past if each.until > now - REMEMBERED])

    async def _async_events(self, calendar: str, now: datetime) -> list[Absence]:
        entries = await async_entries(self._hass, calendar, now.timestamp(), (now + CALENDAR_AHEAD).timestamp())
        spans = (map(dt_util.utc_from_timestamp, entry[:2]) for entry in entries)
        return [Absence(start=start, until=until) for start, until in spans if start < until]

    def _report(self, unreadable: str | None) -> None:
        details = {"entity": unreadable} if unreadable else None
        set_issue(self._hass, self._entry.entry_id, "away_calendar", self._entry.title, details)

    async def _async_change(self, household: Household) -> None:
        self.household = household
        self._on_change()
        await self._store.async_save(asdict(household))
