"""Hands one device back to its own control."""

import asyncio
from collections.abc import Callable, Collection, Sequence
from dataclasses import asdict, dataclass, field
from datetime import datetime, timedelta
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util
import numpy as np

from ..const import LOGGER
from ..devices.base import AnyDevice
from ..devices.base.settings import fingerprint
from ..engine.rolling.windows import Moment
from ..hardware.commands import Command
from ..hardware.connection import Connection
from ..hardware.controls import RELEASE
from ..hardware.driver import Driver
from ..hardware.release import Release, steps_as_data
from ..hardware.steps import If, LeaveAlone, Restore, Steps
from .phases import shares

AT_ONCE_SECONDS = 14  # Home Assistant gives shutdown jobs 20.
ROUNDS_AT_ONCE = 4
PATIENCE = timedelta(minutes=15)


class HandBack:
    """Commands on their way to a device that is being left. Each need hold only once."""

    def __init__(self, driver: Driver) -> None:
        self.driver = driver
        self.is_done = False
        self._since = dt_util.utcnow()
        self._refused = False
        self._open: list[Command] = []

    def due(self, commands: Sequence[Command], now: datetime, taken: Collection[str] = ()) -> list[Command]:
        """Return the commands to send now, but none for what another has `taken`, or someone has set meanwhile."""
        wanted = [each for each in commands if each.target not in taken and not self.driver.is_left_to_others(each)]
        due = self.driver.due(wanted, now, insist=False)
        self._open = [each for each in wanted if not self.driver.confirmed(each)]
        self.is_done = not self._open
        return due

    async def async_at_once(
        self, title: str, commands: Callable[[], Sequence[Command]], *, in_order: bool = False
    ) -> None:
        """Send everything now, and again what is refused. Sent `in_order`, nothing follows a refusal."""
        self.driver.forget()
        try:
            async with asyncio.timeout(AT_ONCE_SECONDS):
                for _ in range(ROUNDS_AT_ONCE):
                    if not (due := self.due(commands(), dt_util.utcnow())):
                        return
                    self._refused = not await self.driver.async_send(due, all_of_them=not in_order)
                    if self._refused:
                        self.driver.forget()
                self.due(commands(), dt_util.utcnow())
        except TimeoutError:
            self._refused = True
        except Exception:  # The others must still get their turn.
            LOGGER.exception("%s could not be handed back", title)

    def is_late(self, now: datetime) -> bool:
        """Tell whether it has taken longer than any mere delay."""
        return now - self._since >= PATIENCE

    def obstacle(self, now: datetime, *, may_be_unavailable: bool) -> str | None:
        """Name what is in the way, once that is no mere delay. A charger's controls may wait for the next car."""
        if any(each.on_hold for each in self._open):  # A mode of its own may last all summer.
            self._since = now
            return None
        if not self._open or not (self._refused or self.driver.failing or self.is_late(now)):
            return None
        if away := next(filter(None, map(self.driver.unreachable, self._open)), None):
            return None if may_be_unavailable else away
        return self._open[0].target


@dataclass(frozen=True, kw_only=True)
class Owed:
    """A hand-back as it is stored: its steps, and the power that the connection must have room for first."""

    subentry_id: str
    settings: str  # Their fingerprint.
    release: Release
    extra_kw: float = 0
    shares: list[float] = field(default_factory=list)  # Of that power, for the whole connection and each phase.
    waits_only_for_fuses: bool = False  # As what would freeze or thaw does.
    connection: dict[str, Any] = field(default_factory=dict)
    cut_since: Moment | None = None

    @property
    def key(self) -> str:
        """What tells it from others, and names its repair issue."""
        return f"{self.subentry_id}_{self.settings}"

    def read_connection(self, hass: HomeAssistant) -> Connection:
        """Return what reads its home's connection."""
        connection = Connection(hass, self.connection)
        connection.cut_since = self.cut_since
        return connection

    def fits(self, connection: Connection) -> bool:
        """Tell whether it would start nothing that a limit, a fuse or a power cut forbids."""
        if self.extra_kw <= 0:
            return True
        rooms_kw = connection.rooms_kw()
        rooms_kw = np.where(np.isnan(rooms_kw), connection.ceilings_kw(), rooms_kw)
        under_limit, *under_fuses = self.extra_kw * np.array(self.shares) <= rooms_kw
        return all(under_fuses) and (self.waits_only_for_fuses or (bool(under_limit) and not connection.power_cut))


def release_steps(device: AnyDevice, *, for_good: bool) -> tuple[Steps, float]:
    """Return a device's steps and their amount. After a change by hand, they only put the owner's values back."""
    steps, amount = device.release_steps(for_good=for_good)
    by_hand = device.overrides.by_hand
    if by_hand and not by_hand.enforced and device.keeps_change_by_hand:
        steps = _only_restoring(steps)
    return steps, amount


def _only_restoring(steps: Steps) -> Steps:
    kept: list[Restore | LeaveAlone | If] = []
    for step in steps:
        if isinstance(step, If):
            kept.append(If(step.role, *_only_restoring(step.steps), shows=step.shows, unless=step.unless))
        elif isinstance(step, Restore | LeaveAlone):
            kept.append(step)
    return kept


def release_of(device: AnyDevice, *, for_good: bool) -> Release:
    """Return what hands a device back as it is now."""
    steps, amount = release_steps(device, for_good=for_good)
    return Release(
        title=device.title,
        steps=steps_as_data(steps, device.controls.ask(RELEASE, amount)),
        entities=dict(device.entities),
        amount=amount,
        saved=dict(device.memory.saved),
        before_trial=list(device.memory.before_trial),
        lag_seconds=device.pace.lag.total_seconds(),
        under_way=device.driver.under_way,
        may_be_unavailable=device.entity_use(dt_util.utcnow()).may_be_unavailable,
    )


def owed_by(device: AnyDevice, *, for_good: bool) -> Owed:
    """Return all that it takes to hand a device back once it is gone."""
    connection, shedding = device.home.connection, device.shedding
    extra_kw = 0.0
    if shedding and not device.overrides.by_hand:
        extra_kw = shedding.kw_at(device.released_value()) - shedding.kw_at(device.decision.value)
    return Owed(
        subentry_id=device.id,
        settings=fingerprint(device.data),
        release=release_of(device, for_good=for_good),
        extra_kw=extra_kw,
        shares=shares(device, connection).tolist() if shedding else [],
        waits_only_for_fuses=device.freezes_unattended,
        connection=asdict(connection.settings),
        cut_since=connection.cut_since,
    )


def note_released(device: AnyDevice, *, for_good: bool) -> None:
    """Note that a device is its owner's again. Only a profile may keep a value that it could not put back yet."""
    device.controls.released(release_steps(device, for_good=for_good)[0])
    if for_good and not device.profile:
        device.memory.saved.clear()
    device.memory.driven = False
    device.memory.before_trial = []
    device.driver.forget()
    device.changed()
