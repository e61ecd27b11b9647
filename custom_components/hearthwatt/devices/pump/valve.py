"""A room that the heat pump feeds through a valve."""

from datetime import datetime

from ..base import Reason
from ..room import RoomDevice, SwitchedRoom, ThermostatRoom
from .device import pump_of
from .valves import top_c


class ValveRoom(RoomDevice):
    """It is kept like any other, but set to the top of its band while the pump needs it open."""

    @property
    def _opened(self) -> bool:
        pump = pump_of(self.home)
        return pump is not None and self.id in pump.valves.opened and self.follows_plan

    def setpoint_c(self, now: datetime) -> float | None:
        """Return its own setpoint, or the top."""
        own = super().setpoint_c(now)
        return max(own, top_c(self, now)) if own is not None and self._opened else own

    def effort(self) -> int:
        """Never claim full power: the pump decides how much heat an open valve gets."""
        return min(super().effort(), 0)

    def plan_reason(self, now: datetime) -> Reason:
        """Say why it is open."""
        return Reason("valve_open") if self._opened else super().plan_reason(now)


class ThermostatValve(ValveRoom, ThermostatRoom):
    """A radiator thermostat."""


class SwitchedValve(ValveRoom, SwitchedRoom):
    """A floor loop's actuator."""
