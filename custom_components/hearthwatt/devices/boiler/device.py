"""A boiler that is left to its own control. Its fuel is forecast."""

from datetime import datetime
import math
from typing import Any

from homeassistant.config_entries import ConfigSubentry
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util
import numpy as np

from ...engine.horizon import Floats
from ...engine.rolling.claims import Claim, Rank
from ...hardware.controls import RELEASE, Intents
from ...hardware.energy_meter import FuelMeter
from ...hardware.readings import is_on
from ...hardware.steps import If, Restore, Set
from ..base import Device, EntityUse, Reason, Schedule
from ..base.descriptions import power_sensor
from ..base.device import Host
from ..plant.gas import forecast_demand_kw, learn_demand, read_gas_price
from .settings import BoilerMemory, BoilerSettings

HELD_OFF, FREE, ALONE = 0.0, 1.0, 2.0
SAME_PRICE = 0.005  # A smaller change calls for no new plan.


class BoilerDevice(Device[BoilerSettings, BoilerMemory]):
    """Its quantity says whether it is held off, free to fire, or to heat in place of a heat pump."""

    kind = "boiler"
    has_runs = False
    freezes_unattended = True
    settings_type = BoilerSettings
    memory_type = BoilerMemory
    shares_house = False  # With the heat pump.

    def __init__(self, home: Host, subentry: ConfigSubentry, name: str, memory: BoilerMemory) -> None:
        super().__init__(home, subentry, name, memory)
        settings = self.settings
        self._fuel_meter = settings.fuel_entity and FuelMeter(
            self.hass, settings.fuel_entity, settings.gas_kwh_per_m3, settings.boiler_kw
        )
        self._fuel_kw: Floats | None = None

    @property
    def heat_price(self) -> float | None:
        """What a kWh of its heat costs. The last price holds until there is a new one."""
        return None if self.memory.gas_price is None else self.memory.gas_price / self.settings.boiler_efficiency

    @property
    def is_enabled(self) -> bool:
        """Whether it is seen to be free to fire."""
        return not self.settings.boiler_entity or is_on(self.hass, self.settings.boiler_entity) is True

    @property
    def can_take_over(self) -> bool:
        """Whether it can be counted on to heat in place of the heat pump."""
        return False

    @property
    def is_active(self) -> bool:
        """Whether it is expected to burn now."""
        return self.is_planned(dt_util.utcnow())

    def entity_use(self, now: datetime) -> EntityUse:
        """Name its meter."""
        return EntityUse(helpful=[self.settings.fuel_entity])

    def observe(self, now: datetime) -> None:
        """Read the price and the meter."""
        price = read_gas_price(self.home, self.settings)
        known = self.memory.gas_price
        if price is not None and (known is None or not math.isclose(price, known, rel_tol=SAME_PRICE)):
            self.memory.gas_price = price
            self.changed(replan=True)
        if self._fuel_meter and (kwh := self._fuel_meter.read()) is not None:
            self._learn(now, self._fuel_meter.hours, kwh, is_measured=not self._fuel_meter.shows_flame)

    def _learn(self, now: datetime, hours: float, kwh: float, *, is_measured: bool) -> None:
        if is_measured:
            heat_kwh = kwh * self.settings.boiler_efficiency
            learn_demand(self.settings, self.memory.use, self.home.schedule, now, hours, heat_kwh)

    def adopt(self, schedule: Schedule) -> None:
        """Work out its fuel, and what that costs."""
        super().adopt(schedule)
        self._fuel_kw = self.cost = None
        if (heat_kw := self._heat_kw(schedule)) is None:
            return
        self._fuel_kw = heat_kw / self.settings.boiler_efficiency
        self.spans = schedule.spans(heat_kw.astype(float))
        if self.heat_price is not None:
            self.cost = round(float(heat_kw @ schedule.hours) * self.heat_price, 4)

    def _heat_kw(self, schedule: Schedule) -> Floats | None:
        if schedule.inputs.outdoor_c is None:
            return None
        demand_kw = forecast_demand_kw(self.settings, self.memory.use, schedule.grid, schedule.inputs)
        return np.minimum(demand_kw, self.settings.boiler_kw)

    def planned_fuel_kw(self, now: datetime) -> float | None:
        """Return the fuel that it is expected to burn."""
        schedule = self.home.schedule
        if schedule is None or self._fuel_kw is None:
            return None
        return round(float(self._fuel_kw[schedule.slot(now)]), 3)

    def plan_claims(self, now: datetime, schedule: Schedule | None) -> list[Claim]:
        """Leave it to itself."""
        has_no_weather = schedule is not None and schedule.inputs.outdoor_c is None
        return [self.hand_back(Reason("plant_no_weather" if has_no_weather else "boiler_own"), Rank.PLAN)]

    def released_value(self) -> float:
        """Let it fire."""
        return FREE

    @classmethod
    def manual_intents(cls, settings: BoilerSettings) -> Intents:
        """Hand it back free to fire, however it was found."""
        return {RELEASE: [If("boiler", Set("boiler", True)), Restore("alone", if_unreadable=False)]}

    def series(self) -> dict[str, Any]:
        """Add the fuel."""
        return {} if self._fuel_kw is None else {"fuel_kw": self._fuel_kw.round(3).tolist()}

    def descriptions(self) -> list[EntityDescription]:
        """Add the fuel."""
        return [power_sensor("planned_fuel", lambda: self.planned_fuel_kw(dt_util.utcnow()))]


def boiler_of(home: Host) -> BoilerDevice | None:
    """Return a home's boiler."""
    return next((each for each in home.devices.values() if isinstance(each, BoilerDevice)), None)
