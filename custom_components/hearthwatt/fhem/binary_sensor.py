"""Battery warnings and reachability of Homematic devices."""

from homeassistant.components.binary_sensor import BinarySensorDeviceClass, BinarySensorEntity
from homeassistant.const import EntityCategory
from homeassistant.helpers.entity import Entity

from .bridge import Bridge
from .entity import DeviceEntity
from .model import Kind

ON_BATTERIES = (Kind.VALVE, Kind.WALL, Kind.THERMOMETER)


def entities(bridge: Bridge) -> list[Entity]:
    """Return the sensors. FS20 devices tell nothing about themselves."""
    devices = [device for device in bridge.mirror.devices.values() if device.kind is not Kind.FS20]
    return [
        *(Reachable(bridge, device, 0, "reachable") for device in devices),
        *(
            BatteryLow(bridge, device, 0, "battery")
            for device in devices
            if device.kind in ON_BATTERIES or "battery" in device.root.readings
        ),
    ]


class Reachable(DeviceEntity, BinarySensorEntity):
    """Off when the device has missed its reports, or did not answer the last command."""

    _attr_device_class = BinarySensorDeviceClass.CONNECTIVITY
    _attr_entity_category = EntityCategory.DIAGNOSTIC

    def _refresh(self) -> None:
        super()._refresh()
        if self.device.dead or self.device.error:
            self._attr_is_on = False
        elif not self.device.busy or self._attr_is_on is None:  # a new try proves nothing yet
            heard = any(node.readings.keys() - {"IODev", "state", "commState"} for node in self.device.nodes)
            self._attr_is_on = heard or None


class BatteryLow(DeviceEntity, BinarySensorEntity):
    """On when the device asks for new batteries."""

    _attr_device_class = BinarySensorDeviceClass.BATTERY
    _attr_entity_category = EntityCategory.DIAGNOSTIC

    @property
    def is_on(self) -> bool | None:
        """Whether they are low."""
        battery = self.node.readings.get("battery")
        return None if battery is None else battery != "ok"
