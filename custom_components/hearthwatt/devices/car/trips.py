"""Gathers a car's coming trips: from its settings, from actions, and from its calendar."""

from dataclasses import replace
from datetime import datetime, timedelta

from homeassistant.util import dt as dt_util

from ...engine.rolling.returns import SHORTEST_OUTING
from ...engine.rolling.trips import Trip, in_order, trip_from_event, weekly_trips
from ...engine.rolling.windows import DAY, DayRule, periods
from ...inputs.calendars import Entry, async_entries
from ...inputs.errors import SourceError
from ..base import Device, Request
from .settings import CarMemory, CarSettings, VehicleMemory

DAYS_AHEAD = 8
MOST_TRIPS = 50
READ_EVERY = timedelta(minutes=10)
OVERTIME = timedelta(hours=3)  # For so long after its time, a car that is not ready goes on.


class Trips:
    """All of them hold together. Only a request can stand in for a usual departure."""

    def __init__(self, car: Device[CarSettings, CarMemory], memory: VehicleMemory) -> None:
        self._car = car
        self._memory = memory
        self._read_at: datetime | None = None
        self._listed: list[Trip] = []
        self._listed_for: object = None

    def after(self, moment: datetime) -> list[Trip]:
        """List them in order. There is always one."""
        memory = self._memory
        regular = (trip for trip in self._regular(moment) if trip.is_announced or not self._is_replaced(trip))
        trips = in_order([*self.requested(), *memory.trips, *memory.events, *regular], moment)
        return trips or [Trip(ready_by=moment + 7 * DAY, source="usual")]

    def _regular(self, moment: datetime) -> list[Trip]:
        """List the weekly and the usual ones from an hour's start. They are asked for at each report of a meter."""
        settings, holidays = self._car.settings, self._car.home.holidays
        hour = moment.replace(minute=0, second=0, microsecond=0)
        if self._listed_for != (hour, settings, holidays):
            self._listed_for = hour, settings, holidays
            weekly = weekly_trips(settings.trips, dt_util.get_default_time_zone(), hour, DAYS_AHEAD, holidays)
            self._listed = [*weekly, *self._usual(hour)]
        return self._listed

    def usual_deadline(self, now: datetime) -> datetime:
        """Return the next time at which the settings want it ready."""
        return next((trip.ready_by for trip in self._usual(now)), now + 7 * DAY)

    def _usual(self, moment: datetime) -> list[Trip]:
        settings = self._car.settings
        rules = [*settings.other_days, DayRule(ready_by=settings.ready_by)]
        days = periods(rules, dt_util.get_default_time_zone(), moment, DAYS_AHEAD, self._car.home.holidays)
        return [Trip(ready_by=day.end, source="usual") for day in days]

    def _is_replaced(self, usual: Trip) -> bool:
        """Tell whether a request is for this departure. One that names only a time moves the departure of its day."""
        if (request := self._memory.request) is None:
            return False
        if request.target_percent or request.energy_kwh:
            return abs(request.ready_by - usual.ready_by) < SHORTEST_OUTING
        return dt_util.as_local(request.ready_by).date() == dt_util.as_local(usual.ready_by).date()

    def requested(self) -> list[Trip]:
        """Return the request as a trip, if there is one. Its energy counts from the request, and a trip's in a stay."""
        memory = self._memory
        if (request := memory.request) is None:
            return []
        trip = Trip(ready_by=request.ready_by, source="request", target_percent=request.target_percent)
        if not request.energy_kwh:
            return [trip]
        kwh = request.energy_kwh - memory.requested_kwh + memory.delivered_kwh
        return [replace(trip, energy_kwh=max(kwh, 1e-3))]

    def take_request(self, request: Request | None) -> None:
        """Take a wish for just this once in place of the last, or with None drop it."""
        self._memory.request = request
        self._memory.requested_kwh = 0
        self.changed()

    def credit(self, kwh: float, now: datetime) -> None:
        """Count energy for the request, unless that is still for another day."""
        request = self._memory.request
        if request and (request.ready_by == self._memory.deadline or request.ready_by - now <= DAY):
            self._memory.requested_kwh += kwh

    def add(self, trip: Trip) -> None:
        """Add a trip for just this once. It replaces one at the same time."""
        others = [each for each in self._memory.trips if each.ready_by != trip.ready_by]
        if len(others) >= MOST_TRIPS:
            raise self._car.refusal("too_many_requests", most=str(MOST_TRIPS))
        self._memory.trips = [*others, trip]
        self.changed()

    def remove(self, ready_by: datetime | None) -> None:
        """Drop the added trip at a time, or with None all of them."""
        kept = [each for each in self._memory.trips if ready_by and each.ready_by != ready_by]
        if kept == self._memory.trips:
            raise self._car.refusal("no_such_trip")
        self._memory.trips = kept
        self.changed()

    def changed(self) -> None:
        """Have the deadline found anew."""
        self._memory.deadline = None
        self._memory.full = False
        self._car.changed(replan=True)

    def drop_until(self, moment: datetime) -> None:
        """Forget what was asked for up to a moment."""
        memory = self._memory
        memory.trips = in_order(memory.trips, moment)
        if memory.request and memory.request.ready_by <= moment:
            memory.request = None
            self._car.changed()

    def follow_calendar(self, now: datetime) -> None:
        """Have the calendar read now and then, so that no plan waits for it."""
        home, calendar = self._car.home, self._car.settings.calendar_entity
        is_due = self._read_at is None or now - self._read_at >= READ_EVERY
        if not calendar:
            self._memory.events = []
        elif is_due and home.active:
            self._read_at = now
            reading = self._async_read(calendar, now)
            home.config_entry.async_create_background_task(home.hass, reading, "hearthwatt trips", eager_start=False)

    async def _async_read(self, calendar: str, now: datetime) -> None:
        """Take its events. While it cannot be read, the last ones hold."""
        start, end = now - OVERTIME, now + DAYS_AHEAD * DAY
        try:
            entries = await async_entries(self._car.hass, calendar, start.timestamp(), end.timestamp())
        except SourceError:
            return
        events = in_order(map(self._trip_of, entries), start)[:MOST_TRIPS]
        if events != self._memory.events:
            self._memory.events = events
            self._car.changed(replan=True)

    def _trip_of(self, entry: Entry) -> Trip:
        """Let a whole day's event leave at the usual time of its first day."""
        start = dt_util.utc_from_timestamp(entry.start)
        if entry.all_day:
            start = (
                DayRule(ready_by=self._car.settings.ready_by).on(entry.dates[0], dt_util.get_default_time_zone()).end
            )
        return trip_from_event(start, entry.summary)
