"""What every car's device has, whether or not it drives the charger: its wishes, its plan and its entities."""

from dataclasses import asdict
from datetime import datetime, time
from functools import cached_property
from typing import Any, ClassVar

from homeassistant.components.number import NumberMode
from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import PERCENTAGE, UnitOfEnergy
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util
import numpy as np

from ...engine import Charger
from ...engine.rolling.claims import OFF, Decision, Rank, decide, order
from ...engine.rolling.trips import Trip
from ...hardware.charger import charger_intents
from ...hardware.controls import Intents
from ..base import NAME_JOINT, Device, Outlook, Reason, Request, Requests, Schedule
from ..base.descriptions import NumberDescription, SensorDescription, TimeDescription
from .planning import CarPlan
from .reminder import seems_at_home
from .settings import CarMemory, CarSettings
from .stay import Stay
from .vehicle import Vehicle


class Car(Device[CarSettings, CarMemory]):
    """`stay` and `plan` are those of the charger that it names."""

    kind = "car"
    settings_type = CarSettings
    memory_type = CarMemory
    override_modes = ("on", "off")
    helping_modes = ("on", "off")  # Whoever pauses a car may have forgotten its trip.
    mode_names: ClassVar = {"on": "charge"}

    vehicle: Vehicle
    stay: Stay
    plan: CarPlan
    _percents: list[float] | None = None

    @cached_property
    def home_cars(self) -> list[Car]:
        """All of the home's cars."""
        return [each for each in self.home.devices.values() if isinstance(each, Car)]

    @classmethod
    def manual_intents(cls, settings: CarSettings) -> Intents:
        """Turn the switch and the current, or the actions, into steps."""
        return charger_intents(settings)

    @property
    def shown_vehicle(self) -> Vehicle:
        """Its own, or a guest while that is on the charger which it drives."""
        present = self.stay.vehicle
        return present if present and present.owner is self else self.vehicle

    @property
    def driven_by(self) -> Car:
        """The device of the charger that it is on, or else of the one that it names."""
        charger = self.shown_vehicle.charger or self.vehicle.usual_charger
        return charger if isinstance(charger, Car) else self

    # Its wishes.

    def make_requests(self) -> Requests:
        """Return what can be asked of it just this once."""
        amounts = ("target_percent", "energy_kwh") if self.settings.level_entity else ("energy_kwh",)
        return Requests(
            fields=(*amounts, "ready_by"),
            take=self._take_request,
            usual_deadline=self.vehicle.trips.usual_deadline,
            standing=lambda: self.shown_vehicle.memory.request or self.memory.request,
        )

    def _take_request(self, request: Request | None) -> None:
        """Give an amount of energy to a guest that is there."""
        shown = self.shown_vehicle
        is_for_shown = request.energy_kwh if request else shown.memory.request
        (shown if is_for_shown else self.vehicle).trips.take_request(request)

    def tune(self, **settings: object) -> None:
        """Keep Control the same for all cars that name one charger."""
        control = settings.get("control", self.settings.control)
        for car in self.home_cars:
            if car is not self and car.stay is self.stay and car.settings.control != control:
                Device.tune(car, control=control)
        super().tune(**settings | ({"control": control} if control != self.data.get("control", False) else {}))

    # From readings to the plan.

    def helpful_entities(self) -> list[str | None]:
        """Name its own sensors that should have a value now."""
        lacks_level = self.vehicle.charger is not None and self.memory.percent is None
        return [self.settings.level_entity if lacks_level else None, self.settings.calendar_entity]

    def observe(self, now: datetime) -> None:
        """Follow its calendar, and its car while no charger does."""
        self.vehicle.trips.follow_calendar(now)
        if self.vehicle.charger is None:
            self.vehicle.sensors.read()
            self.vehicle.update(now)

    def assets(self, outlook: Outlook) -> list[Charger]:
        """Have the charger that its car is on plan it, or else the one at which it is expected."""
        charger = self.vehicle.charger
        self.vehicle.update(outlook.grid.now)
        return (charger if isinstance(charger, Car) else self).plan.assets(self.vehicle, outlook)

    def adopt(self, schedule: Schedule) -> None:
        """Also give its car and a guest each their own power, and work out the level."""
        super().adopt(schedule)
        guest, names = self.stay.guest, schedule.names(self.id)
        guests = [name for name in names if f"{name}{NAME_JOINT}".startswith(f"{guest.name}{NAME_JOINT}")]
        parts = {self.vehicle: [name for name in names if name not in guests]}
        for vehicle, own in (parts | ({guest: guests} if guest.owner is self else {})).items():
            vehicle.power_kw = schedule.power_kw(own)
            vehicle.spans = schedule.spans(vehicle.power_kw)
        level = self.vehicle.level
        self._percents = None
        if self.vehicle.charger and level.percent is not None:
            added_kwh = np.cumsum(self.vehicle.power_kw * schedule.hours)
            self._percents = (level.percent + added_kwh * level.percent_per_kwh).clip(0, 100).round(1).tolist()

    # What is shown.

    @property
    def shown(self) -> Decision:
        """The decision of the charger that it is on. Beside another's stay, it is only not plugged in."""
        charger = self.driven_by
        is_about_it = self.shown_vehicle.charger is not None or charger.fault is not None
        if is_about_it or (charger is self and self.stay.vehicle is None):
            return charger.decision
        return decide([order(Rank.PLAN, OFF, self.away_reason())])

    def away_reason(self) -> Reason:
        """Say who has the charger, that the car is out, or when it is expected."""
        is_out = bool(self.settings.place_entity) and self.vehicle.sensors.away_since is not None
        if (present := self.stay.vehicle) and not is_out:
            return Reason("car_away", variant="taken", detail=present.title)
        now = dt_util.utcnow()
        back = self.vehicle.expected_return(now)
        if back and now < back.usual:
            return Reason("car_away", back.usual, variant="expected")
        return Reason("car_away", variant="out" if is_out else "")

    @property
    def is_charging(self) -> bool:
        """Whether the charger that it drives should charge now."""
        return False

    @property
    def is_active(self) -> bool:
        """Whether it should charge now."""
        return self.shown_vehicle.charger is not None and self.driven_by.is_charging

    def readings(self) -> dict[str, float | None]:
        """Show the level that it reports, and the charger's power unless that goes into another car."""
        is_on_it = self.shown_vehicle.charger is not None
        has_power = is_on_it or self.stay.vehicle is None
        charger = self.driven_by if is_on_it else self
        return {
            "power_kw": charger.meter.now_kw if has_power else None,
            "level_percent": self.shown_vehicle.percent if is_on_it or self._has_own_level else None,
        }

    @property
    def _has_own_level(self) -> bool:
        """Whether no other car names its level, as they would the charger's."""
        return sum(each.settings.level_entity == self.settings.level_entity for each in self.home_cars) == 1

    def series(self) -> dict[str, Any]:
        """Add the level, the target and the trips."""
        vehicle = self.vehicle
        back = vehicle.expected_return(dt_util.utcnow())
        shown: dict[str, Any] = {
            "charger_id": self.driven_by.device_id,
            "ceiling_percent": self.settings.ceiling_percent,
            "trips": [self._shown_trip(trip) for trip in vehicle.coming],
            "plug_in": self._shown_need(),
            "expected_back": back and back.usual.isoformat(),
        }
        if self._percents:
            trip = vehicle.coming[0]
            target = vehicle.state.percent_for(trip) if trip.is_announced else self.settings.target_percent
            shown |= {"level_percent": self._percents, "target_percent": target}
        return shown

    def _shown_trip(self, trip: Trip) -> dict[str, Any]:
        """Add how far a full battery takes it, where a distance is longer."""
        state = self.vehicle.state
        reach_km = 100 / (state.percent_per_kwh * state.kwh_per_km)
        is_too_far = bool(self.settings.level_entity) and (trip.distance_km or 0) > reach_km
        return asdict(trip) | {
            "ready_by": trip.ready_by.isoformat(),
            "reach_km": round(reach_km) if is_too_far else None,
        }

    def _shown_need(self) -> dict[str, Any] | None:
        """Say what it should be plugged in for, unless it is out."""
        vehicle, now = self.vehicle, dt_util.utcnow()
        due = vehicle.unmet_due
        if due is None or not (seems_at_home(vehicle, now, is_next=False) or vehicle.is_announced):
            return None
        return {"energy_kwh": round(due.kwh, 1), "ready_by": due.time.isoformat()}

    def descriptions(self) -> list[EntityDescription]:
        """Add the deadline, the target and what is missing, and the further levels that are in use."""
        settings = self.settings
        has_level = bool(settings.level_entity)
        further = [key for key in ("enough_percent", "ceiling_percent") if getattr(settings, key) is not None]
        amounts = [
            NumberDescription(
                key=key,
                native_unit_of_measurement=PERCENTAGE if has_level else UnitOfEnergy.KILO_WATT_HOUR,
                native_max_value=100 if has_level else 200,
                native_step=1,
                mode=NumberMode.BOX,
            )
            for key in (("target_percent", *further) if has_level else ("energy_kwh",))
        ]
        needed = SensorDescription(
            key="energy_needed",
            device_class=SensorDeviceClass.ENERGY_STORAGE,
            native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
            suggested_display_precision=1,
            value=lambda: round(self.shown_vehicle.needed_kwh, 1),
        )
        return [*amounts, needed, TimeDescription(key="ready_by", change=self._set_ready_by)]

    def _set_ready_by(self, clock: time) -> None:
        self.tune(ready_by=clock.isoformat())
        self.memory.deadline = None
