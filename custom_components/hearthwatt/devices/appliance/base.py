"""What programmes and on/off loads share: windows, daily runs and requests."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import takewhile
from typing import Any, ClassVar

from homeassistant.components.binary_sensor import BinarySensorDeviceClass
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util
import numpy as np

from ...engine import Shortfall
from ...engine.rolling.runs import Run
from ...engine.rolling.windows import MINUTE, Period, periods
from ...hardware.readings import is_on, on_or_off
from ..base import ON_KW, Device, Outlook, Reason, Schedule
from ..base.descriptions import BinarySensorDescription, ButtonDescription, TimeDescription
from .settings import ApplianceMemory, ApplianceSettings

MOST_REQUESTS = 10
FURTHEST_REQUEST = timedelta(days=7)
SLOT = timedelta(minutes=15)
TO_A_WHOLE_SLOT = SLOT - timedelta(seconds=1)
DAYS_PLANNED = 4
LEAST_SAVING = 0.005


class Appliance[S: ApplianceSettings, M: ApplianceMemory](Device[S, M]):
    """A device that works in runs."""

    override_modes = ("on", "off")
    divisible: ClassVar[bool]
    has_daily_rules = False  # Its daily runs keep rules beyond their run time, to the end of their windows.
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

    def state_by_hand(self) -> str | None:
        """Name the switch's state."""
        return on_or_off(self.powered)

    def observe(self, now: datetime) -> None:
        """Take a request from the request entity."""
        if (asking := is_on(self.hass, self.settings.request_entity)) is None:
            return
        has_turned_on = asking and self.memory.asking is False
        self.memory.asking = asking
        if has_turned_on and self.run_minutes and not self.at_work and not self._requests():
            self.request_run()

    # What people ask for.

    def request_run(
        self, earliest: datetime | None = None, ready_by: datetime | None = None, minutes: float | None = None
    ) -> Run:
        """Ask for a run, by default in the next window that has room for it. It waits for an override."""
        now = dt_util.utcnow()
        minutes = minutes or self.run_minutes
        start = max(earliest or now, now)
        if not minutes:
            raise self.refusal("no_run_time")
        if len(self._requests()) >= MOST_REQUESTS:
            raise self.refusal("too_many_requests", most=str(MOST_REQUESTS))
        if ready_by and not start < ready_by <= now + FURTHEST_REQUEST:
            raise self.refusal("bad_deadline", days=str(FURTHEST_REQUEST.days))
        period = self._next_window(start, minutes)
        if not (earliest or ready_by):
            start = max(start, period.start)
        if self.overrides.by_hand:
            self.overrides.end()
        self.changed(replan=True)
        run = self.memory.book.request(start, ready_by or period.end, minutes)
        run.keeps_deadline = ready_by is not None
        return run

    def run_now(self, later: datetime | None = None) -> None:
        """Move the next request, or that day's run, to now or to a `later` start; with neither, ask for a run."""
        start = later or dt_util.utcnow()
        day = dt_util.as_local(start).date().isoformat()
        movable = (run for run in self.waiting() if not run.daily or run.earliest <= start or run.label == day)
        moved = next(movable, None)
        minutes = moved.minutes_left if moved and moved.minutes_left else self.run_minutes
        leeway = TO_A_WHOLE_SLOT if later else timedelta()
        self.request_run(later, start + minutes * MINUTE + leeway, minutes).at_once = later is None
        if moved:
            self.memory.book.close(moved)
        if later:
            self.overrides.end_by(later)
        else:
            self.overrides.end()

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
        """Move the usual deadline. A waiting run keeps its day, and its old time if the new one is too soon."""
        now, book = dt_util.utcnow(), self.memory.book
        usual = [run for run in self.waiting() if not run.keeps_deadline]
        self.tune(ready_by=clock.isoformat())
        for run in usual:
            period = self._next_window(now if run.daily else max(run.earliest, now), run.minutes_left)
            if _local_date(period.end) <= _local_date(run.ready_by):
                if not run.daily:
                    run.earliest, run.ready_by = min(run.earliest, period.start), period.end
            elif run.daily and not self.has_daily_rules:
                book.close(run)
                book.request(run.earliest, run.ready_by, run.minutes_left)

    def waiting(self) -> list[Run]:
        """List the runs that can still be moved or dropped."""
        return list(self.memory.book.runs)

    def _requests(self) -> list[Run]:
        return [run for run in self.memory.book.runs if not run.daily]

    def windows(self, start: datetime, days: int) -> Iterable[Period]:
        """Return its windows that end after a moment, for some days."""
        return periods(self.settings.rules, dt_util.get_default_time_zone(), start, days, self.home.holidays)

    def _next_window(self, start: datetime, minutes: float) -> Period:
        length = minutes * MINUTE
        coming = self.windows(start, FURTHEST_REQUEST.days)
        fitting = (period for period in coming if period.end - max(period.start, start) >= length)
        return next(fitting, Period(start.date(), start, start + max(length, timedelta(days=1)), None))

    # Its part in the plan.

    def open_runs(self, outlook: Outlook) -> list[Run]:
        """Add the daily runs whose windows the plan now reaches, and return all that it can hold."""
        grid, book = outlook.grid, self.memory.book
        coming = self.windows(grid.now, DAYS_PLANNED) if self.settings.daily else ()
        within: Iterable[Period] = takewhile(lambda period: period.end <= grid.end, coming)
        if not self.divisible:
            within = filter(None, map(self._while_at_home, within))
        book.follow(within, self.run_minutes, grid.now, divisible=self.divisible)
        return [run for run in book.runs if run.earliest + run.minutes_left * MINUTE + SLOT <= grid.end]

    def _while_at_home(self, period: Period) -> Period | None:
        """Skip a daily window that ends in an absence. One that begins in it opens on the return, if the run fits."""
        household = self.home.household
        if household.absence_at(period.end - MINUTE):
            return None
        returns = [each.until for each in household.absences(period.start) if each.start < period.end]
        start = max([period.start, *returns])
        fits = start == period.start or period.end - start >= self.run_minutes * MINUTE + SLOT
        return replace(period, start=start) if fits else None

    @property
    def predecessor(self) -> Appliance[Any, Any] | None:
        """The appliance that must finish first."""
        other = self.home.devices.get(self.settings.after or "")
        return other if isinstance(other, Appliance) else None

    def place(self, outlook: Outlook, run: Run, slots: int, not_before: int, previous: str | None) -> dict[str, Any]:
        """Return the keys that put a run in its window, behind the asset `previous` and the predecessor's runs."""
        grid, name = outlook.grid, self.asset_name(run.label)
        after = [previous] if previous else []
        if other := self.predecessor:
            awaited = (other.asset_name(each.label) for each in other.memory.book.runs if run.awaits(each))
            after += [each for each in awaited if each in outlook.soonest_ends]
        not_before = max([not_before, *(outlook.soonest_ends[each] for each in after)])
        first, end = run.window(grid, slots, not_before, self.settings.margin_minutes, whole=not self.divisible)
        if end - first >= slots or self.divisible:
            outlook.soonest_ends[name] = min(first + slots, end)
        late = (max(grid.time(first), grid.now) - run.ready_by) / MINUTE + run.minutes_left
        may_overrun = not run.daily or first < end > grid.slot_from(run.ready_by)
        if late > 1 and may_overrun and slots:
            outlook.shortfalls.append(Shortfall(asset=name, what="late", window=(first, end), amount=late, unit="min"))
        return {
            "name": name,
            "window": (first, end),
            "closed": tuple(pin.window for pin in self.arbiter.pins(grid) if pin.end > first),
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
        tight = (run for run in self._requests() if run.ready_by - run.earliest < run.minutes * MINUTE + SLOT)
        self.asked_spans = [(run.earliest, run.ready_by) for run in tight]
        powers = [schedule.power_kw([self.asset_name(run.label)]) for run in self.memory.book.runs]
        self._saving = 0
        if (planned := next((power for power in powers if power.any()), None)) is not None:
            used = planned[planned > ON_KW]
            at_once = np.zeros_like(planned)
            at_once[: len(used)] = used
            # Only the rest of slot 0 is priced, so a run that starts now reaches that much into one more slot.
            gone = 1 - schedule.hours[0] / schedule.hours[-1]
            at_once[1:] += gone * (at_once[:-1] - at_once[1:])
            self._saving = schedule.cost_of(at_once, planned) - schedule.cost_of(planned)

    def run_reason(self, now: datetime, *, runs: bool, because: str = "cheapest") -> Reason:
        """Also say what waiting saves, and tell a run that was asked for at this very time."""
        is_asked = any(start <= now < end for start, end in self.asked_spans)
        reason = super().run_reason(now, runs=runs, because="asked" if is_asked else because)
        if reason.key == "starts" and self._saving >= LEAST_SAVING:
            return Reason("starts_cheaper", reason.time, f"{self._saving:.2f} {self.home.currency}", self._saving)
        return reason

    def missed(self, run: Run, minutes: float) -> None:
        """Report a run that was not made, unless an override was in its way, or a pause that has been warned of."""
        is_excused = self.asset_name(run.label) in self.memory.excused
        if not is_excused and not self.home.household.is_paused(dt_util.utcnow()):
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


def _local_date(moment: datetime) -> date:
    return dt_util.as_local(moment).date()
