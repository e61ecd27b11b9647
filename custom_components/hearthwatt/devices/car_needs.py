"""What a car needs by when, from its settings, its reports and what has gone in."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import Any, Literal

from homeassistant.components.number import NumberMode
from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import PERCENTAGE, UnitOfEnergy
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util
import numpy as np

from ..engine.rolling.current import PhaseSwitch
from ..engine.rolling.windows import DAY, Clock, DayRule, Moment, periods
from ..hardware.charger import ChargerSettings
from .base import Device, Memory, Request, Schedule, Settings
from .base.descriptions import NumberDescription, SensorDescription, TimeDescription
from .car_signs import Signs

ENOUGH_KWH = 0.2
UNCONFIRMED_PERCENT = 3
REPORTS_WITHIN = timedelta(minutes=90)  # A car that is charging tells its level by then.


@dataclass(frozen=True, kw_only=True)
class CarSettings(Settings, ChargerSettings):
    """The charger, the car, and what is wanted by when."""

    present_entity: str | None = None  # For a car that obeys at any charger: whether it is at home.
    plugged_entity: str | None = None
    plugged_states: list[str] = field(default_factory=list)
    level_entity: str | None = None
    capacity_kwh: float = 60
    target_percent: float = 80
    energy_kwh: float = 20
    at_once_percent: float = 20
    at_once_kwh: float = 0
    ready_by: Clock = time(7)
    other_days: list[DayRule] = field(default_factory=list)
    margin_minutes: float = 30
    phases: Literal["1", "3"] = "3"
    min_amps: float = 6
    max_amps: float = 16
    volts: float = 230
    efficiency_percent: float = 90
    follow_surplus: bool = True


@dataclass(kw_only=True)
class CarMemory(Memory):
    """The stay since it was plugged in."""

    plugged: bool = False
    deadline: Moment | None = None
    delivered_kwh: float = 0
    percent: float | None = None
    delivered_at_percent_kwh: float = 0  # Cars report late, so what went in since the last report is added.
    assumed_kwh: float = 0  # The part of that which no meter has seen,
    assumed_since: Moment | None = None  # and when it began.
    full: bool = False  # It takes no more, whatever was wanted.
    requested_kwh: float = 0  # What has gone in since the request.
    begun: bool = False
    share: float = 1  # Of the power offered, what it is seen to take, as when it uses one phase of three.
    switch: PhaseSwitch = field(default_factory=PhaseSwitch)


class Car(Device[CarSettings, CarMemory]):
    """It knows its level, what is missing and by when, whatever charger it is on."""

    kind = "car"
    settings_type = CarSettings
    memory_type = CarMemory
    _percents: Sequence[float] = ()

    def vital_sensors(self) -> list[str | None]:
        """Name the cable's sensor: without it the charger is better left on."""
        return [self.settings.plugged_entity]

    def helpful_sensors(self) -> list[str | None]:
        """Add the level, if the car has not told it since it came."""
        unknown = self.memory.plugged and self.memory.percent is None
        return [*super().helpful_sensors(), self.settings.level_entity if unknown else None]

    @property
    def resting(self) -> bool:
        """Whether there is no car."""
        return not self.memory.plugged

    @cached_property
    def _signs(self) -> Signs:
        return Signs(self.hass, self.settings.plugged_entity, self.settings.level_entity, self.meter)

    @property
    def _percent_per_kwh(self) -> float:
        return self.settings.efficiency_percent / self.settings.capacity_kwh

    @property
    def _unconfirmed(self) -> bool:
        """Whether it counts on energy that neither a meter nor the car has shown."""
        return self.memory.assumed_kwh * self._percent_per_kwh > UNCONFIRMED_PERCENT

    @property
    def _far_from_target(self) -> bool:
        memory = self.memory
        added = (memory.delivered_kwh - memory.delivered_at_percent_kwh) * self._percent_per_kwh
        return memory.percent is not None and memory.percent + added < self._target_percent - 10

    def protecting(self, now: datetime) -> bool:
        """Tell whether it is below its minimum, and nobody has stopped it."""
        minimum = self._missing_kwh(self.settings.at_once_percent, self.settings.at_once_kwh)
        hold = self.memory.hold
        stopped = self.must_yield or (hold and hold.state != "on" and not hold.paused)
        return bool(minimum and self.needed_kwh) and not stopped

    def _missing_kwh(self, percent: float, kwh: float) -> float:
        """Return the energy up to a level, or where the level is unknown, up to an amount."""
        memory, settings = self.memory, self.settings
        if not memory.plugged or memory.full:
            return 0
        missing = kwh - memory.delivered_kwh
        if memory.percent is not None:
            to_store = (percent - memory.percent) * settings.capacity_kwh / settings.efficiency_percent
            by_level = to_store - (memory.delivered_kwh - memory.delivered_at_percent_kwh)
            missing = max(missing, by_level) if self._signs.may_be_emptier else by_level
        return missing if missing > ENOUGH_KWH else 0

    @property
    def needed_kwh(self) -> float:
        """What it still needs."""
        memory, once = self.memory, self._once
        if once and once.energy_kwh:
            missing = once.energy_kwh - memory.requested_kwh
            if memory.percent is not None:
                missing = min(missing, self._missing_kwh(100, 0))
            return missing if missing > ENOUGH_KWH and memory.plugged and not memory.full else 0
        return self._missing_kwh(self._target_percent, self.settings.energy_kwh)

    @property
    def _once(self) -> Request | None:
        """The request, once its deadline is the next."""
        request = self.memory.request
        return request if request and request.ready_by == self.memory.deadline else None

    @property
    def _target_percent(self) -> float:
        return (self._once and self._once.target_percent) or self.settings.target_percent

    @property
    def request_fields(self) -> tuple[str, ...]:
        """A level can be asked only of a car that reports one."""
        return (*(["target_percent"] if self.settings.level_entity else []), "energy_kwh", "ready_by")

    def request(self, request: Request | None) -> None:
        """Also move the deadline."""
        super().request(request)
        self.memory.requested_kwh, self.memory.full = 0, False
        self.memory.deadline = self._next_deadline(dt_util.utcnow()) if self.memory.plugged else None

    @property
    def _urgent_kwh(self) -> float:
        """What it needs at once: the minimum, or all once it is late."""
        if self.memory.deadline and self.memory.deadline <= dt_util.utcnow():
            return self.needed_kwh
        return min(self._missing_kwh(self.settings.at_once_percent, self.settings.at_once_kwh), self.needed_kwh)

    def _follow_level(self, kwh: float, now: datetime) -> None:
        """Take the car's reports. Energy that was only assumed, and that it does not report, is owed again."""
        memory, before = self.memory, self.needed_kwh
        if (percent := self._signs.percent(kwh * self._percent_per_kwh)) is not None and percent != memory.percent:
            if memory.percent is not None and percent > memory.percent:
                self._signs.note_rise(metered=memory.delivered_kwh > memory.delivered_at_percent_kwh + 0.01)
            memory.percent, memory.delivered_at_percent_kwh = percent, memory.delivered_kwh
            memory.assumed_kwh, memory.assumed_since = 0, None
        elif memory.percent is not None and self._unconfirmed and now - (memory.assumed_since or now) >= REPORTS_WITHIN:
            memory.delivered_kwh -= memory.assumed_kwh
            memory.assumed_kwh, memory.assumed_since = 0, None
            self.fire("shortfall", what="not_charging", amount=round(self.needed_kwh, 1), unit="kWh")
        if abs(self.needed_kwh - before) > 2 or bool(before) != bool(self.needed_kwh):
            self.changed(replan=True)

    def _next_deadline(self, now: datetime) -> datetime:
        """Return the usual deadline, unless a request stands in for the one of its day."""
        usual, request = self.usual_deadline(now), self.memory.request
        due = request and dt_util.as_local(request.ready_by).date() <= dt_util.as_local(usual).date()
        return request.ready_by if request and due else usual

    def usual_deadline(self, now: datetime) -> datetime:
        """Return the next time at which the settings want it ready."""
        rules = [*self.settings.other_days, DayRule(ready_by=self.settings.ready_by)]
        period = next(periods(rules, dt_util.get_default_time_zone(), now, 8, self.home.holidays), None)
        return period.end if period else now + 7 * DAY

    def set_ready_by(self, clock: time) -> None:
        """Move the usual deadline."""
        self.tune(ready_by=clock.isoformat())
        self.memory.deadline = self._next_deadline(dt_util.utcnow())

    def because(self, moment: datetime) -> str:
        """Also tell charging that cannot wait."""
        return "urgent" if self._urgent_kwh and moment <= dt_util.utcnow() else super().because(moment)

    def readings(self) -> dict[str, float | None]:
        """Add the level that the car reports."""
        return super().readings() | {"level_percent": self.memory.percent if self.memory.plugged else None}

    def adopt(self, schedule: Schedule) -> None:
        """Also work out the level, for a car that is plugged in and reports one."""
        super().adopt(schedule)
        memory, self._percents = self.memory, []
        if memory.plugged and memory.percent is not None:
            added = memory.delivered_kwh - memory.delivered_at_percent_kwh + np.cumsum(self.power_kw * schedule.hours)
            self._percents = (memory.percent + added * self._percent_per_kwh).clip(0, 100).round(1).tolist()

    def series(self) -> dict[str, Any]:
        """Add the level and the target."""
        target = None if self._once and self._once.energy_kwh else self._target_percent
        return {"level_percent": self._percents, "target_percent": target} if self._percents else {}

    def descriptions(self) -> list[EntityDescription]:
        """Add the deadline, the target and what is missing."""
        target = NumberDescription(
            key="target_percent" if self.settings.level_entity else "energy_kwh",
            native_unit_of_measurement=PERCENTAGE if self.settings.level_entity else UnitOfEnergy.KILO_WATT_HOUR,
            native_max_value=100 if self.settings.level_entity else 200,
            native_step=1,
            mode=NumberMode.BOX,
        )
        needed = SensorDescription(
            key="energy_needed",
            device_class=SensorDeviceClass.ENERGY_STORAGE,
            native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
            suggested_display_precision=1,
            value=lambda: round(self.needed_kwh, 1),
        )
        return [target, needed, TimeDescription(key="ready_by", change=self.set_ready_by)]
