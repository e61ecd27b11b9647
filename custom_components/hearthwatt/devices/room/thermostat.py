"""A room with a thermostat of its own, which keeps it safe if Home Assistant stops."""

from dataclasses import replace
from datetime import datetime, timedelta
import math

from homeassistant.components.climate import HVACMode
from homeassistant.config_entries import ConfigSubentry
from homeassistant.core import State

from ...engine.rolling.heating import Course
from ...engine.rolling.setpoint import Dial, Planned, thermostat_setpoint
from ...hardware.commands import Command
from ...hardware.controls import RELEASE, Intents
from ...hardware.doubt import Witness
from ...hardware.doubt.thresholds import HEATER_STOPS, OWN_USE
from ...hardware.proof import Instruction, Observation
from ...hardware.readings import reachable, shown
from ...hardware.steps import MODE, RANGE, If, Keep, Restore, Set, Setpoint, Step, Steps
from ...hardware.thermostat import MODES, dial_of, is_for_a_room, working_mode
from ..base import EntityUse
from ..base.device import Host
from ..base.metering import draws_power
from .comfort import FROST_C
from .device import RoomDevice
from .offset import SensorOffset
from .settings import RoomMemory, RoomSettings

ASKS_FROM_K, RESTS_FROM_K = 1.5, 1
AFTER_AIRING = timedelta(minutes=30)  # Valves that notice an open window take up to so long to come back.
TARGET = "climate"
_KEEP_ALL = [Keep(TARGET), Keep(TARGET + RANGE), Keep(TARGET + MODE)]
_RESTORE_SETPOINTS = [Restore(TARGET), Restore(TARGET + RANGE)]


class ThermostatRoom(RoomDevice):
    """It gets a mode, and once it shows that mode, setpoints."""

    def __init__(self, home: Host, subentry: ConfigSubentry, name: str, memory: RoomMemory) -> None:
        super().__init__(home, subentry, name, memory)
        self._offset = SensorOffset(memory)
        self._past_setpoint = Witness(self.meter.monitor)
        self._aimed_c: float | None = None
        self._aired_at: datetime | None = None
        self._peak_c: float | None = None  # Times the sign, since the thermostat has been well past its setpoint.

    @property
    def _thermostat(self) -> State | None:
        """Its state, while it takes commands and is a room's."""
        state = reachable(self.hass, self.settings.climate_entity)
        return state if state and is_for_a_room(self.hass, state) else None

    def entity_use(self, now: datetime) -> EntityUse:
        """Also name a climate entity that is no room's. Some become that when their heat pump's mode is changed."""
        is_unfit = reachable(self.hass, self.settings.climate_entity) and not self._thermostat
        return replace(super().entity_use(now), not_a_room=self.settings.climate_entity if is_unfit else None)

    def observe(self, now: datetime) -> None:
        """Also follow the thermostat's own reading."""
        super().observe(now)
        memory, sensors, settings = self.memory, self.sensors, self.settings
        own_c, room_c = sensors.temperature(settings.climate_entity), sensors.celsius
        if sensors.window:
            self._aired_at = now
        self.drifts = self._aired_at is not None and now - self._aired_at < AFTER_AIRING
        if self.hvac_mode != "off" or (self.freezing and not self.is_asked()):
            memory.left_alone = False
        # A heat pump's meter may also serve other rooms, and the hot water.
        is_past = (self._lack_k() or 0) <= -ASKS_FROM_K and not settings.heat_pump
        self._peak_c = max(self.sign * room_c, self._peak_c or -math.inf) if is_past and room_c is not None else None
        self._past_setpoint.convict_if(is_past and draws_power(self.meter, settings.power_kw), OWN_USE)
        is_telling = not (self.window_open or self.fault)
        if not settings.temperature_entity:
            memory.offset_k = 0
        elif own_c is not None and room_c is not None and is_telling:
            self._offset.note(own_c, room_c, now)

    def _lack_k(self) -> float | None:
        """Return how far the thermostat, by its own reading, is from its setpoint. One that is off lacks nothing."""
        state, sensors, sign = self._thermostat, self.sensors, self.sign
        if state and state.state == HVACMode.OFF:
            return -math.inf
        setpoint = sensors.setpoint_c(sign)
        if not state or state.state != working_mode(state, sign) or setpoint is None:
            return None
        if (reads := sensors.temperature(self.settings.climate_entity)) is None:
            reads = sensors.celsius
        return None if reads is None else sign * (setpoint - reads)

    def is_asked(self) -> bool:
        """Tell whether the thermostat is well short of its setpoint."""
        return (self._lack_k() or 0) >= ASKS_FROM_K

    def effort(self) -> int:
        """Go by the thermostat, where its power does not say otherwise."""
        if self.is_asked():
            return int(self._kw != 0)
        return -1 if (self._lack_k() or 0) <= -RESTS_FROM_K and not self._kw else 0

    def _observation(self, instruction: Instruction, now: datetime) -> Observation | None:
        """Also see that a heater stops, or the room falls back, once the thermostat is well past its setpoint."""
        if self._peak_c is None or self.celsius is None or self.meter.kw is None:
            return super()._observation(instruction, now)
        stops = not draws_power(self.meter, self.settings.power_kw) or self.sign * self.celsius <= self._peak_c - 0.5
        return Observation.of(self.meter.entity_id, as_told=stops, patience=HEATER_STOPS)

    def changed_by_hand(self, before: State, after: State) -> None:
        """Let a change stand, for as long as the room is off. It is one evening's, and not the value to put back."""
        self.let_stand()
        self.memory.left_alone = self.hvac_mode == "off"

    def state_by_hand(self) -> str | None:
        """Name the setpoint, or `off` for a mode that does not serve the season."""
        if (state := self._thermostat) is None:
            return None
        if state.state not in (MODES[self.sign], HVACMode.HEAT_COOL, HVACMode.AUTO):
            return "off"
        # A week programme's own steps are no new changes by hand.
        by_hand = self.overrides.by_hand
        was_asked_for = state.context.user_id or state.context.parent_id
        follows_programme = state.state != working_mode(state, self.sign) and not was_asked_for
        if by_hand and by_hand.state != "off" and follows_programme:
            return by_hand.state
        setpoint = self.sensors.setpoint_c(self.sign)
        return None if setpoint is None else f"{setpoint:.1f}"

    def planned_setpoint(self, course: Course, planned: Planned, slot: int) -> float:
        """Return a setpoint that the thermostat takes."""
        dial = dial_of(self.hass, state) if (state := self._thermostat) else Dial()
        self._aimed_c = thermostat_setpoint(course, planned, slot, dial, self._aimed_c)
        return self._aimed_c

    @classmethod
    def manual_intents(cls, settings: RoomSettings) -> Intents:
        """Name what is put back. The steps that drive it follow from its state."""
        return {RELEASE: [*_RESTORE_SETPOINTS, Restore(TARGET + MODE)]}

    def commands(self, now: datetime) -> list[Command]:
        """Set the mode, then the setpoint: some thermostats choose a setpoint of their own when the mode changes."""
        state, setpoint = self._thermostat, self.setpoint_c
        if state is None or not self.is_for_this_season:
            return []
        if self.memory.left_alone or self._serves_others(state, setpoint):
            self.memory.left_alone = self.hvac_mode == "off"
            return []
        steps: list[Step] = [Set(TARGET + MODE, HVACMode.OFF.value)]
        if not self._rests(state, setpoint):
            steps = self._steps_to(state, self.settings.edge("away", self.sign) if setpoint is None else setpoint, now)
        return self.controls.commands_for([*_KEEP_ALL, *steps])

    def _serves_others(self, state: State, setpoint: float | None) -> bool:
        """Tell whether the unit does what this room never asks, such as heating in winter, and is not needed."""
        if self.settings.mode == "heat_cool" or state.state != MODES[-self.sign]:
            return False
        if setpoint is None or self.celsius is None:
            return True
        return self.sign * (setpoint - self.celsius) < (0 if self.freezing else ASKS_FROM_K)

    def _rests(self, state: State, setpoint: float | None) -> bool:
        """Tell whether the thermostat is to be off. Where it can guard against frost itself, it stays on to do so."""
        if HVACMode.OFF not in state.attributes.get("hvac_modes", ()):
            return False
        if setpoint is None:
            return True
        is_off = state.state == HVACMode.OFF
        celsius = None if self.celsius is None else self._likely_c
        if celsius is None or self.sign * (celsius - setpoint) < (0.5 if is_off else 3):
            return False
        if is_off:  # For the summer, say.
            return self.off or not self.spans
        return self.off and dial_of(self.hass, state).snap(FROST_C) > FROST_C + 3

    def _steps_to(self, state: State, celsius: float, now: datetime) -> list[Step]:
        mode = working_mode(state, self.sign)
        steps: list[Step] = [Set(TARGET + MODE, mode)] if mode else []
        if mode in (None, state.state):
            dial_c = max(celsius + self.memory.offset_k, FROST_C)  # The offset may be from a sensor that has stuck.
            steps.append(Setpoint(TARGET, dial_c, self.sign, self._far_c(state, now)))
        return steps

    def _far_c(self, state: State, now: datetime) -> float | None:
        """Return the other end of a range. In a room that is off, it is as far out as it goes."""
        if self.off and self.sign > 0:
            dial = dial_of(self.hass, state)
            return (dial.highest - dial.zero) / dial.scale
        return self.settings.edge(self.period(now), -self.sign) if self.settings.mode == "heat_cool" else None

    def released_value(self) -> float:
        """Return the edge of its usual band."""
        preset = self.settings.preset
        return self.sign * self.settings.edge("comfort" if preset == "none" else preset, self.sign)

    def release_steps(self, *, for_good: bool) -> tuple[Steps, float]:
        """Leave it as it was found. For a while only, leave it at the band's edge, and in a mode that serves."""
        found = self.memory.saved.get(TARGET + MODE)
        state = shown(self.hass, self.settings.climate_entity or "")
        is_others = self.memory.left_alone or (state is not None and self._serves_others(state, None))
        if found is None or is_others or self.overrides.by_hand or (self.hvac_mode == "off" and not for_good):
            return [], 0
        working = (state and working_mode(state, self.sign)) or found
        modes = state.attributes.get("hvac_modes", ()) if state else [found]
        # One that was found cooling in August must not cool in January.
        if for_good and found != MODES[-self.sign] and found in modes:
            return self._as_found(found, working), 0
        serves = found in (working, HVACMode.AUTO, HVACMode.HEAT_COOL) or (state is not None and found == state.state)
        edge = Setpoint(TARGET, abs(self.released_value()) + self.memory.offset_k, self.sign)
        return [If(TARGET, edge, shows=working), Set(TARGET + MODE, found if serves and found in modes else working)], 0

    def _as_found(self, found: str, working: str) -> Steps:
        """Put the setpoints back while it is in the mode in which they last."""
        setpoints = If(TARGET, *_RESTORE_SETPOINTS, shows=working)
        return [Restore(TARGET + MODE), setpoints] if found == working else [setpoints, Restore(TARGET + MODE)]
