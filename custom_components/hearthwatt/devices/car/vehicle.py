"""A car, whichever charger it is on: what it needs by when."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property

from homeassistant.util import dt as dt_util
import numpy as np

from ...engine.rolling.claims import FOR_EVER
from ...engine.rolling.current import Ratings
from ...engine.rolling.demand import ENOUGH_KWH, HOUR, CarState, Demand, Due, demand_of
from ...engine.rolling.handover import Handover, before_handover, plug_in_by
from ...engine.rolling.plugging_in import is_worth_a_walk
from ...engine.rolling.recognition import ANSWERS_WITHIN, GUEST
from ...engine.rolling.returns import Outing, Return, expected_return, with_outing
from ...engine.rolling.trips import Trip
from ...engine.rolling.windows import DAY, MINUTE
from ...issues import common_text
from ..base import Device, Powers, Span
from .level import Level
from .ratings import ratings_of
from .sensors import CarSensors
from .settings import CarMemory, CarSettings, VehicleMemory
from .trips import OVERTIME, Trips

FAR_PERCENT = 10
NEW_PLAN_KWH = 2
INSTANT = timedelta(microseconds=1)

type CarLike = Device[CarSettings, CarMemory]


class Vehicle:
    """`state` and `demand` are as of the last `update`. The device of its `usual_charger` drives the one it names."""

    is_guest = False

    def __init__(self, owner: CarLike, memory: VehicleMemory, usual_charger: CarLike) -> None:
        self.owner = owner
        self.memory = memory
        self.usual_charger = usual_charger
        self.key = owner.id
        self.name = owner.name  # Of its asset.
        self.sensors = CarSensors(owner.hass, self.settings)
        self.level = Level(memory, self.sensors, self.settings.efficiency_percent / self.settings.capacity_kwh)
        self.trips = Trips(owner, memory)
        self.coming: list[Trip] = []
        self.state = CarState(percent=None, percent_per_kwh=self.level.percent_per_kwh)
        self.demand = Demand([Due(dt_util.utcnow(), 0)], dt_util.utcnow(), dt_util.utcnow())
        self.handover: Handover | None = None  # As of the last plan.
        self._planned_for_kwh = 0.0
        self.power_kw: Powers = np.zeros(0)
        self.spans: list[Span] = []

    @property
    def settings(self) -> CarSettings:
        """Its owner's."""
        return self.owner.settings

    @property
    def title(self) -> str:
        """Its name."""
        return self.owner.title

    @cached_property
    def _chargers(self) -> list[CarLike]:
        return [each for each in self.owner.home.devices.values() if each.kind == self.owner.kind]

    @property
    def charger(self) -> CarLike | None:
        """The device of the charger that it is on."""
        taken = (each for each in self._chargers if each.memory.plugged)
        return next((each for each in taken if (each.memory.car or each.id) == self.key), None)

    @property
    def ratings(self) -> Ratings:
        """What it can take at the charger that it is on, or else at its usual one."""
        return ratings_of(self.charger or self.usual_charger, self.memory.share)

    def fire(self, event: str, **data: object) -> None:
        """Fire an event about it."""
        self.owner.fire(event, **data)

    # What it needs.

    @property
    def percent(self) -> float | None:
        """The level that it has told."""
        return self.memory.percent if self.charger else self.sensors.shown_percent

    @property
    def _takes_more(self) -> bool:
        return self.charger is not None and not self.memory.full

    def rounded_kwh(self, kwh: float) -> float:
        """Overlook a small rest, but not of a run: the car is to show its target."""
        if not self._takes_more or kwh <= 0:
            return 0
        if self.memory.begun and self.memory.percent is not None:
            return max(kwh, ENOUGH_KWH)
        return kwh if kwh > ENOUGH_KWH else 0

    @property
    def trips_kwh(self) -> float:
        """What its trips still need."""
        return self.rounded_kwh(self.demand.kwh)

    @property
    def check_kwh(self) -> float:
        """What a check of its level still needs."""
        return self.level.check_kwh if self._takes_more else 0

    @property
    def needed_kwh(self) -> float:
        """What it still needs, for its trips or a check."""
        return max(self.trips_kwh, self.check_kwh)

    @property
    def welcome_kwh(self) -> float:
        """What it needs, and what it takes beyond that if the price is right."""
        state, later = self.state, self.demand.later
        levels = (state.ceiling_percent, state.target_percent if state.enough_percent is not None else None)
        amounts = [*(state.kwh_to(each) for each in levels if each), later.kwh if later else 0]
        kwh = min(max(amounts), state.room_kwh)
        return max(self.needed_kwh, kwh if self._takes_more and kwh > ENOUGH_KWH else 0)

    @property
    def minimum_kwh(self) -> float:
        """What it lacks of its minimum."""
        state = self.state
        lacking = [] if state.percent is None else [state.kwh_to(state.minimum_percent)]
        if state.percent is None or state.may_be_emptier:
            lacking.append(self.settings.at_once_kwh - state.charged_kwh)
        return min(self.rounded_kwh(max(lacking)), self.trips_kwh)

    def dues(self, now: datetime) -> list[Due]:
        """List what is due while it has the cable."""
        return self._on_the_cable(now).dues

    def _on_the_cable(self, now: datetime) -> Demand:
        zone = dt_util.get_default_time_zone()
        return before_handover(self.demand, self.handover, self.ratings.max_kw, now, zone)

    def makes_way(self, now: datetime) -> bool:
        """Tell whether it has to be ready early, for another car's sake."""
        return self.trips_kwh > 0 and self.dues(now) != self.demand.dues

    def late_kwh(self, now: datetime) -> float:
        """Return what should have gone in by now."""
        return self.rounded_kwh(self._on_the_cable(now).late_kwh(now))

    def urgent_kwh(self, now: datetime) -> float:
        """Return what it needs at once: the minimum, or what is late."""
        return max(self.late_kwh(now), self.minimum_kwh)

    def spare_time(self, now: datetime) -> timedelta:
        """Return for how long its charging can still wait."""
        dues = [due for due in self.dues(now) if due.kwh > ENOUGH_KWH] or self.demand.dues
        max_kw, margin = self.ratings.max_kw, self.settings.margin_minutes * MINUTE
        return min(due.time - margin - due.kwh / max_kw * HOUR for due in dues) - now

    @property
    def check_by(self) -> datetime:
        """When a check must be over, to leave time for charging a car that turns out to be nearly empty."""
        empty = replace(self.state, percent=self.state.percent and min(self.state.percent, self.state.minimum_percent))
        trip = self.coming[0]
        return trip.ready_by - ANSWERS_WITHIN - max(empty.kwh_for(trip), 0) / self.ratings.max_kw * HOUR

    @property
    def plug_in_by(self) -> datetime:
        """When it must be on a charger at the latest, given that people sleep."""
        return plug_in_by(self.state, self.demand, self.ratings.max_kw, dt_util.get_default_time_zone())

    @property
    def is_announced(self) -> bool:
        """Whether its stay ends with a trip that was announced."""
        return any(trip.is_announced and trip.ready_by <= self.demand.leaves_at for trip in self.coming)

    @property
    def unmet_due(self) -> Due | None:
        """The first that it should be plugged in for, if it is on no charger."""
        dues = (due for due in self.demand.dues if is_worth_a_walk(self.state, due))
        return None if self.charger else next(dues, None)

    def must_start_if_empty(self, now: datetime) -> bool:
        """Tell whether it would have to charge now, had it no energy at all."""
        if not self.coming:
            return False
        trip, empty = self.coming[0], replace(self.state, percent=0 if self.settings.level_entity else None)
        charging = empty.kwh_for(trip) / self.ratings.max_kw * HOUR + self.settings.margin_minutes * MINUTE
        return trip.ready_by - now <= charging and not self.owner.home.household.absence_at(trip.ready_by)

    @property
    def is_far_from_target(self) -> bool:
        """Whether its level is known to be well below the one that it is to reach."""
        return self.state.percent is not None and self.demand.kwh * self.state.percent_per_kwh > FAR_PERCENT

    @property
    def beyond_learnt_limit_kwh(self) -> float:
        """What its next trip needs above a limit that was only learnt: it may be wrong, or raised since."""
        is_learnt = self.sensors.limit_percent is None and self.memory.limit_percent is not None
        return max(self.state.kwh_for(self.coming[0]) - self.state.room_kwh, 0) if is_learnt else 0

    @property
    def waits_at_limit(self) -> bool:
        """Whether it stands at such a limit, where an offer shows whether that holds."""
        return self.state.room_kwh <= ENOUGH_KWH < self.beyond_learnt_limit_kwh

    def start_by(self, given_kwh: float) -> datetime:
        """Return its latest start, had it been given some energy that it has not counted."""
        dues = (due for due in self.demand.dues if due.kwh - given_kwh > ENOUGH_KWH)
        starts = (due.time - (due.kwh - given_kwh) / self.ratings.max_kw * HOUR for due in dues)
        return min(starts, default=FOR_EVER)

    def update(self, now: datetime) -> None:
        """Work out its demand, and go on to the next deadline. A car that is not ready gets some hours more first."""
        memory = self.memory
        if memory.deadline and memory.deadline <= now and self.charger:
            self._work_out(now, memory.deadline - INSTANT)
            if self.late_kwh(now) and now < memory.deadline + OVERTIME:
                return
            self._pass_deadline()
        self.trips.drop_until(now)
        self._work_out(now, now)
        memory.deadline = self.coming[0].ready_by if self.charger else None

    def _pass_deadline(self) -> None:
        if self.charger and not self.charger.settings.plugged_entity:
            self.level.count_afresh()
        self.memory.full = False
        self.owner.changed(replan=True)

    def _work_out(self, now: datetime, after: datetime) -> None:
        self.coming = self._trips_after(after)
        self.state = self._state(now)
        self.demand = self.demand_for(self.state, self.coming)

    def _trips_after(self, moment: datetime) -> list[Trip]:
        return self.trips.after(moment)

    def demand_for(self, state: CarState, trips: list[Trip]) -> Demand:
        """Return the demand for the first of some trips, and those that follow soon."""
        return demand_of(state, trips, self.memory.outings, self.ratings.max_kw, dt_util.get_default_time_zone())

    def _state(self, now: datetime) -> CarState:
        settings, level, is_plugged = self.settings, self.level, self.charger is not None
        kwh_per_km = settings.kwh_per_100km / settings.efficiency_percent
        if km_per_percent := self.sensors.km_per_percent:
            kwh_per_km = 1 / (km_per_percent * level.percent_per_kwh)
        return CarState(
            percent=level.percent if is_plugged else self.sensors.shown_percent,
            percent_per_kwh=level.percent_per_kwh,
            kwh_per_km=kwh_per_km,
            charged_kwh=self.memory.delivered_kwh if is_plugged else 0,
            may_be_emptier=is_plugged and level.may_be_emptier(now),
            is_checked=not (is_plugged and level.is_in_doubt),
            usual_kwh=settings.energy_kwh,
            minimum_percent=settings.at_once_percent,
            enough_percent=settings.enough_percent,
            target_percent=settings.target_percent,
            ceiling_percent=settings.ceiling_percent,
            limit_percent=self.sensors.limit_percent or self.memory.limit_percent or 100,
        )

    def replan_if_changed(self, charged_kwh: float) -> None:
        """Ask for a new plan if its need has changed by more than what has just gone in."""
        before, needed = self._planned_for_kwh, self.needed_kwh
        self._planned_for_kwh = needed
        if abs(needed + charged_kwh - before) > NEW_PLAN_KWH or (needed and not before):
            self.owner.changed(replan=True)

    # Coming and going.

    @property
    def has_place(self) -> bool:
        """Whether an entity says if it is at home."""
        return bool(self.settings.place_entity or self.settings.present_entity)

    def arrive(self, since: datetime, given_kwh: float) -> None:
        """Begin a stay, in which it may turn out to have had some energy already."""
        memory = self.memory
        self.level.count_afresh(given_kwh)
        memory.percent = memory.assumed_since = memory.deadline = None
        memory.full = False
        memory.back_at = since
        self.handover = None
        self.sensors.note_return(memory.left_at, since)

    def turn_out_absent(self) -> None:
        """Take back a stay that was another car's."""
        self.memory.back_at = self.memory.deadline = self.handover = None
        self.sensors.take_back_charge()
        if self.memory.begun:
            self.finish_run(completed=False)

    def finish_run(self, *, completed: bool) -> None:
        """End its run."""
        self.memory.begun = False
        self.fire("run_finished", completed=completed, energy_kwh=round(self.memory.delivered_kwh, 3))
        self.owner.changed(replan=True)

    def leave(self, now: datetime, *, was_sure: bool) -> None:
        """End a stay, and learn from the outing before it."""
        memory, percent = self.memory, self.level.percent
        if was_sure and memory.left_at and memory.back_at:
            used_kwh = memory.delivered_kwh
            if percent is not None and memory.left_percent is not None:
                used_kwh += (memory.left_percent - percent) / self.level.percent_per_kwh
            outing = Outing(left=memory.left_at, back=memory.back_at, used_kwh=round(max(used_kwh, 0), 1))
            memory.outings = with_outing(memory.outings, outing)
        memory.left_at = now
        memory.left_percent = percent
        memory.back_at = memory.deadline = self.handover = None

    def expected_return(self, now: datetime) -> Return | None:
        """Return when it should be back at a charger, by its habits."""
        if self.charger:
            return None
        back = expected_return(self.memory.outings, self.memory.left_at, now, dt_util.get_default_time_zone())
        return back if back and not self.owner.home.household.absence_at(back.usual) else None


class Guest(Vehicle):
    """An unknown car. It is charged at once until it is full, unless a request says how much by when."""

    is_guest = True

    def __init__(self, charger: CarLike) -> None:
        self._settings = CarSettings(energy_kwh=0, margin_minutes=charger.settings.margin_minutes)
        super().__init__(charger, charger.memory.guest, charger)
        self.key = GUEST
        self.name = charger.asset_name(GUEST)

    @property
    def settings(self) -> CarSettings:
        """Those of a car with no entities."""
        return self._settings

    @property
    def title(self) -> str:
        """The word for a guest."""
        return common_text(self.owner.hass, "guest")

    @cached_property
    def _chargers(self) -> list[CarLike]:
        return [self.owner]

    def fire(self, event: str, **data: object) -> None:
        """Fire it for the charger."""
        self.owner.fire(event, guest=True, **data)

    @property
    def needed_kwh(self) -> float:
        """What was requested, or else what a car usually gets, and always an hour more."""
        if self.memory.request or not self._takes_more:
            return self.trips_kwh
        return max(self.owner.settings.energy_kwh - self.memory.delivered_kwh, self.ratings.max_kw)

    def urgent_kwh(self, now: datetime) -> float:
        """Return all of it, unless there is a request."""
        return self.late_kwh(now) if self.memory.request else self.needed_kwh

    def _trips_after(self, moment: datetime) -> list[Trip]:
        return self.trips.requested() or [Trip(ready_by=moment + DAY, source="usual")]

    def replan_if_changed(self, charged_kwh: float) -> None:
        """Leave it to the next quarter-hour, as nothing but charging changes its need."""

    def arrive(self, since: datetime, given_kwh: float) -> None:
        """Also forget the last guest."""
        self.memory.left_at = self.memory.request = None
        self.memory.share = 1
        super().arrive(since, given_kwh)
