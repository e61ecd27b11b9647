"""Keeps a room's diary, and refits its model once a day."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial

from ...engine.forecast.room import BEHIND, Learnt, refit
from ...engine.forecast.room_diary import Diary, Record
from ...hardware.doubt import doubted_spans
from ...hardware.thermostat import MODES
from ..base import Device
from .recorded import async_recorded_diary
from .sensors import RoomSensors
from .settings import RoomMemory, RoomSettings

REFIT_AFTER = timedelta(days=1)
# What was learnt under other values of these does not hold.
_BASIS = ("power_kw", "heat_pump", "building", "strength", "time_constant_hours", "gain_c_per_kw", "free_heat_c")


@dataclass(frozen=True)
class Beside:
    """Another source in the same room. Each kW of it is `worth` so many of the room's own."""

    sensors: RoomSensors
    sign: int
    kw: float
    worth: float


class Learner:
    """The diary lives in memory. After a start, the recorder fills in the days before."""

    def __init__(self, room: Device[RoomSettings, RoomMemory], beside: Callable[[], Beside | None]) -> None:
        self._room = room
        self._beside = beside
        self._diary = Diary()
        self._filled = False
        self._busy = False
        memory = room.memory
        settings = room.settings
        basis = repr([*(getattr(settings, key) for key in _BASIS), bool(settings.power_entity)])
        if memory.learnt_for != basis:
            memory.learnt = {}
            memory.learnt_for = basis
            memory.fitted_at = None

    def learnt(self, sign: int) -> Learnt:
        """Return the model for a season."""
        return self._room.memory.learnt.get(MODES[sign]) or self._room.settings.first_guess(sign)

    def last_day(self, now: datetime) -> Record:
        """Return what the room has done of late."""
        return self._diary.record(now.timestamp(), BEHIND)

    def observe(
        self, now: datetime, sensors: RoomSensors, sign: int, outdoor_c: float | None, kw: float | None
    ) -> None:
        """Note the present, leaving out times with the window open, and refit if that is due."""
        room = self._room
        self._diary.note(now.timestamp(), sensors.celsius_while_shut, outdoor_c, kw)
        fitted_at = room.memory.fitted_at
        due = fitted_at is None or not fitted_at <= now < fitted_at + REFIT_AFTER
        has_work = due or not self._filled
        if has_work and not self._busy and room.home.active:
            self._busy = True
            task = self._async_learn(now, sensors, sign, due=due)
            room.home.config_entry.async_create_background_task(room.hass, task, "hearthwatt room", eager_start=False)

    async def _async_learn(self, now: datetime, sensors: RoomSensors, sign: int, *, due: bool) -> None:
        room = self._room
        try:
            if not self._filled:
                self._filled = True
                recorded = await async_recorded_diary(room.hass, sensors, sign, now)
                if other := self._beside():
                    theirs = await async_recorded_diary(room.hass, other.sensors, other.sign, now)
                    recorded.add_heat_of(theirs, other.worth)
                self._diary.fill_from(recorded)
            if due:
                room.memory.fitted_at = now
                await self._async_refit(now, sign)
        finally:
            self._busy = False

    async def _async_refit(self, now: datetime, sign: int) -> None:
        room = self._room
        settings = room.settings
        old = self.learnt(sign)
        guess = settings.first_guess(sign)
        fit = partial(refit, sign=sign, heat_pump=settings.heat_pump)
        for entity_id in room.watched():
            for start, end in doubted_spans(room.hass, entity_id):
                self._diary.forget(start, end)
        record = self._diary.record(now.timestamp())
        new = await room.hass.async_add_executor_job(fit, record, old, guess.model, settings.typed)
        if new != old:
            room.memory.learnt[MODES[sign]] = new
            room.changed(replan=True)
