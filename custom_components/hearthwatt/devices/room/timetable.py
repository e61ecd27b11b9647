"""A room's comfort periods: from its clock times, and from a schedule helper."""

from datetime import datetime, time
from typing import Any

from homeassistant.const import ATTR_ENTITY_ID
from homeassistant.util import dt as dt_util

from ...engine.rolling.comfort import Period, slot_periods
from ...engine.rolling.windows import DailyPeriod
from ...engine.timegrid import TimeGrid
from ...hardware.readings import state_of
from ...inputs.errors import SourceError
from ...inputs.values import async_ask
from ..base import Device, Memory
from .settings import ComfortSettings

PERIODS: dict[str, Period] = {"comfort": "comfort", "eco": "eco", "away": "away"}  # By the override that chooses each.


class Timetable:
    """With no periods, or a helper that cannot be read, it is always comfort time."""

    def __init__(self, room: Device[Any, Any]) -> None:
        self._room: Device[ComfortSettings, Memory] = room
        self._from_helper: list[DailyPeriod] | None = None
        self._read_for: object = None

    def periods(self, grid: TimeGrid) -> list[Period]:
        """Return each slot's period, under the preset, then any absence, then the overrides."""
        found = self._usual_periods(grid)
        away = self._room.home.household.away_slots(grid)
        found = ["away" if empty else period for period, empty in zip(found, away, strict=True)]
        for override, first, _ in self._room.overrides.slots(grid):
            if first < grid.slots and (period := PERIODS.get(override.state)):
                end = min(max(grid.slot_at(override.until), first + 1), grid.slots)
                found[first:end] = [period] * (end - first)
        return found

    def _usual_periods(self, grid: TimeGrid) -> list[Period]:
        settings = self._room.settings
        if settings.preset != "none":
            return [settings.preset] * grid.slots
        if not self._has_times:
            return ["comfort"] * grid.slots
        times = [*settings.comfort_times, *(self._from_helper or ())]
        return slot_periods(times, dt_util.get_default_time_zone(), grid, self._room.home.holidays)

    @property
    def _has_times(self) -> bool:
        if self._room.settings.schedule_entity:
            return self._from_helper is not None
        return bool(self._room.settings.comfort_times)

    def observe(self, now: datetime) -> None:
        """Read the helper each quarter-hour, and when its state changes. An edit need not change its state."""
        room = self._room
        if not (entity_id := room.settings.schedule_entity):
            return
        state = state_of(room.hass, entity_id)
        updated_at = state.last_updated if state else None
        occasion = TimeGrid.ahead(now).start, updated_at
        if occasion != self._read_for:
            self._read_for = occasion
            task = self._async_read(entity_id)
            room.home.config_entry.async_create_background_task(room.hass, task, "hearthwatt schedule")

    async def _async_read(self, entity_id: str) -> None:
        try:
            times = await self._async_helper_times(entity_id)
        except SourceError:
            times = None
        if times != self._from_helper:
            self._from_helper = times
            self._room.changed(replan=True)

    async def _async_helper_times(self, entity_id: str) -> list[DailyPeriod] | None:
        hass = self._room.hass
        if state_of(hass, entity_id) is None:
            return None
        reply = await async_ask(hass, "schedule", "schedule.get_schedule", {ATTR_ENTITY_ID: entity_id})
        return [
            DailyPeriod(start=block["from"], end=_end(block["to"]), weekdays=[day[:3]])
            for day, blocks in reply[entity_id].items()
            for block in blocks
        ]


def _end(clock: time) -> time:
    """Read the helper's 24:00."""
    return time() if clock == time.max else clock
