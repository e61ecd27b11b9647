"""A car's level during a stay, from its reports and what has gone in, and what that teaches about the car."""

from datetime import datetime, timedelta

from ...engine.rolling.demand import ENOUGH_KWH
from ...engine.rolling.recognition import ANSWERS_WITHIN
from .sensors import CarSensors
from .settings import VehicleMemory

UNCONFIRMED_PERCENT = 3
CHECK_PERCENT = 2
FRESH = timedelta(minutes=15)  # A level that fell so shortly before plugging in is from the end of the drive.
REPORTS_WITHIN = timedelta(minutes=90)  # A car that is charging tells its level by then.
TELLING_RISE_PERCENT = 20
LEAST_GAIN, MOST_GAIN = 0.6, 1.3
LOWEST_LIMIT_PERCENT, LIMIT_STEP = 50, 5  # As cars let their limit be set.
BELOW_LIMIT_PERCENT = 1  # A car that has stopped at its limit may show so much less.
PAST_LIMIT_PERCENT = 1.5


class Level:
    """It adds to the last report what has gone in since."""

    def __init__(self, memory: VehicleMemory, sensors: CarSensors, rated_percent_per_kwh: float) -> None:
        self._memory = memory
        self._sensors = sensors
        self._rated_percent_per_kwh = rated_percent_per_kwh
        self._first_rise: tuple[float, float] | None = None  # The level, and the energy delivered by then.

    @property
    def percent_per_kwh(self) -> float:
        """What a kWh from the charger adds."""
        return self._rated_percent_per_kwh * self._memory.gain

    @property
    def unreported_kwh(self) -> float:
        """What has gone in since the car last told its level."""
        return self._memory.delivered_kwh - self._memory.delivered_at_percent_kwh

    @property
    def percent(self) -> float | None:
        """The level now, if the car has told one."""
        told = self._memory.percent
        return None if told is None else told + self.unreported_kwh * self.percent_per_kwh

    @property
    def is_unconfirmed(self) -> bool:
        """Whether it counts on energy that neither a meter nor the car has shown."""
        return self._memory.assumed_kwh * self.percent_per_kwh > UNCONFIRMED_PERCENT

    @property
    def is_silent(self) -> bool:
        """Whether more has gone in since its last report than a check would give it."""
        return self.unreported_kwh * self.percent_per_kwh > 2 * CHECK_PERCENT

    @property
    def check_kwh(self) -> float:
        """What is still to go in, so that the car tells its level, and shows which car it is."""
        left = (self._memory.check_until_kwh or 0) - self._memory.delivered_kwh
        return max(left, ENOUGH_KWH) if left > 0 and not self._memory.checked_at else 0

    @property
    def is_in_doubt(self) -> bool:
        """Whether nothing has shown the level to be true in this stay."""
        return self._memory.check_until_kwh is not None

    def may_be_emptier(self, now: datetime) -> bool:
        """Tell whether the level is only the most that the car has, as it has not answered a check."""
        checked_at = self._memory.checked_at
        is_silent = self.is_in_doubt and checked_at is not None and now - checked_at >= ANSWERS_WITHIN
        return is_silent or self._sensors.may_be_emptier

    def count_afresh(self, kwh: float = 0) -> None:
        """Begin to count, with what has gone in so far."""
        memory = self._memory
        memory.delivered_kwh = memory.delivered_at_percent_kwh = kwh
        memory.assumed_kwh = 0
        memory.check_until_kwh = memory.checked_at = self._first_rise = None

    def ask_for_check(self) -> None:
        """Believe the level only once the car has told it anew."""
        self._memory.check_until_kwh = self._memory.delivered_kwh + CHECK_PERCENT / self.percent_per_kwh
        self._memory.checked_at = None

    def credit(self, kwh: float, now: datetime, *, metered: bool) -> None:
        """Count energy that has gone in."""
        memory = self._memory
        memory.delivered_kwh += kwh
        if kwh and not metered:
            memory.assumed_kwh += kwh
            memory.assumed_since = memory.assumed_since or now
        if self.is_in_doubt and not self.check_kwh:
            memory.checked_at = memory.checked_at or now

    def follow(self, kwh: float, since: datetime, *, is_sure: bool) -> bool:
        """Take the car's report, and tell whether it has risen. Unless it `is_sure` to be there, only a rise counts."""
        memory, fell_at = self._memory, self._sensors.fell_at
        before = memory.percent
        percent = self._sensors.percent(kwh * self.percent_per_kwh * is_sure, reports_rises=memory.reports_rises)
        has_risen = percent is not None and before is not None and percent > before
        if has_risen or (is_sure and fell_at and fell_at >= since - FRESH):
            memory.check_until_kwh = None
        if percent is None or percent == before:
            return False
        if has_risen and kwh:
            memory.reports_rises = True
            self._learn_gain(percent)
        elif not has_risen or memory.assumed_kwh:
            self._first_rise = None
        memory.percent = percent
        memory.delivered_at_percent_kwh = memory.delivered_kwh
        memory.assumed_kwh = 0
        memory.assumed_since = None
        return has_risen

    def take_back_unreported(self, now: datetime) -> bool:
        """Owe energy again that was only assumed, and that the car does not report. Tell whether there is any."""
        memory = self._memory
        is_overdue = self.is_unconfirmed and now - (memory.assumed_since or now) >= REPORTS_WITHIN
        if memory.percent is None or not is_overdue:
            return False
        memory.delivered_kwh -= memory.assumed_kwh
        memory.assumed_kwh = 0
        memory.assumed_since = None
        return True

    def _learn_gain(self, percent: float) -> None:
        """Compare two metered reports that came while it charged, as those are equally late."""
        memory = self._memory
        if memory.assumed_kwh or self._first_rise is None:
            self._first_rise = percent, memory.delivered_kwh
            return
        first_percent, first_kwh = self._first_rise
        rise = percent - first_percent
        kwh = memory.delivered_kwh - first_kwh
        if rise >= TELLING_RISE_PERCENT and kwh > 0:
            seen = min(max(rise / kwh / self._rated_percent_per_kwh, LEAST_GAIN), MOST_GAIN)
            memory.gain = round((memory.gain + seen) / 2, 3)
            self._first_rise = None

    @property
    def possible_limit(self) -> float | None:
        """The limit that would explain why it takes nothing now."""
        if (percent := self._memory.percent) is None or self.is_in_doubt:
            return None
        limit = LIMIT_STEP * round(percent / LIMIT_STEP)
        is_at_limit = limit - BELOW_LIMIT_PERCENT <= round(percent) <= limit
        return limit if is_at_limit and limit >= LOWEST_LIMIT_PERCENT else None

    def forget_passed_limit(self) -> None:
        """Forget the learnt limit once the car charges beyond it."""
        limit = self._memory.limit_percent
        if limit and (self.percent or 0) > limit + PAST_LIMIT_PERCENT and not self.is_unconfirmed:
            self._memory.limit_percent = None
