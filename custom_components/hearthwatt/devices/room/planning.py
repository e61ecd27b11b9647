"""A room's part in the plan."""

from datetime import datetime
import math
from statistics import fmean
from typing import Any

from ...engine import Room, Shortfall
from ...engine.rolling.claims import Pin
from ...engine.rolling.heating import Course, Situation, set_course, true_shortfalls
from ...engine.rolling.setpoint import Planned
from ...hardware.thermostat import MODES
from ..base import Outlook, Reason, Schedule
from .comfort import FROST_C, ComfortDevice
from .learning import Learner
from .settings import RoomMemory, RoomSettings
from .supply import SEASON_LASTS, HeatSupply

ASSUMED_OUTDOOR_C = {1: 5, -1: 28}


class RoomPlan:
    """It keeps the course that the plan in force was made on."""

    def __init__(self, room: ComfortDevice[RoomSettings, RoomMemory], learner: Learner, supply: HeatSupply) -> None:
        self._room = room
        self._learner = learner
        self._supply = supply
        self.next_course: Course | None = None
        self.course: Course | None = None

    def assets(self, outlook: Outlook, outdoor_c: float | None, setpoint_c: float | None) -> list[Room]:
        """Plan it from its temperature now, on the forecast or else on the weather as it is."""
        room, grid = self._room, outlook.grid
        self.next_course = None
        if room.fault or room.celsius is None:
            return []
        outdoor = outlook.inputs.outdoor_c or (None if outdoor_c is None else [outdoor_c] * grid.slots)
        if room.hvac_mode == "heat_cool":
            self.choose_season(grid.now, room.celsius, fmean(outdoor[: grid.slots // 2]) if outdoor else None)
        pins = room.arbiter.pins(grid, -math.inf, math.inf)
        setpoints = [(pin.window, self._pinned_c(pin)) for pin in pins]
        if setpoints == [((0, grid.slots), None)]:
            return []
        keys: dict[str, Any] = {"priority": room.settings.priority, "previous_kw": outlook.previous_kw(room.name)}
        if since := room.memory.since:
            keys["on_for_slots" if room.memory.on else "off_for_slots"] = max(-grid.slot_from(since), 0)
        situation = Situation(
            sign=room.sign,
            celsius=room.celsius,
            outdoor_c=outdoor or [ASSUMED_OUTDOOR_C[room.sign]] * grid.slots,
            periods=room.timetable.periods(grid),
            past=self._learner.last_day(grid.now),
            setpoint_c=setpoint_c,
            pinned_later=setpoints,
            engine_keys=keys | self._supply.engine_keys(),
        )
        self.next_course = set_course(room.name, room.setup, self._learner.learnt(room.sign), situation, grid)
        return [self.next_course.room]

    def _pinned_c(self, pin: Pin) -> float | None:
        """Return a pin's setpoint, or None for off. Guarding against frost at a later time counts as off."""
        is_off_later = pin.first > 0 and pin.value == FROST_C
        return abs(pin.value) if 0 < pin.value * self._room.sign < math.inf and not is_off_later else None

    def choose_season(self, now: datetime, celsius: float, outdoor_c: float | None) -> None:
        """Choose between heating and cooling."""
        room, memory = self._room, self._room.memory
        free_heat_c = self._learner.learnt(room.sign).model.free_heat_c
        settles_c = celsius if outdoor_c is None else outdoor_c + free_heat_c
        may_change = memory.season_since is None or now - memory.season_since >= SEASON_LASTS
        if room.settings.season(room.sign, celsius, settles_c, may_change=may_change) != room.sign:
            memory.cooling = not memory.cooling
            memory.season_since = now

    def shortfalls(self, schedule: Schedule) -> list[Shortfall]:
        """Return what the plan in the making leaves it short of."""
        course = self.next_course
        return true_shortfalls(course, self.planned(schedule)["temperature_c"]) if course else []

    def drop(self) -> None:
        """Leave it out of the plan in the making after all."""
        self.next_course = None

    def adopt(self) -> None:
        """Take the course of the new plan."""
        self.course = self.next_course

    def planned(self, schedule: Schedule) -> Planned:
        """Return its plan. The heat from a fuel stands in for its power."""
        planned = schedule.plan.assets[self._room.name]
        return planned | {"power_kw": planned["heat_kw"]} if "heat_kw" in planned else planned

    def reason(self, schedule: Schedule, now: datetime) -> Reason:
        """Explain the plan."""
        room, course, mode = self._room, self.course, MODES[self._room.sign]
        start = next((start for start, end in room.spans if end > now), None)
        if start is None or course is None:
            return Reason("idle")
        if start > now:
            return Reason(f"room_{mode}_waits", start)
        planned_c = self.planned(schedule)["temperature_c"][schedule.slot(now)]
        ahead_k = course.sign * (planned_c - room.settings.edge(room.period(now), course.sign))
        return Reason(f"room_{mode}_ahead" if ahead_k > 0.05 + 1.5 * course.ripple_k else f"room_{mode}_holds")
