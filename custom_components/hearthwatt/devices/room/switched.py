"""A room on a bare switch, for which Hearthwatt is the thermostat."""

from datetime import datetime

from ...engine.rolling.heating import Course
from ...engine.rolling.setpoint import Planned, switch_setpoint, switched_on
from ...engine.rolling.windows import MINUTE
from ...hardware import commands
from ...hardware.commands import Command
from ...hardware.proof import Sight, Told
from ...hardware.readings import is_on, on_or_off
from ...hardware.trial import Stage
from ..base import Reason
from .comfort import FROST_C
from .device import RoomDevice

SHORTEST_MINUTES = 3  # Spares the relay when a sensor is noisy.
FROST_MARGIN_K = 0.5  # The room swings around its setpoint, and no part of that may be frost.


class SwitchedRoom(RoomDevice):
    """It holds the band's edge, and stays on while the plan stores heat."""

    def running(self) -> bool | None:
        """Tell whether the switch is on."""
        return is_on(self.hass, self.settings.switch_entity)

    def state_by_hand(self) -> str | None:
        """Name the switch's state."""
        return on_or_off(self.running())

    def asked(self) -> bool:
        """Tell whether the switch is on, and no thermostat behind it may have cut out."""
        return bool(self.memory.on) and (not self.settings.on_when_released or self._cold)

    @property
    def _cold(self) -> bool:
        return self.celsius is not None and self.sign * (self.settings.edge("eco", self.sign) - self.celsius) > 1

    def effort(self) -> int:
        """Go by the switch, and by the meter if there is one."""
        works = self.asked() if self.meter.kw is None else bool(self._kw)
        return -1 if self.running() is False else int(works)

    def observe(self, now: datetime) -> None:
        """Also doubt a meter that shows a draw behind an open switch."""
        super().observe(now)
        self.expect_no_power(self.running() is False, self.settings.power_kw)

    def effect(self, order: Told, now: datetime) -> Sight | None:
        """Also see that off is off."""
        if self.running() is False:
            return self.switched_effect(order, self.settings.power_kw, None)
        return super().effect(order, now)

    def order(self, now: datetime) -> Told | None:
        """Name the switch's state, where that decides."""
        return super().order(now) if self.asked() or self.running() is False else None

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
        if self.sign > 0:
            setpoint = max(setpoint, FROST_C + FROST_MARGIN_K)
        if (celsius := self.senses.celsius) is None:
            if self.fault:  # The model stands in for the sensor. It may be wrong, so it aims between away and eco.
                low, high = sorted(settings.edge(period, self.sign) for period in ("away", "eco"))
                setpoint = min(max(setpoint, low), high)
                if settings.on_when_released and not self.off:
                    return True
            celsius = self.reckoning.guess_c = setpoint if self.reckoning.guess_c is None else self.reckoning.guess_c
        return switched_on(self.sign, celsius, setpoint, was_on=bool(memory.on))

    def commands(self, now: datetime) -> list[Command]:
        """Switch it. Unless it has a thermostat of its own, the actuator's timer stops it if Home Assistant dies."""
        switch = commands.switch if self.settings.on_when_released else commands.switch_with_timer
        return [switch(self.hass, entity_id, self._wants_on(now)) for entity_id in self.actuators() if entity_id]

    def stages(self) -> list[Stage]:
        """Switch off, then on."""

        def switch(on: bool) -> list[Command]:
            return [commands.switch(self.hass, entity_id, on) for entity_id in self.actuators() if entity_id]

        return [Stage("rest", lambda: switch(False), 0), Stage("run", lambda: switch(True), self.settings.power_kw)]

    def release_commands(self) -> list[Command]:
        """Leave it on only if it has a thermostat of its own."""
        on = self.settings.on_when_released and self.hvac_mode != "off"
        return [commands.switch(self.hass, entity_id, on) for entity_id in self.actuators() if entity_id]

    def release_reason(self) -> Reason:
        """Say how it is left."""
        return Reason("release", variant="on" if self.settings.on_when_released and self.hvac_mode != "off" else "off")
