"""What is stored of a tank."""

from dataclasses import dataclass, field
from datetime import time

from ...engine.forecast.heat import Draws
from ...engine.rolling.windows import Clock, DayRule, Moment
from ...hardware.water import HeaterSettings
from ..base import Memory, Settings
from ..base.periodic import PeriodicRun

HYSTERESIS_K = 2


@dataclass(frozen=True, kw_only=True)
class TankSettings(Settings, HeaterSettings):
    """The tank and what is asked of it."""

    temperature_entity: str | None = None
    by_heat_pump: bool = False
    litres: float = 200
    power_kw: float = 2
    cop: float = 1
    loss_kwh_per_day: float = 1.5
    daily_litres: float = 120
    min_c: float = 40
    hot_c: float = 50
    max_c: float = 60
    ready_by: Clock = time(6, 30)
    more_times: list[DayRule] = field(default_factory=list)
    hygiene_days: float = 7
    hygiene_c: float = 60
    min_on_minutes: float = 15

    @property
    def thermometer(self) -> str | None:
        """What measures the water."""
        return self.temperature_entity or self.heater_entity


@dataclass(kw_only=True)
class TankMemory(Memory):
    """What it has learned, and since when it heats or rests."""

    draws: Draws = field(default_factory=Draws)
    hygiene: PeriodicRun = field(default_factory=PeriodicRun)
    heating: bool = False
    since: Moment | None = None
