"""Keeps a battery's level within its limits, and at its reserve, between two plans."""

from datetime import datetime, timedelta

from ...engine.rolling.battery_claims import HOLD, LEFT_TO_ITSELF
from ...engine.rolling.claims import Claim, Rank, at_least, at_most
from ...engine.rolling.modes import MOST_CHANGES, Mode
from ..base import Device, Reason
from .settings import SLACK_PERCENT, BatteryMemory, BatterySettings, kept_percent, served_at

SURPLUS_KW = 0.2
STEADY_SUN = timedelta(minutes=10)


class LevelLimits:
    """The inverter knows nothing of the reserve, so that is kept by holding."""

    def __init__(self, battery: Device[BatterySettings, BatteryMemory]) -> None:
        self._battery = battery
        self._surplus_since: datetime | None = None

    def observe(self, now: datetime) -> None:
        """Note for how long the sun has given more than the home takes."""
        flows = self._battery.home.flows(now)
        has_surplus = flows is not None and flows.spare_kw > SURPLUS_KW
        self._surplus_since = (self._surplus_since or now) if has_surplus else None

    def is_at_reserve(self, now: datetime) -> bool:
        """Tell whether it has no more than the owner wants kept."""
        settings, memory = self._battery.settings, self._battery.memory
        reserve = max(settings.reserve_percent, kept_percent(memory.request, now))
        return reserve > settings.min_percent and (memory.percent or 0) <= reserve

    def has_surplus(self, now: datetime) -> bool:
        """Tell whether self-use would charge it. One that is held waits for the sun to last."""
        wait = STEADY_SUN if self._battery.memory.log.mode is Mode.HOLD else timedelta(0)
        return self._surplus_since is not None and now - self._surplus_since >= wait

    def claims(self, now: datetime, *, is_filled: bool) -> list[Claim]:
        """State the highest level, the lowest, and the reserve."""
        settings, memory = self._battery.settings, self._battery.memory
        percent = memory.percent or 0
        claims = []
        if settings.max_percent <= percent < 100 and not is_filled:
            claims.append(at_most(Rank.HARM, HOLD, Reason("battery_full")))
        if percent <= settings.floor_percent:
            claims.append(at_least(Rank.MINIMUM, LEFT_TO_ITSELF, Reason("battery_empty")))
        if self.is_at_reserve(now) and not self._sun_refills(now) and self._may_hold(now):
            request = memory.request if kept_percent(memory.request, now) else None
            reason = Reason("battery_keeps", served_at(request)) if request else Reason("battery_reserve")
            claims.append(at_least(Rank.MINIMUM, HOLD, reason))
        return claims

    def _may_hold(self, now: datetime) -> bool:
        battery = self._battery
        is_asked = battery.memory.hold or battery.memory.request
        if is_asked or not battery.pace.is_rationed:
            return True
        return battery.memory.log.has_change_for(Mode.HOLD, now, vital=True)

    def _sun_refills(self, now: datetime) -> bool:
        """Tell whether self-use would charge it at its reserve. Clouds must leave changes for holding it later."""
        battery, log = self._battery, self._battery.memory.log
        if battery.pace.is_rationed and log.mode is Mode.HOLD and log.recent(now) >= MOST_CHANGES[Mode.HOLD]:
            return False
        if battery.home.grid_kw is None:
            is_slipping = (battery.memory.percent or 0) <= battery.settings.reserve_percent - 2 * SLACK_PERCENT
            return battery.planned_kw(now) > 0 and not is_slipping
        return self._surplus_since is not None and now - self._surplus_since >= STEADY_SUN
