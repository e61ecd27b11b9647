"""What a heat plant and a boiler share: the price of gas, and a building's demand for heat."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from homeassistant.util import dt as dt_util
import numpy as np

from ...engine.forecast.heat import HeatUse
from ...engine.horizon import Floats
from ...engine.timegrid import TimeGrid
from ...inputs import Inputs
from ...inputs.gas import gas_price
from ..base import Schedule, Settings
from ..base.device import Host


@dataclass(frozen=True, kw_only=True)
class GasSettings(Settings):
    """The boiler, the fuel and the building."""

    boiler_kw: float = 30
    boiler_efficiency_percent: float = 90
    boiler_entity: str | None = None
    gas_price: float | None = None
    gas_price_entity: str | None = None
    gas_kwh_per_m3: float = 10.5
    design_heat_kw: float = 25
    design_outdoor_c: float = -10
    heating_limit_c: float = 15
    base_heat_kw: float = 1

    @property
    def boiler_efficiency(self) -> float:
        """The share of the gas that becomes heat."""
        return self.boiler_efficiency_percent / 100

    def cold_k(self, outdoor_c: Any) -> Any:
        """Return how far one or many outdoor temperatures are below the heating limit."""
        return np.maximum(self.heating_limit_c - np.asarray(outdoor_c), 0)


def read_gas_price(home: Host, settings: GasSettings) -> float | None:
    """Return what a kWh of gas costs now, if that is known."""
    if settings.gas_price_entity:
        return gas_price(home.hass, settings.gas_price_entity, home.currency, settings.gas_kwh_per_m3)
    return settings.gas_price


def forecast_demand_kw(settings: GasSettings, use: HeatUse, grid: TimeGrid, inputs: Inputs) -> Floats:
    """Return the heat that the building needs in each slot."""
    design_k = settings.heating_limit_c - settings.design_outdoor_c
    kw_per_k = (settings.design_heat_kw - settings.base_heat_kw) / design_k
    times = [dt_util.as_local(grid.time(slot)) for slot in range(grid.slots)]
    return use.forecast_kw(times, settings.cold_k(inputs.outdoor_c), settings.base_heat_kw, kw_per_k)


def learn_demand(
    settings: GasSettings, use: HeatUse, schedule: Schedule | None, now: datetime, hours: float, kwh: float | None
) -> None:
    """Record the heat of the hours that end now."""
    if kwh is not None and 0 < hours < 0.5 and schedule and schedule.inputs.outdoor_c:
        cold_k = float(settings.cold_k(schedule.inputs.outdoor_c[schedule.slot(now)]))
        use.record(dt_util.as_local(now), hours, cold_k, kwh / hours)
