"""Steers the running quarter-hour's or hour's mean import to the peak that the plan chose."""

from dataclasses import dataclass
from datetime import datetime, timedelta
import math

from homeassistant.util import dt as dt_util

from ..devices.base import AnyDevice, Role, Schedule
from ..devices.base.arbiter import Cap
from ..engine.rolling.claims import Rank
from ..engine.rolling.peak import HOUR, LAST_MOMENT, Demand, Period, can_wait, share_out
from .coordinator import HomeCoordinator
from .loads import Load, sheddable_loads

MARGIN_KW = 0.03  # It aims this far below the peak, so that one period's small miss is not the next plan's new peak.
SETTLE = timedelta(seconds=30)  # Until the meters show a change.
LEAST_RUN = timedelta(minutes=3)
LEAST_RAISE_KW = 0.2
TRICKLE_KW = 0.1  # A battery that is kept from charging stays in its mode at this power.


@dataclass(frozen=True, kw_only=True)
class _Allowance:
    """What the rest of a slot may import."""

    left: timedelta
    paced_kw: float  # For loads that can wait.
    most_kw: float
    slack_kw: float  # A miss of this much uses up the margin.


class PeakKeeper:
    """Cars and charging batteries share what the period has left. Only if that is not enough is anything stopped."""

    def __init__(self, home: HomeCoordinator) -> None:
        self._home = home
        self._connection = home.connection
        self._caps: dict[AnyDevice, float] = {}
        self._stopped: set[AnyDevice] = set()  # Until the period ends.
        self._grid_kw: float | None = None
        self._ceiling_kw = math.inf
        self._over_since: datetime | None = None
        self._rest_until = dt_util.utcnow()
        self._steered: tuple[int, int] | None = None  # The plan and the slot.

    def check(self, now: datetime) -> None:
        """Count the import since the last look, and share out what is left."""
        schedule = self._home.schedule
        period = self._count(now, schedule)
        if schedule is None or period is None or self._ceiling_kw == math.inf:
            self.release()
        elif not self._home.planning:
            turn = id(schedule), schedule.slot(now)
            afresh = turn != self._steered
            self._steered = turn
            allowance = self._allowance(now, schedule, period)
            if allowance and (afresh or now >= self._rest_until):
                self._steer(now, schedule, allowance, afresh=afresh)

    def release(self) -> None:
        """Take every cap back."""
        self._stopped.clear()
        self._set_caps({})

    def _count(self, now: datetime, schedule: Schedule | None) -> Period | None:
        """Bring the period up to date. Time without a reading is taken to have been at the peak."""
        connection, last_kw = self._connection, self._grid_kw
        charge = self._home.inputs.contract.tariff.on(dt_util.as_local(now).date()).peak
        if schedule is None or charge is None:
            connection.period = self._grid_kw = None
            return None
        self._grid_kw = self._home.grid_kw
        self._ceiling_kw = float(schedule.peak_kw[schedule.slot(now)])
        if connection.period is None or not connection.period.counted_until <= now < connection.period.end:
            connection.period = Period.around(dt_util.as_local(now), charge.minutes)
            self._stopped.clear()
        connection.period.count(now, last_kw, self._ceiling_kw if self._ceiling_kw < math.inf else 0)
        return connection.period

    def _allowance(self, now: datetime, schedule: Schedule, period: Period) -> _Allowance | None:
        slot = schedule.slot(now)
        until = min(schedule.grid.time(slot + 1), period.end)
        if (left := until - now) < LAST_MOMENT:
            return None
        later = slice(slot + 1, schedule.grid.slot_from(period.end))
        aim = self._ceiling_kw - MARGIN_KW, until, float(schedule.grid_kw[later].clip(0) @ schedule.hours[later])
        slack_kw = MARGIN_KW * period.hours / (left / HOUR)
        return _Allowance(left=left, paced_kw=period.paced_kw(*aim), most_kw=period.allowed_kw(*aim), slack_kw=slack_kw)

    def _movable(self) -> list[Load]:
        """List the loads that are driven, and that a peak can slow down or stop."""
        loads = sheddable_loads(self._home.guarded_devices())
        return [each for each in loads if each.gives_way_to_a_peak and each.device not in self._stopped]

    def _steer(self, now: datetime, schedule: Schedule, allowance: _Allowance, *, afresh: bool) -> None:
        loads = self._movable()
        flexible = [each for each in reversed(loads) if each.least_kw < math.inf]
        if self._grid_kw is None:  # The plan is all there is to go by.
            grid_kw = float(schedule.grid_kw[schedule.slot(now)])
            flexible_kw = sum(max(each.device.planned_kw(now), 0) for each in flexible)
        else:
            grid_kw, flexible_kw = self._grid_kw, sum(each.draw_kw for each in flexible)
            may_wait = self._may_wait(now, allowance, grid_kw, flexible_kw or sum(each.draw_kw for each in loads))
            if may_wait and not afresh:
                return
        caps = self._shared_out(flexible, allowance.paced_kw - grid_kw + flexible_kw, allowance, afresh=afresh)
        excess_kw = grid_kw - flexible_kw - allowance.most_kw
        if self._grid_kw is not None and not afresh and excess_kw > 2 * allowance.slack_kw:
            self._stop([each for each in loads if each.device.role is Role.STORE or each not in flexible], excess_kw)
        if self._set_caps(caps | dict.fromkeys(self._stopped, 0.0)):
            self._rest_until = now + SETTLE

    def _may_wait(self, now: datetime, allowance: _Allowance, grid_kw: float, sheddable_kw: float) -> bool:
        """Tell whether there is an excess that may still be a kettle."""
        if grid_kw <= allowance.paced_kw + allowance.slack_kw:
            self._over_since = None
            return False
        self._over_since = self._over_since or now
        return can_wait(now - self._over_since, allowance.left, grid_kw - allowance.paced_kw, sheddable_kw)

    def _shared_out(
        self, loads: list[Load], room_kw: float, allowance: _Allowance, *, afresh: bool
    ) -> dict[AnyDevice, float]:
        """Return the caps. One that is nearly right stays, and nothing is started for a moment."""
        caps = {}
        demands = [Demand(each.least_kw, each.wanted_kw) for each in loads]
        for load, kw in zip(loads, share_out(room_kw, demands), strict=True):
            device = load.device
            before = self._caps.get(device, load.wanted_kw)
            is_close = before - allowance.slack_kw < kw < min(before + LEAST_RAISE_KW, load.wanted_kw)
            is_too_late_to_start = not before and allowance.left < LEAST_RUN
            if not afresh and (is_close or is_too_late_to_start):
                if device in self._caps:
                    caps[device] = before
            elif kw < load.wanted_kw:
                caps[device] = max(kw, TRICKLE_KW) if device.role is Role.STORE else kw
        return caps

    def _stop(self, loads: list[Load], excess_kw: float) -> None:
        """Let a battery help, and failing that stop loads by priority."""
        for load in loads:
            if excess_kw > 0 and load.draw_kw > 0:
                self._stopped.add(load.device)
                excess_kw -= math.inf if load.device.role is Role.STORE else load.draw_kw

    def _set_caps(self, caps: dict[AnyDevice, float]) -> bool:
        changed = [device for device in {*caps, *self._caps} if caps.get(device) != self._caps.get(device)]
        self._caps = caps
        for device in changed:
            device.set_cap(self, Cap(Rank.PEAK, caps[device]) if device in caps else None)
        return bool(changed)
