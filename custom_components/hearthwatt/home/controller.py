"""Carries the plan out: looks at each device every minute and whenever one of its entities changes."""

import asyncio
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import datetime

from homeassistant.const import ATTR_ENTITY_ID, ATTR_SERVICE_DATA, EVENT_CALL_SERVICE
from homeassistant.core import CALLBACK_TYPE, Event, EventStateChangedData, callback
from homeassistant.helpers.event import async_track_state_change_event, async_track_utc_time_change
from homeassistant.util import dt as dt_util

from ..const import LOGGER
from ..devices.base import AnyDevice
from ..hardware.commands import Command
from .coordinator import HomeCoordinator
from .guard import Guard
from .health import Health

FINISH_SECONDS, HAND_BACK_SECONDS = 4, 14  # Home Assistant gives shutdown jobs 20.


class Controller:
    """Each device sends in a task of its own, so that a slow one holds up no other."""

    def __init__(self, home: HomeCoordinator) -> None:
        self._home, self._hass = home, home.hass
        self._guard, self._health = Guard(home), Health(home)
        self._sending: dict[str, asyncio.Task[None]] = {}
        self._listeners: list[CALLBACK_TYPE] = []
        self._step_wanted = False

    @callback
    def start(self, _hass: object = None) -> None:
        """Begin to watch, and make the first plan."""
        home = self._home
        home.active = True
        watched = {entity_id for device in home.devices.values() for entity_id in device.watched()}
        self._listeners = [
            async_track_utc_time_change(self._hass, self._on_minute, second=0),
            async_track_state_change_event(self._hass, watched, self._on_state),
            self._hass.bus.async_listen(EVENT_CALL_SERVICE, self._on_call),
            self._guard.start(),
        ]
        self._on_minute(dt_util.utcnow())

    @callback
    def _on_minute(self, now: datetime) -> None:
        self._guard.check()
        self.step()
        if self._home.replan_due:
            self._home.replan()

    @callback
    def _on_call(self, event: Event) -> None:
        named = event.data[ATTR_SERVICE_DATA].get(ATTR_ENTITY_ID)
        if not named or event.data["service"] == "update_entity":
            return
        for device in self._home.devices.values():
            for entity_id in device.watched():
                if entity_id in (named if isinstance(named, list) else [named]):
                    device.driver.note_call(entity_id, event.context)

    @callback
    def _on_state(self, event: Event[EventStateChangedData]) -> None:
        now, data = dt_util.utcnow(), event.data
        for device in self._home.devices.values():
            if data["entity_id"] not in device.watched():
                continue
            hold = device.memory.hold
            undone = device.driver.changed_by_hand(data["old_state"], data["new_state"], drifts=device.drifts)
            changed_again = hold and hold.by_hand and device.state_by_hand() not in (hold.state, None)
            if device.settings.control and (changed_again or (undone and not (hold and hold.by_hand))):
                device.changed_by_hand(now)
            self._step_device(device, now)

    @callback
    def step_soon(self) -> None:
        """Step once the present work is done."""
        if self._home.active and not self._step_wanted:
            self._step_wanted = True
            self._hass.async_create_task(self._async_step(), "hearthwatt step", eager_start=False)

    async def _async_step(self) -> None:
        self._step_wanted = False
        self.step()

    @callback
    def step(self) -> None:
        """Look at every device, write the entities, and save what must not be lost."""
        if not self._home.active:
            return
        home, now = self._home, dt_util.utcnow()
        for device in home.devices.values():
            self._step_device(device, now)
        home.async_update_listeners()
        if home.store.changed:
            home.config_entry.async_create_task(self._hass, home.store.async_save(), "hearthwatt save")

    def _step_device(self, device: AnyDevice, now: datetime) -> None:
        try:
            self._observe(device, now)
            if self._home.active and device.id not in self._sending and (due := self._due(device, now)):
                task = self._async_send(device, due)
                self._sending[device.id] = self._home.config_entry.async_create_background_task(
                    self._hass, task, "hearthwatt commands", eager_start=False
                )
        except Exception:  # One device's odd state must not stop the others.
            LOGGER.exception("Unexpected error in %s", device.name)

    def _observe(self, device: AnyDevice, now: datetime) -> None:
        meter, memory = device.meter, device.memory
        meter.read(now)
        device.usage.record(now, meter.minutes, meter.previous_kw, device.planned_kw(now))
        if memory.hold and now >= memory.hold.until:
            device.end_hold()
        self._health.check(device, now)
        device.observe(now)
        memory.seen_at = now

    def _due(self, device: AnyDevice, now: datetime) -> list[Command]:
        """Return the commands to send now: the plan's, or those that hand the device back."""
        memory, driver = device.memory, device.driver
        if device.settings.control and memory.hold and memory.hold.by_hand:
            return []
        if device.controlled and not device.fault:
            if self._home.planning and device.cap_kw is None:
                return []
            if not memory.driven:
                memory.driven = self._home.store.changed = True
            return driver.due(device.commands(now), now)
        if not memory.driven or (device.settings.control and self._home.planning):
            return []
        commands = device.hand_back_commands()
        due = driver.due(commands, now, insist=False)
        if all(map(driver.confirmed, commands)) or (driver.gave_up(now) and not device.settings.control):
            device.released(now)
            device.changed()
        return due

    async def _async_send(self, device: AnyDevice, commands: Sequence[Command]) -> None:
        """Save first, so that a crash cannot lose that a programme was started."""
        try:
            await self._home.store.async_save()
            await device.driver.async_send(commands)
        finally:
            del self._sending[device.id]
        self.step_soon()

    async def async_stop(self, *, hand_back: bool = True) -> None:
        """Stop watching and planning, and let the commands that are under way finish."""
        if not self._home.active:
            return
        home = self._home
        home.active = False
        for stop_listening in self._listeners:
            stop_listening()
        await home.async_shutdown()
        if self._sending:
            _, late = await asyncio.wait(self._sending.values(), timeout=FINISH_SECONDS)
            for task in late:
                task.cancel()
        for device in home.devices.values():
            self._step_device(device, dt_util.utcnow())
        self._health.clear()
        await self.async_hand_back(keep=() if hand_back else home.devices)

    async def async_hand_back(self, keep: Collection[str] = ()) -> None:
        """Hand back every device but those that will be driven again at once, and save."""
        devices = [each for each in self._home.devices.values() if each.memory.driven and each.id not in keep]
        with suppress(TimeoutError):
            async with asyncio.timeout(HAND_BACK_SECONDS):
                for failure in await asyncio.gather(*map(_async_release, devices), return_exceptions=True):
                    if failure:
                        LOGGER.error("A device could not be handed back", exc_info=failure)
        self._home.store.changed = True
        await self._home.store.async_save()


async def _async_release(device: AnyDevice) -> None:
    """Hand a device back. One that is not seen to obey stays marked as driven, so the next start tries again."""
    driver, now = device.driver, dt_util.utcnow()
    driver.forget()
    commands = device.hand_back_commands()
    await driver.async_send(driver.due(commands, now))
    driver.due(commands, now)
    if all(map(driver.confirmed, commands)):
        device.released(now)
