"""What rooms share, whatever drives them: what they plan for, and the temperature that they aim at."""

from dataclasses import fields
from datetime import datetime, timedelta
from functools import cached_property, partial
import math
from statistics import fmean
from typing import Any

from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.const import UnitOfTemperature
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util
import numpy as np

from ...engine import Room
from ...engine.forecast.room import Learnt, RoomModel
from ...engine.rolling.heating import Course, Situation, set_course
from ...engine.rolling.setpoint import Planned
from ...hardware.doubt import believed
from ...hardware.proof import Sight, Told
from ...hardware.readings import as_number, shown
from ...hardware.thermostat import MODES
from ..base import Outlook, Reason, Schedule
from ..base.descriptions import ClimateDescription, SensorDescription
from .comfort import FROST_C, ComfortDevice, model_sensor
from .learning import Learner
from .reckoning import Reckoning, Stretch
from .senses import Senses
from .settings import RoomMemory, RoomSettings
from .source import SEASON_LASTS, Source

ASSUMED_OUTDOOR_C = {1: 5, -1: 28}
WINDOW_AFTER = timedelta(seconds=50)  # Someone who only steps out is back by then.
WINDOW_SLOTS = 2  # How long an open window is expected to stay open.
# A room loses next to nothing in a short pause. After that, the guard may take only what was heating ahead.
SHED_K, SHED_FOR, SHED_UNLESS_SHORT_K = 2, timedelta(minutes=15), 1


class RoomDevice(ComfortDevice[RoomSettings, RoomMemory]):
    """A room. Its plan becomes a setpoint inside the band, so a wrong model costs money and not comfort."""

    kind = "room"
    settings_type = RoomSettings
    memory_type = RoomMemory

    _kw: float | None = None
    _outdoor_c: float | None = None
    _shed_at: datetime | None = None
    _effort = 0
    _course: Course | None = None
    _next_course: Course | None = None

    def planned_setpoint(self, course: Course, planned: Planned, slot: int) -> float:
        """Return the setpoint that carries the plan out."""
        raise NotImplementedError

    @cached_property
    def learner(self) -> Learner:
        """What learns its model."""
        return Learner(self)

    @property
    def learnt(self) -> Learnt:
        """The model for this season."""
        return self.learner.learnt(self.sign)

    @cached_property
    def reckoning(self) -> Reckoning:
        """What says how its temperature must move."""
        return Reckoning(self.hass, self.settings)

    @cached_property
    def source(self) -> Source:
        """What knows where its heat comes from."""
        return Source(self)

    @property
    def senses(self) -> Senses:
        """What reads its entities."""
        unit = self.hass.config.units.temperature_unit
        get, judge = partial(shown, self.hass), partial(believed, self.hass)
        return Senses(self.settings, self.home.settings.get("weather_entity"), unit, get, judge)

    @property
    def can(self) -> str:
        """The mode in which it does all that its equipment can."""
        return self.settings.mode

    @property
    def shown_c(self) -> float | None:
        """Its temperature now."""
        return self.senses.celsius

    @property
    def follows_plan(self) -> bool:
        """Whether it is driven, and nothing outranks its plan."""
        return self.controlled and not self.fault and self.celsius is not None and not self._pinned(1, 1)[0]

    def working(self, now: datetime) -> bool:
        """Tell whether it was last seen to heat or cool."""
        return bool(self.memory.on)

    @property
    def sign(self) -> int:
        """1 while it heats or guards against frost, and -1 while it cools."""
        mode = self.hvac_mode
        hold = self.memory.hold
        off = mode == "off" or (hold is not None and hold.state == "off" and not hold.by_hand)
        if self.settings.mode != "cool" and (self.freezing or off):
            return 1
        mode = self.settings.mode if mode == "off" else mode
        return -1 if mode == "cool" or (mode == "heat_cool" and self.memory.cooling) else 1

    def actuators(self) -> list[str | None]:
        """Name its thermostat or its switch."""
        return [self.settings.climate_entity or self.settings.switch_entity]

    def vital_sensors(self) -> list[str | None]:
        """Name what measures its temperature."""
        return [self.settings.temperature_entity or self.settings.climate_entity]

    def helpful_sensors(self) -> list[str | None]:
        """Name the window, the outdoor sensor, and while it runs the meter."""
        meter = self.meter.entity_id if self.running() else None
        return [meter, self.settings.window_entity, self.settings.outdoor_entity]

    @property
    def controlled(self) -> bool:
        """Whether it is driven. With no plan, it is kept at its band's edge."""
        return self.settings.control and self.drivable

    def protecting(self, now: datetime) -> bool:
        """Keep it at its band's edge whatever its fault, as it may have nothing else to keep it warm."""
        return self.fault is not None and not self.misfit()

    @property
    def freezing(self) -> bool:
        """Whether it can heat, and must."""
        return self.settings.mode != "cool" and self.celsius is not None and self.celsius < FROST_C + 0.5

    def observe(self, now: datetime) -> None:
        """Follow the temperature, the window and the compressor, and learn."""
        senses, memory, schedule = self.senses, self.memory, self.home.schedule
        self._reckon(senses)
        if (celsius := senses.celsius) is not None and self.celsius is None and schedule:
            self.changed(replan=True)
        if celsius is not None or self.fault:
            self.celsius = celsius
        window = senses.window
        if self.window_open != (window is not None and now - window.last_changed >= WINDOW_AFTER):
            self.window_open = not self.window_open
            self.changed(replan=True)
        self._kw = senses.drawn_kw(self.sign, self.meter.kw)
        if (on := self.running()) is not None and on != memory.on:
            memory.on, memory.since = on, None if memory.on is None else now
        if (outdoor_c := senses.outdoor_c) is None and schedule and schedule.inputs.outdoor_c:
            outdoor_c = schedule.inputs.outdoor_c[schedule.slot(now)]
        self._outdoor_c, self._effort = outdoor_c, self.effort()
        self.reckoning.note(celsius, outdoor_c, window_open=window is not None)
        self._shed_at = None if self.cap_kw is None else self._shed_at or now
        self._guard_against_frost(now)
        self.timetable.observe(now)
        self.source.observe(now)
        self.learner.observe(now, senses, self.sign, outdoor_c, None if self.fault else self._kw)

    def _reckon(self, senses: Senses) -> None:
        settings, sign = self.settings, self.sign
        outdoor_c = ASSUMED_OUTDOOR_C[sign] if self._outdoor_c is None else self._outdoor_c
        effort = self._effort if self._effort > 0 or self._outdoor_c is not None else 0
        stretch = Stretch(minutes=self.meter.minutes, sign=sign, effort=effort, kw=self._kw or 0, outdoor_c=outdoor_c)
        self.reckoning.advance(stretch, self.learnt)
        dial_c = senses.temperature(settings.climate_entity) if settings.temperature_entity else None
        self.reckoning.compare(dial_c, senses.temperature(senses.weather_entity))

    def _guard_against_frost(self, now: datetime) -> None:
        """Let no change by hand keep a freezing room from heating, and follow the season with no plan too."""
        hold, celsius = self.memory.hold, self.celsius
        if self.freezing and self.settings.control and hold and hold.by_hand and self._effort <= 0:
            self.end_hold()
        if celsius is not None and self.hvac_mode == "heat_cool" and not self.home.schedule:
            self._choose_season(now, celsius, None)

    def effort(self) -> int:
        """Return 1 while it works flat out, -1 while it surely rests, and else 0."""
        raise NotImplementedError

    def order(self, now: datetime) -> Told | None:
        """Say whether it is asked for all that it has."""
        return Told("on" if self.asked() else "off", now, self.meter.previous_kw, self.celsius)

    def asked(self) -> bool:
        """Tell whether its switch or thermostat asks for heating or cooling beyond doubt."""
        raise NotImplementedError

    def effect(self, order: Told, now: datetime) -> Sight | None:
        """Go by the meter, or else by whether a room that is well outside its band comes nearer."""
        if order.name == "off" or self.window_open:
            return None
        if self.meter.kw is not None:
            return self.switched_effect(order, self.settings.power_kw, timedelta(minutes=30))
        if self.celsius is None:
            return None
        loses = order.level is not None and self.sign * (self.celsius - order.level) <= -1
        far = self.sign * (self.settings.edge(self.period(now), self.sign) - self.celsius) > 2
        # The weather alone may give it a few tenths. Around its setpoint, it is not asked for more.
        there = abs((self.setpoint_c(now) or self.celsius) - self.celsius) < 1
        nearer = self.proof.gains(self.sign * self.celsius, 0.2 if there else 0.5)
        patience = timedelta(hours=1.5 if loses or not self.settings.climate_entity else 3)
        return Sight.of(self.vital_sensors()[0], as_told=nearer, patience=patience) if nearer or far else None

    def running(self) -> bool | None:
        """Tell whether it heats or cools now."""
        return None if self._kw is None else self._kw != 0

    def assets(self, outlook: Outlook) -> list[Room]:
        """Plan it from its temperature now, on the forecast or else on the weather as it is."""
        self._next_course, grid = None, outlook.grid
        if self.fault or self.celsius is None:
            return []
        measured = self.senses.outdoor_c
        outdoor = outlook.inputs.outdoor_c or (None if measured is None else [measured] * grid.slots)
        if self.hvac_mode == "heat_cool":
            self._choose_season(grid.now, self.celsius, fmean(outdoor[: grid.slots // 2]) if outdoor else None)
        keys: dict[str, Any] = {"priority": self.settings.priority, "previous_kw": outlook.previous_kw(self.name)}
        if since := self.memory.since:
            keys["on_for_slots" if self.memory.on else "off_for_slots"] = max(-grid.slot_from(since), 0)
        pinned_slots, pinned_c = self._pinned(self.held_slots(outlook), grid.slots)
        if pinned_slots == grid.slots and pinned_c is None:
            return []
        situation = Situation(
            sign=self.sign,
            celsius=self.celsius,
            outdoor_c=outdoor or [ASSUMED_OUTDOOR_C[self.sign]] * grid.slots,
            periods=self.timetable.periods(grid),
            pinned_slots=pinned_slots,
            pinned_c=pinned_c,
            pinned_later=[
                *((slots, None) for slots in self.later_windows(outlook, "off")),
                *((slots, self.settings.edge("comfort", -self.sign)) for slots in self.later_windows(outlook, "on")),
            ],
            engine_keys=keys | self.source.engine_keys(),
        )
        self._next_course = set_course(self.name, self.setup, self.learnt, situation, grid)
        return [self._next_course.room]

    def _choose_season(self, now: datetime, celsius: float, outdoor_c: float | None) -> None:
        memory = self.memory
        settles_c = celsius if outdoor_c is None else outdoor_c + self.learnt.model.free_heat_c
        may_change = memory.season_since is None or now - memory.season_since >= SEASON_LASTS
        if self.settings.season(self.sign, celsius, settles_c, may_change=may_change) != self.sign:
            memory.cooling, memory.season_since = not memory.cooling, now

    def _pinned(self, held_slots: int, all_slots: int) -> tuple[int, float | None]:
        """Return for how many slots something outranks the plan, and its setpoint; None is off."""
        hold, sign = self.memory.hold, self.sign
        if hold and hold.by_hand:
            return held_slots, self.settings.band("away")[sign > 0] if hold.state == "on" else as_number(hold.state)
        if self.source.out_of_season:
            return all_slots, None
        if self.off or (self.hvac_mode == "cool" and sign > 0):
            return held_slots if hold else all_slots, FROST_C if sign > 0 else None
        if self.window_open:
            return WINDOW_SLOTS, self.settings.edge("away", sign)
        return (held_slots, self.settings.edge("comfort", -sign)) if hold and hold.state == "on" else (0, None)

    def adopt(self, schedule: Schedule) -> None:
        """Take the plan, with the course that it was made on."""
        super().adopt(schedule)
        self._course = self._next_course
        if self._course and self.settings.heat_source != "own":
            heat_kw = np.array(self._planned(schedule)["power_kw"])
            self.spans = schedule.spans(heat_kw)
            self.cost = round(float(heat_kw @ schedule.hours) * self.source.price, 4)

    def _planned(self, schedule: Schedule) -> Planned:
        """Return its plan. The heat from a fuel stands in for its power."""
        planned = schedule.plan.assets[self.name]
        return planned | {"power_kw": planned["heat_kw"]} if "heat_kw" in planned else planned

    def setpoint_c(self, now: datetime) -> float | None:
        """Return the temperature to aim at now; None is off. With no plan, it is the band's edge."""
        schedule, course, sign = self.home.schedule, self._course, self.sign
        pinned, setpoint = self._pinned(1, 1)
        if not pinned:
            setpoint = self.settings.edge(self.period(now), sign)
            if self.cap_kw is not None:
                return self._shed_c(now)
            if (
                schedule
                and not self.fault
                and course
                and course.sign == sign
                and math.isfinite(course.edges_c[slot := schedule.slot(now)])
            ):
                planned = self.planned_setpoint(course, self._planned(schedule), slot)
                return sign * max(sign * planned, sign * setpoint)
        elif self.cap_kw is not None and setpoint is not None:
            return sign * min(sign * setpoint, sign * self._shed_c(now))
        return setpoint

    def _shed_c(self, now: datetime) -> float:
        """Return the guard's setpoint: the band's edge, or for the length of a peak one that pauses a warm room."""
        edge = self.settings.edge(self.period(now), self.sign)
        brief = self._shed_at is None or now - self._shed_at < SHED_FOR
        warm = self.celsius is None or self.sign * (edge - self.celsius) < SHED_UNLESS_SHORT_K
        return max(edge - self.sign * SHED_K * (brief and warm), FROST_C)

    def sheddable_kw(self) -> float:
        """Return its draw."""
        return abs(self._kw or 0) if self.settings.heat_source == "own" else 0

    def power_range_kw(self, now: datetime) -> tuple[float, float]:
        """Allow all or nothing."""
        return math.inf, self.planned_kw(now)

    def plan_reason(self, now: datetime) -> Reason:
        """Explain the plan."""
        schedule, course, mode = self.home.schedule, self._course, MODES[self.sign]
        if self.off or self.window_open:
            return Reason("room_off" if self.off else "room_window")
        if self.source.out_of_season:
            return Reason("room_other_season")
        span = next((span for span in self.spans if span[1] > now), None)
        if span is None or schedule is None or course is None:
            return Reason("idle")
        if span[0] > now:
            return Reason(f"room_{mode}_waits", span[0])
        planned, slot = schedule.plan.assets[self.name], schedule.slot(now)
        ahead = course.sign * (planned["temperature_c"][slot] - self.settings.edge(self.period(now), course.sign))
        return Reason(f"room_{mode}_ahead" if ahead > 0.05 + 1.5 * course.ripple_k else f"room_{mode}_holds")

    def readings(self) -> dict[str, float | None]:
        """Add its temperature."""
        return super().readings() | {"temperature_c": self.senses.celsius}

    def series(self) -> dict[str, Any]:
        """Return its planned temperature, and its band."""
        return self.temperature_series(schedule) if (schedule := self.home.schedule) and self._course else {}

    def descriptions(self) -> list[EntityDescription]:
        """Describe its band, its setpoint, and how well its model predicts."""

        def setpoint() -> float | None:
            celsius = self.setpoint_c(dt_util.utcnow()) if self.home.schedule and not self.fault else None
            return None if celsius is None else round(celsius, 2)

        return [
            ClimateDescription(key="comfort"),
            SensorDescription(
                key="setpoint",
                device_class=SensorDeviceClass.TEMPERATURE,
                state_class=SensorStateClass.MEASUREMENT,
                native_unit_of_measurement=UnitOfTemperature.CELSIUS,
                value=setpoint,
            ),
            model_sensor(lambda: self.learnt, [each.name for each in fields(RoomModel)]),
        ]
