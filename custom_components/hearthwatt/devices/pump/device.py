"""A heat pump that heats the whole house. It is only ever nudged, so its own controller stays in charge."""

from dataclasses import replace
from datetime import datetime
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
from ...hardware.pump import BY_CONTACT, BY_KNOB, STEER
from ...hardware.readings import celsius, reachable
from ..base import Outlook, Reason, Schedule
from ..base.device import Host
from ..room.comfort import FROST_C, ComfortDevice
from .entities import pump_descriptions
from .knob import knob_of, scale_now
from .learning import HouseLearner
from .response import Response
from .settings import Choice, PumpMemory, PumpSettings
from .valves import Valves

ASSUMED_OUTDOOR_C = 5
SUMMER_C = 16  # From this mean outdoor temperature, a house that is warm enough is left to the pump.
COLD_K = 1.5  # This far below its band, the house gets more than the owner's value whatever else is asked.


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

    @cached_property
    def _response(self) -> Response:
        return Response(self)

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
    def knob(self) -> Knob:
        """The offsets that may be set, and how often."""
        return knob_of(self)

    @property
    def setup(self) -> PumpSettings:
        """The settings to plan with. A cold room raises the band's lower end."""
        setup = super().setup
        low = setup.comfort_min_c + round(self.memory.lift_k, 1)
        return replace(setup, comfort_min_c=low, comfort_max_c=max(setup.comfort_max_c, low))

    @property
    def rests(self) -> bool:
        """Whether the compressor is to stand still, as far as the house goes."""
        return self.off or (self.memory.choice is not None and not self.memory.choice.runs)

    def feeds(self, now: datetime) -> bool:
        """Tell whether an open valve can count on heat."""
        return not (self.fault or self.rests or self._cold) and self.period(now) == "comfort"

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
        settings, memory, schedule = self.settings, self.memory, self.home.schedule
        learner, valves = self.learner, self.valves
        weather_c = self._temperature(self.home.settings.get("weather_entity"))
        learner.reckon(now, self.outdoor_c, self.offset, weather_c)
        if (indoor_c := self.shown_c) is not None and self.celsius is None and schedule:
            self.changed(replan=True)
        if indoor_c is not None or self.fault:
            self.celsius = indoor_c
        forecast = schedule.inputs.outdoor_c[schedule.slot(now)] if schedule and schedule.inputs.outdoor_c else None
        outside = self._temperature(settings.outdoor_entity), weather_c, forecast
        self.outdoor_c = next((each for each in outside if each is not None), None)
        if (scale := scale_now(self)) and memory.zero is None:
            memory.zero = 0 if settings.steering == "sg_ready" else scale.value
        self.offset = (scale.value - (memory.zero or 0)) / scale.per_c if scale else None
        self.timetable.observe(now)
        valves.look(now)
        learner.note(now, None if valves.blinded_by else indoor_c, self.outdoor_c, self.offset)
        if self.celsius is not None:
            edge = FROST_C + COLD_K if self.off or valves.blinded_by else settings.edge(self.period(now), 1)
            self._cold = self.celsius < edge - COLD_K + SWING_K * self._cold
        if self.cap_kw is not None and memory.choice:  # Going back and forth with the guard would wear the pump.
            self._shed_until = memory.choice.until
        if memory.choice and learner.is_still(now):
            memory.choice.offset = max(memory.choice.offset, self.knob.own)
        valves.choose(now, storing=self._stores(now))
        valves.ask_for_heat(now)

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
        if self.fault or self.celsius is None or (self.valves.blinded_by and self._pinned() is None):
            return []
        outdoor = inputs.outdoor_c or [ASSUMED_OUTDOOR_C if self.outdoor_c is None else self.outdoor_c] * grid.slots
        periods, pinned = self.timetable.periods(grid), self._pinned()
        if fmean(outdoor[: DAY // grid.step]) >= SUMMER_C and self.celsius >= self.settings.edge(periods[0], 1):
            return []
        # The pump goes by its own outdoor sensor, and so does what was learnt.
        apart = 0 if self.outdoor_c is None else self.outdoor_c - outdoor[0]
        spare_kw = sum((np.array(each.available_kw) for each in inputs.generators), -np.array(inputs.base_load_kw))
        knob, choice, endless = self.knob, self.memory.choice, self.off and not self.memory.hold
        now = Circumstances(
            state=self.learner.state(grid.now, self.celsius, outdoor[0] + apart),
            outdoor_c=[each + apart * math.exp(-slot * grid.step / DAY) for slot, each in enumerate(outdoor)],
            periods=periods,
            prices=self.settings.prices(inputs.grid, spare_kw),
            running=choice is None or choice.runs,
            pinned_slots=0 if pinned is None else grid.slots if endless else self.held_slots(outlook),
            pinned=pinned or 0,
            pinned_later=[(slots, knob.snap(knob.lowest)) for slots in self.later_windows(outlook, "off")],
            priority=self.settings.priority,
        )
        self._next_course = set_pump_course(self.name, self.setup, self.learner.sized(grid.now), knob, now, grid)
        return [self._next_course.pump]

    def adopt(self, schedule: Schedule) -> None:
        """Take the plan. The offset is chosen once a step, and again only if something else is asked of the house."""
        super().adopt(schedule)
        self._course, memory, grid = self._next_course, self.memory, schedule.grid
        if (course := self._course) is None:
            airing = self.valves.blinded_by and memory.choice and grid.now < memory.choice.until
            memory.choice = memory.choice if airing else None
            return
        asked, choice = (super().setup, memory.hold, self.period(grid.now)), memory.choice
        if choice is None or grid.now >= choice.until or self._chosen_for not in (asked, None):
            offset = course.offset(schedule.plan.assets[self.name], 0, self.offset if choice and choice.runs else None)
            memory.choice = Choice(offset=offset, until=grid.time(course.step_end(0) + 1), runs=course.runs(0))
        self._chosen_for = asked

    def wanted(self, now: datetime) -> float:
        """Return the offset that should hold now."""
        knob, choice, offset = self.knob, self.memory.choice, self._pinned()
        if offset is None:
            offset = knob.snap(choice.offset) if choice and self.home.schedule else knob.own
        spared = self._response.spared(now)
        if self.protecting(now):
            return knob.own if spared else max(offset, knob.snap((knob.own + knob.highest) / 2, 1))
        if self.cap_kw is not None or (self._shed_until and now < self._shed_until):
            return knob.snap(knob.lowest)
        return offset if self.valves.flowing and not spared else min(offset, knob.own)

    def protecting(self, now: datetime) -> bool:
        """Keep a cold house from being shed or rested, and help it while there is no plan."""
        return self._cold and self.celsius is not None and not self.fault

    def commands(self, now: datetime) -> list[Command]:
        """Turn the knob, counting from the owner's value."""
        scale, apart = scale_now(self), self.wanted(now) - self.knob.own
        if not apart and not self.memory.choice:
            return self.release_commands()
        return self.controls.commands(STEER, round(apart * scale.per_c, 3)) if scale else []

    def release_commands(self) -> list[Command]:
        """Put the owner's value back."""
        return self.controls.commands(RELEASE)

    def state_by_hand(self) -> str | None:
        """Name what the knob shows."""
        return f"{scale.value:g}" if (scale := scale_now(self)) else None

    def order(self, now: datetime) -> Told:
        """Say whether it is asked for more than the owner's value, in weather in which any pump heats."""
        more = self.wanted(now) > self.knob.own and self.outdoor_c is not None and self.outdoor_c < SUMMER_C - 6
        return Told("on" if more else "off", now, self.meter.previous_kw, self.celsius)

    def effect(self, order: Told, now: datetime) -> Sight | None:
        """Judge only an order for more."""
        more_k = self.learner.flow_k(self.wanted(now) - self.knob.own)
        seen = {"cold": self._cold, "deaf": self.learner.deaf}
        return None if order.name == "off" else self._response.sight(order, now, more_k, **seen)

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
        if self.valves.blinded_by and not self.off:
            return Reason("pump_blind", detail=self.valves.blinded_by)
        if self.off or schedule is None or course is None or choice is None:
            return Reason("room_off" if self.off else "idle")
        if not self.valves.flowing:
            return Reason("pump_valves_shut")
        slot, planned = schedule.slot(now), schedule.plan.assets[self.name]
        if not choice.runs:
            resumes = next((start for start, _ in self.spans if start >= choice.until), None)
            return Reason("room_heat_waits", resumes) if resumes else Reason("pump_coasts")
        doing = course.doing(planned, slot)
        lifted = doing == "holds" and self.memory.lift_k >= 0.2 and self.period(now) == "comfort"
        return Reason("pump_room_cold", detail=self.memory.lifted_for) if lifted else Reason(f"pump_{doing}")

    def series(self) -> dict[str, Any]:
        """Return the planned temperatures, and the band."""
        if not (schedule := self.home.schedule) or not self._course:
            return {}
        flow_c = [round(each, 1) for each in schedule.plan.assets[self.name]["flow_c"]]
        return self.temperature_series(schedule) | {"flow_c": flow_c}

    def descriptions(self) -> list[EntityDescription]:
        """Describe its band, its offset, and how well its model predicts."""

        def offset(now: datetime) -> float | None:
            return round(self.wanted(now) - self.knob.own, 2) if self.home.schedule and not self.fault else None

        return pump_descriptions(offset, lambda: self.learner.learnt)


def pump_of(home: Host) -> PumpDevice | None:
    """Return a home's heat pump."""
    return next((each for each in home.devices.values() if isinstance(each, PumpDevice)), None)
