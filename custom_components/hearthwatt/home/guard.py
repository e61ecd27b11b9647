"""Keeps the live import under its limit and each phase under its fuse, and rests the house in a power cut."""

from datetime import datetime, timedelta

from homeassistant.core import CALLBACK_TYPE, callback
from homeassistant.helpers.event import async_call_later
from homeassistant.util import dt as dt_util
import numpy as np

from ..devices.base import AnyDevice, Role
from ..engine.horizon import Floats
from .coordinator import HomeCoordinator
from .wiring import shares

SHED_AFTER = timedelta(seconds=30)  # A limit bears a kettle for that long, and meters catch up with the last step.
FUSE_AFTER = timedelta(seconds=3)  # A motor has started by then.
RESTORE_AFTER = timedelta(minutes=5)
RESTORE_EVERY = timedelta(minutes=1)
TOLERANCE_KW = 0.05  # The plan itself may run right at the limit.


def by_priority(home: HomeCoordinator) -> list[AnyDevice]:
    """List the devices that can be held back now, in the order in which they are."""
    driven = (each for each in home.guarded_devices() if each.controlled and not each.fault)
    free = (each for each in driven if not (each.memory.hold and each.memory.hold.by_hand))
    return sorted(free, key=_rank)


def _rank(device: AnyDevice) -> tuple[bool, int]:
    return device.role is not Role.STORE, device.settings.priority


class Guard:
    """Sheds batteries' charging first, then by priority, and restores in the opposite order.

    Rooms and shares have one value for the whole connection, and then one for each phase that has a sensor.
    """

    def __init__(self, home: HomeCoordinator) -> None:
        self._home, self._connection = home, home.connection
        self._caps: dict[AnyDevice, tuple[float, str]] = {}
        self._rested: set[AnyDevice] = set()
        self._over_since: datetime | None = None
        self._shed_at = self._rest_until = dt_util.utcnow() - SHED_AFTER
        self._timer: CALLBACK_TYPE | None = None

    def stop(self) -> None:
        """Stop looking, and let other homes' devices go."""
        self._look_again(None)
        for device in {*self._caps, *self._rested}:
            if device.home is not self._home:
                device.set_cap(self, None)
                device.set_cap(self._connection, None)

    @callback
    def check(self, _cause: object = None) -> None:
        """Shed or restore, if it is time."""
        now, rooms = dt_util.utcnow(), self._rooms_kw()
        self._rest_in_power_cut()
        if not (over := rooms < -TOLERANCE_KW).any():
            self._over_since = None
            self._look_again(None)
            if self._caps and now >= self._rest_until:
                self._restore(rooms, now)
            return
        self._over_since = self._over_since or now
        due = max(self._over_since + (FUSE_AFTER if over[1:].any() else SHED_AFTER), self._shed_at + SHED_AFTER)
        if now >= due:
            self._shed(rooms, now)
            self._shed_at, due = now, now + SHED_AFTER
        self._look_again(due - now)

    def _look_again(self, after: timedelta | None) -> None:
        """Set the timer, as a steady overload changes no state."""
        if self._timer:
            self._timer()
        self._timer = async_call_later(self._home.hass, after.total_seconds() + 1, self.check) if after else None

    def _rooms_kw(self) -> Floats:
        """Return what is left under each limit. Without a reading, the plan is all there is to go by."""
        connection = self._connection
        limits = [connection.limits_kw()[0], *(connection.fuse_kw for _ in connection.settings.phase_current_entities)]
        readings = [connection.grid_kw, *connection.phase_kw()]
        return np.array([np.inf if kw is None else limit - kw for limit, kw in zip(limits, readings, strict=True)])

    def _shares(self, device: AnyDevice) -> Floats:
        phases = len(self._connection.settings.phase_current_entities)
        return np.append(1, shares(device, phases) if phases else [])

    def _cap(self, device: AnyDevice, kw: float | None, reason: str = "shed") -> None:
        self._caps.pop(device, None)
        self._caps |= {} if kw is None else {device: (kw, reason)}
        device.set_cap(self, kw, reason)

    def _shed(self, rooms: Floats, now: datetime) -> None:
        for device in by_priority(self._home):
            share, draw = self._shares(device), device.sheddable_kw()
            if device.cap_kw == 0 or draw <= 0 or not (helped := (rooms < -1e-9) & (share > 0)).any():
                continue
            least, _ = device.power_range_kw(now)
            cap = draw + float((rooms[helped] / share[helped]).min())
            cap = cap if cap >= least else 0
            fuse = helped[1:].any() and least < np.inf
            if not cap and device.protecting(now) and not fuse:
                if least >= draw - TOLERANCE_KW:
                    continue
                cap = least
            rooms += share * (draw - cap)
            self._expect(device, share * (draw - cap))
            self._cap(device, cap, "fuse" if fuse else "shed")
            self._rest_until = now + RESTORE_AFTER
            if device.role is Role.STORE and not cap:
                return  # In self-use it gives power too, so look again before shedding more.

    def _expect(self, device: AnyDevice, relief_kw: Floats) -> None:
        """Have the readings doubted that shedding does not move. A device of unknown phase proves nothing of any."""
        self._connection.gauge.expect(relief_kw[0], "guard")
        if relief_kw[1:].sum() <= relief_kw[0] + TOLERANCE_KW:
            for phase, kw in enumerate(relief_kw[1:].tolist()):
                self._connection.expect_on_phase(phase, kw)

    def _restore(self, rooms: Floats, now: datetime) -> None:
        """Give one device what fits. What the batteries give now is no room: they may be what keeps the limit."""
        for battery in (each for each in self._home.devices.values() if each.role is Role.STORE):
            rooms += self._shares(battery) * min(battery.meter.now_kw or 0, 0)
        for device in sorted(self._caps, key=_rank, reverse=True):
            share, (least, wanted) = self._shares(device), device.power_range_kw(now)
            (cap, reason), room_kw = self._caps[device], float((rooms[share > 0] / share[share > 0]).min())
            wanted = max(wanted, least) if reason == "fuse" and least < np.inf else wanted  # It may start at any time.
            if not device.controlled or not wanted or cap + room_kw >= wanted:
                self._cap(device, None)
            elif room_kw > 0.5 and cap + room_kw >= least:
                self._cap(device, cap + room_kw, reason)
            else:
                continue
            self._rest_until = now + RESTORE_EVERY
            return

    def _rest_in_power_cut(self) -> None:
        """Hold every device back, which leaves a battery to cover the house."""
        rested = set(self._home.guarded_devices()) if self._connection.power_cut else set()
        for device in rested ^ self._rested:
            device.set_cap(self._connection, 0 if device in rested else None, "power_cut")
        self._rested = rested
