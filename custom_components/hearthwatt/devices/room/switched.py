"""A room on a bare switch, for which Hearthwatt is the thermostat."""

from datetime import datetime, timedelta

from ...engine.rolling.heating import Course
from ...engine.rolling.setpoint import Planned, switch_setpoint, switched_on
from ...engine.rolling.windows import MINUTE
from ...hardware import commands
from ...hardware.commands import Command
from ...hardware.readings import is_on, on_or_off
from .device import RoomDevice

SHORTEST_MINUTES = 3  # Spares the relay when a sensor is noisy.
UNMOVED_FOR = timedelta(hours=3)


class SwitchedRoom(RoomDevice):
    """It holds the band's edge, and stays on while the plan stores heat."""

    _stuck_at: datetime | None = None

    @property
    def controlled(self) -> bool:
        """Whether it is driven. That takes no plan, as nothing else would keep the room warm."""
        return self.settings.control

    def running(self) -> bool | None:
        """Tell whether the switch is on."""
        return is_on(self.hass, self.settings.switch_entity)

    def state_by_hand(self) -> str | None:
        """Name the switch's state."""
        return on_or_off(self.running())

    def reads(self, now: datetime) -> bool:
        """Also give up on a sensor that has said nothing through hours of heating, until it speaks again."""
        sensor, since = self.senses.state(self.settings.temperature_entity), self.memory.since
        if sensor and self.memory.on and since and now - max(since, sensor.last_reported) > UNMOVED_FOR:
            self._stuck_at = sensor.last_reported
        return super().reads(now) and not (sensor and sensor.last_reported == self._stuck_at)

    def planned_setpoint(self, course: Course, planned: Planned, slot: int) -> float:
        """Return the edge or the limit."""
        return switch_setpoint(course, planned, slot)

    def _wants_on(self, now: datetime) -> bool:
        memory, settings, setpoint = self.memory, self.settings, self.setpoint_c(now)
        least = max(settings.min_on_minutes if memory.on else settings.min_off_minutes, SHORTEST_MINUTES)
        must_stop = memory.on and (self.cap_kw is not None or self.off)
        if memory.since and (now - memory.since) / MINUTE < least - 0.1 and not must_stop:
            return bool(memory.on)
        if setpoint is None:
            return False
        if (celsius := self.senses.celsius) is None:
            return self.cap_kw is None and self.planned_kw(now) > 0
        return switched_on(self.sign, celsius, setpoint, was_on=bool(memory.on))

    def commands(self, now: datetime) -> list[Command]:
        """Switch it. Unless it has a thermostat of its own, the actuator's timer stops it if Home Assistant dies."""
        switch = commands.switch if self.settings.on_when_released else commands.switch_with_timer
        return [switch(self.hass, entity_id, self._wants_on(now)) for entity_id in self.actuators() if entity_id]

    def release_commands(self) -> list[Command]:
        """Leave it on only if it has a thermostat of its own."""
        on = self.settings.on_when_released and self.hvac_mode != "off"
        return [commands.switch(self.hass, entity_id, on) for entity_id in self.actuators() if entity_id]
