"""Lets a car heat or cool its cabin from the cable before it leaves."""

from datetime import datetime, timedelta

from ...engine.rolling.claims import Reason
from ...engine.rolling.windows import MINUTE
from ..base import Schedule
from .vehicle import CarLike, Vehicle

SEEN_WITHIN = timedelta(hours=1)  # A level that falls so shortly before a departure shows preheating.
SEEN_PERCENT = 0.5
# Before a departure: once the last quarter-hour's plan is made, and in time to make up for what is found.
LOOK_FROM, LOOK_UNTIL = timedelta(minutes=14), timedelta(minutes=12)
FIRST_LOOKS, LOOK_EVERY = 3, 7  # Mornings.
MILD_C = (10, 25)


class Preheating:
    """Many cars tell their level only while they charge, so a short offer looks whether it has fallen."""

    def __init__(self, charger: CarLike) -> None:
        self._charger = charger
        self._deadline: datetime | None = None
        self._highest_percent = 0.0
        self._looks: bool | None = None  # Before this departure, once that is decided.
        self.is_seen = False

    def follow(self, vehicle: Vehicle | None, now: datetime) -> None:
        """Watch the level in the last hour before a departure."""
        deadline = vehicle.memory.deadline if vehicle else None
        if deadline != self._deadline:
            self._deadline = deadline
            self._looks = None
            self._highest_percent = 0
            self.is_seen = False
        if not (vehicle and deadline and now < deadline <= now + SEEN_WITHIN) or vehicle.memory.percent is None:
            return
        self._highest_percent = max(self._highest_percent, vehicle.memory.percent)
        if vehicle.memory.percent <= self._highest_percent - SEEN_PERCENT:
            self.is_seen = True
            vehicle.memory.quiet_mornings = 0
        elif self._looks is None and LOOK_UNTIL < deadline - now <= LOOK_FROM:
            self._looks = self._is_worth_a_look(vehicle, self._charger.home.schedule, now)

    def _is_worth_a_look(self, vehicle: Vehicle, schedule: Schedule | None, now: datetime) -> bool:
        """Look on the first cold or hot mornings, and from then on only now and then, unless it has preheated."""
        charger, memory = self._charger, vehicle.memory
        outdoor_c = schedule.inputs.outdoor_c[schedule.slot(now)] if schedule and schedule.inputs.outdoor_c else None
        is_mild = outdoor_c is not None and MILD_C[0] <= outdoor_c <= MILD_C[1]
        is_away = charger.home.household.absence_at(now) is not None
        if is_mild or is_away or charger.pace.calls_a_day or charger.pace.gap or not charger.has_control:
            return False
        memory.quiet_mornings += 1
        return memory.quiet_mornings <= FIRST_LOOKS or memory.quiet_mornings % LOOK_EVERY == 0

    def reason(self, vehicle: Vehicle, now: datetime) -> Reason | None:
        """Say why the car is offered current although it may need none, if it is."""
        deadline = vehicle.memory.deadline
        if deadline is None or deadline <= now:
            return None
        if self.is_seen or deadline - now <= vehicle.settings.preheat_minutes * MINUTE:
            return Reason("car_preheats", deadline)
        return Reason("car_check") if self._looks and deadline - now > LOOK_UNTIL else None
