"""Steers the running quarter-hour's or hour's mean import to the peak that the plan chose."""

from datetime import datetime, timedelta
import math

from homeassistant.util import dt as dt_util

from ..devices.base import AnyDevice, Role, Schedule
from ..engine.rolling.peak import HOUR, LAST_MOMENT, Claim, Period, can_wait, share_out
from .coordinator import HomeCoordinator
from .guard import by_priority

MARGIN_KW = 0.03  # It aims this far below the peak, so that one period's small miss is not the next plan's new peak.
SETTLE = timedelta(seconds=30)  # Until the meters show a change.
LEAST_RUN = timedelta(minutes=3)
LEAST_RAISE_KW = 0.2
IDLE_KW = 0.1  # A battery that is kept from charging stays in its mode at this power.


class PeakKeeper:
    """Cars and charging batteries share what the period has left. Only if that is not enough is anything stopped."""

    def __init__(self, home: HomeCoordinator) -> None:
        self._home, self._connection = home, home.connection
        self._caps: dict[AnyDevice, float] = {}
        self._stopped: set[AnyDevice] = set()  # Until the period ends.
        self._grid_kw: float | None = None
        self._ceiling_kw = math.inf
        self._over_since: datetime | None = None
        self._rest_until = dt_util.utcnow()
        self._steered: tuple[Schedule, int] | None = None

    def check(self, now: datetime) -> None:
        """Count the import since the last look, and share out what is left."""
        schedule = self._home.schedule
        period = self._count(now, schedule)
        if schedule is None or period is None or self._ceiling_kw == math.inf:
            self.release()
        elif not self._home.planning:
            last, turn = self._steered, (schedule, schedule.slot(now))
            afresh, self._steered = last is None or last[0] is not schedule or last[1] != turn[1], turn
            if afresh or now >= self._rest_until:
                self._steer(now, schedule, period, afresh=afresh)

    def release(self) -> None:
        """Take every cap back."""
        self._stopped.clear()
        self._set_caps({})

    def _count(self, now: datetime, schedule: Schedule | None) -> Period | None:
        """Bring the period up to date. Time without a reading is taken to have been at the peak."""
        connection, kw = self._connection, self._grid_kw
        if schedule is None or (charge := self._home.inputs.contract.tariff.peak) is None:
            connection.period = self._grid_kw = None
            return None
        self._grid_kw, self._ceiling_kw = self._home.grid_kw, float(schedule.peak_kw[schedule.slot(now)])
        if connection.period is None or not connection.period.counted_until <= now < connection.period.end:
            connection.period = Period.around(dt_util.as_local(now), charge.minutes)
            self._stopped.clear()
        connection.period.count(now, kw, self._ceiling_kw if self._ceiling_kw < math.inf else 0)
        return connection.period

    def _steer(self, now: datetime, schedule: Schedule, period: Period, *, afresh: bool) -> None:
        slot = schedule.slot(now)
        until, later = (
            min(schedule.grid.time(slot + 1), period.end),
            slice(slot + 1, schedule.grid.slot_from(period.end)),
        )
        if (left := until - now) < LAST_MOMENT:
            return
        later_kwh = float(schedule.grid_kw[later].clip(0) @ schedule.hours[later])
        aim = self._ceiling_kw - MARGIN_KW, until, later_kwh
        allowed_kw, most_kw = period.paced_kw(*aim), period.allowed_kw(*aim)
        slack_kw = MARGIN_KW * period.hours / (left / HOUR)
        movable = (each for each in by_priority(self._home) if not (each.memory.hold or each.out_of_time(now)))
        free = [each for each in movable if each not in self._stopped]
        ranges = {each: each.power_range_kw(now) for each in reversed(free)}
        claims = {each: Claim(*powers) for each, powers in ranges.items() if powers[0] < math.inf}
        if self._grid_kw is None:  # The plan is all there is to go by.
            grid_kw, flexible_kw = float(schedule.grid_kw[slot]), sum(max(each.planned_kw(now), 0) for each in claims)
        else:
            grid_kw, flexible_kw = self._grid_kw, sum(each.sheddable_kw() for each in claims)
            over = grid_kw > allowed_kw + slack_kw
            self._over_since = (self._over_since or now) if over else None
            sheddable_kw = sum(each.sheddable_kw() for each in free)
            lasted = now - (self._over_since or now)
            if over and not afresh and can_wait(lasted, left, grid_kw - allowed_kw, flexible_kw or sheddable_kw):
                return
        room_kw = allowed_kw - grid_kw + flexible_kw
        caps: dict[AnyDevice, float] = {}
        for (device, claim), kw in zip(claims.items(), share_out(room_kw, list(claims.values())), strict=True):
            before = self._caps.get(device, claim.wanted_kw)
            close = before - slack_kw < kw < min(before + LEAST_RAISE_KW, claim.wanted_kw)
            if not afresh and (close or (not before and left < LEAST_RUN)):
                caps |= {device: before} if device in self._caps else {}
            elif kw < claim.wanted_kw:
                caps[device] = max(kw, IDLE_KW) if device.role is Role.STORE else kw
            if device.protecting(now) and device in caps:
                caps[device] = max(caps[device], claim.least_kw)
        if self._grid_kw is not None and not afresh and (excess_kw := grid_kw - flexible_kw - most_kw) > 2 * slack_kw:
            self._stop(now, [each for each in free if each.role is Role.STORE or each not in claims], excess_kw)
        if self._set_caps(caps | dict.fromkeys(self._stopped, 0.0)):
            self._rest_until = now + SETTLE

    def _stop(self, now: datetime, devices: list[AnyDevice], excess_kw: float) -> None:
        """Let a battery help, and failing that stop loads by priority."""
        for device in devices:
            if excess_kw > 0 and (draw := device.sheddable_kw()) > 0 and not device.protecting(now):
                self._stopped.add(device)
                excess_kw -= math.inf if device.role is Role.STORE else draw

    def _set_caps(self, caps: dict[AnyDevice, float]) -> bool:
        changed = [device for device in {*caps, *self._caps} if caps.get(device) != self._caps.get(device)]
        self._caps = caps
        for device in changed:
            device.set_cap(self, caps.get(device), "peak")
        return bool(changed)
