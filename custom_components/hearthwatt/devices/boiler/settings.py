"""What is stored of a boiler."""

from dataclasses import dataclass, field
from typing import Literal

from ...engine.forecast.boiler import FuelLog
from ...engine.forecast.heat import HeatUse
from ...engine.rolling.windows import TIMER, Moment
from ..base import Memory
from ..plant.gas import GasSettings


@dataclass(frozen=True, kw_only=True)
class BoilerSettings(GasSettings):
    """With no `pairing`, a heat pump that is added later is taken to light it."""

    pairing: Literal["own_thermostat", "hybrid", "apart"] | None = None
    alone_entity: str | None = None
    fuel_entity: str | None = None
    boiler_kw: float = 20
    design_heat_kw: float = 8
    base_heat_kw: float = 0.3


@dataclass(kw_only=True)
class BoilerMemory(Memory):
    """The last price, what it has burnt, and until when it is not counted on to heat the house."""

    gas_price: float | None = None
    use: HeatUse = field(default_factory=HeatUse)
    fuel: FuelLog = field(default_factory=FuelLog)
    doubted_until: Moment | None = field(default=None, metadata=TIMER)
