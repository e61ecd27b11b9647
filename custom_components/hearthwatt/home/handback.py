"""Hands devices back until that is done, even once their home has stopped or they have been deleted."""

import asyncio
from collections.abc import Collection
from dataclasses import asdict, dataclass
from datetime import date, datetime, timedelta
from types import MappingProxyType
from typing import Any

from homeassistant.config_entries import ConfigEntry, ConfigSubentry
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.event import async_track_time_interval
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey
import probatio

from ..const import DOMAIN, LOGGER
from ..devices import kind_of
from ..devices.base import AnyDevice
from ..devices.base.household import Household
from ..hardware.commands import Command
from ..hardware.connection import Connection
from ..hardware.readings import shown
from ..hardware.trial import as_before
from ..issues import CONFIRMED, set_issue
from ..storage import CheckedStore, read_as

AT_ONCE_SECONDS = 14  # Home Assistant gives shutdown jobs 20.
ROUNDS_AT_ONCE = 4
PATIENCE = timedelta(minutes=15)
LEFTOVERS: HassKey[Leftovers] = HassKey(f"{DOMAIN}_leftovers")


class HandBack:
    """One device on its way back to its own control. Each command need hold only once."""

    def __init__(self, device: AnyDevice) -> None:
        self.device, self._since, self._refused = device, dt_util.utcnow(), False
        self._open: list[Command] = []

    def due(self, now: datetime, taken: Collection[str] = ()) -> list[Command]:
        """Return the commands to send now, but none for what another has `taken`. Release the device when all hold."""
        device = self.device
        wanted = as_before(device.hass, device.hand_back_commands(), device.memory.before_trial)
        commands = [each for each in wanted if each.target not in taken]
        due = device.driver.due(commands, now, insist=False)
        self._open = [each for each in commands if not device.driver.confirmed(each)]
        if not self._open:
            device.released(now)
            device.changed()
        return due

    async def async_at_once(self) -> None:
        """Send everything now, and again what is refused."""
        driver = self.device.driver
        driver.forget()
        try:
            async with asyncio.timeout(AT_ONCE_SECONDS):
                for _ in range(ROUNDS_AT_ONCE):
                    if not (due := self.due(dt_util.utcnow())):
                        return
                    self._refused = not await driver.async_send(due, all_of_them=True)
                    if self._refused:
                        driver.forget()
                self.due(dt_util.utcnow())
        except TimeoutError:
            self._refused = True
        except Exception:  # The others must still get their turn.
            LOGGER.exception("%s could not be handed back", self.device.title)

    def obstacle(self, now: datetime) -> str | None:
        """Name what is in the way, once that is no mere delay. A charger's controls may wait for the next car."""
        driver, late = self.device.driver, now - self._since >= PATIENCE
        if not self._open or not (self._refused or driver.failing or late):
            return None
        away = next(filter(None, map(driver.unreachable, self._open)), None)
        return None if away and self.device.resting else away or self._open[0].target


@dataclass(frozen=True, kw_only=True)
class Driven:
    """All that it takes to hand a device back without its subentry."""

    subentry_id: str
    subentry_type: str
    title: str
    data: dict[str, Any]
    memory: dict[str, Any]
    under_way: bool = False  # Its entities have yet to show a command, so what they show proves nothing.

    @classmethod
    def of(cls, device: AnyDevice, memory: dict[str, Any]) -> Driven:
        """Describe a device as it is now."""
        return cls(
            subentry_id=device.id,
            subentry_type=device.subentry.subentry_type,
            title=device.title,
            data=device.data,
            memory=memory,
            under_way=device.driver.under_way,
        )


class _NoHome:
    """The host of a device that is only handed back."""

    config_entry: ConfigEntry
    currency, active, schedule, planning, grid_kw = "", False, None, False, None
    holidays: frozenset[date] = frozenset()

    def __init__(self, hass: HomeAssistant) -> None:
        self.hass = hass
        self.household, self.connection = Household(), Connection(hass, {})
        self.settings: dict[str, Any] = {}
        self.devices: dict[str, AnyDevice] = {}

    def spare_kw(self) -> float:
        return 0

    def hidden_kw(self, now: datetime) -> float:
        return 0

    def changed(self, *, replan: bool = False) -> None:
        """Leave the saving to the leftovers."""

    def note_curtailed(self, subentry_id: str, start: datetime, end: datetime) -> None:
        """Learn nothing."""


class Leftovers:
    """The devices that no running home answers for, and that are not yet seen to be handed back."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass, self._store = hass, CheckedStore(hass, "leftovers")
        self._owed: dict[str, HandBack] = {}
        self._stop_trying: CALLBACK_TYPE | None = None
        self._trying = asyncio.Lock()
        self.running: set[AnyDevice] = set()  # The devices of running homes.

    @classmethod
    async def async_setup(cls, hass: HomeAssistant) -> None:
        """Take up what was left at the last stop."""
        self = hass.data[LEFTOVERS] = cls(hass)
        async_dispatcher_connect(hass, CONFIRMED, self._on_confirmed)
        stored = await self._store.async_read()
        devices = [self.revive(each) for each in stored.values()]
        if None in devices:
            await self._store.async_set_aside(stored)
        self._owed = {_key(device): HandBack(device) for device in devices if device}
        await self._async_save()

    def revive(self, stored: object) -> AnyDevice | None:
        """Make a device from what `Driven` has kept, if that can be read."""
        try:
            driven = read_as(Driven, stored)
            names = {key: getattr(driven, key) for key in ("subentry_id", "subentry_type", "title")}
            subentry = ConfigSubentry(data=MappingProxyType(driven.data), unique_id=None, **names)
            kind = kind_of(subentry)
            device = kind(_NoHome(self._hass), subentry, driven.title, read_as(kind.memory_type, driven.memory))
        except probatio.Invalid, KeyError:
            return None
        device.driver.inherited_at = dt_util.utcnow() if driven.under_way else None
        return device

    async def async_hand_back(self, devices: Collection[AnyDevice]) -> None:
        """Hand devices back now, and go on trying with those that are not seen to obey."""
        hand_backs = [HandBack(device) for device in devices]
        await asyncio.gather(*(each.async_at_once() for each in hand_backs))
        if left := {_key(each.device): each for each in hand_backs if each.device.memory.driven}:
            self._owed |= left
            await self._async_save()

    async def async_give_up(self, devices: Collection[AnyDevice]) -> None:
        """Leave devices to a home that is back with the same settings."""
        if keys := self._owed.keys() & set(map(_key, devices)):
            for key in keys:
                self._owed[key].device.memory.driven = False
            await self._async_save()

    async def _on_confirmed(self, issue_id: str) -> None:
        await self.async_give_up([each.device for key, each in self._owed.items() if issue_id.endswith(key)])

    @callback
    def _on_minute(self, _now: datetime) -> None:
        if not self._trying.locked():
            self._hass.async_create_background_task(self._async_try(), "hearthwatt hand back")

    async def _async_try(self) -> None:
        """Leave alone what another device drives by now, and entities that new settings have replaced."""
        async with self._trying:
            driving = [device for device in self.running if device.memory.driven]
            entities = {entity_id for device in driving for entity_id in device.watched()}
            for each in list(self._owed.values()):
                device = each.device
                taken = set(entities)
                if successor := next((other for other in self.running if other.id == device.id), None):
                    taken |= {entity_id for entity_id in device.watched() if not shown(self._hass, entity_id)}
                    taken |= {"actions"} if successor.memory.driven else set()
                if due := each.due(dt_util.utcnow(), taken):
                    await device.driver.async_send(due, all_of_them=True)
                    each.due(dt_util.utcnow(), taken)
            if all(each.device.memory.driven for each in self._owed.values()):
                self._report()
            else:
                await self._async_save()

    def _report(self) -> None:
        for key, each in self._owed.items():
            if not each.device.memory.driven:
                set_issue(self._hass, key, "not_handed_back", "", None)
            elif obstacle := each.obstacle(dt_util.utcnow()):
                set_issue(self._hass, key, "not_handed_back", each.device.title, {"entity_id": obstacle}, lasting=True)

    async def _async_save(self) -> None:
        self._report()
        self._owed = {key: each for key, each in self._owed.items() if each.device.memory.driven}
        if self._owed:
            self._stop_trying = self._stop_trying or async_track_time_interval(
                self._hass, self._on_minute, timedelta(minutes=1), cancel_on_shutdown=True
            )
            owed = {key: Driven.of(each.device, asdict(each.device.memory)) for key, each in self._owed.items()}
            await self._store.async_save({key: vars(each) for key, each in owed.items()})
        elif self._stop_trying:
            self._stop_trying()
            self._stop_trying = None
            await self._store.async_remove()


def _key(device: AnyDevice) -> str:
    return f"{device.id}_{device.fingerprint}"
