"""A room that the heat pump feeds through a valve."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from ...engine.rolling.claims import Claim, Rank
from ...hardware.proof import Instruction, Observation
from ..base import Reason, Schedule
from ..room import RoomDevice, SwitchedRoom, ThermostatRoom
from .device import pump_of


class ValveRoom(RoomDevice):
    """It is kept like any other, but set to the top of its band while the pump needs it open."""

    def plan_claims(self, now: datetime, schedule: Schedule | None) -> list[Claim]:
        """Ask for its own setpoint, or the top."""
        (own,) = super().plan_claims(now, schedule)
        pump = pump_of(self.home)
        top_c = pump.valves.top_c(self, now) if pump and self.follows_plan else None
        if top_c is None:
            return [own]
        value = max(own.low, top_c)
        return [
            replace(own, low=value, high=value, reason=own.reason if own.rank is Rank.WISH else Reason("valve_open"))
        ]

    def effort(self) -> int:
        """Never claim full power: the pump decides how much heat an open valve gets."""
        return min(super().effort(), 0)

    def _observation(self, instruction: Instruction, now: datetime) -> Observation | None:
        """Blame no valve for a room that the pump does not feed."""
        pump = pump_of(self.home)
        return super()._observation(instruction, now) if pump is None or pump.feeds(now) else None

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
