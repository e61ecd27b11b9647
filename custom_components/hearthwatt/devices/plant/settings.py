"""What is stored of a heat plant."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...engine.forecast.heat import HeatUse
from ...engine.rolling.windows import Moment
from ..base import Memory, Settings


@dataclass(frozen=True, kw_only=True)
class PlantSettings(Settings):
    """The units, the fuel and the building. `power_entity` is what the CHP makes."""

    chp_kw: float = 5.5
    chp_heat_kw: float = 12.5
    chp_min_kw: float | None = None
    chp_efficiency_percent: float = 27
    min_on_minutes: float = 60
    min_off_minutes: float = 30
    start_cost: float = 0.3
    chp_entity: str | None = None
    setpoint_entity: str | None = None
    boiler_kw: float = 30
    boiler_efficiency_percent: float = 90
    boiler_entity: str | None = None
    remote_entity: str | None = None
    on_when_released: bool = True
    store_litres: float | None = None
    store_entity: str | None = None
    store_min_c: float = 50
    store_max_c: float = 80
    gas_price: float | None = None
    gas_price_entity: str | None = None
    gas_kwh_per_m3: float = 10.5
    design_heat_kw: float = 25
    design_outdoor_c: float = -10
    heating_limit_c: float = 15
    base_heat_kw: float = 1
    heat_meter_entity: str | None = None

    def cold_k(self, outdoor_c: Any) -> Any:
        """Return how far one or many outdoor temperatures are below the heating limit."""
        return np.maximum(self.heating_limit_c - np.asarray(outdoor_c), 0)


@dataclass(kw_only=True)
class PlantMemory(Memory):
    """What it has learned, and since when the CHP is on or off."""

    use: HeatUse = field(default_factory=HeatUse)
    gas_price: float | None = None
    on: bool | None = None
    since: Moment | None = None
