"""A heat pump that heats the whole house. It is only ever nudged, so its own controller stays in charge."""

from dataclasses import replace
from datetime import datetime
import math
from typing import Any

from homeassistant.config_entries import ConfigSubentry
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util

from ...engine import HeatPump
from ...engine.rolling.claims import Claim, Decision, Rank, at_least, at_most
from ...engine.rolling.heating import SWING_K
from ...engine.rolling.pump import PumpCourse
from ...engine.rolling.pump_offsets import OffsetRange
from ...engine.rolling.tank import Tank
from ...engine.rolling.windows import MINUTE
from ...hardware.commands import Command
from ...hardware.controls import Intents
from ...hardware.doubt import believed
from ...hardware.proof import Instruction, Observation
from ...hardware.pump import BY_CONTACT, BY_KNOB, STEER
from ...hardware.readings import as_number, celsius, reachable
from ..base import EffectCheck, EntityUse, Outlook, Reason, Schedule, Shedding
from ..base.device import Host
from ..base.metering import draws_power
from ..room.comfort import FROST_C, ComfortDevice
from ..room.timetable import PERIODS
from .entities import pump_descriptions
from .hybrid import Hybrid
from .learning import HouseLearner
from .offsets import offsets_of, scale_now
from .planning import ASSUMED_OUTDOOR_C, SUMMER_C, PumpPlan
from .response import Response
from .settings import PumpMemory, PumpSettings
from .valves import Valves

COLD_K = 1.5  # This far below its band, the house gets more than the owner's value.
SURELY_HEATS_C = SUMMER_C - 6
QUICK_LAG = 5 * MINUTE


class PumpDevice(ComfortDevice[PumpSettings, PumpMemory]):
    """Its quantity is an offset, chosen for steps of an hour or more. With no plan, the owner's value is back."""

    kind = "heat_pump"
    freezes_unattended = True  # Held back, it has its lowest offset.
    settings_type = PumpSettings
    memory_type = PumpMemory

    def __init__(self, home: Host, subentry: ConfigSubentry, name: str, memory: PumpMemory) -> None:
        super().__init__(home, subentry, name, memory)
        self.hybrid = Hybrid(self)
        self.learner = HouseLearner(self, self.hybrid)
        self.valves = Valves(self)
        self._plan = PumpPlan(self, self.learner, self.valves, self.hybrid)
        self._response = Response(self)
        self.outdoor_c: float | None = None
        self.offset: float | None = None  # What the control shows, from its zero.
        self._is_cold = False
        self._held_back: Claim | None = None
        self.effect_check = EffectCheck(instruction=self._instruction, observation=self._observation)
        self.shedding = Shedding(draw_kw=self._sheddable_kw, kw_at=self._kw_at, value_within=lambda kw: self._lowest)

    @property
    def offsets(self) -> OffsetRange:
        """The offsets that may be set, and how often."""
        return offsets_of(self)

    @property
    def _lowest(self) -> float:
        return self.offsets.snap(self.offsets.lowest)

    @property
    def next_course(self) -> PumpCourse | None:
        """What the newest case plans for the house, if anything."""
        return self._plan.next_course

    @property
    def rests(self) -> bool:
        """Whether the compressor is to stand still, as far as the house goes."""
        if self.off or self.controls.own_mode():
            return True
        return self.memory.choice is not None and not self.memory.choice.runs_compressor

    def feeds(self, now: datetime) -> bool:
        """Tell whether an open valve can count on heat."""
        choice = self.memory.choice
        is_heated = not self.rests or bool(self.hybrid.is_boilers_turn and choice and choice.runs)
        return is_heated and not (self.fault or self._is_cold) and self.period(now) == "comfort"

    def _temperature(self, entity_id: str | None) -> float | None:
        shown_c = celsius(reachable(self.hass, entity_id), self.hass.config.units.temperature_unit)
        return believed(self.hass, entity_id, shown_c)

    @property
    def shown_c(self) -> float | None:
        """The indoor temperature."""
        return self._temperature(self.settings.temperature_entity)

    def working(self, now: datetime) -> bool:
        """Tell whether it runs, by its meter or else by the plan."""
        return self.is_planned(now) if self.meter.kw is None else draws_power(self.meter, self.settings.min_kw)

    def heating(self, tank: Tank) -> Tank:
        """Return a tank as it is when this pump heats it."""
        settings = self.settings
        outdoor_c = ASSUMED_OUTDOOR_C if self.outdoor_c is None else self.outdoor_c
        cop = round(float(settings.cop_at(tank.max_c, outdoor_c)), 2)
        power_kw = min(tank.power_kw, settings.power_kw)
        return replace(tank, cop=cop, power_kw=power_kw, unit=self.name, unit_kw=settings.power_kw)

    def entity_use(self, now: datetime) -> EntityUse:
        """Name its control, the indoor temperature, the meter and the outdoor sensor."""
        settings = self.settings
        return EntityUse(
            actuators=[settings.knob_entity],
            vital=[settings.temperature_entity],
            helpful=[self.meter.entity_id, settings.outdoor_entity],
            unreadable=self.controls.unreadable(STEER),
        )

    def observe(self, now: datetime) -> None:
        """Follow the temperatures and the control, and learn from them whoever sets it."""
        memory, valves = self.memory, self.valves
        weather_c = self._temperature(self.home.settings.get("weather_entity"))
        indoor_c, outdoor_before_c = self.shown_c, self.outdoor_c
        self.outdoor_c = self._read_outdoor_c(now, weather_c)
        ignores_offset = self.hybrid.ignores_offset
        self.learner.witness(now, outdoor_before_c, None if ignores_offset else self.offset, weather_c)
        if indoor_c is not None and self.celsius is None and self.home.schedule:
            self.changed(replan=True)
        if indoor_c is not None or self.fault:
            self.celsius = indoor_c
        if (scale := scale_now(self)) and memory.zero is None:
            memory.zero = 0 if self.settings.steering == "sg_ready" else scale.value
        self.offset = self._as_offset(scale.value) if scale else None
        self.timetable.observe(now)
        valves.look(now)
        logged_c = None if valves.blinded_by or ignores_offset else indoor_c
        logged_kw = None if self.hybrid.boiler_heats_alone else self.meter.kw
        self.learner.note(now, logged_c, self.outdoor_c, self.offset, logged_kw)
        if self.celsius is not None:
            has_no_band = self.off or valves.blinded_by
            cold_c = FROST_C if has_no_band else self.settings.edge(self.period(now), 1) - COLD_K
            self._is_cold = self.celsius + self.learner.unseen_k < cold_c + (SWING_K if self._is_cold else 0)
        valves.choose(now, storing=self._stores(now))
        valves.learn(now)

    def _read_outdoor_c(self, now: datetime, weather_c: float | None) -> float | None:
        schedule = self.home.schedule
        forecast_c = schedule.inputs.outdoor_c[schedule.slot(now)] if schedule and schedule.inputs.outdoor_c else None
        known = self._temperature(self.settings.outdoor_entity), weather_c, forecast_c
        return next((each for each in known if each is not None), None)

    def _as_offset(self, shown: float) -> float:
        scale = scale_now(self)
        return (shown - (self.memory.zero or 0)) / (scale.per_c if scale else 1)

    def _stores(self, now: datetime) -> bool:
        schedule = self.home.schedule
        if not self.has_control or self.fault or self.off or self.overrides.by_hand:
            return False
        return self.overrides.mode == "on" or (schedule is not None and self._plan.stores(schedule, now))

    def assets(self, outlook: Outlook) -> list[HeatPump]:
        """Plan the house."""
        return self._plan.assets(outlook, self.outdoor_c, self.offset)

    def adopt(self, schedule: Schedule) -> None:
        """Take the plan."""
        super().adopt(schedule)
        self._plan.adopt(schedule, self.offset)

    # Its claims.

    def claims(self, now: datetime) -> list[Claim]:
        """State what a cold house needs, and what spares the pump."""
        offsets = self.offsets
        if own_mode := self.own_mode_claims(offsets.own):
            return own_mode
        claims = self.off_claims(self._lowest)
        if self.fault:
            return claims
        if self.proof.paused_until(now):
            claims.append(at_most(Rank.HARM, offsets.own, Reason("pump_spared")))
        if self._is_cold and self.celsius is not None:
            is_frost = self.celsius < FROST_C + SWING_K
            warmer = offsets.snap((offsets.own + offsets.highest) / 2, 1)
            reason = Reason("protected", variant="frost" if is_frost else "band")
            claims.append(at_least(Rank.FROST if is_frost else Rank.MINIMUM, warmer, reason))
        if self._held_back and now < (self._held_back.until or now):
            claims.append(self._held_back)
        claims += self._cautious_claims(now)
        if not self.valves.flowing:
            claims.append(at_most(Rank.COMPRESSOR, offsets.own, Reason("pump_valves_shut")))
        return claims

    def _cautious_claims(self, now: datetime) -> list[Claim]:
        """While the reading may be stuck, keep the plan from taking the house out of its band."""
        unseen_k, is_blind = self.learner.unseen_k, self.learner.was_lowered_blindly
        if self.celsius is None or not (unseen_k or is_blind):
            return []
        likely_c, reason = self.celsius + unseen_k, Reason("protected", variant="band")
        if is_blind or likely_c < self.settings.edge(self.period(now), 1):
            return [at_least(Rank.SHORTEST_RUN, self.offsets.own, reason)]
        return [at_most(Rank.SHORTEST_RUN, self.offsets.own, reason)] if likely_c > self.setup.comfort_max_c else []

    def plan_claims(self, now: datetime, schedule: Schedule | None) -> list[Claim]:
        """Ask for the offset that was chosen for this step. With none, it is left to its owner's value."""
        if schedule is None:
            return [self.hand_back(Reason("no_plan"))]
        if (choice := self.memory.choice) is None:
            return [self.hand_back(self._plan.reason(schedule, now), Rank.PLAN)]
        offset = self._lowest if self.hybrid.turns_pump_down else self.offsets.snap(choice.offset)
        return [self.plan_order(Rank.PLAN, offset, self._plan.reason(schedule, now))]

    def value_of(self, state: str) -> float | None:
        """Return the highest offset for on, until the house is at the top of its band."""
        offsets = self.offsets
        if state in PERIODS:
            return None
        if state == "off":
            return self._lowest
        if state == "on":
            top_c = self.settings.comfort_max_c - (SWING_K if self.offset == offsets.own else 0)
            is_full = self.celsius is None or self.celsius >= top_c
            return offsets.own if is_full else offsets.snap(offsets.highest)
        shown = as_number(state)
        return offsets.own if shown is None else self._as_offset(shown)

    def state_by_hand(self) -> str | None:
        """Name what its control shows."""
        return f"{scale.value:g}" if (scale := scale_now(self)) else None

    def released_value(self) -> float:
        """Return the owner's value."""
        return self.offsets.own

    def _sheddable_kw(self) -> float:
        """Return its draw, if a lower offset can be set and arrives soon."""
        can_be_lowered = self.offset is not None and self.offset > self._lowest
        is_quick = not self.pace.calls_a_day and self.pace.lag < QUICK_LAG
        return max(self.meter.kw or 0, 0) if can_be_lowered and is_quick else 0

    def _kw_at(self, value: float) -> float:
        if value <= self._lowest:
            return 0
        return max(self.planned_kw(dt_util.utcnow()), self.meter.kw or 0)

    # Its hardware.

    @classmethod
    def manual_intents(cls, settings: PumpSettings) -> Intents:
        """Close a contact, or add to the owner's value."""
        return BY_CONTACT if settings.steering == "sg_ready" else BY_KNOB

    def follow(self, decision: Decision, now: datetime) -> None:
        """Once it is held back, keep it so for the rest of its step. Going back and forth would wear it."""
        choice = self.memory.choice
        if choice and decision.rank in (Rank.FUSE, Rank.IMPORT_LIMIT, Rank.PEAK):
            self._held_back = at_most(Rank.COMPRESSOR, self._lowest, Reason("shortest_rest"), choice.until)

    def commands(self, now: datetime) -> list[Command]:
        """Set its control, counting from the owner's value."""
        if (scale := scale_now(self)) is None:
            return []
        return self.controls.commands(STEER, round((self.decision.value - self.offsets.own) * scale.per_c, 3))

    def _instruction(self, now: datetime) -> Instruction:
        """Say whether it is asked for more than the owner's value, in weather in which any pump heats."""
        is_cold_outside = self.outdoor_c is not None and self.outdoor_c < SURELY_HEATS_C
        is_for_more = self.decision.value > self.offsets.own and is_cold_outside and not self._may_leave_to_boiler(now)
        return Instruction("on" if is_for_more else "off", now, self.meter.kw, self.celsius)

    def _may_leave_to_boiler(self, now: datetime) -> bool:
        """Tell whether a still compressor is no fault, as a boiler heats in its place."""
        limit, boiler = self.hybrid.limit, self.hybrid.boiler
        is_expected = bool(boiler and boiler.planned_fuel_kw(now) and not self.planned_kw(now))
        return self.hybrid.boiler_heats_alone or is_expected or bool(boiler and limit and limit.takes_over)

    def _observation(self, instruction: Instruction, now: datetime) -> Observation | None:
        """Judge only an instruction for more."""
        if instruction.name == "off":
            return None
        more_k = self.learner.flow_k(self.decision.value - self.offsets.own)
        return self._response.observation(instruction, now, more_k, cold=self._is_cold, deaf=self.learner.deaf)

    # What is shown.

    def readings(self) -> dict[str, float | None]:
        """Add the indoor temperature."""
        return super().readings() | {"temperature_c": self.shown_c}

    def series(self) -> dict[str, Any]:
        """Return the planned temperatures, and the band."""
        if not (schedule := self.home.schedule) or not self._plan.course:
            return {}
        flow_c = [round(each, 1) for each in schedule.plan.assets[self.name]["flow_c"]]
        return self.temperature_series(schedule) | {"flow_c": flow_c}

    def descriptions(self) -> list[EntityDescription]:
        """Describe its band, its offset, and how well its model predicts."""

        def offset() -> float | None:
            is_decided = self.home.schedule and not self.fault and self.decision.value > -math.inf
            return round(self.decision.value - self.offsets.own, 2) if is_decided else None

        return pump_descriptions(offset, lambda: self.learner.learnt)


def pump_of(home: Host) -> PumpDevice | None:
    """Return a home's heat pump."""
    return next((each for each in home.devices.values() if isinstance(each, PumpDevice)), None)
