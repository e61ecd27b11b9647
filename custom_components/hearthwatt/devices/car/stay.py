"""A stay at a charger: whether a car is on it, which one, and what it has been given."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from homeassistant.const import STATE_HOME, STATE_ON
from homeassistant.util import dt as dt_util

from ...engine.rolling.plugging_in import is_night
from ...engine.rolling.recognition import (
    ANSWERS_WITHIN,
    CLOUD_LAG,
    GUEST,
    Candidate,
    Certainty,
    Recognised,
    possible,
    recognise,
)
from ...hardware.doubt.thresholds import GAP, SAME_STAY
from ...hardware.readings import state_of
from .cable import Cable
from .vehicle import CarLike, Guest, Vehicle

SURELY_HOME = timedelta(hours=9)  # Before its deadline, a car that no sensor shows is taken to be there.
NOTICED_KWH = 0.01


class Stay:
    """It lasts from plugging in to unplugging. `cars` lists the home's, and `stays` those of all its chargers."""

    def __init__(
        self, charger: CarLike, cars: Callable[[], Sequence[Vehicle]], stays: Callable[[], Sequence[Stay]]
    ) -> None:
        self._charger = charger
        self._memory = charger.memory
        self._cars = cars
        self._stays = stays
        self._cable = Cable(charger.hass, charger.settings.plugged_entity, charger.meter)
        self.guest = Guest(charger)
        self._unplugged_at: datetime | None = None
        self._possible: list[Vehicle] = []

    @property
    def vehicle(self) -> Vehicle | None:
        """The car on the charger."""
        return self.last_vehicle if self._memory.plugged else None

    @property
    def last_vehicle(self) -> Vehicle | None:
        """The car that is or was on it, unless that has been deleted."""
        key = self._memory.car or self._charger.id
        return self.guest if key == GUEST else next((each for each in self._cars() if each.key == key), None)

    @property
    def since(self) -> datetime | None:
        """When it began, until it is over."""
        return self._memory.since

    @property
    def welcome_kwh(self) -> float:
        """What the car on it still needs, or would take."""
        return vehicle.welcome_kwh if (vehicle := self.vehicle) else 0

    @property
    def own_cars(self) -> list[Vehicle]:
        """The cars that name this charger."""
        return [each for each in self._cars() if each.usual_charger is self._charger]

    @property
    def possible_cars(self) -> list[Vehicle]:
        """The cars that may use it. One that is its own charger uses no other."""
        if self._charger.settings.present_entity:
            return self.own_cars
        return [each for each in self._cars() if not each.usual_charger.settings.present_entity]

    @property
    def is_sure(self) -> bool:
        """Whether the car on it is known, or is the only one that it can be."""
        return self._memory.certainty > Certainty.GUESS or self._possible == [self.vehicle]

    def check_by(self, vehicle: Vehicle, now: datetime) -> datetime:
        """Return when a check must be over, for any car that may be on it, and while the cable can still be moved."""
        others = [] if self.is_sure else self._possible
        moves = [] if is_night(now, dt_util.get_default_time_zone()) else [each.plug_in_by for each in others]
        answers = (each - ANSWERS_WITHIN for each in moves)
        return min([vehicle.check_by, *(each.check_by for each in others), *answers])

    def home_from(self, now: datetime, charging: timedelta) -> datetime:
        """Return from when the car can be counted on, if charging takes so long."""
        settings, vehicle = self._charger.settings, self.vehicle
        if vehicle is None or vehicle.coming[0].is_announced:
            return now
        own = vehicle.settings
        sensors = settings.plugged_entity, settings.present_entity, settings.power_entity
        if any((*sensors, own.level_entity, own.cable_entity, own.place_entity)):
            return now
        lead = max(SURELY_HOME, charging + timedelta(minutes=own.margin_minutes + 30))
        return max(vehicle.coming[0].ready_by - lead, now)

    # The cable.

    def follow_cable(self, now: datetime, *, drawing: bool) -> bool:
        """Begin or end the stay, and tell whether either has happened."""
        memory, plugged = self._memory, self._is_plugged(drawing=drawing)
        has_changed = plugged != memory.plugged
        if has_changed and plugged:
            self._plug_in(now)
        elif has_changed:
            self._unplug(now)
        elif plugged:
            memory.since = memory.since or now
        elif not self.may_go_on(now, self._longest_blink):
            memory.since = None
        return has_changed

    def _is_plugged(self, *, drawing: bool) -> bool:
        settings = self._charger.settings
        plugged = self._cable.plugged(settings.plugged_states or [STATE_ON], drawing=drawing)
        if not settings.plugged_entity:
            plugged = drawing or any(self._denied_at(each) is None for each in self.own_cars)
        elif plugged is None:
            plugged = self._memory.plugged
        if not settings.present_entity:
            return plugged
        if (place := state_of(self._charger.hass, settings.present_entity)) is None:
            return self._memory.plugged and plugged
        return place.state in (STATE_HOME, STATE_ON) and plugged

    def _denied_at(self, car: Vehicle) -> datetime | None:
        """Return since when a car says that it is not here. A stay that a draw has begun shows that to be stuck."""
        denied_at, since = car.sensors.denied_at, self._memory.since
        if self._charger.settings.plugged_entity or not self._memory.plugged or since is None:
            return denied_at
        denials = (each.sensors.denied_at for each in self.own_cars)
        return None if all(each and each < since for each in denials) else denied_at

    def may_go_on(self, now: datetime, within: timedelta = SAME_STAY) -> bool:
        """Tell whether the car has been gone so briefly that the cable's sensor may only have blinked."""
        return self._unplugged_at is not None and now - self._unplugged_at < within

    @property
    def _longest_blink(self) -> timedelta:
        """A level would show another car, so a lone car that has one is given longer."""
        vehicle = self.last_vehicle
        return GAP if vehicle and vehicle.settings.level_entity and len(self._cars()) == 1 else SAME_STAY

    def _unplug(self, now: datetime) -> None:
        if vehicle := self.vehicle:
            vehicle.leave(now, was_sure=self.is_sure)
        self._memory.plugged = False
        self._unplugged_at = now

    def _plug_in(self, now: datetime) -> None:
        memory, last = self._memory, self.last_vehicle
        goes_on = self.may_go_on(now, self._longest_blink) and last is not None and last.charger is None
        may_be_another = not (goes_on and self.may_go_on(now)) or len(self._cars()) > 1
        self._unplugged_at = None
        if may_be_another:
            memory.replugged_at = now
            memory.certainty = Certainty.GUESS
            memory.given_kwh = 0
            memory.given_since = None
            memory.lowest_percents = {}
        if goes_on and last:
            memory.plugged = True
            last.memory.full = False
            self.recognise(now)
        else:
            self._take(self._recognised(now, None), now)
        if may_be_another:
            self._ask_for_check()

    def _ask_for_check(self) -> None:
        """Check a level that may be from before a drive, and which of several cars it is."""
        if (vehicle := self.vehicle) is None or vehicle.is_guest:
            return
        would_answer = not vehicle.level.is_silent
        has_been_away = vehicle.settings.level_entity and vehicle.memory.left_at and would_answer
        levels_may_tell = not self.is_sure and any(each.settings.level_entity for each in self._possible)
        if has_been_away or levels_may_tell:
            vehicle.level.ask_for_check()

    # Which car it is.

    def recognise(self, now: datetime) -> None:
        """Look again at what the cars show."""
        if not self._memory.plugged:
            return
        vehicle = self.vehicle
        known = Recognised(vehicle.key, Certainty(self._memory.certainty)) if vehicle else None
        self._correct(self._recognised(now, known), now)

    def tell(self, key: str, now: datetime) -> None:
        """Take a person's word for which car it is."""
        if not self._memory.plugged:
            raise self._charger.refusal("no_car_plugged_in")
        self._correct(Recognised(key, Certainty.TOLD), now)
        self._charger.changed(replan=True)

    def _correct(self, found: Recognised, now: datetime) -> None:
        vehicle = self.vehicle
        if vehicle and vehicle.key == found.key:
            self._memory.car = found.key
            self._memory.certainty = found.certainty
            return
        if vehicle:
            vehicle.turn_out_absent()
        self._take(found, now)
        if found.certainty is not Certainty.LEVEL:
            self._ask_for_check()

    def _take(self, found: Recognised, now: datetime) -> None:
        """Put a car on the charger. Another charger that had it looks for its own anew."""
        memory = self._memory
        robbed = [stay for stay in self._other_stays() if found.key != GUEST and stay.key == found.key]
        memory.plugged = True
        memory.car = found.key
        memory.certainty = found.certainty
        memory.since = self._plugged_at(now)
        for stay in robbed:
            stay._memory.car = GUEST
            stay._take(stay._recognised(now, None), now)
        if vehicle := self.vehicle:
            vehicle.arrive(memory.since or now, memory.given_kwh)
            vehicle.update(now)
        self._charger.changed(replan=True)

    @property
    def key(self) -> str | None:
        """The key of the car on the charger."""
        return vehicle.key if (vehicle := self.vehicle) else None

    def _plugged_at(self, now: datetime) -> datetime:
        """Return the last time at which another car may have come."""
        return self._memory.replugged_at or self._memory.since or now

    def _other_stays(self) -> list[Stay]:
        return [each for each in self._stays() if each is not self]

    def _recognised(self, now: datetime, known: Recognised | None) -> Recognised:
        memory, cars = self._memory, self.possible_cars
        since = self._plugged_at(now)
        candidates = [self._candidate(each, now) for each in cars]
        keys = {each.key for each in possible(candidates, since, now)}
        self._possible = [each for each in cars if each.key in keys]
        return recognise(candidates, known, since, now, now - (memory.given_since or now))

    def _candidate(self, car: Vehicle, now: datetime) -> Candidate:
        memory, sensors = self._memory, car.sensors
        sensors.read()
        if not car.coming:
            car.update(now)
        shares_level = sum(each.settings.level_entity == car.settings.level_entity for each in self._cars()) > 1
        rise = 0.0
        if (percent := sensors.shown_percent) is not None and not shares_level:
            memory.lowest_percents[car.key] = min(memory.lowest_percents.get(car.key, percent), percent)
            rise = percent - memory.lowest_percents[car.key]
        fell_at = None if shares_level else sensors.fell_at
        return Candidate(
            key=car.key,
            is_own=car.usual_charger is self._charger,
            is_taken=self._is_taken(car, has_risen=rise > 0),
            cable_on_at=sensors.cable_on_at,
            denied_at=self._denied_at(car),
            rise=rise,
            expected_rise=memory.given_kwh * car.level.percent_per_kwh,
            reports_rises=car.memory.reports_rises and percent is not None and not shares_level,
            was_just_driven=fell_at is not None and fell_at >= self._plugged_at(now) - CLOUD_LAG,
            is_low=car.state.kwh_to(car.state.minimum_percent) > 0,
            start_by=car.start_by(0 if car is self.vehicle else memory.given_kwh),
        )

    def _is_taken(self, car: Vehicle, *, has_risen: bool) -> bool:
        """Tell whether it is on another charger. A rise that the other cannot explain outweighs a guess."""
        other = next((each for each in self._other_stays() if each.vehicle is car), None)
        if other is None:
            return False
        is_idle_guess = other._memory.certainty == Certainty.GUESS and other._memory.given_kwh <= NOTICED_KWH
        return not (has_risen and is_idle_guess and self._memory.given_kwh > NOTICED_KWH)

    # What it is given.

    def credit(self, kwh: float, now: datetime, *, metered: bool) -> None:
        """Count energy that has gone into the car's battery."""
        if (vehicle := self.vehicle) is None or not kwh:
            return
        self._memory.given_kwh += kwh
        self._memory.given_since = self._memory.given_since or now
        vehicle.level.credit(kwh, now, metered=metered)
        vehicle.trips.credit(kwh, now)

    def follow_level(self, kwh: float, now: datetime) -> None:
        """Take the car's reports. Energy that was only assumed, and that it does not report, is owed again."""
        if (vehicle := self.vehicle) is None:
            return
        level = vehicle.level
        was_metered = level.unreported_kwh > NOTICED_KWH
        has_risen = level.follow(kwh, self._plugged_at(now), is_sure=self.is_sure)
        self._cable.judge_meter(level_rose=has_risen and self.is_sure, metered=was_metered)
        if self.is_sure and not vehicle.settings.level_entity:
            vehicle.memory.check_until_kwh = None
        if kwh:
            level.forget_passed_limit()
        is_owed = level.take_back_unreported(now)
        vehicle.update(now)
        if is_owed:
            vehicle.fire("shortfall", what="not_charging", amount=round(vehicle.needed_kwh, 1), unit="kWh")
        vehicle.replan_if_changed(kwh)
