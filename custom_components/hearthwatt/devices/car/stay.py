"""A car's stay at its charger: what it needs by when, from its settings, its reports and what has gone in."""

from datetime import datetime, timedelta

from homeassistant.const import STATE_HOME, STATE_ON
from homeassistant.util import dt as dt_util

from ...engine.rolling.windows import DAY, DayRule, periods
from ...hardware.doubt.thresholds import GAP, SAME_STAY
from ...hardware.readings import state_of
from ..base import Device, Request
from .sensors import CarSensors
from .settings import CarMemory, CarSettings

ENOUGH_KWH = 0.2
UNCONFIRMED_PERCENT = 3
FAR_PERCENT = 10
NEW_PLAN_KWH = 2
REPORTS_WITHIN = timedelta(minutes=90)  # A car that is charging tells its level by then.
OVERTIME = timedelta(hours=3)
SURELY_HOME = timedelta(hours=9)  # Before its deadline, a car that no sensor shows is taken to be there.


class Stay:
    """It lasts from plugging in to unplugging."""

    def __init__(self, car: Device[CarSettings, CarMemory]) -> None:
        self._car = car
        self._memory = car.memory
        self._sensors = CarSensors(car.hass, car.settings.plugged_entity, car.settings.level_entity, car.meter)
        self._unplugged_at: datetime | None = None

    @property
    def percent_per_kwh(self) -> float:
        """What a kWh from the charger adds to its level."""
        return self._car.settings.efficiency_percent / self._car.settings.capacity_kwh

    @property
    def unreported_kwh(self) -> float:
        """What has gone in since the car last told its level."""
        return self._memory.delivered_kwh - self._memory.delivered_at_percent_kwh

    @property
    def is_unconfirmed(self) -> bool:
        """Whether it counts on energy that neither a meter nor the car has shown."""
        return self._memory.assumed_kwh * self.percent_per_kwh > UNCONFIRMED_PERCENT

    @property
    def is_far_from_target(self) -> bool:
        """Whether its level is known to be well below the target."""
        if (percent := self._memory.percent) is None:
            return False
        return percent + self.unreported_kwh * self.percent_per_kwh < self.target_percent - FAR_PERCENT

    @property
    def once(self) -> Request | None:
        """The request, once its deadline is the next."""
        request = self._memory.request
        return request if request and request.ready_by == self._memory.deadline else None

    @property
    def target_percent(self) -> float:
        """The level that is wanted at the next deadline."""
        return (self.once and self.once.target_percent) or self._car.settings.target_percent

    @property
    def needed_kwh(self) -> float:
        """What it still needs."""
        memory, once = self._memory, self.once
        if not (once and once.energy_kwh):
            return self._missing_kwh(self.target_percent, self._car.settings.energy_kwh)
        missing = once.energy_kwh - memory.requested_kwh
        if memory.percent is not None:
            missing = min(missing, self._missing_kwh(100, 0))
        takes_more = memory.plugged and not memory.full
        return missing if takes_more and missing > ENOUGH_KWH else 0

    @property
    def minimum_kwh(self) -> float:
        """What it lacks of its minimum."""
        settings = self._car.settings
        return min(self._missing_kwh(settings.at_once_percent, settings.at_once_kwh), self.needed_kwh)

    def urgent_kwh(self, now: datetime) -> float:
        """Return what it needs at once: the minimum, or all once it is late."""
        deadline = self._memory.deadline
        return self.needed_kwh if deadline and deadline <= now else self.minimum_kwh

    def _missing_kwh(self, percent: float, kwh: float) -> float:
        """Return the energy up to a level, or where the level is unknown, up to an amount."""
        memory = self._memory
        if not memory.plugged or memory.full:
            return 0
        missing = kwh - memory.delivered_kwh
        if memory.percent is not None:
            by_level = (percent - memory.percent) / self.percent_per_kwh - self.unreported_kwh
            missing = max(missing, by_level) if self._sensors.may_be_emptier else by_level
        if memory.begun and memory.percent is not None and missing > 0:  # It is to show its target.
            return max(missing, ENOUGH_KWH)
        return missing if missing > ENOUGH_KWH else 0

    def usual_deadline(self, now: datetime) -> datetime:
        """Return the next time at which the settings want it ready."""
        settings = self._car.settings
        rules = [*settings.other_days, DayRule(ready_by=settings.ready_by)]
        period = next(periods(rules, dt_util.get_default_time_zone(), now, 8, self._car.home.holidays), None)
        return period.end if period else now + 7 * DAY

    def next_deadline(self, now: datetime) -> datetime:
        """Return the usual deadline, unless a request stands in for the one of its day."""
        usual, request = self.usual_deadline(now), self._memory.request
        if request and dt_util.as_local(request.ready_by).date() <= dt_util.as_local(usual).date():
            return request.ready_by
        return usual

    def home_from(self, now: datetime, charging: timedelta) -> datetime:
        """Return from when the car can be counted on, if charging takes so long."""
        settings, deadline = self._car.settings, self._memory.deadline
        is_seen = settings.plugged_entity or settings.present_entity or settings.power_entity or settings.level_entity
        if is_seen or deadline is None or self.once:
            return now
        return max(deadline - max(SURELY_HOME, charging + timedelta(minutes=settings.margin_minutes + 30)), now)

    def take_request(self, request: Request | None) -> None:
        """Take a wish for just this once in place of the last, or with None drop it."""
        memory = self._memory
        memory.request = request
        memory.requested_kwh = 0
        memory.full = False
        memory.deadline = self.next_deadline(dt_util.utcnow()) if memory.plugged else None
        self._car.changed(replan=True)

    def credit(self, kwh: float, now: datetime, *, metered: bool) -> None:
        """Count energy that has gone in."""
        memory = self._memory
        memory.delivered_kwh += kwh
        if self.once:
            memory.requested_kwh += kwh
        if kwh and not metered:
            memory.assumed_kwh += kwh
            memory.assumed_since = memory.assumed_since or now

    def follow_cable(self, now: datetime, *, drawing: bool) -> bool:
        """Begin or end the stay, and tell whether either has happened."""
        memory, settings = self._memory, self._car.settings
        plugged = self._sensors.plugged(settings.plugged_states or [STATE_ON], drawing=drawing)
        if plugged is None:
            plugged = memory.plugged or not settings.plugged_entity
        if settings.present_entity:
            place = state_of(self._car.hass, settings.present_entity)
            plugged &= place.state in (STATE_HOME, STATE_ON) if place else memory.plugged
        if plugged == memory.plugged:
            return False
        goes_on = self.may_go_on(now, GAP if settings.level_entity else SAME_STAY)  # A level would show another car.
        self._unplugged_at = None if plugged else now
        memory.plugged = plugged
        memory.deadline = None
        if plugged and not goes_on:
            self._count_afresh()
            memory.percent = memory.assumed_since = None
            self._sensors.level.forget()
        memory.full = False
        return True

    def may_go_on(self, now: datetime, within: timedelta = SAME_STAY) -> bool:
        """Tell whether the car has been gone so briefly that the cable's sensor may only have blinked."""
        return self._unplugged_at is not None and now - self._unplugged_at < within

    def _count_afresh(self) -> None:
        self._memory.delivered_kwh = self._memory.delivered_at_percent_kwh = self._memory.assumed_kwh = 0

    def follow_level(self, kwh: float, now: datetime) -> None:
        """Take the car's reports. Energy that was only assumed, and that it does not report, is owed again."""
        memory, before = self._memory, self.needed_kwh
        percent = self._sensors.percent(kwh * self.percent_per_kwh)
        is_overdue = self.is_unconfirmed and now - (memory.assumed_since or now) >= REPORTS_WITHIN
        if percent is not None and percent != memory.percent:
            if memory.percent is not None and percent > memory.percent:
                self._sensors.note_rise(metered=self.unreported_kwh > 0.01)
            memory.percent = percent
            memory.delivered_at_percent_kwh = memory.delivered_kwh
            memory.assumed_kwh, memory.assumed_since = 0, None
        elif memory.percent is not None and is_overdue:
            memory.delivered_kwh -= memory.assumed_kwh
            memory.assumed_kwh, memory.assumed_since = 0, None
            self._car.fire("shortfall", what="not_charging", amount=round(self.needed_kwh, 1), unit="kWh")
        if abs(self.needed_kwh - before) > NEW_PLAN_KWH or bool(before) != bool(self.needed_kwh):
            self._car.changed(replan=True)

    def follow_deadline(self, now: datetime) -> None:
        """Go on to the next deadline. A car that is not ready gets some hours more first."""
        memory = self._memory
        overtime = OVERTIME if self.needed_kwh else timedelta()
        if memory.request and now >= memory.request.ready_by + overtime:
            memory.request = memory.deadline = None
            self._car.changed()
        if memory.plugged and (memory.deadline is None or now >= memory.deadline + overtime):
            if not self._car.settings.plugged_entity:
                self._count_afresh()
            memory.full = False
            memory.deadline = self.next_deadline(now)
            self._car.changed(replan=True)
