"""A calendar of the runs that a home plans."""

from datetime import datetime

from homeassistant.components.calendar import CalendarEntity, CalendarEntityDescription, CalendarEvent
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from .devices.base import AnyDevice, Schedule
from .devices.base.lane import because, lane_of
from .entity import HomeEntity
from .home import HomeConfigEntry
from .issues import common_text

PARALLEL_UPDATES = 0

type Runs = list[tuple[datetime, datetime]]


async def async_setup_entry(hass: HomeAssistant, entry: HomeConfigEntry, add: AddConfigEntryEntitiesCallback) -> None:
    """Add the home's calendar."""
    add([PlannedRuns(entry.runtime_data, entry.entry_id, CalendarEntityDescription(key="planned_runs"))])


class PlannedRuns(HomeEntity, CalendarEntity):
    """One event for each run, named after its device."""

    _runs: dict[str, Runs] | None = None
    _listed: tuple[Schedule | None, list[object], list[CalendarEvent]] | None = None

    def _events(self) -> list[CalendarEvent]:
        """Return the runs, listed once for each plan and its deciding claims: the state is written far more often."""
        schedule = self.coordinator.schedule
        deciding: list[object] = [device.decision.rank for device in self.coordinator.devices.values()]
        if self._listed is None or self._listed[0] is not schedule or self._listed[1] != deciding:
            self._listed = schedule, deciding, self._list_events()
        return self._listed[2]

    def _list_events(self) -> list[CalendarEvent]:
        """List the runs. Each new plan begins now, so a run under way keeps its start, lest it trigger again."""
        home, now, before = self.coordinator, dt_util.utcnow(), self._runs or {}
        self._runs = {}
        for key, device in home.devices.items():
            if (schedule := home.schedule) and device.has_runs:
                self._runs[key] = [
                    (next((old for old, until in before.get(key, []) if old < start <= min(until, now)), start), end)
                    for start, end in lane_of(device, schedule, now).spans
                ]
        events = (
            CalendarEvent(
                dt_util.as_local(start),
                dt_util.as_local(end),
                home.devices[key].title,
                self._why(home.devices[key], start, end),
            )
            for key, runs in self._runs.items()
            for start, end in runs
        )
        return sorted(events, key=lambda event: event.start_datetime_local.timestamp())

    def _why(self, device: AnyDevice, start: datetime, end: datetime) -> str | None:
        """Say why a run is at its time, and how its price compares."""
        if (schedule := self.coordinator.schedule) is None:
            return None
        prices = schedule.buy[schedule.slot(start) : max(schedule.grid.slot_from(end), 1)]
        price, usual = (f"{each.mean():.3f} {self.coordinator.currency}/kWh" for each in (prices, schedule.buy))
        why = common_text(self.hass, f"because_{because(device, schedule, max(start, schedule.grid.now))}")
        return common_text(self.hass, "calendar_run", because=why, price=price, usual=usual)

    @property
    def event(self) -> CalendarEvent | None:
        """The run under way, or else the next."""
        return next((event for event in self._events() if event.end_datetime_local > dt_util.utcnow()), None)

    async def async_get_events(
        self, hass: HomeAssistant, start_date: datetime, end_date: datetime
    ) -> list[CalendarEvent]:
        """List the runs that reach into a period."""
        return [
            event
            for event in self._events()
            if event.start_datetime_local < end_date and event.end_datetime_local > start_date
        ]
