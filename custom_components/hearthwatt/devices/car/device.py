"""A charger, with the first car that names it. Its quantity is the power that it offers, to whichever car."""

from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

from homeassistant.config_entries import ConfigSubentry
from homeassistant.const import STATE_ON
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util

from ...engine import Charger
from ...engine.rolling.claims import OFF, Action, Claim, Decision, Rank, at_least, order
from ...engine.rolling.demand import ENOUGH_KWH
from ...engine.rolling.recognition import GUEST
from ...hardware.charger import CHARGE, STOP
from ...hardware.commands import Command, on_the_off_chance
from ...hardware.proof import Instruction, Observation
from ...hardware.readings import as_number, number, on_or_off
from ...hardware.steps import Steps
from ..base import EffectCheck, EntityUse, Outlook, Reason, Schedule, Shedding, Span
from ..base.descriptions import SelectDescription
from ..base.device import Host
from ..base.memory import Override
from ..base.metering import draws_power, observe_switched, wanted_meter
from .car import Car
from .charger import DRAWING_KW, Wallbox
from .current import Wanted
from .planning import CarPlan
from .preheating import Preheating
from .reminder import remind
from .runs import Runs
from .settings import CarMemory
from .sharing import CarSharing
from .stay import Stay
from .vehicle import Vehicle
from .waking import FULL_AFTER, Waker

LAST_PLAN = timedelta(minutes=15)
SELF_START = timedelta(minutes=5)  # After plugging in, many chargers switch on by themselves.


class CarDevice(Car):
    """It charges at a current between the least and the most, or not at all."""

    def __init__(self, home: Host, subentry: ConfigSubentry, name: str, memory: CarMemory) -> None:
        super().__init__(home, subentry, name, memory)
        memory.driven_through = None
        self.vehicle = Vehicle(self, memory, self)
        self.stay = Stay(self, lambda: self._vehicles, lambda: self._stays)
        self.charger = Wallbox(self, self.stay)
        self.plan = CarPlan(self, self.stay, self.charger)
        self._waker = Waker(self)
        self._preheating = Preheating(self)
        self._runs = Runs(self.stay)
        self._sun = CarSharing(self, self.stay, self.charger)
        self.sharing = self._sun.part
        self._plugged_at: datetime | None = None
        self._last_vehicle: Vehicle | None = None
        self._planned = self._wanted = Wanted(0)
        self._decided_by = Rank.NO_PLAN
        self._is_leaving = False  # It has been unplugged, but its stay may yet go on.
        self._hold_before: tuple[Override, Vehicle] | None = None  # At the last unplugging, and whose it was.
        self._is_left_open = False  # It has been switched on with no car.

        self.requests = self.make_requests()
        self.test_run = self.charger.test_run
        self.effect_check = EffectCheck(instruction=self._instruction, observation=self._observation)
        self.shedding = Shedding(
            draw_kw=lambda: self.charger.draw_kw,
            kw_at=self._kw_at,
            value_within=lambda kw: kw,
            least_kw=lambda: self.charger.ratings.min_kw,
            single_phase=lambda: self.charger.is_single_phase,
            can_wait=self.plan.can_wait,
        )

    @cached_property
    def _vehicles(self) -> list[Vehicle]:
        return [each.vehicle for each in self.home_cars]

    @cached_property
    def _stays(self) -> list[Stay]:
        return [each.stay for each in self.home_cars if isinstance(each, CarDevice)]

    @property
    def drivable(self) -> bool:
        """Whether it can be stopped."""
        return self.controls.can(STOP)

    @property
    def is_charging(self) -> bool:
        """Whether it should charge now."""
        is_offered = self.charger.current.amps > 0 and self.decision.action is not Action.HAND_BACK
        vehicle = self.stay.vehicle
        return is_offered and vehicle is not None and not (vehicle.memory.full or vehicle.waits_at_limit)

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
        return EntityUse(
            actuators=[self.controls.first_entity(STOP)] if memory.plugged else [],
            vital=[settings.plugged_entity],
            helpful=[wanted_meter(self.meter, self.proof.instruction), *self.helpful_entities()],
            may_be_unavailable=not memory.plugged,
            unreadable=self.controls.unreadable(CHARGE, STOP) if memory.plugged else None,
        )

    def observe(self, now: datetime) -> None:
        """Follow the energy, the cable, the car and its deadline."""
        stay = self.stay
        super().observe(now)
        kwh = self.charger.charge_kw * self.meter.minutes / 60
        stay.credit(kwh, now, metered=self.meter.previous_kw is not None)
        if stay.follow_cable(now, drawing=draws_power(self.meter, self.max_kw)):
            self._on_cable(now)
        stay.recognise(now)
        if stay.vehicle is not self._last_vehicle:
            self._last_vehicle = stay.vehicle
            self.charger.begin_stay()
            self._waker.forget()
            self._end_last_cars_hold()
        if self._is_leaving and not stay.may_go_on(now):
            self._is_leaving = False
            self.overrides.end()
        self.drifts = self._plugged_at is not None and now - self._plugged_at < SELF_START
        stay.follow_level(kwh, now)
        self.charger.follow_draw(now, has_car=self._may_have_car)
        is_drawing = self.charger.draw_kw > DRAWING_KW
        self._waker.follow(stay.vehicle, now, offering=self.charger.is_offering, drawing=is_drawing)
        self._preheating.follow(stay.vehicle, now)
        self._runs.follow(
            is_charging=self.charger.charge_kw > DRAWING_KW,
            is_refused=self._waker.is_refused(now),
            by_hand=self.overrides.by_hand is not None,
            may_go_on=self._is_leaving,
        )

    def _on_cable(self, now: datetime) -> None:
        if self.overrides.by_hand and self.memory.plugged and not self._is_leaving:
            self.overrides.end()
        self._is_leaving = not self.memory.plugged
        if self._is_leaving and self.memory.hold and self._last_vehicle:
            self._hold_before = self.memory.hold, self._last_vehicle
        self._plugged_at = now
        self._is_left_open = False
        self.driver.forget()
        self.changed(replan=True)

    def _end_last_cars_hold(self) -> None:
        """End an override that has outlasted a quick change of cars."""
        if self._hold_before and self.stay.vehicle:
            hold, vehicle = self._hold_before
            if hold == self.memory.hold and vehicle is not self.stay.vehicle:
                self.overrides.end()

    def assets(self, outlook: Outlook) -> list[Charger]:
        """Also plan a guest, and say which car is worth plugging in."""
        own, guest = super().assets(outlook), self.stay.guest
        if not self.fault:
            remind(self.stay, outlook)
        return [*own, *(self.plan.assets(guest, outlook) if guest.charger else ())]

    @property
    def driven_spans(self) -> list[Span]:
        """The planned runs of the car that is on it."""
        return vehicle.spans if (vehicle := self.stay.vehicle) else []

    def planned_kw(self, now: datetime) -> float:
        """Return the power that is planned for the car that is on it."""
        schedule, vehicle = self.home.schedule, self.stay.vehicle
        return float(vehicle.power_kw[schedule.slot(now)]) if schedule and vehicle and len(vehicle.power_kw) else 0

    # Its claims.

    def claims(self, now: datetime) -> list[Claim]:
        """State the car's minimum, the pause, and the last quarter-hour. The override `off` sets the minimum aside."""
        claims = self.own_mode_claims(OFF, until=None)  # A queue may end at any time, so the car stays in the plan.
        paused = self.pause_claims(OFF, now)
        if (vehicle := self.stay.vehicle) is None:
            return [*claims, *paused]
        claims += self._waker.claims(now)
        if (kwh := vehicle.minimum_kwh) and self.overrides.mode != "off" and not self.plan.waits_out_spike(now):
            reason = Reason("protected", variant="minimum")
            claims.append(at_least(Rank.MINIMUM, self.charger.ratings.min_kw, reason))
            if paused:  # It begins its pause once it has the minimum.
                claims.append(order(Rank.PAUSE, self.max_kw, reason, now + timedelta(hours=kwh / self.max_kw)))
        deadline = vehicle.memory.deadline
        if vehicle.trips_kwh and deadline and now < deadline <= now + LAST_PLAN:
            claims.append(at_least(Rank.DUE, self._planned.kw, Reason("running", deadline, because="urgent")))
        return [*claims, *paused]

    def plan_claims(self, now: datetime, schedule: Schedule | None) -> list[Claim]:
        """Follow the plan and the sun. With no plan for it, a car charges at once."""
        self._planned, reason = self._planned_for(self.stay.vehicle, schedule, now)
        return [order(Rank.NO_PLAN if reason.key == "no_plan" else Rank.PLAN, self._planned.kw, reason)]

    def _planned_for(self, vehicle: Vehicle | None, schedule: Schedule | None, now: datetime) -> tuple[Wanted, Reason]:
        if vehicle is None:
            return Wanted(self._last_chance_kw(now)), self.away_reason()
        least = Wanted(self.charger.ratings.min_amps * self.charger.kw_per_amp)
        if vehicle.memory.full or vehicle.waits_at_limit:  # A car that has stopped by itself may go on again.
            return least, Reason("car_stopped")
        if vehicle.is_guest and not vehicle.memory.request:
            return Wanted(self.max_kw), Reason("car_guest")
        if vehicle.needed_kwh and self._lacks_plan(vehicle, schedule, now):
            wanted = Wanted(self.max_kw if self.has_control else 0)
            return wanted, Reason("no_plan", variant="car" if self.has_control else "")
        if vehicle.trips_kwh and self._preheating.is_seen:  # The cabin takes a part that no plan knows of.
            return Wanted(self.max_kw), Reason("car_preheats", vehicle.memory.deadline)
        wanted = self._sun.wanted(schedule, now) if schedule and vehicle.welcome_kwh else Wanted(0)
        if not wanted.kw and (offer := self._preheating.reason(vehicle, now)):
            return least, offer
        if schedule and vehicle.welcome_kwh:
            return wanted, self._charging_reason(vehicle, wanted, now)
        return wanted, _idle_reason(vehicle)

    def _lacks_plan(self, vehicle: Vehicle, schedule: Schedule | None, now: datetime) -> bool:
        if schedule is None:
            return True
        return self.has_control and vehicle.urgent_kwh(now) > 0 and vehicle.name not in schedule.owners

    def _charging_reason(self, vehicle: Vehicle, wanted: Wanted, now: datetime) -> Reason:
        charges = self.charger.current.rounded_kw(self.charger.ratings, wanted) > 0
        if charges and self.charger.current.pausing:
            return Reason("car_phases")
        if wanted.down:
            return Reason("car_sun")
        if charges and vehicle.check_kwh and not self.stay.is_sure:
            return Reason("car_check", variant="which")
        if charges and vehicle.check_kwh > vehicle.trips_kwh:
            return Reason("car_check")
        if not charges and vehicle.minimum_kwh and self.plan.waits_out_spike(now):
            return Reason("spike")
        because = "cheapest" if vehicle.needed_kwh else "car_ahead"
        if vehicle.urgent_kwh(now):
            because = "urgent"
        if vehicle.makes_way(now) and not vehicle.minimum_kwh:
            because = "car_handover"
        reason = self.run_reason(now, runs=charges, because=because)
        return _idle_reason(vehicle) if reason.key == "idle" and not vehicle.needed_kwh else reason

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
        """Return the power that whole amperes make of a value. Any but the plan's is a limit, so it is rounded down."""
        current, ratings = self.charger.current, self.charger.ratings
        if value == self._planned.kw:
            return current.rounded_kw(ratings, self._planned)
        is_kept = value == self._wanted.kw and self._decided_by is Rank.SHORTEST_RUN
        wanted = self._wanted if is_kept else Wanted(value, value)
        return current.rounded_kw(ratings, wanted) if self._may_have_car else 0

    # Its hardware.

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
        return self.charger.commands(now) if self._may_have_car else self._commands_for_no_car()

    def _commands_for_no_car(self) -> list[Command]:
        """Leave it open for a car that its sensor may have missed, unless anything holds it back."""
        opens = self.decision.rank >= Rank.PLAN and not self.arbiter.caps and self.decision.value > 0
        self._is_left_open |= opens
        if not self._is_left_open:
            return []
        amps = round(self.decision.value / self.charger.kw_per_amp) if opens else 0
        return [on_the_off_chance(each) for each in self.charger.charge(amps)]

    def _last_chance_kw(self, now: datetime) -> float:
        """Offer power while an empty car would have to charge, as a stuck sensor would leave it empty.

        A meter then shows that up, so the least current will do. A car that obeys at any charger is never told blindly.
        """
        settings = self.settings
        is_late = any(car.must_start_if_empty(now) for car in self.stay.own_cars if not car.charger)
        if settings.present_entity or not is_late:
            return 0
        return (settings.min_amps if self.meter.entity_id else settings.max_amps) * self.charger.kw_per_amp

    def release_steps(self, *, for_good: bool) -> tuple[Steps, float]:
        """Let it charge at the owner's current, or else the highest."""
        return self.charger.release_steps(), self.settings.max_amps

    def _instruction(self, now: datetime) -> Instruction | None:
        name = "on" if self.charger.current.amps or self._waker.is_pausing else "off"
        return Instruction(name, now, self.meter.kw) if self.memory.plugged else None

    def _observation(self, instruction: Instruction, now: datetime) -> Observation | None:
        """Go by the meter. A car that may be full need take nothing, and none may take far more than it is offered."""
        settings, amps = self.settings, self.charger.current.amps
        most_kw = 1.3 * amps * settings.volts * int(settings.phases) / 1000 + 0.5
        is_steady = amps > 0 and self.controls.takes_amount(CHARGE) and not self.arbiter.caps
        if is_steady and (self.meter.kw or 0) > most_kw:
            return Observation.of(self.meter.entity_id, as_told=False, patience=FULL_AFTER)
        patience = FULL_AFTER / 2 if self._runs.must_draw else None
        return observe_switched(self.meter, instruction, self.max_kw, patience)

    # What is shown.

    def release_reason(self) -> Reason:
        """Warn that it will charge at once."""
        variant = "car" if self.memory.plugged else "charger"
        return Reason("release", detail=f"{self.released_value():.0f} kW", variant=variant)

    def series(self) -> dict[str, Any]:
        """Add the car that is on it, and those that may be."""
        vehicle, plugged_in = self.stay.vehicle, None
        if vehicle:
            device_id = None if vehicle.is_guest else vehicle.owner.device_id
            plugged_in = {"device_id": device_id, "name": vehicle.title, "sure": self.stay.is_sure}
        cars = [{"device_id": each.owner.device_id, "name": each.title} for each in self.stay.possible_cars]
        return super().series() | {"plugged_in": plugged_in, "cars": cars, "handover": self._shown_handover()}

    def _shown_handover(self) -> dict[str, Any] | None:
        """Say which car is to get the cable, and when."""
        present = self.stay.vehicle
        if present is None or (handover := present.handover) is None:
            return None
        car = self.home.devices[handover.key]
        ready_at = present.spans[-1][1] if present.trips_kwh and present.spans else handover.at
        at = min(max(handover.at, ready_at), handover.latest)
        return {"device_id": car.device_id, "name": car.title, "at": at.isoformat(), "sure": handover.state is not None}

    def descriptions(self) -> list[EntityDescription]:
        """Add the choice of the car, where there are several."""
        cars = self.stay.possible_cars
        if len(cars) < 2:
            return super().descriptions()
        keys = {each.name: each.key for each in cars} | {GUEST: GUEST}
        choice = SelectDescription(
            key="plugged_in_car",
            options=list(keys),
            value=lambda: next((name for name, key in keys.items() if key == self.stay.key), None),
            choose=lambda name: self.stay.tell(keys[name], dt_util.utcnow()),
            attributes=lambda: {"sure": self.stay.is_sure if self.stay.vehicle else None},
        )
        return [*super().descriptions(), choice]


def _idle_reason(vehicle: Vehicle) -> Reason:
    state = vehicle.state
    lacks_level = state.percent is None or vehicle.level.is_in_doubt
    if vehicle.level.is_unconfirmed or (vehicle.settings.level_entity and lacks_level):
        return Reason("car_unconfirmed")
    if state.kwh_to(state.target_percent) <= ENOUGH_KWH:
        return Reason("car_ready")
    if state.room_kwh <= ENOUGH_KWH:
        return Reason("car_ready", variant="limit")
    return Reason("car_ready", variant="enough" if state.enough_percent is not None else "")
