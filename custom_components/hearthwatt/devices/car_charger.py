"""A car's charger: what it can do, what it is seen to do, and how it is told."""

from datetime import datetime, timedelta
from functools import cached_property, partial
import math
from typing import Any

from homeassistant.const import STATE_HOME, STATE_ON
from homeassistant.util import dt as dt_util

from ..engine.rolling.current import Ratings
from ..hardware.charger import CHARGE, PHASES, STOP, charger_intents
from ..hardware.commands import Command
from ..hardware.controls import RELEASE, Intents
from ..hardware.proof import Sight, Told
from ..hardware.readings import number, on_or_off, state_of
from ..hardware.trial import Stage, exchanged
from .base import Reason
from .car_current import Current
from .car_needs import Car

DRAWING_KW = 0.3
RAMP_MINUTES = 5
FULL_AFTER = timedelta(minutes=20)
SELF_START = timedelta(minutes=5)  # After plugging in, many chargers switch on by themselves.


class Wallbox(Car):
    """It follows the cable and the draw. What current to give is left to its subclass."""

    _drawing_minutes = _best_share = 0.0
    _draw_kw = 0.0
    _plugged_at: datetime | None = None
    _offered = _left_open = False
    _refusing_since: datetime | None = None

    def manual_intents(self) -> Intents:
        """Turn the switch and the current, or the actions, into steps."""
        return charger_intents(self.settings)

    def actuators(self) -> list[str | None]:
        """Name what stops it, while there is a car: many chargers' controls are unavailable without one."""
        return [self.controls.first_entity(STOP)] if self.memory.plugged else []

    @property
    def controlled(self) -> bool:
        """Whether it is driven. With no plan it charges at once, as far as the guard allows."""
        return self.settings.control and self.drivable

    @cached_property
    def _current(self) -> Current:
        return Current(self.memory.switch)

    @property
    def drivable(self) -> bool:
        """Whether it can be stopped."""
        return self.controls.can(STOP)

    @property
    def _allowed(self) -> bool | None:
        """Whether the charger lets a car charge, as its controls show or else as it was told."""
        if (stopped := self.controls.shows(STOP)) is not None:
            return not stopped
        return self._current.amps > 0 if self.memory.driven and self.controlled and self.driver.settled else None

    @property
    def _ratings(self) -> Ratings:
        settings, state = self.settings, state_of(self.hass, self.settings.current_entity)
        most = max(
            min(settings.max_amps, float(state.attributes.get("max", math.inf)) if state else math.inf),
            settings.min_amps,
        )
        phases = int(settings.phases) * self.memory.share
        return Ratings(
            volts=settings.volts,
            phases=phases,
            min_amps=settings.min_amps if self.controls.takes_amount(CHARGE) else most,
            max_amps=most,
            switches=self.controlled and phases > 1.5 and self.controls.can(PHASES[1]),
        )

    @property
    def max_kw(self) -> float:
        """The most that it takes."""
        return self._ratings.max_kw

    @property
    def single_phase(self) -> bool:
        """Whether it is on one phase now."""
        return min(self._ratings.phases, self.memory.switch.phases) < 1.5

    def _follow_cable(self, now: datetime) -> None:
        memory, settings = self.memory, self.settings
        plugged = not settings.plugged_entity or memory.plugged
        seen = self._signs.plugged(settings.plugged_states or [STATE_ON], drawing=self.draws_power(self.max_kw))
        plugged = plugged if seen is None else seen
        if settings.present_entity:
            place = state_of(self.hass, settings.present_entity)
            plugged &= place.state in (STATE_HOME, STATE_ON) if place else memory.plugged
        if plugged != memory.plugged:
            memory.plugged, memory.full, memory.deadline = plugged, False, None
            if not plugged or (memory.hold and memory.hold.by_hand):
                self.end_hold()
            if plugged:
                memory.delivered_kwh = memory.delivered_at_percent_kwh = memory.assumed_kwh = 0
                memory.percent = memory.assumed_since = None
            self._signs.level.forget()
            self._plugged_at, self._drawing_minutes, self._best_share, self._left_open = now, 0, 0, False
            self.driver.forget()
            self.changed(replan=True)
        self.drifts = self._plugged_at is not None and now - self._plugged_at < SELF_START

    def _follow_draw(self, now: datetime) -> None:
        """Take the meter's word, else the charger's settings', else the advice as followed."""
        memory, settings = self.memory, self.settings
        on = self._allowed if self.drivable else self._current.amps > 0
        amps = number(self.hass, settings.current_entity) or self._current.amps or settings.max_amps
        self._current.note_phases(self._shown_phases())
        offered = amps * self._ratings.kw_per_amp(memory.switch.phases) if on and memory.plugged else 0
        self._offered = offered > 0
        self._draw_kw = offered if self.meter.kw is None else self.meter.kw
        self._learn_share(offered)
        self.expect_no_power(self.controls.shows(STOP) is True, self.max_kw)
        if self._draw_kw > DRAWING_KW:
            self._refusing_since, memory.full = None, False
            if not memory.begun and self.needed_kwh:
                memory.begun = True
                self.fire("run_started", by_hand=bool(memory.hold and memory.hold.by_hand))
        elif not (offered and self.drivable):
            self._refusing_since = None
        elif now - (since := self._refusing_since or now) < FULL_AFTER:
            self._refusing_since = since
        elif self.needed_kwh:
            self.fire("shortfall", what="not_charging", amount=round(self.needed_kwh, 1), unit="kWh")
            memory.full = True
            self.changed(replan=True)

    def _learn_share(self, offered_kw: float) -> None:
        """Go by the most that it has taken in this stay, once it has had time to ramp up."""
        meter, memory = self.meter, self.memory
        if not offered_kw or memory.switch.phases == 1 or min(meter.kw or 0, meter.previous_kw or 0) <= DRAWING_KW:
            return
        self._drawing_minutes += meter.minutes
        self._best_share = max(self._best_share, self._draw_kw / offered_kw * memory.share)
        share = round(self._best_share, 2) if self._best_share < 0.85 else 1
        if self._drawing_minutes >= RAMP_MINUTES and abs(share - memory.share) > 0.05:
            memory.share = share
            self.changed(replan=True)

    def _phase_commands(self, phases: int) -> list[Command]:
        return self.controls.commands(PHASES[phases]) if self.settings.phases == "3" else []

    def _shown_phases(self) -> int | None:
        """Return the phases that the charger shows, if it does."""
        shown = (phases for phases, intent in PHASES.items() if self.controls.shows(intent))
        return next(shown, None) if self.controls.can(PHASES[1]) else 3

    def order(self, now: datetime) -> Told | None:
        """Say whether a car is to charge."""
        return Told("on" if self._current.amps else "off", now, self.meter.kw) if self.memory.plugged else None

    def effect(self, order: Told, now: datetime) -> Sight | None:
        """Go by the meter. A car that may be full need take nothing, and none may take far more than it is offered."""
        settings, amps = self.settings, self._current.amps
        most_kw = 1.3 * amps * settings.volts * int(settings.phases) / 1000 + 0.5
        if amps and self.controls.takes_amount(CHARGE) and self.cap_kw is None and (self.meter.kw or 0) > most_kw:
            return Sight.of(self.meter.entity_id, as_told=False, patience=FULL_AFTER)
        return self.switched_effect(order, self.max_kw, FULL_AFTER / 2 if self._far_from_target else None)

    def release_commands(self) -> list[Command]:
        """Let it charge at full current: an empty car is worse than a dear one. Phases change only in a pause."""
        kw = self.meter.now_kw  # The memory alone is out of date after a crash, and in a device that is deleted.
        flows = self.memory.plugged and not self.controls.shows(STOP) if kw is None else kw > DRAWING_KW
        paused = self.memory.switch.is_idle(dt_util.utcnow()) and not flows
        resets = paused and not self.profile  # A profile restores the owner's.
        return [*(self._phase_commands(3) if resets else ()), *self.controls.commands(RELEASE, self.settings.max_amps)]

    def _charge(self, amps: float) -> list[Command]:
        within = min(max(amps, self.settings.min_amps), self.settings.max_amps)
        return self.controls.commands(CHARGE, within) if amps else self.controls.commands(STOP)

    def state_by_hand(self) -> str | None:
        """Say whether the controls let it charge."""
        stopped = self.controls.shows(STOP)
        return on_or_off(None if stopped is None else not stopped)

    def stages(self) -> list[Stage]:
        """Stop, charge at the least current, and then a little faster."""
        ratings = self._ratings
        least, most, kw_per_amp = ratings.min_amps, ratings.max_amps, ratings.kw_per_amp(self.memory.switch.phases)
        amps = {STOP: 0, CHARGE: least} | ({"charge_faster": min(least + 3, most)} if most > least else {})
        return [Stage(name, partial(self._charge, each), each * kw_per_amp) for name, each in amps.items()]

    def unfit_for_trial(self) -> str | None:
        """Demand a car."""
        return None if self.memory.plugged else "no_car"

    def swapped(self, *, resting: bool) -> dict[str, Any]:
        """Exchange the actions."""
        return exchanged(self.settings, "charge_actions", "stop_actions")

    def sheddable_kw(self) -> float:
        """Return its draw."""
        return self._draw_kw

    def release_reason(self) -> Reason:
        """Warn that it will charge at once."""
        return Reason("release", detail=f"{self.max_kw:.0f} kW", variant="car" if self.memory.plugged else "charger")
