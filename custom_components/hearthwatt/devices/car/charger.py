"""A car's charger: what it can do, what it is seen to do, and how it is told."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
import math
from typing import Any

from homeassistant.util import dt as dt_util

from ...engine.rolling.current import Ratings
from ...hardware.charger import CHARGE, PHASES, STOP
from ...hardware.commands import Command
from ...hardware.controls import RELEASE
from ...hardware.driver import STALE_POLL
from ...hardware.readings import number, reachable
from ...hardware.steps import If, Steps
from ...hardware.trial import Stage, exchanged
from ..base import Device, TestRun
from ..base.metering import CutOffCheck
from .current import Current, Wanted
from .ratings import ratings_of
from .settings import CarMemory, CarSettings, VehicleMemory
from .stay import Stay

DRAWING_KW = 0.3
RAMP_MINUTES = 5
FULL_SHARE = 0.85  # A car that takes this much of what it is offered uses all phases.
SETTLED = timedelta(minutes=2)  # A car and a quick meter have followed a change by then.
HIGHEST_VOLTS = 1.1  # Times the nominal.
TRIAL_STEP_AMPS = 3


class Wallbox:
    """It follows the draw, and turns a power into amperes and phases."""

    def __init__(self, car: Device[CarSettings, CarMemory], stay: Stay) -> None:
        self._car = car
        self._stay = stay
        self._controls = car.controls
        self._memory = car.memory
        self.current = Current(car.memory.switch)
        self.test_run = TestRun(stages=self._stages, obstacle=self._obstacle, swapped=self._swapped)
        self._cut_off_check = CutOffCheck(car.meter)
        self.draw_kw = 0.0
        self.charge_kw = 0.0  # The part of that which can be going into the battery.
        self.is_offering = False
        self._last_amps: float | None = None
        self._missed_since: datetime | None = None
        self._offer: tuple[float, datetime] | None = None  # The most that it lets a car charge, and since when.
        self._drawing_minutes = self._best_share = 0.0

    @property
    def _learnt(self) -> VehicleMemory:
        """What is known of the car that is on it, or else of its first."""
        return vehicle.memory if (vehicle := self._stay.vehicle) else self._memory

    @property
    def ratings(self) -> Ratings:
        """What it can give the car that is on it."""
        return ratings_of(self._car, self._learnt.share)

    @property
    def kw_per_amp(self) -> float:
        """An ampere's power on its present phases."""
        return self.ratings.kw_per_amp(self._memory.switch.phases)

    @property
    def is_single_phase(self) -> bool:
        """Whether it is on one phase now."""
        return min(self.ratings.phases, self._memory.switch.phases) < 1.5

    @property
    def is_allowed(self) -> bool | None:
        """Whether its controls let a car charge, if they show that."""
        stopped = self._controls.shows(STOP)
        return None if stopped is None else not stopped

    def begin_stay(self) -> None:
        """Forget what the last car took."""
        self._drawing_minutes = self._best_share = 0

    def follow_draw(self, now: datetime, *, has_car: bool) -> None:
        """Take the meter's word, else the charger's settings', else the advice as followed."""
        car = self._car
        amps = number(car.hass, car.settings.current_entity) or self.current.amps or car.settings.max_amps
        self.current.note_phases(self._shown_phases())
        self._follow_current_control(now, has_car=has_car)
        offered_kw = amps * self.kw_per_amp if has_car and self._offers() else 0
        self.is_offering = offered_kw > 0
        self.draw_kw = offered_kw if car.meter.kw is None else car.meter.kw
        self.charge_kw = min(self.draw_kw, self._most_charge_kw(now))
        self._learn_share(offered_kw)
        self._cut_off_check.check(self.ratings.max_kw, cut_off=self.is_allowed is False)

    def _follow_current_control(self, now: datetime, *, has_car: bool) -> None:
        """Take the current as fixed while its control is missing. Many are unavailable, but only in a pause."""
        car, settings, before = self._car, self._car.settings, self._memory.stuck_amps
        is_missing = bool(settings.current_entity) and not reachable(car.hass, settings.current_entity)
        is_missed = is_missing and has_car and self.is_allowed
        self._missed_since = (self._missed_since or now) if is_missed else None
        if not is_missing:
            self._last_amps = number(car.hass, settings.current_entity)
            self._memory.stuck_amps = None
        elif self._missed_since and now - self._missed_since >= STALE_POLL:
            self._memory.stuck_amps = before or self._last_amps or settings.max_amps
        if self._memory.stuck_amps != before:
            car.changed(replan=True)

    def _offers(self) -> bool:
        car = self._car
        if car.drivable and self.is_allowed is not None:
            return self.is_allowed
        was_told = car.memory.driven and car.has_control and car.driver.settled
        return self.current.amps > 0 and (was_told or not car.drivable)

    def _most_charge_kw(self, now: datetime) -> float:
        """Return what its controls let a car charge, once the meter can show that. More than that heats the cabin."""
        car, settings = self._car, self._car.settings
        amps = 0 if self.is_allowed is False else number(car.hass, settings.current_entity)
        if amps is None or self.is_allowed is None:
            amps = math.inf
        kw = amps * HIGHEST_VOLTS * settings.volts * int(settings.phases) / 1000
        if self._offer is None or kw != self._offer[0]:
            self._offer = kw, now
        return kw if now - self._offer[1] >= SETTLED + car.meter.monitor.lag + car.pace.lag else math.inf

    def _learn_share(self, offered_kw: float) -> None:
        """Go by the most that it has taken in this stay, once it has had time to ramp up."""
        meter, memory = self._car.meter, self._learnt
        if (
            not offered_kw
            or self._memory.switch.phases == 1
            or min(meter.kw or 0, meter.previous_kw or 0) <= DRAWING_KW
        ):
            return
        self._drawing_minutes += meter.minutes
        self._best_share = max(self._best_share, self.draw_kw / offered_kw * memory.share)
        share = round(self._best_share, 2) if self._best_share < FULL_SHARE else 1
        if self._drawing_minutes >= RAMP_MINUTES and abs(share - memory.share) > 0.05:
            memory.share = share
            self._car.changed(replan=True)

    def _shown_phases(self) -> int | None:
        """Return the phases that the charger shows, if it does."""
        if not self._controls.can(PHASES[1]):
            return 3
        return next((phases for phases, intent in PHASES.items() if self._controls.shows(intent)), None)

    def settle(self, now: datetime, wanted: Wanted, most_kw: float, *, keep_phases: bool) -> None:
        """Settle the current and the phases for a power."""
        before = bool(self.current.amps), self._memory.switch.phases
        ratings = replace(self.ratings, switches=False) if keep_phases else self.ratings
        flowing = self.is_offering or self.draw_kw > DRAWING_KW
        self.current.settle(now, ratings, wanted, None if most_kw == math.inf else most_kw, flowing=flowing)
        if before != (bool(self.current.amps), self._memory.switch.phases):
            self._car.changed()

    def commands(self, now: datetime) -> list[Command]:
        """Set the phases in a pause, then the current, then switch."""
        switch = self._memory.switch
        phases = self._controls.commands_for(self._phase_steps(switch.phases)) if switch.is_idle(now) else []
        charge = self.charge(self.current.amps)
        car = self._car
        shown_amps = number(car.hass, car.settings.current_entity) or 0
        may_stay_higher = car.driver.has_missed(car.settings.current_entity) and shown_amps > self.current.amps
        is_capped_start = (car.arbiter.caps or may_stay_higher) and self.current.amps and self.is_allowed is False
        if is_capped_start and not car.profile:  # It would start at its old current, if that is not yet lowered.
            charge[1:] = [replace(each, waits=True) for each in charge[1:]]
        return [*phases, *charge]

    def _phase_steps(self, phases: int) -> Steps:
        return self._controls.steps(PHASES[phases]) if self._car.settings.phases == "3" else ()

    def charge(self, amps: float) -> list[Command]:
        """Return the commands for a current, or with 0 for none."""
        settings = self._car.settings
        if not amps:
            return self._controls.commands(STOP)
        return self._controls.commands(CHARGE, min(max(amps, settings.min_amps), settings.max_amps))

    def release_steps(self) -> Steps:
        """Let it charge: an empty car is worse than a dear one. It goes back to three phases only in a pause."""
        car, release = self._car, self._controls.steps(RELEASE)
        flows = self._memory.plugged and self.is_allowed is not False
        if (kw := car.meter.now_kw) is not None:
            flows = kw > DRAWING_KW
        if car.profile or flows or not self._memory.switch.is_idle(dt_util.utcnow()):  # A profile restores the owner's.
            return release
        # These steps may be taken much later, as after a crash.
        three_phases = self._phase_steps(3)
        return [*([If("switch", *three_phases, unless="on")] if car.settings.switch_entity else three_phases), *release]

    def _stages(self) -> list[Stage]:
        """Stop, charge at the least current, and then a little faster."""
        least, most = self.ratings.min_amps, self.ratings.max_amps
        currents = {STOP: 0, CHARGE: least}
        if most > least:
            currents["charge_faster"] = min(least + TRIAL_STEP_AMPS, most)
        powers = {name: amps * self.kw_per_amp for name, amps in currents.items()}
        return [Stage(name, kw, partial(self.charge, currents[name]), kw) for name, kw in powers.items()]

    def _obstacle(self) -> str | None:
        return None if self._memory.plugged else "no_car"

    def _swapped(self, resting: bool) -> dict[str, Any]:
        return exchanged(self._car.settings, "charge_actions", "stop_actions")
