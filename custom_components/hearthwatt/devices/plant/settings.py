"""What is stored of a heat plant."""

from dataclasses import dataclass, field

from ...engine.forecast.heat import HeatUse
from ...engine.rolling.windows import Moment
from ..base import Memory
from .gas import GasSettings


@dataclass(frozen=True, kw_only=True)
class PlantSettings(GasSettings):
    """The CHP and the store too. `power_entity` is what the CHP makes."""

    chp_kw: float = 5.5
    chp_heat_kw: float = 12.5
    chp_min_kw: float | None = None
    chp_efficiency_percent: float = 27
    min_on_minutes: float = 60
    min_off_minutes: float = 30
    start_cost: float = 0.3
    chp_entity: str | None = None
    setpoint_entity: str | None = None
    remote_entity: str | None = None
    on_when_released: bool = True
    store_litres: float | None = None
    store_entity: str | None = None
    store_min_c: float = 50
    store_max_c: float = 80
    heat_meter_entity: str | None = None


@dataclass(kw_only=True)
class PlantMemory(Memory):
    """What it has learned, and since when the CHP is on or off."""

    use: HeatUse = field(default_factory=HeatUse)
    gas_price: float | None = None
    on: bool | None = None
    since: Moment | None = None
