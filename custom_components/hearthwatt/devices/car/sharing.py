"""A car's want of spare sun, and the power that the plan and its share give it now."""

from datetime import datetime, timedelta
import math

from ...engine.rolling.sharing import Want
from ...engine.rolling.wants import BUYING_KW, CAR_RAMP, START_GAP, STARTS_AFTER, STOPS_AFTER, dearest_price
from ..base import ON_KW, Device, Schedule, Sharing
from .charger import Wallbox
from .current import Wanted
from .settings import CarMemory, CarSettings
from .stay import Stay
from .vehicle import Vehicle

HOUR = timedelta(hours=1)


class CarSharing:
    """It is fed spare sun where that is cheaper than what the plan has for it."""

    def __init__(self, car: Device[CarSettings, CarMemory], stay: Stay, charger: Wallbox) -> None:
        self._car = car
        self._stay = stay
        self._charger = charger
        self.part = Sharing(want=self._want, set_kw=self._set_kw)

    def wanted(self, schedule: Schedule, now: datetime) -> Wanted:
        """Return its share, or with none the planned power."""
        share = self._car.share
        if share and share.is_sun:
            return Wanted(share.kw, down=True)
        return self._planned(schedule, now) if share is None or share.kw else Wanted(0)

    def _planned(self, schedule: Schedule, now: datetime) -> Wanted:
        charger, slot = self._charger, schedule.slot(now)
        planned_kw = self._car.planned_kw(now)
        buys = planned_kw > ON_KW and schedule.grid_kw[slot] > BUYING_KW
        # Bought power is not worth a change to one phase, unless a limit or a peak asks for that.
        least_kw = charger.ratings.min_amps * charger.kw_per_amp if buys else 0
        return Wanted(max(planned_kw, least_kw), planned_kw + max(float(schedule.room_kw[slot]), 0))

    def _want(self, now: datetime, schedule: Schedule) -> Want | None:
        vehicle = self._stay.vehicle
        if vehicle is None or not self._may_follow_sun(vehicle, now):
            return None
        ratings, planned_kw = self._charger.ratings, self._planned(schedule, now).kw
        due = next((each.time for each in vehicle.dues(now) if vehicle.rounded_kwh(each.kwh)), None)
        return Want(
            value=self._value(vehicle, schedule),
            least_kw=ratings.min_kw,
            most_kw=ratings.max_kw,
            step_kw=self._charger.kw_per_amp,
            planned_kw=planned_kw if planned_kw > ON_KW else 0,
            counts_on_sun=schedule.is_covered_by_sun(now),
            due=due and due - timedelta(minutes=vehicle.settings.margin_minutes),
            starts_after=STARTS_AFTER,
            stops_after=STOPS_AFTER,
            start_gap=START_GAP,
            lag=CAR_RAMP + self._car.pace.lag,
        )

    def _may_follow_sun(self, vehicle: Vehicle, now: datetime) -> bool:
        """With little time left, the plan's power is needed whatever the sun does."""
        max_kw = self._charger.ratings.max_kw
        if self._car.fault or vehicle.urgent_kwh(now):
            return False
        if not (vehicle.settings.follow_surplus and vehicle.welcome_kwh):
            return False
        is_home = self._stay.home_from(now, vehicle.needed_kwh / max_kw * HOUR) <= now
        return is_home and (vehicle.spare_time(now) > HOUR / 4 or not vehicle.needed_kwh)

    def _value(self, vehicle: Vehicle, schedule: Schedule) -> float:
        """Return the price of the dearest energy that is planned for its need, or the value of energy above that."""
        assets = (each for each in schedule.case.chargers if each.name == vehicle.name)
        values = [extra.value_per_kwh for asset in assets for extra in asset.extras[:1]]
        if vehicle.needed_kwh and len(vehicle.power_kw):
            values.append(dearest_price(vehicle.power_kw, schedule.grid_kw, schedule.buy, schedule.sell))
        return max(values, default=-math.inf)

    def _set_kw(self) -> float:
        charger = self._charger
        return charger.current.amps * charger.kw_per_amp if self._car.is_driven else charger.draw_kw
