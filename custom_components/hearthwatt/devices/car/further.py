"""A car that names a charger which an earlier car's device drives."""

from dataclasses import replace
from datetime import datetime

from homeassistant.config_entries import ConfigSubentry

from ...engine.rolling.claims import OFF, Action, Claim, Rank, order
from ...hardware.commands import Command
from ...hardware.readings import Meter
from ..base import EntityUse, Reason, Schedule
from ..base.device import Host
from .car import Car
from .device import CarDevice
from .settings import OWN_ROLES, CarMemory, charger_of
from .vehicle import Vehicle


class FurtherCar(Car):
    """It sends nothing and meters nothing. Its Control and its overrides are the charger's."""

    def __init__(self, home: Host, subentry: ConfigSubentry, name: str, memory: CarMemory) -> None:
        super().__init__(home, subentry, name, memory)
        chargers = (each for each in home.devices.values() if isinstance(each, CarDevice))
        first = self._first = next(each for each in chargers if charger_of(each.data) == charger_of(self.data))
        self.settings = replace(self.settings, control=first.settings.control)
        memory.driven_through = first.id
        self.meter = Meter(self.hass, None)
        self.vehicle = Vehicle(self, memory, first)
        self.stay, self.plan = first.stay, first.plan
        self.requests = self.make_requests()
        self._hand_over()

    def _hand_over(self) -> None:
        """Pass on what it owes the charger's owner, if it drove the charger before the first car came to name it."""
        own, first = self.memory, self._first.memory
        first.driven |= own.driven
        first.saved |= own.saved
        own.driven = own.plugged = False
        own.saved.clear()

    @property
    def drivable(self) -> bool:
        """Whether its charger is."""
        return self._first.drivable

    def watched(self) -> set[str]:
        """Name the car's own entities."""
        return {entity_id for role, entity_id in self.entities.items() if role in OWN_ROLES}

    def entity_use(self, now: datetime) -> EntityUse:
        """Need none of them."""
        return EntityUse(helpful=self.helpful_entities())

    def plan_claims(self, now: datetime, schedule: Schedule | None) -> list[Claim]:
        """Leave the charger to its device."""
        return [order(Rank.PLAN, OFF, self.away_reason(), action=Action.LEAVE_ALONE)]

    def commands(self, now: datetime) -> list[Command]:
        """Send nothing."""
        return []

    def release_reason(self) -> Reason:
        """Warn as the charger does."""
        return self._first.release_reason()
