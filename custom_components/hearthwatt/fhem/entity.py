"""What the bridge's entities have in common."""

from typing import Any

from homeassistant.core import Context, callback
from homeassistant.helpers.device_registry import DeviceInfo
from homeassistant.helpers.entity import Entity

from ..const import DOMAIN
from .bridge import Bridge
from .commands import Command
from .const import ATTR_COMMAND_ERROR, ATTR_COMMAND_STATUS, ATTR_PENDING_COMMAND
from .model import Device, Kind, Node


class DeviceEntity(Entity):
    """Shows one channel of a radio device; channel 0 is the device itself."""

    _attr_has_entity_name = True
    _attr_should_poll = False

    def __init__(self, bridge: Bridge, device: Device, channel: int, key: str) -> None:
        self.bridge = bridge
        self.device = device
        self.node: Node = device.channels[channel] if channel else device.root
        self._number = channel
        self._present = True
        self._attr_unique_id = f"{bridge.entry.entry_id}_{device.address}_{channel}_{key}"
        self._attr_device_info = DeviceInfo(
            identifiers={(DOMAIN, f"{bridge.entry.entry_id}_{device.address}")},
            name=device.title,
            manufacturer="ELV" if device.kind is Kind.FS20 else "eQ-3",
            model=device.model,
            serial_number=device.root.attributes.get("serialNr"),
            sw_version=device.root.attributes.get("firmware"),
            via_device_id=bridge.hub_id,
        )

    @property
    def available(self) -> bool:
        """Whether FHEM answers and still has the channel."""
        return self.bridge.mirror.available and self._present

    async def async_added_to_hass(self) -> None:
        """Follow the device."""
        self._refresh()
        self.async_on_remove(self.bridge.subscribe(self.device.address, self._changed))

    @callback
    def _changed(self) -> None:
        self._refresh()
        self.async_write_ha_state()

    def _refresh(self) -> None:
        """Take the mirror's latest copy of the channel."""
        device = self.bridge.mirror.devices.get(self.device.address)
        node = device and (device.channels.get(self._number) if self._number else device.root)
        self._present = node is not None
        if device and node:
            self.device, self.node = device, node


class ActuatorEntity(DeviceEntity):
    """Takes commands. They return at once, and `command_status` says when the device has answered."""

    _attr_name: str | None = None
    _attr_translation_key = "fhem"
    _asked_by: Context | None = None

    def __init__(self, bridge: Bridge, device: Device, channel: int, key: str) -> None:
        super().__init__(bridge, device, channel, key)
        self.channel = bridge.outbox.channels[device.address, channel]
        if len(device.actuators) > 1:
            self._attr_name = self.node.title

    @property
    def extra_state_attributes(self) -> dict[str, Any]:
        """What became of the last command."""
        attributes: dict[str, Any] = {ATTR_COMMAND_STATUS: self.channel.status.value}
        if outstanding := self.channel.outstanding:
            attributes[ATTR_PENDING_COMMAND] = str(outstanding[-1])
        if error := self.channel.error:
            attributes[ATTR_COMMAND_ERROR] = error
        return attributes

    def send(self, command: Command) -> None:
        """Queue a command."""
        self._asked_by = self._context
        self.bridge.outbox.submit(self.channel, command)

    @callback
    def _changed(self) -> None:
        """Credit the change to whoever asked for it, which Home Assistant forgets long before a valve wakes."""
        if self._asked_by:
            self.async_set_context(self._asked_by)
        super()._changed()
        if self._asked_by and not self.channel.outstanding:
            self._asked_by = None
            self.async_set_context(Context())
