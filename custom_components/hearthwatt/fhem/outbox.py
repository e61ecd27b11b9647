"""Holds commands until the airtime allows them, hands them to FHEM, and follows them to their acknowledgement."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Collection
from datetime import datetime

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers.event import async_call_later

from .airtime import Budget, cost
from .channel import Channel
from .client import FhemError, RefusedError, StickError
from .commands import Command, is_name
from .mirror import Mirror
from .model import Device, Kind

# Seconds between two commands. A new command also waits this long, so that those given together merge and sort.
SPACING = 0.4
LAST_CALL = 15


class Outbox:
    """The queue in front of a FHEM's sticks. Each stick has its own budget and holds up only its own devices."""

    def __init__(
        self, hass: HomeAssistant, entry: ConfigEntry, mirror: Mirror, changed: Callable[[Collection[str]], None]
    ) -> None:
        self.budgets: dict[str, Budget] = defaultdict(Budget)
        self.channels = {
            (address, number): Channel(mirror, address, number)
            for address, device in mirror.devices.items()
            for number in device.actuators
        }
        self._hass = hass
        self._entry = entry
        self._mirror = mirror
        self._changed = changed
        self._now = hass.loop.time
        self._next_at = 0.0
        self._closing = False
        self._sending: asyncio.Task[None] | None = None
        self._cancel_wake: CALLBACK_TYPE = lambda: None
        mirror.listen(self._follow)

    def stick_id(self, name: str) -> str:
        """Return what identifies a stick whatever its name, as far as FHEM tells."""
        stick = self._mirror.sticks.get(name)
        return stick.internals.get("FUUID", name) if stick else name

    @callback
    def submit(self, channel: Channel, command: Command) -> None:
        """Queue a command."""
        if not any(other.waiting for other in self.channels.values()):
            self._next_at = self._now() + SPACING
        channel.add(command, self._now())
        self._changed([channel.address])
        self._pump()

    async def close(self) -> None:
        """Hand over what still waits, as far as the budget allows, without waiting for any acknowledgement."""
        self._closing = True
        self._cancel_wake()
        try:
            async with asyncio.timeout(LAST_CALL):
                if self._sending:
                    await self._sending
                while (channel := self._choose()[0]) and await self._send(channel):
                    if self._choose()[0]:
                        await asyncio.sleep(SPACING)
        except TimeoutError:
            pass
        for channel in self.channels.values():
            channel.drop("The bridge stopped before the command could be sent")

    @callback
    def _follow(self, addresses: Collection[str], read: bool) -> None:
        for channel in self.channels.values():
            if channel.address in addresses:
                channel.follow(self._now(), read=read)
        self._mirror.awaited = {channel.address for channel in self.channels.values() if channel.awaited}
        self._changed(addresses)
        self._pump()

    @callback
    def _pump(self, _: datetime | None = None) -> None:
        """Send the next command if it is due, or else wake up when it is."""
        self._cancel_wake()
        if self._closing or self._sending or not self._mirror.connected:
            return
        channel, wait = self._choose()
        if channel and self._now() >= self._next_at:
            self._sending = self._entry.async_create_task(self._hass, self._run(channel), "FHEM set", eager_start=False)
        elif wait is not None:
            self._cancel_wake = async_call_later(self._hass, max(wait, self._next_at - self._now(), 0.01), self._pump)

    def _choose(self) -> tuple[Channel | None, float | None]:
        """Return the channel whose turn it is, or else the time until there is one."""
        held = set() if self._closing else {channel.address for channel in self.channels.values() if channel.holds_up}
        ready = [
            (channel, device)
            for channel in self.channels.values()
            if channel.waiting and channel.address not in held and (device := channel.device)
            if not self._mirror.is_cut_off(device)
        ]
        waits: dict[str, float] = {}
        settling = []
        for channel, device in sorted(ready, key=lambda pair: pair[0].rank):
            if not self._closing and (seconds := channel.settles_in(self._now())) > 0:
                settling.append(seconds)
            elif device.stick not in waits:
                waits[device.stick] = self._wait(device, channel.waiting[0])
                if waits[device.stick] <= 0:
                    return channel, 0
        return None, min([*waits.values(), *settling], default=None)

    def _wait(self, device: Device, command: Command) -> float:
        budget = self.budgets[self.stick_id(device.stick)]
        fs20 = device.kind is Kind.FS20
        return budget.wait(self._now(), cost(device, command), urgent=command.switches_off, fs20=fs20)

    async def _run(self, channel: Channel) -> None:
        try:
            if not await self._send(channel):
                self._mirror.reconnect()
        finally:
            self._sending = None
            self._next_at = self._now() + SPACING
            self._changed([channel.address])
            self._pump()

    async def _send(self, channel: Channel) -> bool:
        """Hand a channel's next command to FHEM, and tell whether FHEM could be reached."""
        if not (device := channel.device):
            return True
        budget = self.budgets[self.stick_id(device.stick)]
        fs20 = device.kind is Kind.FS20
        try:
            if (
                fs20
                and is_name(device.stick)
                and (credit := await self._mirror.client.credit(device.stick)) is not None
            ):
                budget.set_credit(self._now(), credit)
        except StickError:
            budget.set_credit(self._now(), 0)  # so it is asked again in a while
            self._mirror.read_soon()
        except FhemError:
            return False
        channel.drop_late(self._now())
        if not channel.waiting or not (node := channel.node) or self._wait(device, channel.waiting[0]) > 0:
            return True
        flight = channel.take_off(budget.spend(self._now(), cost(device, channel.waiting[0]), fs20=fs20))
        try:
            await self._mirror.client.send(node.name, flight.command)
        except RefusedError as error:
            flight.charge.seconds = 0
            channel.fail(str(error))
        except FhemError as error:
            channel.try_again(str(error))
            return False
        flight.accepted = True
        self._mirror.read_soon(channel.address)
        return True
