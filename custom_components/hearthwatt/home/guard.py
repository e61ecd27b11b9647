"""Keeps the live import under the limit between replans."""

from datetime import datetime, timedelta

from homeassistant.core import CALLBACK_TYPE, callback
from homeassistant.helpers.event import async_call_later, async_track_state_change_event
from homeassistant.util import dt as dt_util

from ..devices.base import AnyDevice, Role
from .coordinator import HomeCoordinator

SHED_AFTER = timedelta(seconds=30)  # Fuses bear a kettle for that long, and meters catch up with the last step.
RESTORE_AFTER = timedelta(minutes=5)
RESTORE_EVERY = timedelta(minutes=1)
TOLERANCE_KW = 0.05  # The plan itself may run right at the limit.


class Guard:
    """Sheds batteries' charging first, then by priority, and restores in the opposite order."""

    def __init__(self, home: HomeCoordinator) -> None:
        self._home = home
        self._limit_kw: float | None = home.settings.get("import_limit_kw")
        self._shed_here: set[AnyDevice] = set()  # A flat and its building each have a guard.
        self._over_since: datetime | None = None
        self._rest_until = dt_util.utcnow()
        self._timer: CALLBACK_TYPE | None = None

    def start(self) -> CALLBACK_TYPE:
        """Follow the grid's power sensor, and return what stops that."""
        sensor = self._home.settings.get("grid_power_entity")
        unwatch = async_track_state_change_event(self._home.hass, [sensor] if sensor else [], self.check)

        def stop() -> None:
            unwatch()
            self._note_overload(None)
            for device in self._shed_here:
                if device.home is not self._home:
                    device.cap_kw = None

        return stop

    @callback
    def check(self, _cause: object = None) -> None:
        """Shed or restore, if it is time."""
        now, grid_kw = dt_util.utcnow(), self._home.grid_kw
        if self._limit_kw is None:
            return
        if grid_kw is None or grid_kw <= self._limit_kw + TOLERANCE_KW:
            self._note_overload(None)
            if now >= self._rest_until:
                # What the batteries give now is no room: they may be what keeps the limit.
                room = None if grid_kw is None else self._limit_kw - grid_kw + min(self._home.battery_kw, 0)
                self._restore(room, now)
        elif self._over_since is None:
            self._note_overload(now)
        elif now - self._over_since >= SHED_AFTER:
            self._shed(grid_kw - self._limit_kw, now)
            self._note_overload(now)

    def _note_overload(self, since: datetime | None) -> None:
        """Look again after a while, as a steady overload changes no state."""
        if self._timer:
            self._timer()
        self._over_since = since
        self._timer = async_call_later(self._home.hass, SHED_AFTER.seconds + 1, self.check) if since else None

    def _by_priority(self) -> list[AnyDevice]:
        devices = self._home.guarded_devices()
        return sorted(devices, key=lambda device: (device.role is not Role.STORE, device.settings.priority))

    def _shed(self, excess_kw: float, now: datetime) -> None:
        for device in self._by_priority():
            by_hand = device.memory.hold and device.memory.hold.by_hand
            if excess_kw <= 0 or by_hand or not device.controlled or device.fault or device.cap_kw == 0:
                continue
            if (draw := device.sheddable_kw()) > 0:
                least, _ = device.power_range_kw(now)
                cap = draw - excess_kw if draw - excess_kw >= least else 0
                if not cap and device.protecting(now):
                    if least >= draw - TOLERANCE_KW:
                        continue
                    cap = least
                excess_kw -= draw - cap
                self._home.grid_meter.gauge.expect(draw - cap, "guard")
                device.cap_kw, self._rest_until = cap, now + RESTORE_AFTER
                self._shed_here.add(device)
                device.changed()
                if device.role is Role.STORE and not cap:
                    return  # In self-use it gives power too, so look again before shedding more.

    def _restore(self, room_kw: float | None, now: datetime) -> None:
        """Give one device what fits. Without a reading, the plan is all there is to go by."""
        for device in reversed(self._by_priority()):
            if device.cap_kw is None or device not in self._shed_here:
                self._shed_here.discard(device)
                continue
            least, wanted = device.power_range_kw(now)
            if room_kw is None or not device.controlled or not wanted or device.cap_kw + room_kw >= wanted:
                device.cap_kw = None
            elif room_kw > 0.5 and device.cap_kw + room_kw >= least:
                device.cap_kw += room_kw
            else:
                continue
            self._rest_until = now + RESTORE_EVERY
            device.changed()
            return
