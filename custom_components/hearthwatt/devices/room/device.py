"""What rooms share, whatever drives them.

A room's quantity is its setpoint while it heats, and the negative of that while it cools. So a higher value always
takes more power, and the lowest of all is off.
"""

from datetime import datetime, timedelta
from functools import partial
import math
from typing import Any

from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.config_entries import ConfigSubentry
from homeassistant.const import UnitOfTemperature
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util

from ...engine import Room, Shortfall
from ...engine.forecast.room import Learnt
from ...engine.rolling.claims import FOR_EVER, Action, Claim, Decision, Rank, at_least, decide, order
from ...engine.rolling.heating import TYPED_KEYS, Course
from ...engine.rolling.setpoint import SWITCH_OFF_K, Planned
from ...engine.rolling.windows import MINUTE
from ...hardware.doubt import believed
from ...hardware.doubt.thresholds import (
    CLEAR_GAIN_K,
    FROST_WARMS,
    METERED_HEATER,
    SWITCHED_ROOM_WARMS,
    VALVE_ROOM_WARMS,
)
from ...hardware.proof import Instruction, Observation
from ...hardware.readings import as_number, shown
from ..base import EffectCheck, EntityUse, Outlook, Reason, Schedule, Shedding
from ..base.descriptions import ClimateDescription, SensorDescription
from ..base.device import Host
from ..base.metering import observe_switched
from .comfort import FROST_C, ComfortDevice, model_sensor
from .estimator import Stretch, TemperatureEstimator
from .learning import Beside, Learner
from .planning import ASSUMED_OUTDOOR_C, RoomPlan
from .sensors import RoomSensors
from .settings import RoomMemory, RoomSettings
from .supply import HeatSupply
from .thermometers import OutdoorCheck
from .timetable import PERIODS
from .window import Window

TURNED_OFF = -math.inf
FROST_MARGIN_K = 0.5  # The room swings around its setpoint, and no part of that may be frost.
WINDOW_LASTS = timedelta(minutes=15)  # What the plan expects, beyond the present quarter-hour.
AIRED_FOR = timedelta(hours=8)  # A shortfall that is over by then may be put down to an airing.
# A room loses next to nothing in a short pause. After that, only what was heating ahead may be taken from it.
SHED_K, SHED_FOR, FAR_OUTSIDE_K = 2, timedelta(minutes=15), 1
LONGEST_UNSEEN = timedelta(hours=2)  # More may be a wrong clock.
SWING_K = 0.3  # A thermostat at the band's edge lets the room go that far too.


class RoomDevice(ComfortDevice[RoomSettings, RoomMemory]):
    """Its plan becomes a setpoint inside the band, so a wrong model costs money and not comfort."""

    kind = "room"
    settings_type = RoomSettings
    memory_type = RoomMemory

    def __init__(self, home: Host, subentry: ConfigSubentry, name: str, memory: RoomMemory) -> None:
        super().__init__(home, subentry, name, memory)
        self.learner = Learner(self, self.beside)
        self.estimator = TemperatureEstimator(self)
        self._window = Window(self.hass, self.settings.window_entity)
        self._outdoors = OutdoorCheck(self.hass, self.settings.outdoor_entity)
        self._supply = HeatSupply(self)
        self._plan = RoomPlan(self, self.learner, self._supply)
        self._kw: float | None = None
        self._outdoor_c: float | None = None
        self._effort = 0
        self._is_near_frost = False
        self.setpoint_c: float | None = None  # What it aims at; None is off.
        self.effect_check = EffectCheck(instruction=self._instruction, observation=self._observation)
        if self.settings.heat_source == "own":  # A valve takes nothing off the grid.
            self.shedding = Shedding(
                draw_kw=self._draw_kw,
                kw_at=self._kw_at,
                value_within=self._set_back,
                can_wait=self._can_wait,
                stops=False,
            )

    # What its thermostat or its switch fills in.

    def planned_setpoint(self, course: Course, planned: Planned, slot: int) -> float:
        """Return the setpoint that carries the plan out."""
        raise NotImplementedError

    def effort(self) -> int:
        """Return 1 while it works flat out, -1 while it surely rests, and else 0."""
        raise NotImplementedError

    def is_asked(self) -> bool:
        """Tell whether its switch or thermostat asks for heating or cooling beyond doubt."""
        raise NotImplementedError

    def running(self) -> bool | None:
        """Tell whether it heats or cools now."""
        return None if self._kw is None else self._kw != 0

    # Its state.

    @property
    def learnt(self) -> Learnt:
        """The model for this season."""
        return self.learner.learnt(self.sign)

    @property
    def kw(self) -> float | None:
        """Its power now, cooling being negative."""
        return self._kw

    def beside(self) -> Beside | None:
        """Describe the room's other source."""
        return None

    @property
    def kw_beside(self) -> float:
        """What that gives the room, as so much of its own power."""
        return other.kw * other.worth if (other := self.beside()) else 0

    @property
    def _all_kw(self) -> float | None:
        return None if self.fault or self._kw is None else self._kw + self.kw_beside

    @property
    def sensors(self) -> RoomSensors:
        """What reads its entities."""
        unit = self.hass.config.units.temperature_unit
        weather = self.home.settings.get("weather_entity")
        return RoomSensors(self.settings, weather, unit, partial(shown, self.hass), partial(believed, self.hass))

    @property
    def can(self) -> str:
        """The mode in which it does all that its equipment can."""
        return self.settings.mode

    @property
    def shown_c(self) -> float | None:
        """Its temperature now."""
        return self.sensors.celsius

    def working(self, now: datetime) -> bool:
        """Tell whether it was last seen to heat or cool."""
        return bool(self.memory.on)

    @property
    def freezing(self) -> bool:
        """Whether it can heat, and must."""
        return self.settings.mode != "cool" and self.celsius is not None and self.celsius < FROST_C + FROST_MARGIN_K

    @property
    def may_freeze(self) -> bool:
        """Whether it is near frost, or may be if its reading is stuck."""
        return self._is_near_frost

    @property
    def sign(self) -> int:
        """1 while it heats or guards against frost, and -1 while it cools."""
        is_off = self.hvac_mode == "off" or self.overrides.mode == "off"
        if self.settings.mode != "cool" and (self._is_near_frost or is_off):
            return 1
        mode = self.settings.mode if self.hvac_mode == "off" else self.hvac_mode
        return -1 if mode == "cool" or (mode == "heat_cool" and self.memory.cooling) else 1

    @property
    def keeps_its_band(self) -> bool:
        """Whether nothing has set its band aside."""
        guards_against_frost = self.hvac_mode == "cool" and self.sign > 0
        return not (self.off or self.window_open or self._supply.out_of_season or guards_against_frost)

    @property
    def follows_plan(self) -> bool:
        """Whether it is driven, and no person has chosen its setpoint."""
        is_chosen = self.overrides.by_hand is not None or self.overrides.mode == "on"
        is_known = self.celsius is not None and not self.fault
        return self.has_control and is_known and self.keeps_its_band and not is_chosen

    def entity_use(self, now: datetime) -> EntityUse:
        """Name its control, its thermometer, the window, the outdoor sensor, and while it runs the meter."""
        settings = self.settings
        return EntityUse(
            actuators=[settings.climate_entity or settings.switch_entity],
            vital=[settings.thermometer],
            helpful=[self.meter.entity_id if self.running() else None, settings.window_entity, settings.outdoor_entity],
        )

    def observe(self, now: datetime) -> None:
        """Follow the temperature, the window and the compressor, and learn."""
        sensors, memory, schedule = self.sensors, self.memory, self.home.schedule
        celsius = sensors.celsius
        self._estimate(sensors, celsius, now)
        if celsius is not None and self.celsius is None and schedule:
            self.changed(replan=True)
        if celsius is not None or self.fault:
            self.celsius = celsius
        self._follow_frost()
        self._kw = sensors.drawn_kw(self.sign, self.meter.kw)
        if (on := self.running()) is not None and on != memory.on:
            memory.since = None if memory.on is None else now
            memory.on = on
        self._outdoor_c = sensors.outdoor_c
        if self._outdoor_c is None and schedule and schedule.inputs.outdoor_c:
            self._outdoor_c = schedule.inputs.outdoor_c[schedule.slot(now)]
        self._outdoors.compare(sensors.temperature(sensors.weather_entity))
        self._effort = 0 if self.kw_beside else self.effort()
        if self.celsius is not None and self.hvac_mode == "heat_cool" and not schedule:
            self._plan.choose_season(now, self.celsius, None)
        self.timetable.observe(now)
        self._supply.observe(now)
        self.learner.observe(now, sensors, self.sign, self._outdoor_c, self._all_kw)
        # It may have nothing else to keep it warm. Only a control that cannot serve is handed back.
        self.outlasts_faults = not memory.stop and not self.entity_use(now).not_a_room

    @property
    def _likely_c(self) -> float | None:
        """Its temperature. For a reading that is missing or may be stuck, its thermostat's, or else the estimate."""
        if self.celsius is not None and not self.estimator.monitor.is_suspect:
            return self.celsius
        known = self.sensors.temperature(self.settings.climate_entity), self.estimator.coldest_c, self.memory.estimate_c
        return next((each for each in known if each is not None), None)

    def _follow_frost(self) -> None:
        celsius = self._likely_c
        below_c = FROST_C + FROST_MARGIN_K + (SWITCH_OFF_K if self._is_near_frost else 0)
        self._is_near_frost = self.settings.mode != "cool" and celsius is not None and celsius < below_c

    def _unseen_rest(self, now: datetime) -> timedelta:
        """Return for how long a bare switch has been off since the last look, which was before a restart."""
        seen_at = self.memory.seen_at
        if self.settings.climate_entity or self.running() or seen_at is None:
            return timedelta()
        return min(now - min(seen_at, now), LONGEST_UNSEEN)

    @property
    def _assumed_outdoor_c(self) -> float:
        """The usual weather of its season, or the last that was known if that was harsher."""
        usual_c, last_c = ASSUMED_OUTDOOR_C[self.sign], self.memory.last_outdoor_c
        return last_c if last_c is not None and self.sign * last_c < self.sign * usual_c else usual_c

    def _estimate(self, sensors: RoomSensors, celsius: float | None, now: datetime) -> None:
        settings, sign = self.settings, self.sign
        outdoor_c = sensors.outdoor_c if self._outdoor_c is None else self._outdoor_c
        if outdoor_c is not None:
            self.memory.last_outdoor_c = outdoor_c
        stretch = Stretch(
            minutes=self.meter.minutes or self._unseen_rest(now) / MINUTE,
            learnt=self.learnt,
            sign=sign,
            effort=self._effort,
            kw=(self._kw or 0) + self.kw_beside,
            is_delivered=self.meter.kw is not None or not settings.climate_entity,
            outdoor_c=self._assumed_outdoor_c if outdoor_c is None else outdoor_c,
            knows_outdoors=outdoor_c is not None,
        )
        dial_c = sensors.temperature(settings.climate_entity) if settings.temperature_entity else None
        self.estimator.advance(stretch, celsius, dial_c)
        self._window.follow(now, shows_open=sensors.window is not None)
        self._window.check(stretch, celsius, self.estimator.monitor.surely_shown)
        self.window_open = self._window.is_open

    def assets(self, outlook: Outlook) -> list[Room]:
        """Plan it."""
        return self._plan.assets(outlook, self.sensors.outdoor_c, self.setpoint_c)

    def shortfalls(self, schedule: Schedule, found: list[Shortfall]) -> list[Shortfall]:
        """Measure them from its owner's band. The engine was given one that can be kept."""
        shortfalls = self._plan.shortfalls(schedule)
        if self._window.has_just_aired(schedule.grid.now):
            return [
                each for each in shortfalls if each.window[1] > schedule.grid.slot_at(schedule.grid.now + AIRED_FOR)
            ]
        return shortfalls

    def adopt(self, schedule: Schedule) -> None:
        """Take the plan."""
        super().adopt(schedule)
        self._plan.adopt()

    # Its claims.

    def edge(self, now: datetime) -> float:
        """Return the value at the edge of the band in force."""
        return self.sign * self.settings.edge(self.period(now), self.sign)

    @property
    def _off_value(self) -> float:
        return FROST_C if self.sign > 0 else TURNED_OFF

    def claims(self, now: datetime) -> list[Claim]:
        """State frost, its band, and whatever sets the band aside."""
        claims = []
        if self._is_near_frost and self.settings.control and not self.entity_use(now).not_a_room:
            claims.append(at_least(Rank.FROST, FROST_C + FROST_MARGIN_K, Reason("protected", variant="frost")))
        if self.keeps_its_band and self.outlasts_faults and self._needs_its_band(now):
            claims.append(at_least(Rank.MINIMUM, self.edge(now), Reason("protected", variant="band")))
        if self._supply.out_of_season:
            claims.append(order(Rank.WISH, TURNED_OFF, Reason("room_other_season"), FOR_EVER))
        if self.hvac_mode == "cool" and self.sign > 0:
            claims.append(order(Rank.WISH, FROST_C, Reason("protected", variant="frost"), FOR_EVER))
        claims += self.off_claims(self._off_value)
        if self.window_open and not self.off:
            away = self.sign * self.settings.edge("away", self.sign)
            claims.append(order(Rank.WISH, away, Reason("room_window"), now + WINDOW_LASTS))
        return claims

    def _needs_its_band(self, now: datetime) -> bool:
        is_far_outside = self.celsius is not None and self.edge(now) - self.sign * self.celsius >= FAR_OUTSIDE_K
        since = self.arbiter.capped_since
        return is_far_outside or (since is not None and now - since >= SHED_FOR)

    def plan_claims(self, now: datetime, schedule: Schedule | None) -> list[Claim]:
        """Ask for the plan's setpoint. With none, or with a fault, keep the band's edge."""
        edge, course = self.edge(now), self._plan.course
        if schedule is None or self.fault:
            return [self.plan_order(Rank.NO_PLAN, edge, self.fault or Reason("no_plan"))]
        slot, value = schedule.slot(now), edge
        if course and course.sign == self.sign and math.isfinite(course.edges_c[slot]):
            value = max(edge, self.sign * self.planned_setpoint(course, self._plan.planned(schedule), slot))
        return [self.plan_order(Rank.PLAN, value, self._plan.reason(schedule, now))]

    def value_of(self, state: str) -> float | None:
        """Return the band's far end for on. An override of the band stands for no value."""
        if state in PERIODS:
            return None
        if state == "on":
            return self.sign * self.settings.edge("away" if self.overrides.by_hand else "comfort", -self.sign)
        if (celsius := as_number(state)) is not None:
            return self.sign * celsius
        return TURNED_OFF if self.overrides.by_hand else self._off_value

    def _set_back(self, kw: float) -> float:
        """Return the value that pauses it: below both its band and its temperature, but safe from frost.

        Near frost only turning it off would pause it. That is left to what outranks the claim against frost.
        """
        if self._is_near_frost and not self.arbiter.leaving:
            return TURNED_OFF
        value = self.edge(dt_util.utcnow())
        if (celsius := self._likely_c) is not None:
            value = min(value, math.ceil(self.sign * celsius))
        return max(value - SHED_K, FROST_C) if self.sign > 0 else value - SHED_K

    def _can_wait(self, now: datetime) -> bool:
        """Tell whether it is known to be in its band, or within a thermostat's swing of it."""
        if self.celsius is None or self.fault or self.estimator.monitor.is_suspect or self._is_near_frost:
            return False
        return self.edge(now) - self.sign * self.celsius < SWING_K

    def _draw_kw(self) -> float:
        return abs(self._kw or 0)

    def _kw_at(self, value: float) -> float:
        celsius = self._likely_c if self.celsius is not None and not self.settings.climate_entity else self.celsius
        reached = TURNED_OFF if celsius is None else self.sign * celsius - SWITCH_OFF_K
        return self.settings.power_kw if value > reached else 0

    def follow(self, decision: Decision, now: datetime) -> None:
        """Note the setpoint. A shortest run or rest keeps only the switch as it is, and is no aim."""
        aims = (claim for claim in self.arbiter.claims if claim.rank not in (Rank.COMPRESSOR, Rank.SHORTEST_RUN))
        value = decide(aims).value
        self.setpoint_c = abs(value) if math.isfinite(value) else None

    @property
    def is_for_this_season(self) -> bool:
        """Whether the decision is for the season in force. When that turns, it has to wait for the next plan."""
        value = self.decision.value
        return value == TURNED_OFF or value * self.sign > 0

    # What shows that it obeys.

    def _instruction(self, now: datetime) -> Instruction | None:
        return Instruction("on" if self.is_asked() else "off", now, self.meter.kw, self.celsius)

    def _observation(self, instruction: Instruction, now: datetime) -> Observation | None:
        """Go by the meter, or else by whether a room that is well outside its band comes nearer."""
        settings, sign = self.settings, self.sign
        if instruction.name == "off" or self.window_open:
            return None
        if self.meter.kw is not None:
            return observe_switched(self.meter, instruction, settings.power_kw, METERED_HEATER)
        if (celsius := self.celsius) is None:
            return None
        loses = instruction.level is not None and sign * (celsius - instruction.level) <= -1
        is_far = self.edge(now) - sign * celsius > 2
        # The weather alone may give it a few tenths. Around its setpoint, it is not asked for more.
        is_there = abs((self.setpoint_c or celsius) - celsius) < 1
        is_nearer = self.proof.gains(sign * celsius, 0.2 if is_there else CLEAR_GAIN_K)
        if not (is_nearer or is_far):
            return None
        patience = SWITCHED_ROOM_WARMS if loses or not settings.climate_entity else VALVE_ROOM_WARMS
        steps_take = 1 if loses else max(self.estimator.monitor.step / CLEAR_GAIN_K, 1)
        if self.freezing and self.memory.works_in_vain:
            return Observation.of(settings.thermometer, as_told=is_nearer, patience=FROST_WARMS)
        return Observation.of(settings.thermometer, as_told=is_nearer, patience=patience * steps_take)

    # What is shown.

    def readings(self) -> dict[str, float | None]:
        """Add its temperature."""
        return super().readings() | {"temperature_c": self.sensors.celsius}

    def series(self) -> dict[str, Any]:
        """Return its planned temperature, and its band."""
        return self.temperature_series(schedule) if (schedule := self.home.schedule) and self._plan.course else {}

    def descriptions(self) -> list[EntityDescription]:
        """Describe its band, its setpoint, and how well its model predicts."""

        def setpoint() -> float | None:
            is_aiming = self.home.schedule and not self.fault and self.decision.action is not Action.HAND_BACK
            return round(self.setpoint_c, 2) if is_aiming and self.setpoint_c is not None else None

        return [
            ClimateDescription(key="comfort"),
            SensorDescription(
                key="setpoint",
                device_class=SensorDeviceClass.TEMPERATURE,
                state_class=SensorStateClass.MEASUREMENT,
                native_unit_of_measurement=UnitOfTemperature.CELSIUS,
                value=setpoint,
            ),
            model_sensor(lambda: self.learnt, TYPED_KEYS),
        ]
