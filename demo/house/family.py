"""The house with a second car, which shares the wallbox with the first and with guests."""

from dataclasses import dataclass
from datetime import timedelta

from homeassistant.components.binary_sensor import BinarySensorDeviceClass, BinarySensorEntity
from homeassistant.components.select import SelectEntity
from homeassistant.helpers.entity import Entity

from .entities import Gauge, Simulated
from .model import CAR_KW_PER_AMP, CAR_KWH, House

RUNABOUT_KWH = 40.0
CAR, RUNABOUT, GUEST, NOBODY = "Car", "Runabout", "Guest", "Nobody"


@dataclass
class FamilyHouse(House):
    """A guest's car is never full."""

    on_cable: str = CAR
    runabout_kwh: float = 26.0

    @property
    def wallbox_kw(self) -> float:
        """The draw of the car that is on the cable."""
        has_room = {CAR: self.car_kwh < CAR_KWH, RUNABOUT: self.runabout_kwh < RUNABOUT_KWH, GUEST: True, NOBODY: False}
        return CAR_KW_PER_AMP * self.wallbox_amps * (self.wallbox_on and has_room[self.on_cable])

    def _step(self, step: timedelta) -> None:
        before = self.car_kwh
        stored = 0.9 * self.wallbox_kw * (step / timedelta(hours=1))
        super()._step(step)
        if self.on_cable != CAR:
            self.car_kwh = before
        if self.on_cable == RUNABOUT:
            self.runabout_kwh = min(self.runabout_kwh + stored, RUNABOUT_KWH)


class CableHolder(Simulated, SelectEntity):
    """Stands for the person who moves the cable. Hearthwatt is not given it."""

    house: FamilyHouse
    _attr_options = [CAR, RUNABOUT, GUEST, NOBODY]  # noqa: RUF012

    @property
    def current_option(self) -> str:
        """Who has the cable."""
        return self.house.on_cable

    async def async_select_option(self, option: str) -> None:
        """Pull the cable out, and plug it in elsewhere."""
        self.obey(False, "car_plugged_in")
        self.obey(option)
        self.obey(option != NOBODY, "car_plugged_in")


class RunaboutCable(Simulated, BinarySensorEntity):
    """What the second car's own integration says of its cable."""

    house: FamilyHouse
    _attr_device_class = BinarySensorDeviceClass.PLUG

    @property
    def is_on(self) -> bool:
        """Whether it is in."""
        return self.house.on_cable == RUNABOUT


def family_devices(house: FamilyHouse) -> list[Entity]:
    """Make the entities that the plain house does not have."""
    return [
        CableHolder(house, "select.car_on_the_wallbox", "Car on the wallbox", "on_cable"),
        RunaboutCable(house, "binary_sensor.runabout_cable", "Runabout cable"),
        Gauge(house, "sensor.runabout_level", "Runabout level", "runabout_kwh", RUNABOUT_KWH),
    ]
