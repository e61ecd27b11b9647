"""Keeps a copy of the chosen devices' state: from the event stream, checked by reading."""

import asyncio
from collections.abc import Callable, Collection, Iterable
from datetime import datetime

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers.event import async_call_later

from ..const import LOGGER
from .client import AuthError, Event, EventStream, FhemClient, FhemError
from .commands import is_name
from .model import Device, Kind, Node, find_devices

# Seconds. Users can silence events, so the devices are also read, and more often while an answer is awaited.
READ_EVERY = 120
READ_AWAITED_EVERY = 15
GRACE = 60  # a restart of FHEM passes without entities turning unavailable
MAX_RETRY = 30
AUTH_RETRY = 900


class Mirror:
    """The devices as FHEM last reported them."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, client: FhemClient, chosen: Collection[str]) -> None:
        self.client = client
        self.devices: dict[str, Device] = {}
        self.sticks: dict[str, Node] = {}
        self.connected = False
        self.available = True
        self.connections = 0
        self.awaited: set[str] = set()
        self._hass = hass
        self._entry = entry
        self._chosen = frozenset(chosen)
        self._listeners: list[Callable[[Collection[str], bool], None]] = []
        self._by_name: dict[str, tuple[Device, Node]] = {}
        self._overtaken: set[str] = set()
        self._reading = asyncio.Lock()
        self._read_wanted = False
        self._stream: EventStream | None = None
        self._task: asyncio.Task[None] | None = None
        self._cancel_read: CALLBACK_TYPE = lambda: None
        self._cancel_grace: CALLBACK_TYPE | None = None

    def listen(self, listener: Callable[[Collection[str], bool], None]) -> None:
        """Call back with the addresses that may have changed, and whether they come from a read."""
        self._listeners.append(listener)

    def is_cut_off(self, device: Device) -> bool:
        """Tell whether FHEM would lose a device's commands in silence, as it does for FS20 with the stick out."""
        stick = self.sticks.get(device.stick) if device.kind is Kind.FS20 else None
        return stick is not None and stick.readings.get("state", "").lower() == "disconnected"

    async def load(self) -> None:
        """Read the devices for the first time."""
        self._take(await self.client.read())

    def start(self) -> None:
        """Follow FHEM until stopped."""
        self._task = self._entry.async_create_background_task(self._hass, self._follow(), "FHEM events")

    async def stop(self) -> None:
        """Close the stream and read no more."""
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])
        self.connected = False
        self._cancel_read()
        self._end_grace()

    @callback
    def read_soon(self, *outdated: str) -> None:
        """Read again. A read already under way is not trusted for the given addresses."""
        self._overtaken.update(outdated)
        if self.connected and not self._read_wanted:
            self._read_wanted = True
            self._entry.async_create_task(self._hass, self._read_again(), "FHEM read", eager_start=False)

    @callback
    def reconnect(self) -> None:
        """Drop the stream, which leads to a new one and a full read."""
        self.connected = False
        if self._stream:
            self._stream.close()

    async def _follow(self) -> None:
        retry = 1
        while True:
            reason, began = "FHEM closed the connection", self._hass.loop.time()
            try:
                async with self.client.events() as self._stream:  # before the read, so that nothing falls between
                    await self._connect()
                    async for events in self._stream:
                        self._hear(events)
            except AuthError as error:
                self._entry.async_start_reauth(self._hass)
                reason, retry, began = str(error), AUTH_RETRY, self._hass.loop.time()
            except FhemError as error:
                reason = str(error)
            except Exception:  # the home depends on this loop for months on end
                LOGGER.exception("Unexpected error in the connection to FHEM")
            self._lose(reason)
            if self._hass.loop.time() - began > MAX_RETRY:  # it had been working
                retry = 1
            await asyncio.sleep(retry)
            retry = min(2 * retry, MAX_RETRY)

    async def _connect(self) -> None:
        async with self._reading:
            self._overtaken.clear()
            self._take(await self.client.read())
        if not self.available:
            LOGGER.info("%s is back", self._entry.title)
        self._end_grace()
        self.connected = self.available = True
        self.connections += 1
        self._tell(self._chosen, read=True)
        self._schedule_read()

    def _lose(self, reason: str) -> None:
        @callback
        def give_up(_: datetime) -> None:
            LOGGER.warning("%s cannot be reached: %s", self._entry.title, reason)
            self._cancel_grace = None
            self.available = False
            self._tell(self._chosen, read=False)

        self.connected = False
        self._cancel_read()
        if self.available and not self._cancel_grace:
            self._cancel_grace = async_call_later(self._hass, GRACE, give_up)

    def _end_grace(self) -> None:
        if self._cancel_grace:
            self._cancel_grace()
        self._cancel_grace = None

    def _hear(self, events: Iterable[Event]) -> None:
        changed: set[str] = set()
        mapped: set[str] = set()
        for name, reading, value in events:
            if (name, reading) == ("global", "RENAMED"):  # the stream does not follow a device to its new name
                self.reconnect()
            elif name in self.sticks:  # one that is pulled out raises no event for its state, only the display's line
                if not reading and value != self.sticks[name].readings.get("state"):
                    self.read_soon()
            elif reading and name in self._by_name:
                device, node = self._by_name[name]
                if "eventMap" in node.attributes:  # its events are in the user's words; its readings are not
                    mapped.add(device.address)
                else:
                    node.hear(reading, value)
                    changed.add(device.address)
        self._overtaken |= changed
        if mapped or any(not self.devices[address].busy for address in changed & self.awaited):
            self.read_soon(*mapped)
        if changed:
            self._tell(changed, read=False)

    async def _read_again(self) -> None:
        async with self._reading:
            self._read_wanted = False
            if not self.connected:
                return
            self._overtaken.clear()
            names = self._by_name.keys() | self.sticks.keys()
            try:
                nodes = await self.client.read(sorted(names) if self.devices.keys() == self._chosen else ())
            except FhemError as error:
                LOGGER.debug("Reading from %s failed: %s", self._entry.title, error)
                self.reconnect()
                return
            found = self._find(nodes)
            if {node.name: address for address, device in found.items() for node in device.nodes} != {
                name: device.address for name, (device, _) in self._by_name.items()
            }:
                self.reconnect()
            if not self.connected:
                return
            self._take(nodes)
            self._tell(self._chosen - self._overtaken, read=True)
            if self._overtaken & self._chosen:
                self.read_soon()
            self._schedule_read()

    def _schedule_read(self) -> None:
        @callback
        def read(_: datetime) -> None:
            self.read_soon()

        self._cancel_read()
        self._cancel_read = async_call_later(self._hass, READ_AWAITED_EVERY if self.awaited else READ_EVERY, read)

    def _find(self, nodes: Iterable[Node]) -> dict[str, Device]:
        return {address: device for address, device in find_devices(nodes).items() if address in self._chosen}

    def _take(self, nodes: Collection[Node]) -> None:
        """Take a read, but not for devices that have had news since it began."""
        for node in nodes:
            if node.name in self._by_name:
                node.keep_newer(self._by_name[node.name][1])
        newer = {address: device for address, device in self.devices.items() if address in self._overtaken}
        self.devices = self._find(nodes) | newer
        self.sticks = {node.name: node for node in nodes if node.internals.get("TYPE") == "CUL" and is_name(node.name)}
        self._by_name = {node.name: (device, node) for device in self.devices.values() for node in device.nodes}

    def _tell(self, addresses: Collection[str], *, read: bool) -> None:
        for listener in self._listeners:
            listener(addresses, read)
