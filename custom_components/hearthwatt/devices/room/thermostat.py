"""A room with a thermostat of its own, which keeps it safe if Home Assistant stops."""

from datetime import datetime, timedelta
import math

from homeassistant.components.climate import HVACMode
from homeassistant.core import State

from ...engine.rolling.heating import Course
from ...engine.rolling.setpoint import Dial, Planned, thermostat_setpoint
from ...hardware.commands import Command
from ...hardware.proof import Sight, Told
from ...hardware.readings import reachable
from ...hardware.thermostat import MODES, dial_of, is_for_a_room, set_mode, set_setpoint, working_mode
from .comfort import FROST_C
from .device import RoomDevice

OFFSET_MINUTES = 180
ASKS_FROM_K, RESTS_FROM_K = 1.5, 1
AFTER_AIRING = timedelta(minutes=30)  # Valves that notice an open window take up to so long to come back.
OFFSET_STEP_K, LARGEST_OFFSET_K = 0.5, 4


class ThermostatRoom(RoomDevice):
    """It gets a mode, and once it shows that mode, setpoints."""

    _aimed_c: float | None = None
    _mean_offset_k: float | None = None
    _aired_at: datetime | None = None
    _peak_c: float | None = None  # Times the sign, since the thermostat has been well past its setpoint.

    @property
    def _thermostat(self) -> State | None:
        return None if self.misfit() else reachable(self.hass, self.settings.climate_entity)

    def misfit(self) -> str | None:
        """Name a climate entity that is no room's. Some become that when their heat pump's mode is changed."""
        state = reachable(self.hass, self.settings.climate_entity)
        return state.entity_id if state and not is_for_a_room(self.hass, state) else None

    def observe(self, now: datetime) -> None:
        """Also follow how far the thermostat, which may sit on the radiator, reads from the room's own sensor."""
        super().observe(now)
        memory, senses = self.memory, self.senses
        own, room = senses.temperature(self.settings.climate_entity), senses.celsius
        self._aired_at = now if senses.window else self._aired_at
        self.drifts = self._aired_at is not None and now - self._aired_at < AFTER_AIRING
        if memory.left_alone and (self.hvac_mode != "off" or (self.freezing and not self.asked())):
            memory.left_alone = False
        # A heat pump's meter may also serve other rooms, and the hot water.
        past = (self._lack_k() or 0) <= -ASKS_FROM_K and not self.settings.heat_pump
        self._peak_c = max(self.sign * room, self._peak_c or -math.inf) if past and room is not None else None
        self.meter.gauge.must_move(past and self.draws_power(self.settings.power_kw), timedelta(hours=1), "past")
        # An offset from a sensor that has stopped would chase itself.
        lives = now - self.reckoning.gauge.changed_at < timedelta(minutes=OFFSET_MINUTES)
        if not self.settings.temperature_entity:
            memory.offset_k = 0
        elif own is not None and room is not None and not self.window_open and not self.fault and lives:
            offset = min(max(own - room, -LARGEST_OFFSET_K), LARGEST_OFFSET_K)
            if (mean := self._mean_offset_k) is None:
                mean = memory.offset_k if memory.seen_at else offset
            self._mean_offset_k = mean = mean + (offset - mean) * min(self.meter.minutes / OFFSET_MINUTES, 1)
            if abs(mean - memory.offset_k) > 0.8 * OFFSET_STEP_K:
                memory.offset_k = round(mean / OFFSET_STEP_K) * OFFSET_STEP_K

    def _lack_k(self) -> float | None:
        """Return how far the thermostat, by its own reading, is from its setpoint. One that is off lacks nothing."""
        state, senses, sign = self._thermostat, self.senses, self.sign
        if state and state.state == HVACMode.OFF:
            return -math.inf
        setpoint, reads = senses.setpoint_c(sign), senses.temperature(self.settings.climate_entity)
        if not state or state.state != working_mode(state, sign) or setpoint is None:
            return None
        reads = senses.celsius if reads is None else reads
        return None if reads is None else sign * (setpoint - reads)

    def asked(self) -> bool:
        """Tell whether the thermostat is well short of its setpoint."""
        return (self._lack_k() or 0) >= ASKS_FROM_K

    def effort(self) -> int:
        """Go by the thermostat, where its power does not say otherwise."""
        if self.asked():
            return int(self._kw != 0)
        return -int((self._lack_k() or 0) <= -RESTS_FROM_K and not self._kw)

    def effect(self, order: Told, now: datetime) -> Sight | None:
        """Also see that a heater stops, or the room falls back, once the thermostat is well past its setpoint."""
        if self._peak_c is None or self.celsius is None or self.meter.kw is None:
            return super().effect(order, now)
        stops = not self.draws_power(self.settings.power_kw) or self.sign * self.celsius <= self._peak_c - 0.5
        return Sight.of(self.meter.entity_id, as_told=stops, patience=timedelta(hours=1))

    def changed_by_hand(self, now: datetime) -> None:
        """Let a change stand for as long as the room is off."""
        super().changed_by_hand(now)
        self.memory.left_alone = self.hvac_mode == "off"

    def state_by_hand(self) -> str | None:
        """Name the setpoint, or `off` for a mode that does not serve the season."""
        if (state := self._thermostat) is None:
            return None
        if state.state not in (MODES[self.sign], HVACMode.HEAT_COOL, HVACMode.AUTO):
            return "off"
        hold, setpoint = self.memory.hold, self.senses.setpoint_c(self.sign)
        # A week programme's own steps are no new changes by hand.
        if hold and hold.by_hand and hold.state != "off" and state.state != working_mode(state, self.sign):
            return hold.state
        return None if setpoint is None else f"{setpoint:.1f}"

    def planned_setpoint(self, course: Course, planned: Planned, slot: int) -> float:
        """Return a setpoint that the thermostat takes."""
        dial = dial_of(self.hass, state) if (state := self._thermostat) else Dial()
        self._aimed_c = thermostat_setpoint(course, planned, slot, dial, self._aimed_c)
        return self._aimed_c

    def commands(self, now: datetime) -> list[Command]:
        """Set the mode, then the setpoint: some thermostats choose a setpoint of their own when the mode changes."""
        if (state := self._thermostat) is None:
            return []
        memory, sign, setpoint = self.memory, self.sign, self.setpoint_c(now)
        if memory.left_alone or self._serves_others(state, setpoint):
            memory.left_alone = self.hvac_mode == "off"
            return []
        if memory.found_mode is None:
            memory.found_mode, memory.found_c = state.state, self.senses.setpoint_c(sign)
            self.changed()
        if self._rests(state, setpoint):
            return [set_mode(self.hass, state.entity_id, HVACMode.OFF.value)]
        return self._hold_at(state, self.settings.edge("away", sign) if setpoint is None else setpoint)

    def _serves_others(self, state: State, setpoint: float | None) -> bool:
        """Tell whether the unit does what this room never asks, such as heating in winter, and is not needed."""
        if self.settings.mode == "heat_cool" or state.state != MODES[-self.sign]:
            return False
        return (
            setpoint is None
            or self.celsius is None
            or self.sign * (setpoint - self.celsius) < ASKS_FROM_K * (not self.freezing)
        )

    def _rests(self, state: State, setpoint: float | None) -> bool:
        """Tell whether the thermostat is to be off. Where it can guard against frost itself, it stays on to do so."""
        if HVACMode.OFF not in state.attributes.get("hvac_modes", ()):
            return False
        if setpoint is None:
            return True
        if self.celsius is None or self.sign * (self.celsius - setpoint) < (0.5 if state.state == HVACMode.OFF else 3):
            return False
        if state.state == HVACMode.OFF:  # Off for the summer, say.
            return self.off or not self.spans
        return self.off and dial_of(self.hass, state).snap(FROST_C) > FROST_C + 3

    def _hold_at(self, state: State, celsius: float) -> list[Command]:
        mode, sign = working_mode(state, self.sign), self.sign
        first = [set_mode(self.hass, state.entity_id, mode)] if mode else []
        if mode and state.state != mode:
            return first
        far_c = self.settings.edge("comfort", -sign) if self.settings.mode == "heat_cool" else None
        dial_c = max(celsius + self.memory.offset_k, FROST_C)  # The offset may be from a sensor that has stuck.
        return [*first, set_setpoint(self.hass, state, dial_c, sign, far_c)]

    def release_commands(self) -> list[Command]:
        """Leave it at the band's edge or better, and in the mode that it was found in."""
        state, memory, settings, sign = self._thermostat, self.memory, self.settings, self.sign
        if not memory.found_mode or not settings.climate_entity or (self.hvac_mode == "off" and settings.control):
            return []
        if memory.left_alone or (state and self._serves_others(state, None)):
            return []
        if state is None:  # This waits until it is back.
            return [set_mode(self.hass, settings.climate_entity, memory.found_mode)]
        working = working_mode(state, sign) or state.state
        back = set_mode(self.hass, state.entity_id, self._mode_to_leave(state, memory.found_mode, working))
        if state.state != working:
            return [back]
        celsius = settings.edge("comfort" if settings.preset == "none" else settings.preset, sign) + memory.offset_k
        if memory.found_c is not None and memory.found_mode == working and not settings.control:
            celsius = sign * max(sign * celsius, sign * memory.found_c)
        return [set_setpoint(self.hass, state, celsius, sign), back]

    def _mode_to_leave(self, state: State, found: str, working: str) -> str:
        """One that was found off in autumn must not go off when Home Assistant stops in winter."""
        serves = found in (working, HVACMode.AUTO, HVACMode.HEAT_COOL)
        wanted = serves or found == state.state or (not self.settings.control and found != MODES[-self.sign])
        return found if wanted and found in state.attributes.get("hvac_modes", ()) else working

    def released(self, now: datetime) -> None:
        """Forget how it was found, unless that is still to be restored some day."""
        super().released(now)
        state, memory = self._thermostat, self.memory
        if not self.settings.control or (state and state.state == memory.found_mode):
            memory.found_mode = memory.found_c = None
