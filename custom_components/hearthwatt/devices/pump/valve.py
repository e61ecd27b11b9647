"""A room that the heat pump feeds through a valve."""

from datetime import datetime
from typing import Any

import numpy as np

from ...hardware.proof import Sight, Told
from ..base import Reason
from ..room import RoomDevice, SwitchedRoom, ThermostatRoom
from .device import pump_of


class ValveRoom(RoomDevice):
    """It is kept like any other, but set to the top of its band while the pump needs it open."""

    def _top_c(self, now: datetime) -> float | None:
        pump = pump_of(self.home)
        return pump.valves.top_c(self, now) if pump and self.follows_plan else None

    def setpoint_c(self, now: datetime) -> float | None:
        """Return its own setpoint, or the top."""
        own, top_c = super().setpoint_c(now), self._top_c(now)
        return own if own is None or top_c is None else max(own, top_c)

    def effort(self) -> int:
        """Never claim full power: the pump decides how much heat an open valve gets."""
        return min(super().effort(), 0)

    def effect(self, order: Told, now: datetime) -> Sight | None:
        """Blame no valve for a room that the pump does not feed."""
        pump = pump_of(self.home)
        return super().effect(order, now) if pump is None or pump.feeds(now) else None

    def plan_reason(self, now: datetime) -> Reason:
        """Say why it is open."""
        return super().plan_reason(now) if self._top_c(now) is None else Reason("valve_open")

    def series(self) -> dict[str, Any]:
        """Add the heat that the pump stores: the room rises about as the house does, to the top of its band."""
        own, pump = super().series(), pump_of(self.home)
        if not (own and pump and self.follows_plan and (house := pump.series())):
            return own
        low, high = self.settings.band("comfort")
        stored = np.minimum(np.subtract(house["temperature_c"], house["min_c"]), high - low)
        return own | {"temperature_c": np.maximum(own["temperature_c"], own["min_c"] + stored).round(2).tolist()}


class ThermostatValve(ValveRoom, ThermostatRoom):
    """A radiator thermostat."""


class SwitchedValve(ValveRoom, SwitchedRoom):
    """A floor loop's actuator."""
