"""Measurements of the radio devices, and the airtime left on each stick."""

from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from homeassistant.components.sensor import SensorDeviceClass, SensorEntity, SensorEntityDescription, SensorStateClass
from homeassistant.const import (
    PERCENTAGE,
    EntityCategory,
    UnitOfElectricCurrent,
    UnitOfElectricPotential,
    UnitOfEnergy,
    UnitOfPower,
    UnitOfTemperature,
    UnitOfTime,
)
from homeassistant.helpers.device_registry import DeviceInfo
from homeassistant.helpers.entity import Entity
from homeassistant.helpers.restore_state import ExtraStoredData, RestoreEntity
import probatio

from ..const import DOMAIN
from ..storage import read_as
from .airtime import ALLOWANCE
from .bridge import STICKS, Bridge
from .entity import DeviceEntity
from .model import Device, Kind


@dataclass(frozen=True, kw_only=True)
class ReadingDescription(SensorEntityDescription):
    """A sensor that shows the first of some readings that a channel has."""

    readings: tuple[str, ...]
    state_class: SensorStateClass = SensorStateClass.MEASUREMENT


POWER = ReadingDescription(
    key="power", readings=("power",), device_class=SensorDeviceClass.POWER, native_unit_of_measurement=UnitOfPower.WATT
)
ENERGY = ReadingDescription(
    key="energy",
    readings=("energyCalc", "energy"),  # the second starts again after a power cut
    device_class=SensorDeviceClass.ENERGY,
    state_class=SensorStateClass.TOTAL_INCREASING,
    native_unit_of_measurement=UnitOfEnergy.WATT_HOUR,
    suggested_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
)
VOLTAGE = ReadingDescription(
    key="voltage",
    readings=("voltage",),
    device_class=SensorDeviceClass.VOLTAGE,
    native_unit_of_measurement=UnitOfElectricPotential.VOLT,
)
CURRENT = ReadingDescription(
    key="current",
    readings=("current",),
    device_class=SensorDeviceClass.CURRENT,
    native_unit_of_measurement=UnitOfElectricCurrent.MILLIAMPERE,
    suggested_unit_of_measurement=UnitOfElectricCurrent.AMPERE,
)
TEMPERATURE = ReadingDescription(
    key="temperature",
    readings=("measured-temp", "temperature"),
    device_class=SensorDeviceClass.TEMPERATURE,
    native_unit_of_measurement=UnitOfTemperature.CELSIUS,
)
HUMIDITY = ReadingDescription(
    key="humidity",
    readings=("humidity",),
    device_class=SensorDeviceClass.HUMIDITY,
    native_unit_of_measurement=PERCENTAGE,
    suggested_display_precision=0,
)
VALVE = ReadingDescription(
    key="valve",
    translation_key="fhem_valve",
    readings=("ValvePosition",),
    native_unit_of_measurement=PERCENTAGE,
    suggested_display_precision=0,
)
BATTERY = ReadingDescription(
    key="battery_voltage",
    translation_key="fhem_battery_voltage",
    readings=("batteryLevel",),
    device_class=SensorDeviceClass.VOLTAGE,
    entity_category=EntityCategory.DIAGNOSTIC,
    native_unit_of_measurement=UnitOfElectricPotential.VOLT,
    suggested_display_precision=1,
)

SENSORS: dict[Kind, list[tuple[int, ReadingDescription]]] = {
    Kind.PLUG: [(2, POWER), (2, ENERGY), (2, VOLTAGE), (2, CURRENT)],
    Kind.VALVE: [(4, TEMPERATURE), (4, VALVE), (0, BATTERY)],
    Kind.WALL: [(1, TEMPERATURE), (1, HUMIDITY), (0, BATTERY)],
}


def entities(bridge: Bridge) -> list[Entity]:
    """Return the devices' sensors, and one for each stick that they use."""
    devices = bridge.mirror.devices.values()
    sticks = sorted({device.stick for device in devices if device.actuators and device.stick})
    return [
        *(
            (EnergySensor if description is ENERGY else ReadingSensor)(bridge, device, channel, description)
            for device in devices
            for channel, description in _sensors(device)
            if not channel or channel in device.channels
        ),
        *(AirtimeSensor(bridge, stick) for stick in sticks),
    ]


def _sensors(device: Device) -> list[tuple[int, ReadingDescription]]:
    if device.kind is not Kind.THERMOMETER:
        return SENSORS.get(device.kind, [])
    humid = "-TH-" in device.model or "humidity" in device.channels[1].readings
    return [(1, TEMPERATURE), (1, HUMIDITY)] if humid else [(1, TEMPERATURE)]


class ReadingSensor(DeviceEntity, SensorEntity):
    """One reading."""

    entity_description: ReadingDescription

    def __init__(self, bridge: Bridge, device: Device, channel: int, description: ReadingDescription) -> None:
        super().__init__(bridge, device, channel, description.key)
        self.entity_description = description

    @property
    def available(self) -> bool:
        """A silent device's last value is no measurement."""
        return super().available and not self.device.dead

    @property
    def native_value(self) -> float | None:
        """The reading."""
        return self.node.number(self._reading)

    @property
    def _reading(self) -> str:
        return next((key for key in self.entity_description.readings if key in self.node.readings), "")


@dataclass
class Total(ExtraStoredData):
    """An energy total that never falls, whatever FHEM's does."""

    version: int = 1
    believed: float | None = None  # FHEM's total
    lost: float = 0  # what that has fallen by
    seen: float | None = None
    stamp: str = ""

    def follow(self, value: float, stamp: str) -> None:
        """Pass over a reading that is older than the last, and carry on from one that has really fallen."""
        if (value, stamp) != (self.seen, self.stamp) and stamp >= self.stamp:
            self.lost += max((self.believed or 0) - value, 0)
            self.believed = value
        self.seen, self.stamp = value, stamp

    def as_dict(self) -> dict[str, Any]:
        """Return what Home Assistant keeps across a restart."""
        return asdict(self)


class EnergySensor(ReadingSensor, RestoreEntity):
    """FHEM's total falls if it misses the plug's restart, and the Energy dashboard would count all of it again."""

    _total: Total

    async def async_added_to_hass(self) -> None:
        """Carry on from before: a power cut stops Home Assistant too."""
        self._total = Total()
        if stored := await self.async_get_last_extra_data():
            with suppress(probatio.Invalid):
                self._total = read_as(Total, stored.as_dict())
        await super().async_added_to_hass()

    @property
    def extra_restore_state_data(self) -> Total:
        """The total."""
        return self._total

    def _refresh(self) -> None:
        super()._refresh()
        if (value := super().native_value) is not None:
            self._total.follow(value, self.node.stamps.get(self._reading, ""))

    @property
    def native_value(self) -> float | None:
        """The total."""
        return None if self._total.believed is None else round(self._total.believed + self._total.lost, 1)


class AirtimeSensor(SensorEntity):
    """What is left of the airtime that Hearthwatt allows itself on a stick."""

    _attr_has_entity_name = True
    _attr_should_poll = False
    _attr_translation_key = "fhem_airtime"
    _attr_device_class = SensorDeviceClass.DURATION
    _attr_state_class = SensorStateClass.MEASUREMENT
    _attr_native_unit_of_measurement = UnitOfTime.SECONDS
    _attr_suggested_display_precision = 1

    def __init__(self, bridge: Bridge, stick: str) -> None:
        self._bridge = bridge
        self._stick_id = bridge.outbox.stick_id(stick)
        self._attr_unique_id = f"{bridge.entry.entry_id}_{self._stick_id}_airtime"
        self._attr_translation_placeholders = {"stick": stick}
        self._attr_device_info = DeviceInfo(identifiers={(DOMAIN, bridge.entry.entry_id)})

    async def async_added_to_hass(self) -> None:
        """Follow the queue."""
        self.async_on_remove(self._bridge.subscribe(STICKS, self.async_write_ha_state))

    @property
    def available(self) -> bool:
        """Whether FHEM answers."""
        return self._bridge.mirror.available

    @property
    def native_value(self) -> float:
        """Seconds left in the running hour."""
        return round(self._bridge.outbox.budgets[self._stick_id].left(self.hass.loop.time()), 2)

    @property
    def extra_state_attributes(self) -> dict[str, Any]:
        """The whole allowance, and the length of the queue."""
        outbox = self._bridge.outbox
        waiting = sum(
            len(channel.waiting)
            for channel in outbox.channels.values()
            if channel.device and outbox.stick_id(channel.device.stick) == self._stick_id
        )
        return {"allowance": ALLOWANCE, "waiting_commands": waiting}
