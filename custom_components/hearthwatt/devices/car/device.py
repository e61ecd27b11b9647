"""A car on a charger, full by its deadline. Its quantity is the power that it is offered."""

from datetime import datetime, time, timedelta
from typing import Any, ClassVar

from homeassistant.components.number import NumberMode
from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.config_entries import ConfigSubentry
from homeassistant.const import PERCENTAGE, STATE_ON, UnitOfEnergy
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util

from ...engine import Charger
from ...engine.rolling.claims import OFF, Action, Claim, Decision, Rank, at_least, order
from ...hardware.charger import CHARGE, STOP, charger_intents
from ...hardware.commands import Command, on_the_off_chance
from ...hardware.controls import Intents
from ...hardware.proof import Instruction, Observation
from ...hardware.readings import as_number, number, on_or_off
from ...hardware.steps import Steps
from ..base import Device, EffectCheck, EntityUse, Outlook, Reason, Requests, Schedule, Shedding
from ..base.descriptions import NumberDescription, SensorDescription, TimeDescription
from ..base.device import Host
from ..base.metering import draws_power, observe_switched, wanted_meter
from .charger import DRAWING_KW, FULL_AFTER, Wallbox
from .current import Wanted
from .planning import CarPlan
from .settings import CarMemory, CarSettings
from .sharing import CarSharing
from .stay import Stay

LAST_PLAN = timedelta(minutes=15)
SELF_START = timedelta(minutes=5)  # After plugging in, many chargers switch on by themselves.


class CarDevice(Device[CarSettings, CarMemory]):
    """It is charged at a current between the least and the most, or not at all."""

    kind = "car"
    settings_type = CarSettings
    memory_type = CarMemory
    override_modes = ("on", "off")
    helping_modes = ("on",)
    mode_names: ClassVar = {"on": "charge"}

    def __init__(self, home: Host, subentry: ConfigSubentry, name: str, memory: CarMemory) -> None:
        super().__init__(home, subentry, name, memory)
        self.stay = Stay(self)
        self.charger = Wallbox(self)
        self.plan = CarPlan(self, self.stay, self.charger)
        self._sun = CarSharing(self, self.stay, self.charger)
        self.sharing = self._sun.part
        self._plugged_at: datetime | None = None
        self._planned = self._wanted = Wanted(0)
        self._decided_by = Rank.NO_PLAN
        self._is_leaving = False  # It has been unplugged, but its stay may yet go on.
        self._is_left_open = False  # It has been switched on with no car.

        amounts = ("target_percent", "energy_kwh") if self.settings.level_entity else ("energy_kwh",)
        self.requests = Requests(
            fields=(*amounts, "ready_by"), take=self.stay.take_request, usual_deadline=self.stay.usual_deadline
        )
        self.test_run = self.charger.test_run
        self.effect_check = EffectCheck(instruction=self._instruction, observation=self._observation)
        self.shedding = Shedding(
            draw_kw=lambda: self.charger.draw_kw,
            kw_at=self._kw_at,
            value_within=lambda kw: kw,
            least_kw=lambda: self.charger.ratings.min_kw,
            single_phase=lambda: self.charger.is_single_phase,
        )

    @property
    def drivable(self) -> bool:
        """Whether it can be stopped."""
        return self.controls.can(STOP)

    @property
    def is_active(self) -> bool:
        """Whether it should charge now."""
        is_offered = self.charger.current.amps > 0 and self.decision.action is not Action.HAND_BACK
        return is_offered and self.memory.plugged and not self.memory.full

    @property
    def max_kw(self) -> float:
        """The most that it takes."""
        return self.charger.ratings.max_kw

    @property
    def _may_have_car(self) -> bool:
        """Whether a car is there, or may be for all that a failed sensor shows."""
        return self.memory.plugged or self.fault is not None

    @property
    def is_elsewhere(self) -> bool:
        """Whether it is not at its charger."""
        return not self.memory.plugged

    def entity_use(self, now: datetime) -> EntityUse:
        """Need the cable's sensor, and the controls while there is a car: many are unavailable without one."""
        memory, settings = self.memory, self.settings
        lacks_level = memory.plugged and memory.percent is None
        return EntityUse(
            actuators=[self.controls.first_entity(STOP)] if memory.plugged else [],
            vital=[settings.plugged_entity],
            helpful=[wanted_meter(self.meter, self.proof.instruction), settings.level_entity if lacks_level else None],
            may_be_unavailable=not memory.plugged,
            unreadable=self.controls.unreadable(CHARGE, STOP) if memory.plugged else None,
        )

    def observe(self, now: datetime) -> None:
        """Follow the energy, the cable and the deadline."""
        memory, stay = self.memory, self.stay
        kwh = self.charger.draw_kw * self.meter.minutes / 60
        stay.credit(kwh, now, metered=self.meter.previous_kw is not None)
        if stay.follow_cable(now, drawing=draws_power(self.meter, self.max_kw)):
            self._on_cable(now)
        if self._is_leaving and not stay.may_go_on(now):
            self._is_leaving = False
            self.overrides.end()
        self.drifts = self._plugged_at is not None and now - self._plugged_at < SELF_START
        self._follow_draw(now)
        if memory.plugged:
            stay.follow_level(kwh, now)
        stay.follow_deadline(now)
        awaits_report = memory.plugged and memory.percent is not None and stay.is_unconfirmed
        if memory.begun and not (stay.needed_kwh or awaits_report or self._is_leaving):
            memory.begun = False
            completed = memory.plugged and not stay.is_far_from_target
            self.fire("run_finished", completed=completed, energy_kwh=round(memory.delivered_kwh, 3))
            self.changed(replan=True)

    def _on_cable(self, now: datetime) -> None:
        if self.overrides.by_hand and self.memory.plugged and not self._is_leaving:
            self.overrides.end()
        self._is_leaving = not self.memory.plugged
        self._plugged_at = now
        self._is_left_open = False
        self.charger.begin_stay()
        self.driver.forget()
        self.changed(replan=True)

    def _follow_draw(self, now: datetime) -> None:
        memory, needed_kwh = self.memory, self.stay.needed_kwh
        self.charger.follow_draw(has_car=self._may_have_car)
        if self.charger.is_refused(now) and needed_kwh:
            self.fire("shortfall", what="not_charging", amount=round(needed_kwh, 1), unit="kWh")
            memory.full = True
            self.changed(replan=True)
        elif self.charger.draw_kw > DRAWING_KW:
            memory.full = False
            if not memory.begun and self.stay.needed_kwh:
                memory.begun = True
                self.fire("run_started", by_hand=self.overrides.by_hand is not None)

    def assets(self, outlook: Outlook) -> list[Charger]:
        """Plan what it still needs."""
        memory, now = self.memory, outlook.grid.now
        if memory.deadline and memory.deadline > now:
            memory.deadline = self.stay.next_deadline(now)  # The settings may have changed.
        if self.fault or memory.deadline is None or not self.stay.needed_kwh:
            return []
        return self.plan.assets(outlook, memory.deadline)

    def adopt(self, schedule: Schedule) -> None:
        """Also work out the level."""
        super().adopt(schedule)
        self.plan.adopt(schedule)

    # Its claims.

    def claims(self, now: datetime) -> list[Claim]:
        """State its minimum, the pause, and its last quarter-hour. The override `off` sets the minimum aside."""
        deadline = self.memory.deadline
        claims = self.own_mode_claims(OFF, until=None)  # A queue may end at any time, so the car stays in the plan.
        paused = self.pause_claims(OFF, now)
        if (kwh := self.stay.minimum_kwh) and self.overrides.mode != "off":
            reason = Reason("protected", variant="minimum")
            claims.append(at_least(Rank.MINIMUM, self.charger.ratings.min_kw, reason))
            if paused:  # It begins its pause once it has the minimum.
                claims.append(order(Rank.PAUSE, self.max_kw, reason, now + timedelta(hours=kwh / self.max_kw)))
        if self.stay.needed_kwh and deadline and now < deadline <= now + LAST_PLAN:
            claims.append(at_least(Rank.DUE, self._planned.kw, Reason("running", deadline, because="urgent")))
        return [*claims, *paused]

    def plan_claims(self, now: datetime, schedule: Schedule | None) -> list[Claim]:
        """Follow the plan and the sun. With no plan for it, it charges at once."""
        rank, stay = Rank.PLAN, self.stay
        if not stay.needed_kwh:
            # A car that has stopped by itself may wake again.
            self._planned = Wanted(self.charger.ratings.min_amps * self.charger.kw_per_amp if self.memory.full else 0)
            reason = Reason(self._idle_reason())
        elif schedule is None or (self.has_control and stay.urgent_kwh(now) and not schedule.names(self.id)):
            self._planned = Wanted(self.max_kw if self.has_control else 0)
            rank, reason = Rank.NO_PLAN, Reason("no_plan", variant="car" if self.has_control else "")
        else:
            self._planned = self._sun.wanted(schedule, now)
            reason = self._charging_reason(now)
        return [order(rank, self._planned.kw, reason)]

    def _idle_reason(self) -> str:
        memory = self.memory
        if memory.full:
            return "car_stopped"
        if not memory.plugged:
            return "car_away"
        lacks_level = bool(self.settings.level_entity) and memory.percent is None
        return "car_unconfirmed" if self.stay.is_unconfirmed or lacks_level else "car_ready"

    def _charging_reason(self, now: datetime) -> Reason:
        charges = self._kw_at(self._planned.kw) > 0
        if charges and self.charger.current.pausing:
            return Reason("car_phases")
        if self._planned.down:
            return Reason("car_sun")
        return self.run_reason(now, runs=charges, because="urgent" if self.stay.urgent_kwh(now) else "cheapest")

    def value_of(self, state: str) -> float:
        """Charge at full power, or not at all."""
        return self.max_kw if state == STATE_ON else OFF

    def state_by_hand(self) -> str | None:
        """Say whether the controls let it charge."""
        return on_or_off(self.charger.is_allowed)

    def released_value(self) -> float:
        """Let it charge at its owner's current: the one that was saved, or else the one that is set."""
        amps = number(self.hass, self.settings.current_entity)
        if "current" in self.memory.saved:
            amps = as_number(self.memory.saved["current"] or "")
        return min(amps * self.charger.kw_per_amp, self.max_kw) if amps else self.max_kw

    def _kw_at(self, value: float) -> float:
        """Return the power that whole amperes make of a value."""
        wanted = self._planned if value == self._planned.kw else Wanted(value)
        return self.charger.current.rounded_kw(self.charger.ratings, wanted) if self._may_have_car else 0

    # Its hardware.

    @classmethod
    def manual_intents(cls, settings: CarSettings) -> Intents:
        """Turn the switch and the current, or the actions, into steps."""
        return charger_intents(settings)

    def follow(self, decision: Decision, now: datetime) -> None:
        """Settle the current. The same power on one phase would be worse for a fuse, so phases then stay."""
        if decision.rank in (Rank.PLAN, Rank.DUE) and decision.value == self._planned.kw:
            self._wanted = self._planned
        elif decision.value != self._wanted.kw or decision.rank is not Rank.SHORTEST_RUN:
            self._wanted = Wanted(decision.value)
        if decision.rank is not self._decided_by:
            self._decided_by = decision.rank
            self.charger.current.hurry()
        keep_phases = any(cap.rank is Rank.FUSE for cap in self.arbiter.caps.values())
        wanted = self._wanted if self._may_have_car else Wanted(0)
        self.charger.settle(now, wanted, decision.most, keep_phases=keep_phases)

    def commands(self, now: datetime) -> list[Command]:
        """Tell the charger."""
        return self.charger.commands(now) if self._may_have_car else self._commands_for_no_car(now)

    def _commands_for_no_car(self, now: datetime) -> list[Command]:
        """Let it charge in the last hours before the deadline, as a stuck cable sensor would leave a car empty.

        A meter then shows that up, so the least current will do.
        """
        opens = self.decision.rank >= Rank.PLAN and not self.arbiter.caps and self._is_last_chance(now)
        self._is_left_open |= opens
        if not self._is_left_open:
            return []
        amps = self.settings.min_amps if self.meter.entity_id else self.settings.max_amps
        return [on_the_off_chance(each) for each in self.charger.charge(amps if opens else 0)]

    def _is_last_chance(self, now: datetime) -> bool:
        """Tell whether an empty car would have to charge now. One that obeys at any charger is never told blindly."""
        settings, deadline = self.settings, self.stay.next_deadline(now)
        kwh = self.stay.target_percent / self.stay.percent_per_kwh if settings.level_entity else settings.energy_kwh
        is_late = deadline - now <= timedelta(hours=kwh / self.max_kw, minutes=settings.margin_minutes)
        return is_late and not settings.present_entity and not self.home.household.absence_at(deadline)

    def release_steps(self, *, for_good: bool) -> tuple[Steps, float]:
        """Let it charge at the owner's current, or else the highest."""
        return self.charger.release_steps(), self.settings.max_amps

    def _instruction(self, now: datetime) -> Instruction | None:
        name = "on" if self.charger.current.amps else "off"
        return Instruction(name, now, self.meter.kw) if self.memory.plugged else None

    def _observation(self, instruction: Instruction, now: datetime) -> Observation | None:
        """Go by the meter. A car that may be full need take nothing, and none may take far more than it is offered."""
        settings, amps = self.settings, self.charger.current.amps
        most_kw = 1.3 * amps * settings.volts * int(settings.phases) / 1000 + 0.5
        is_steady = amps > 0 and self.controls.takes_amount(CHARGE) and not self.arbiter.caps
        if is_steady and (self.meter.kw or 0) > most_kw:
            return Observation.of(self.meter.entity_id, as_told=False, patience=FULL_AFTER)
        patience = FULL_AFTER / 2 if self.stay.is_far_from_target else None
        return observe_switched(self.meter, instruction, self.max_kw, patience)

    # What is shown.

    def release_reason(self) -> Reason:
        """Warn that it will charge at once."""
        variant = "car" if self.memory.plugged else "charger"
        return Reason("release", detail=f"{self.released_value():.0f} kW", variant=variant)

    def readings(self) -> dict[str, float | None]:
        """Add the level that the car reports."""
        return super().readings() | {"level_percent": self.memory.percent if self.memory.plugged else None}

    def series(self) -> dict[str, Any]:
        """Add the level and the target."""
        once = self.stay.once
        target = None if once and once.energy_kwh else self.stay.target_percent
        return {"level_percent": self.plan.percents, "target_percent": target} if self.plan.percents else {}

    def descriptions(self) -> list[EntityDescription]:
        """Add the deadline, the target and what is missing."""
        has_level = bool(self.settings.level_entity)
        target = NumberDescription(
            key="target_percent" if has_level else "energy_kwh",
            native_unit_of_measurement=PERCENTAGE if has_level else UnitOfEnergy.KILO_WATT_HOUR,
            native_max_value=100 if has_level else 200,
            native_step=1,
            mode=NumberMode.BOX,
        )
        needed = SensorDescription(
            key="energy_needed",
            device_class=SensorDeviceClass.ENERGY_STORAGE,
            native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
            suggested_display_precision=1,
            value=lambda: round(self.stay.needed_kwh, 1),
        )
        return [target, needed, TimeDescription(key="ready_by", change=self._set_ready_by)]

    def _set_ready_by(self, clock: time) -> None:
        self.tune(ready_by=clock.isoformat())
        self.memory.deadline = self.stay.next_deadline(dt_util.utcnow())
