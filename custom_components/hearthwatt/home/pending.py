"""Goes on handing devices back once their home has stopped, or they have been deleted."""

import asyncio
from collections.abc import Collection
from dataclasses import asdict
from datetime import datetime, timedelta
from itertools import product
from typing import Any

from homeassistant.const import EVENT_CALL_SERVICE
from homeassistant.core import CALLBACK_TYPE, Event, HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.event import async_track_time_interval
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey
import probatio

from ..clock import CLOCK_SET, check_clock
from ..const import DOMAIN
from ..devices.base import AnyDevice
from ..devices.base.settings import fingerprint
from ..hardware.calls import entities_called
from ..hardware.driver import Driver
from ..hardware.readings import shown
from ..issues import CONFIRMED, set_issue
from ..storage import CheckedStore, read_as
from .handback import HandBack, Owed
from .migration import migrated_pending

PENDING: HassKey[PendingHandBacks] = HassKey(f"{DOMAIN}_pending_hand_backs")


class _Pending:
    """One device that is not yet seen to be handed back."""

    def __init__(self, hass: HomeAssistant, owed: Owed, hand_back: HandBack | None = None) -> None:
        self._hass = hass
        self.owed = owed
        self._connection = owed.read_connection(hass)
        self.hand_back = hand_back or HandBack(self._driver())

    def _driver(self) -> Driver:
        release = self.owed.release
        driver = Driver(self._hass, release.title, lag=timedelta(seconds=release.lag_seconds))
        driver.inherited_at = dt_util.utcnow() if release.under_way else None
        return driver

    async def async_at_once(self) -> None:
        release = self.owed.release
        if self.owed.fits(self._connection):
            await self.hand_back.async_at_once(release.title, lambda: release.commands(self._hass))

    async def async_try(self, taken: Collection[str]) -> None:
        """Send what is due, if the connection has room for what it starts."""
        commands = [each for each in self.owed.release.commands(self._hass) if each.target not in taken]
        if commands and not self.owed.fits(self._connection):
            return
        if due := self.hand_back.due(commands, dt_util.utcnow()):
            await self.hand_back.driver.async_send(due, all_of_them=True)
            self.hand_back.due(self.owed.release.commands(self._hass), dt_util.utcnow(), taken)

    def obstacle(self, now: datetime) -> str | None:
        release = self.owed.release
        if self.hand_back.is_late(now) and not self.owed.fits(self._connection):
            return next((each.target for each in release.commands(self._hass)), None)
        return self.hand_back.obstacle(now, may_be_unavailable=release.may_be_unavailable)


class PendingHandBacks:
    """The devices that no running home answers for. Each is tried every minute."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._store = CheckedStore(hass, "leftovers", migrate=lambda stored: migrated_pending(hass, stored))
        self._pending: dict[str, _Pending] = {}
        self._stop_trying: CALLBACK_TYPE | None = None
        self._trying = asyncio.Lock()
        self.running: set[AnyDevice] = set()  # The devices of running homes.

    @classmethod
    async def async_setup(cls, hass: HomeAssistant) -> None:
        """Take up what was left at the last stop."""
        self = hass.data[PENDING] = cls(hass)
        async_dispatcher_connect(hass, CONFIRMED, self._on_confirmed)
        async_dispatcher_connect(hass, CLOCK_SET, self._on_clock_set)
        hass.bus.async_listen(EVENT_CALL_SERVICE, self._on_call)
        stored = await self._store.async_read()
        readable = [owed for owed in map(read_owed, stored.values()) if owed]
        if len(readable) < len(stored):
            await self._store.async_set_aside(stored)
        self._pending = {owed.key: _Pending(hass, owed) for owed in readable}
        await self._async_save()

    async def async_hand_back(self, owed: Owed) -> bool:
        """Hand a device back now, and tell whether that is done. If not, go on trying."""
        pending = self._pending[owed.key] = _Pending(self._hass, owed)
        await pending.async_at_once()
        await self._async_save()
        return pending.hand_back.is_done

    async def async_add(self, owed: Owed, hand_back: HandBack | None) -> None:
        """Go on with a hand-back that its home could not finish."""
        self._pending[owed.key] = _Pending(self._hass, owed, hand_back)
        await self._async_save()

    async def async_give_up(self, devices: Collection[AnyDevice]) -> None:
        """Leave devices to a home that is back with the same settings. One that succeeds another owes its values."""
        for device, each in product(devices, self._pending.values()):
            release = each.owed.release
            if device.settings.control and each.owed.subentry_id not in device.home.devices:
                driven = {role for role, entity_id in release.entities.items() if entity_id in device.watched()}
                device.memory.saved |= {role: own for role, own in release.saved.items() if role in driven}
        await self._async_drop([f"{device.id}_{fingerprint(device.data)}" for device in devices])

    async def _on_confirmed(self, issue_id: str) -> None:
        await self._async_drop([key for key in self._pending if issue_id.endswith(key)])

    async def _async_drop(self, keys: Collection[str]) -> None:
        if dropped := self._pending.keys() & set(keys):
            for key in dropped:
                self._pending[key].hand_back.is_done = True
            await self._async_save()

    @callback
    def _on_call(self, event: Event) -> None:
        """Leave alone what someone sets meanwhile."""
        for each in self._pending.values():
            for entity_id in set(each.owed.release.entities.values()).intersection(entities_called(event)):
                each.hand_back.driver.note_call(entity_id, event, any_setting=True, leaving=True)

    @callback
    def _on_clock_set(self, _step: timedelta) -> None:
        """Begin each afresh, as the times of its tries no longer hold."""
        self._pending = {key: _Pending(self._hass, each.owed) for key, each in self._pending.items()}

    @callback
    def _on_minute(self, _now: datetime) -> None:
        check_clock(self._hass)
        if not self._trying.locked():
            self._hass.async_create_background_task(self._async_try(), "hearthwatt hand back")

    async def _async_try(self) -> None:
        async with self._trying:
            for each in list(self._pending.values()):
                if not each.hand_back.is_done:
                    await each.async_try(self._taken(each.owed))
            if any(each.hand_back.is_done for each in self._pending.values()):
                await self._async_save()
            else:
                self._report()

    def _taken(self, owed: Owed) -> set[str]:
        """Name what another device drives by now, and entities that new settings have replaced."""
        taken = {entity_id for device in self.running if device.memory.driven for entity_id in device.watched()}
        if successor := next((device for device in self.running if device.id == owed.subentry_id), None):
            taken |= {entity_id for entity_id in owed.release.entities.values() if not shown(self._hass, entity_id)}
            taken |= {"actions"} if successor.memory.driven else set()
        return taken

    def _report(self) -> None:
        for key, each in self._pending.items():
            if each.hand_back.is_done:
                set_issue(self._hass, key, "not_handed_back", "", None)
            elif obstacle := each.obstacle(dt_util.utcnow()):
                title = each.owed.release.title
                set_issue(self._hass, key, "not_handed_back", title, {"entity_id": obstacle}, lasting=True)

    async def _async_save(self) -> None:
        self._report()
        self._pending = {key: each for key, each in self._pending.items() if not each.hand_back.is_done}
        if self._pending:
            self._stop_trying = self._stop_trying or async_track_time_interval(
                self._hass, self._on_minute, timedelta(minutes=1), cancel_on_shutdown=True
            )
            await self._store.async_save({key: asdict(each.owed) for key, each in self._pending.items()})
        elif self._stop_trying:
            self._stop_trying()
            self._stop_trying = None
            await self._store.async_remove()


def read_owed(stored: Any) -> Owed | None:
    """Return a stored hand-back, if it can be read."""
    try:
        owed = read_as(Owed, stored)
        owed.release.check()
    except probatio.Invalid, KeyError, TypeError:
        return None
    return owed
