"""What a room's temperature has done by its model since the reading last changed: to doubt that, and to go on."""

from dataclasses import dataclass
import math

from ...engine.forecast.room import Learnt
from ...hardware.doubt import Witness, monitor
from ...hardware.doubt.thresholds import (
    AIR,
    AT_ONCE,
    CLEAR_LOSS_K,
    DIAL_SHARE,
    LARGEST_LOOK_K,
    MODEL_ERROR,
    MOST_PATIENT_STEPS,
    PROOF_TIMES,
)
from ..base import Device
from .comfort import FROST_C
from .settings import RoomMemory, RoomSettings
from .thermometers import StillnessCheck


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """The minutes since the last look. `effort` is 1 flat out, -1 at rest, and 0 while a thermostat regulates."""

    minutes: float
    learnt: Learnt
    sign: int
    effort: int
    kw: float
    is_delivered: bool  # The power is metered, or behind a bare switch. An open valve may get no heat.
    outdoor_c: float
    knows_outdoors: bool

    @property
    def share(self) -> float:
        """How much of the way to where it would settle a room goes."""
        return 1 - math.exp(-self.minutes / 60 / self.learnt.model.within_hours.time_constant_hours)

    @property
    def settles_c(self) -> float:
        """Where it would settle."""
        model = self.learnt.model
        return self.outdoor_c + model.free_heat_c + model.gain_c_per_kw * self.kw

    def change_k(self, celsius: float) -> float:
        """Return how far a room moves from a temperature."""
        return self.share * (self.settles_c - celsius)


class TemperatureEstimator:
    """Sun or a draught may balance any one power. Only a reading that stands at rest and flat out too is stuck."""

    def __init__(self, room: Device[RoomSettings, RoomMemory]) -> None:
        self._room = room
        self._memory = room.memory
        self.monitor = monitor(room.hass, room.settings.thermometer, AIR)
        self._model = Witness(self.monitor)
        self._dial = Witness(self.monitor)
        self._stillness = StillnessCheck(self.monitor)
        self._error: float = MODEL_ERROR[False]
        self._effort = 0
        self._unheated_c = 0.0  # Where it would settle with no heat.
        self._run_k = 0.0  # How far the present effort has moved the room.
        self._furthest_k = {1: 0.0, -1: 0.0}  # The most that one run and one rest have.
        self._needless_looks = 0
        self._was_suspect = False

    @property
    def drift_k(self) -> float:
        """How far the estimate is from the reading."""
        memory = self._memory
        return 0 if memory.estimate_c is None or memory.read_c is None else memory.estimate_c - memory.read_c

    @property
    def furthest_drift_k(self) -> float:
        """How far the room may be from the reading, if that is stuck and the model too slow."""
        return self._error * self.drift_k

    @property
    def patience_k(self) -> float:
        """How much further than at first the model must go before it counts, as it has been wrong."""
        return self._needless_looks * self.monitor.step

    @property
    def proof_k(self) -> float:
        """How far a run and a rest must each have moved the room by the model."""
        return min(PROOF_TIMES * self._error * self.monitor.surely_shown, LARGEST_LOOK_K)

    @property
    def coldest_c(self) -> float | None:
        """The lowest that the room may be at if its reading is stuck: it may cool faster than its model."""
        memory = self._memory
        if memory.read_c is None or not self.monitor.is_suspect:
            return None
        span_k = memory.read_c - self._unheated_c
        if not 0 < -self.drift_k < span_k:
            return memory.read_c + (min(self.drift_k, 0) if memory.works_in_vain else self.drift_k)
        share_left = 1 + self.drift_k / span_k
        return self._unheated_c + span_k * math.pow(share_left, self._error)

    def advance(self, stretch: Stretch, celsius: float | None, dial_c: float | None) -> None:
        """Take the reading, the time since the last one, and the thermostat's own if that is another."""
        memory = self._memory
        self._error = MODEL_ERROR[stretch.learnt.trusted]
        self._unheated_c = stretch.outdoor_c + stretch.learnt.model.free_heat_c
        if celsius is not None and celsius != memory.read_c:
            self._judge_heater(stretch, celsius)
            self._start_from(celsius)
        elif memory.estimate_c is not None:
            self._run_on(stretch, memory.estimate_c)
        self._was_suspect = self.monitor.is_suspect
        self._dial.follow(dial_c)
        has_swung = DIAL_SHARE * self._dial.span >= self.monitor.surely_shown
        self._dial.suspect_if(has_swung)
        self._stillness.check(has_swung=has_swung)
        self._model.convict_if(min(self._furthest_k.values()) >= self.proof_k)

    def _judge_heater(self, stretch: Stretch, celsius: float) -> None:
        """Blame the heater if a thermometer that moves shows next to nothing of its work, until it shows some."""
        memory = self._memory
        expected_k = stretch.sign * self.drift_k
        gained_k = stretch.sign * (celsius - (memory.read_c or celsius))
        if expected_k > 0 and PROOF_TIMES * self._error * gained_k < expected_k:
            memory.works_in_vain = True
        elif stretch.effort > 0 and gained_k > 0:
            memory.works_in_vain = False

    def _start_from(self, celsius: float) -> None:
        memory = self._memory
        was_right = memory.read_c is not None and abs(celsius - memory.read_c) <= self.monitor.surely_shown
        if self._was_suspect:
            self._needless_looks = min(self._needless_looks + 1, MOST_PATIENT_STEPS) if was_right else 0
        memory.read_c = memory.estimate_c = celsius
        self._run_k = 0
        self._furthest_k = {1: 0, -1: 0}

    def _run_on(self, stretch: Stretch, estimate_c: float) -> None:
        change_k, whole_k = stretch.change_k(estimate_c), int(self.drift_k)
        self._memory.estimate_c = estimate_c + change_k
        if self.monitor.is_suspect and int(self.drift_k) != whole_k:
            self._room.changed()  # A restart must not take the reading at its word again.
        is_known = stretch.effort > 0 or (stretch.effort < 0 and stretch.knows_outdoors)
        loses_clearly = stretch.sign * (estimate_c - stretch.settles_c) > CLEAR_LOSS_K
        effort = stretch.effort if is_known and (stretch.effort > 0 or loses_clearly) else 0
        if effort != self._effort:
            self._effort = effort
            self._run_k = 0
        self._run_k += effort * stretch.sign * change_k
        if effort < 0 or (effort > 0 and stretch.is_delivered):
            self._furthest_k[effort] = max(self._furthest_k[effort], self._run_k)
        must_have_moved = abs(self.furthest_drift_k) >= self.monitor.surely_shown
        self._model.suspect_if(is_known and (must_have_moved or self._may_hide_frost(stretch)), AT_ONCE)

    def _may_hide_frost(self, stretch: Stretch) -> bool:
        """Tell whether a room that was at the low end of its reading's step may have cooled into frost since."""
        if stretch.sign < 0 or self.drift_k >= 0 or self._memory.read_c is None:
            return False
        return self._memory.read_c - self.monitor.step / 2 + self.furthest_drift_k < FROST_C
