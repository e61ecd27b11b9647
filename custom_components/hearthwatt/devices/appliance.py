"""What programmes and on/off loads share: windows, daily runs and requests."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime, time, timedelta
from itertools import takewhile
from typing import Any, ClassVar

from homeassistant.components.binary_sensor import BinarySensorDeviceClass
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util
import numpy as np

from ..engine import Shortfall
from ..engine.rolling.runs import Run, RunBook
from ..engine.rolling.windows import MINUTE, Clock, DayRule, Period, periods
from ..hardware.readings import is_on, on_or_off
from .base import ON_KW, Device, Memory, Outlook, Reason, Schedule, Settings
from .base.descriptions import BinarySensorDescription, ButtonDescription, TimeDescription

MOST_REQUESTS = 10
FURTHEST_REQUEST = timedelta(days=7)
TO_A_WHOLE_SLOT = timedelta(minutes=15, seconds=-1)


@dataclass(frozen=True, kw_only=True)
class ApplianceSettings(Settings):
    """When an appliance may run, and how it is seen to."""

    switch_entity: str | None = None
    daily: bool = False
    earliest: Clock | None = None
    ready_by: Clock = time(7)
    other_days: list[DayRule] = field(default_factory=list)
    request_entity: str | None = None
    running_above_w: float = 10
    margin_minutes: float = 0
    delay_cost_per_hour: float = 0
    after: str | None = None  # A subentry id.

    @property
    def rules(self) -> list[DayRule]:
        """The windows, the most special first."""
        return [*self.other_days, DayRule(earliest=self.earliest, ready_by=self.ready_by)]


@dataclass(kw_only=True)
class ApplianceMemory(Memory):
    """The runs that it owes."""

    book: RunBook = field(default_factory=RunBook)
    asking: bool | None = None  # The request entity's last known state.


class Appliance[S: ApplianceSettings, M: ApplianceMemory](Device[S, M]):
    """A device that works in runs."""

    override_modes = ("on", "off")
    divisible: ClassVar[bool]
    _saving = 0.0

    @property
    def run_minutes(self) -> float:
        """How long a run takes."""
        raise NotImplementedError

    @property
    def running(self) -> bool:
        """Whether it is at work, and not merely powered."""
        raise NotImplementedError

    @property
    def at_work(self) -> bool:
        """Whether it is running beyond doubt."""
        return self.running

    @property
    def powered(self) -> bool | None:
        """Whether its switch is on."""
        return is_on(self.hass, self.settings.switch_entity)

    def draws(self, kw: float | None) -> bool | None:
        """Tell whether a reading is above standby."""
        return None if kw is None else kw * 1000 > self.settings.running_above_w

    def actuators(self) -> list[str | None]:
        """Name the switch."""
        return [self.settings.switch_entity]

    def state_by_hand(self) -> str | None:
        """Name the switch's state."""
        return on_or_off(self.powered)

    def observe(self, now: datetime) -> None:
        """Take a request from the request entity."""
        if (asking := is_on(self.hass, self.settings.request_entity)) is None:
            return
        asked, self.memory.asking = asking and self.memory.asking is False, asking
        if asked and not self.at_work and not self._requests():
            self.request_run()

    def request_run(
        self, earliest: datetime | None = None, ready_by: datetime | None = None, minutes: float | None = None
    ) -> Run:
        """Ask for a run, by default in the next window that has room for it."""
        now, minutes = dt_util.utcnow(), minutes or self.run_minutes
        start = max(earliest or now, now)
        if len(self._requests()) >= MOST_REQUESTS:
            raise self.refusal("too_many_requests", most=str(MOST_REQUESTS))
        if ready_by is None:
            period = self._next_window(start, minutes)
            start, ready_by = start if earliest else max(start, period.start), period.end
        elif not start < ready_by <= now + FURTHEST_REQUEST:
            raise self.refusal("bad_deadline", days=str(FURTHEST_REQUEST.days))
        self.end_hold()
        self.changed(replan=True)
        return self.memory.book.request(start, ready_by, minutes)

    def run_now(self, later: datetime | None = None) -> None:
        """Move the next request, or that day's run, to now or to a `later` start; with neither, ask for a run."""
        now = later or dt_util.utcnow()
        today = dt_util.as_local(now).date().isoformat()
        run = next((run for run in self.waiting() if not run.daily or run.earliest <= now or run.label == today), None)
        minutes = run.minutes_left if run and run.minutes_left else self.run_minutes
        self.request_run(later, now + minutes * MINUTE + (TO_A_WHOLE_SLOT if later else timedelta()), minutes)
        if run:
            self.memory.book.close(run)

    def cancel_run(self) -> None:
        """Drop the requests that wait; with none, skip the next daily run."""
        waiting = self.waiting()
        if not waiting:
            raise self.refusal("nothing_to_cancel")
        for run in [run for run in waiting if not run.daily] or waiting[:1]:
            self.drop(run)
        self.changed(replan=True)

    def drop(self, run: Run) -> None:
        """Give a run up."""
        self.memory.book.close(run)

    def set_ready_by(self, clock: time) -> None:
        """Move the usual deadline, and with it the requests that are due by then."""
        now = dt_util.utcnow()
        usual = [run for run in self._requests() if run.ready_by <= self._next_window(now, run.minutes_left).end]
        self.tune(ready_by=clock.isoformat())
        for run in (run for run in usual if run in self.waiting()):
            period = self._next_window(now, run.minutes_left)
            run.earliest, run.ready_by = min(run.earliest, period.start), period.end

    def waiting(self) -> list[Run]:
        """List the runs that can still be moved or dropped."""
        return list(self.memory.book.runs)

    def _requests(self) -> list[Run]:
        return [run for run in self.memory.book.runs if not run.daily]

    def _next_window(self, start: datetime, minutes: float) -> Period:
        zone, length = dt_util.get_default_time_zone(), minutes * MINUTE
        coming = periods(self.settings.rules, zone, start, FURTHEST_REQUEST.days, self.home.holidays)
        fitting = (period for period in coming if period.end - max(period.start, start) >= length)
        return next(fitting, Period(start.date(), start, start + max(length, timedelta(days=1)), None))

    def open_runs(self, outlook: Outlook) -> list[Run]:
        """Add the daily runs whose windows the plan now reaches, and return all that it can hold."""
        grid, book = outlook.grid, self.memory.book
        coming = periods(
            self.settings.rules, dt_util.get_default_time_zone(), grid.now, 4 * self.settings.daily, self.home.holidays
        )
        within: Iterable[Period] = takewhile(lambda period: period.end <= grid.end, coming)
        if not self.divisible:
            within = filter(None, map(self._while_at_home, within))
        book.follow(within, self.run_minutes, grid.now, divisible=self.divisible)
        return [run for run in book.runs if run.earliest + (run.minutes_left + 15) * MINUTE <= grid.end]

    def _while_at_home(self, period: Period) -> Period | None:
        """Skip a daily window that ends in an absence. One that begins in it opens on the return, if the run fits."""
        if self.home.household.absence_at(period.end - MINUTE):
            return None
        earlier = self.home.household.absences(period.start)
        start = max([period.start, *(each.until for each in earlier if each.start < period.end)])
        return (
            replace(period, start=start)
            if start == period.start or period.end - start >= (self.run_minutes + 15) * MINUTE
            else None
        )

    @property
    def predecessor(self) -> Appliance[Any, Any] | None:
        """The appliance that must finish first."""
        other = self.home.devices.get(self.settings.after or "")
        return other if isinstance(other, Appliance) else None

    def place(self, outlook: Outlook, run: Run, slots: int, not_before: int, previous: str | None) -> dict[str, Any]:
        """Return the keys that put a run in its window, behind the asset `previous` and the predecessor's runs."""
        grid, name, after = outlook.grid, self.asset_name(run.label), [previous] if previous else []
        if other := self.predecessor:
            for earlier in other.memory.book.runs:
                awaited = other.asset_name(earlier.label)
                if awaited in outlook.soonest_ends and run.awaits(earlier):
                    after.append(awaited)
        not_before = max([not_before, *(outlook.soonest_ends[awaited] for awaited in after)])
        first, end = run.window(grid, slots, not_before, self.settings.margin_minutes, whole=not self.divisible)
        if end - first >= slots or self.divisible:
            outlook.soonest_ends[name] = min(first + slots, end)
        late = (max(grid.time(first), grid.now) - run.ready_by) / MINUTE + run.minutes_left
        if late > 1 and (not run.daily or grid.time(end) > run.ready_by):
            outlook.shortfalls.append(Shortfall(asset=name, what="late", window=(first, end), amount=late, unit="min"))
        return {
            "name": name,
            "window": (first, end),
            "closed": self.later_windows(outlook, *self.override_modes),
            "after": tuple(after),
            "priority": self.settings.priority,
            "delay_cost": self.settings.delay_cost_per_hour * grid.slot_minutes / 60,
            "previous_kw": outlook.previous_kw(name),
        }

    def due_run(self, now: datetime) -> Run | None:
        """Return the run that the plan has in this slot."""
        if (schedule := self.home.schedule) is None:
            return None
        for run in self.memory.book.runs:
            planned = schedule.plan.assets.get(self.asset_name(run.label))
            if planned and planned["power_kw"][schedule.slot(now)] > ON_KW:
                return run
        return None

    def adopt(self, schedule: Schedule) -> None:
        """Also work out what the next run saves by waiting."""
        super().adopt(schedule)
        powers = [schedule.power_kw([self.asset_name(run.label)]) for run in self.memory.book.runs]
        self._saving = 0
        if (planned := next((power for power in powers if power.any()), None)) is not None:
            at_once, used = np.zeros_like(planned), planned[planned > ON_KW]
            at_once[: len(used)] = used
            # Only the rest of slot 0 is priced, so a run that starts now reaches that much into one more slot.
            gone = 1 - schedule.hours[0] / schedule.hours[-1]
            at_once[1:] += gone * (at_once[:-1] - at_once[1:])
            self._saving = schedule.cost_of(at_once, planned) - schedule.cost_of(planned)

    def plan_reason(self, now: datetime) -> Reason:
        """Say what waiting saves."""
        reason = super().plan_reason(now)
        if reason.key == "starts" and self._saving >= 0.005:
            return Reason("starts_cheaper", reason.time, f"{self._saving:.2f} {self.home.currency}", self._saving)
        return reason

    def because(self, moment: datetime) -> str:
        """Tell a run that was asked for at this very time from one that had a choice."""
        runs = (run for run in self._requests() if run.earliest <= moment < run.ready_by)
        fixed = any(run.ready_by - run.earliest < (run.minutes + 15) * MINUTE for run in runs)
        return "asked" if fixed else super().because(moment)

    @property
    def paused_state(self) -> str | None:
        """It starts nothing."""
        return "off"

    def missed(self, run: Run, minutes: float) -> None:
        """Report a run that was not made, unless the user's own wish was in its way."""
        if self.asset_name(run.label) not in self.memory.excused:
            self.fire("shortfall", what="missed", amount=minutes, unit="min")

    def descriptions(self) -> list[EntityDescription]:
        """Add the requests, and powered beside running."""
        running, power = BinarySensorDeviceClass.RUNNING, BinarySensorDeviceClass.POWER
        entities = [
            BinarySensorDescription(key="running", device_class=running, value=lambda: self.running),
            ButtonDescription(key="request_run", press=self.request_run),
            ButtonDescription(key="run_now", press=self.run_now),
            ButtonDescription(key="cancel_run", press=self.cancel_run),
            TimeDescription(key="ready_by", change=self.set_ready_by),
        ]
        if self.settings.switch_entity:
            entities.append(BinarySensorDescription(key="powered", device_class=power, value=lambda: self.powered))
        return entities
