"""A heat pump that heats the whole house. It is only ever nudged, so its own controller stays in charge."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property
import math
from statistics import fmean
from typing import Any

from homeassistant.helpers.entity import EntityDescription
import numpy as np

from ...engine import HeatPump
from ...engine.rolling.heating import SWING_K
from ...engine.rolling.pump import Circumstances, Knob, PumpCourse, set_pump_course
from ...engine.rolling.tank import Tank
from ...engine.rolling.windows import DAY, MINUTE
from ...hardware.commands import Command
from ...hardware.controls import RELEASE, Intents
from ...hardware.doubt import believed
from ...hardware.proof import Sight, Told
from ...hardware.pump import BY_CONTACT, BY_KNOB, KNOB, REACH, STEER, Scale, scale_of
from ...hardware.readings import as_number, celsius, reachable, state_of
from ..base import Outlook, Reason, Schedule
from ..base.device import Host
from ..room.comfort import FROST_C, ComfortDevice
from .entities import pump_descriptions
from .learning import HouseLearner
from .settings import Choice, PumpMemory, PumpSettings
from .valves import Valves

ASSUMED_OUTDOOR_C = 5
SUMMER_C = 16  # From this mean outdoor temperature, a house that is warm enough is left to the pump.
COLD_K = 1.5  # This far below its band, the house gets more than the owner's value whatever else is asked.
CALLS_SHARE = 0.45  # Of a cloud's quota. The rest is for retries, overrides and handing back.
SHOWS_IN = timedelta(hours=3)  # Longer than a utility may lock a pump out.


class PumpDevice(ComfortDevice[PumpSettings, PumpMemory]):
    """Its plan becomes one offset for each step of an hour or more. With no plan, the owner's value is back."""

    kind = "heat_pump"
    settings_type = PumpSettings
    memory_type = PumpMemory

    outdoor_c: float | None = None
    offset: float | None = None  # What the knob shows, from its zero.
    _cold = False
    _shed_until: datetime | None = None
    _course: PumpCourse | None = None
    _next_course: PumpCourse | None = None
    _chosen_for: object = None

    @cached_property
    def learner(self) -> HouseLearner:
        """What learns the house."""
        return HouseLearner(self)

    @cached_property
    def valves(self) -> Valves:
        """The radiator valves that it feeds."""
        return Valves(self)

    def manual_intents(self) -> Intents:
        """Close a contact, or add to the owner's value."""
        return BY_CONTACT if self.settings.steering == "sg_ready" else BY_KNOB

    def actuators(self) -> list[str | None]:
        """Name the knob."""
        return [self.settings.knob_entity]

    def vital_sensors(self) -> list[str | None]:
        """Name the indoor temperature."""
        return [self.settings.temperature_entity]

    def helpful_sensors(self) -> list[str | None]:
        """Name the meter and the outdoor sensor."""
        return [self.meter.entity_id, self.settings.outdoor_entity]

    @property
    def _scale(self) -> Scale | None:
        return scale_of(self.hass, state_of(self.hass, self.settings.knob_entity))

    @property
    def own(self) -> float:
        """The owner's value, from the knob's zero."""
        scale, saved = self._scale, as_number(self.memory.saved.get(KNOB))
        if scale is None or self.settings.steering == "sg_ready":
            return 0
        return ((scale.value if saved is None else saved) - (self.memory.zero or 0)) / scale.per_c

    @property
    def knob(self) -> Knob:
        """The offsets that may be set, and how often."""
        settings, scale, zero, own = self.settings, self._scale, self.memory.zero or 0, self.own
        reach, calls = settings.reach or REACH[settings.steering] / settings.k_per_step, self.pace.calls_a_day
        budgeted = 60 * math.ceil(24 / calls / CALLS_SHARE) if calls else 0
        minutes = max(settings.change_minutes, self.pace.gap / MINUTE, budgeted)
        if scale is None:
            return Knob(lowest=own - reach, highest=own + reach, own=own, minutes=minutes)
        lowest, highest = ((each - zero) / scale.per_c for each in (scale.lowest, scale.highest))
        step = scale.step / scale.per_c
        reach = max(reach, step)
        return Knob(
            lowest=max(lowest, own - reach), highest=min(highest, own + reach), own=own, step=step, minutes=minutes
        )

    def _temperature(self, entity_id: str | None) -> float | None:
        state, unit = reachable(self.hass, entity_id), self.hass.config.units.temperature_unit
        return believed(self.hass, entity_id, celsius(state, unit))

    @property
    def shown_c(self) -> float | None:
        """The indoor temperature."""
        return self._temperature(self.settings.temperature_entity)

    def working(self, now: datetime) -> bool:
        """Tell whether it runs, by its meter or else by the plan."""
        return self.scheduled(now) if self.meter.kw is None else self.draws_power(self.settings.min_kw)

    def observe(self, now: datetime) -> None:
        """Follow the temperatures and the knob, and learn from them whoever turns it."""
        settings, memory, schedule, learner = self.settings, self.memory, self.home.schedule, self.learner
        weather_c = self._temperature(self.home.settings.get("weather_entity"))
        learner.reckon(now, self.outdoor_c, self.offset, weather_c)
        if (indoor_c := self.shown_c) is not None and self.celsius is None and schedule:
            self.changed(replan=True)
        if indoor_c is not None or self.fault:
            self.celsius = indoor_c
        forecast = schedule.inputs.outdoor_c[schedule.slot(now)] if schedule and schedule.inputs.outdoor_c else None
        outside = self._temperature(settings.outdoor_entity), weather_c, forecast
        self.outdoor_c = next((each for each in outside if each is not None), None)
        if (scale := self._scale) and memory.zero is None:
            memory.zero = 0 if settings.steering == "sg_ready" else scale.value
        self.offset = (scale.value - (memory.zero or 0)) / scale.per_c if scale else None
        learner.note(now, indoor_c, self.outdoor_c, self.offset)
        self.timetable.observe(now)
        if self.celsius is not None:
            edge = FROST_C + COLD_K if self.off else settings.edge(self.period(now), 1)
            self._cold = self.celsius < edge - COLD_K + SWING_K * self._cold
        if self.cap_kw is not None and memory.choice:  # Going back and forth with the guard would wear the pump.
            self._shed_until = memory.choice.until
        if memory.choice and learner.is_still(now):
            memory.choice.offset = max(memory.choice.offset, self.own)
        self.valves.observe(now, storing=self._stores(now), least=int(settings.open_valves))

    def heating(self, tank: Tank) -> Tank:
        """Return a tank as it is when this pump heats it."""
        settings, outdoor_c = self.settings, ASSUMED_OUTDOOR_C if self.outdoor_c is None else self.outdoor_c
        cop, power_kw = round(float(settings.cop_at(tank.max_c, outdoor_c)), 2), min(tank.power_kw, settings.power_kw)
        return replace(tank, cop=cop, power_kw=power_kw, unit=self.name, unit_kw=settings.power_kw)

    def _stores(self, now: datetime) -> bool:
        hold, schedule, course = self.memory.hold, self.home.schedule, self._course
        if not self.controlled or self.fault or self.off or (hold and hold.by_hand):
            return False
        if hold and hold.state == "on":
            return True
        return bool(schedule and course and course.stores(schedule.plan.assets[self.name], schedule.slot(now)))

    def _pinned(self) -> float | None:
        """Return the offset that outranks the plan, if one does."""
        hold, knob = self.memory.hold, self.knob
        if hold and hold.by_hand:
            return self.offset
        if self.off:
            return knob.snap(knob.lowest)
        if hold and hold.state == "on":
            full = self.celsius is None or self.celsius >= self.settings.comfort_max_c - SWING_K * (
                self.offset == knob.own
            )
            return knob.own if full else knob.snap(knob.highest)
        return None

    def assets(self, outlook: Outlook) -> list[HeatPump]:
        """Plan the house from its state now, on the forecast or else on the weather as it is."""
        self._next_course, grid, inputs = None, outlook.grid, outlook.inputs
        if self.fault or self.celsius is None:
            return []
        outdoor = inputs.outdoor_c or [ASSUMED_OUTDOOR_C if self.outdoor_c is None else self.outdoor_c] * grid.slots
        periods, pinned = self.timetable.periods(grid), self._pinned()
        if fmean(outdoor[: DAY // grid.step]) >= SUMMER_C and self.celsius >= self.settings.edge(periods[0], 1):
            return []
        # The pump goes by its own outdoor sensor, and so does what was learnt.
        apart = 0 if self.outdoor_c is None else self.outdoor_c - outdoor[0]
        spare_kw = sum((np.array(each.available_kw) for each in inputs.generators), -np.array(inputs.base_load_kw))
        choice, endless = self.memory.choice, self.off and not self.memory.hold
        now = Circumstances(
            state=self.learner.state(grid.now, self.celsius, outdoor[0] + apart),
            outdoor_c=[each + apart * math.exp(-slot * grid.step / DAY) for slot, each in enumerate(outdoor)],
            periods=periods,
            prices=self.settings.prices(inputs.grid, spare_kw),
            running=choice is None or choice.runs,
            pinned_slots=0 if pinned is None else grid.slots if endless else self.held_slots(outlook),
            pinned=pinned or 0,
            priority=self.settings.priority,
        )
        self._next_course = set_pump_course(self.name, self.setup, self.learner.learnt, self.knob, now, grid)
        return [self._next_course.pump]

    def adopt(self, schedule: Schedule) -> None:
        """Take the plan. The offset is chosen once a step, and again only if something else is asked of the house."""
        super().adopt(schedule)
        self._course, memory, grid = self._next_course, self.memory, schedule.grid
        if (course := self._course) is None:
            memory.choice = None
            return
        asked, choice = (self.setup, memory.hold, float(course.edges_c[0])), memory.choice
        if choice is None or grid.now >= choice.until or self._chosen_for not in (asked, None):
            offset = course.offset(schedule.plan.assets[self.name], 0, self.offset if choice and choice.runs else None)
            memory.choice = Choice(offset=offset, until=grid.time(course.step_end(0) + 1), runs=course.runs(0))
        self._chosen_for = asked

    def wanted(self, now: datetime) -> float:
        """Return the offset that should hold now."""
        knob, choice, offset = self.knob, self.memory.choice, self._pinned()
        if offset is None:
            offset = knob.snap(choice.offset) if choice and self.home.schedule else knob.own
        if self.protecting(now):
            return max(offset, knob.snap((knob.own + knob.highest) / 2, 1))
        if self.cap_kw is not None or (self._shed_until and now < self._shed_until):
            return knob.snap(knob.lowest)
        return offset if self.valves.flowing else min(offset, knob.own)

    def protecting(self, now: datetime) -> bool:
        """Keep a cold house from being shed or rested, and help it while there is no plan."""
        return self._cold and self.celsius is not None and not self.fault

    def commands(self, now: datetime) -> list[Command]:
        """Turn the knob, counting from the owner's value."""
        scale, apart = self._scale, self.wanted(now) - self.own
        if not apart and not self.memory.choice:
            return self.release_commands()
        return self.controls.commands(STEER, round(apart * scale.per_c, 3)) if scale else []

    def release_commands(self) -> list[Command]:
        """Put the owner's value back."""
        return self.controls.commands(RELEASE)

    def state_by_hand(self) -> str | None:
        """Name what the knob shows."""
        return f"{scale.value:g}" if (scale := self._scale) else None

    def order(self, now: datetime) -> Told:
        """Say whether it is asked for more than the owner's value, in weather in which any pump heats."""
        more = self.wanted(now) > self.own and self.outdoor_c is not None and self.outdoor_c < SUMMER_C - 6
        return Told("on" if more else "off", now, self.meter.previous_kw, self.celsius)

    def effect(self, order: Told, now: datetime) -> Sight | None:
        """Go by the meter, or else by whether a cold house gets warmer."""
        if order.name == "off":
            return None
        if self.meter.kw is not None:
            return Sight.of(self.meter.entity_id, as_told=self.working(now), patience=SHOWS_IN)
        if self.celsius is None or order.level is None:
            return None
        warmer, sensor = self.celsius >= order.level + 0.2, self.settings.temperature_entity
        return Sight.of(sensor, as_told=warmer, patience=2 * SHOWS_IN) if warmer or self._cold else None

    def sheddable_kw(self) -> float:
        """Return its draw, if a lower offset can be set and arrives soon."""
        knob = self.knob
        can = self.offset is not None and self.offset > knob.snap(knob.lowest) and not self.pace.calls_a_day
        return max(self.meter.kw or 0, 0) if can and self.lag < 5 * MINUTE else 0

    def power_range_kw(self, now: datetime) -> tuple[float, float]:
        """Allow all or nothing."""
        return math.inf, self.planned_kw(now)

    def readings(self) -> dict[str, float | None]:
        """Add the indoor temperature."""
        return super().readings() | {"temperature_c": self.shown_c}

    def plan_reason(self, now: datetime) -> Reason:
        """Explain the plan."""
        schedule, course, choice = self.home.schedule, self._course, self.memory.choice
        if self.off or schedule is None or course is None or choice is None:
            return Reason("room_off" if self.off else "idle")
        if not self.valves.flowing:
            return Reason("pump_valves_shut")
        slot, planned = schedule.slot(now), schedule.plan.assets[self.name]
        if not choice.runs:
            resumes = next((start for start, _ in self.spans if start >= choice.until), None)
            return Reason("room_heat_waits", resumes) if resumes else Reason("pump_coasts")
        return Reason(f"pump_{course.doing(planned, slot)}")

    def series(self) -> dict[str, Any]:
        """Return the planned temperatures, and the band."""
        if not (schedule := self.home.schedule) or not self._course:
            return {}
        flow_c = [round(each, 1) for each in schedule.plan.assets[self.name]["flow_c"]]
        return self.temperature_series(schedule) | {"flow_c": flow_c}

    def descriptions(self) -> list[EntityDescription]:
        """Describe its band, its offset, and how well its model predicts."""

        def offset(now: datetime) -> float | None:
            return round(self.wanted(now) - self.own, 2) if self.home.schedule and not self.fault else None

        return pump_descriptions(offset, lambda: self.learner.learnt)


def pump_of(home: Host) -> PumpDevice | None:
    """Return a home's heat pump."""
    return next((each for each in home.devices.values() if isinstance(each, PumpDevice)), None)
