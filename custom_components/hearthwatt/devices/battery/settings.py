"""What is stored of a battery."""

from dataclasses import dataclass, field
from datetime import datetime

from ...engine.rolling.modes import Mode, ModeLog
from ...hardware.inverter import InverterSettings
from ..base import Memory, Request, Settings
from ..base.periodic import PeriodicRun
from .learning import LearntBattery

SLACK_PERCENT = 1  # The last percent of a reading is not worth a forced charge.


@dataclass(frozen=True, kw_only=True)
class BatterySettings(Settings, InverterSettings):
    """The battery itself."""

    power_inverted: bool = False
    capacity_kwh: float = 10
    efficiency_percent: float = 90
    min_percent: float = 10
    max_percent: float = 100
    reserve_percent: float = 0
    wear_cost: float = 0.02
    grid_charging: bool = True
    grid_discharging: bool = False
    min_mode_minutes: float = 15
    wears: bool = True
    fill_days: float = 0

    @property
    def floor_percent(self) -> float:
        """The level below which it is not discharged."""
        return min(max(self.min_percent, self.reserve_percent), self.max_percent)

    def rated_kw(self, mode: Mode) -> float:
        """Return its full power in a forced mode."""
        return self.discharge_kw if mode is Mode.DISCHARGE else self.charge_kw


@dataclass(kw_only=True)
class BatteryMemory(Memory):
    """Its mode, and how often that has changed."""

    log: ModeLog = field(default_factory=ModeLog)
    power_kw: float = 0
    partly: bool = False  # Its charging is a part of the surplus.
    percent: float | None = None
    learnt: LearntBattery = field(default_factory=LearntBattery)
    filling: PeriodicRun = field(default_factory=PeriodicRun)


def served_at(request: Request) -> datetime:
    """Return when a request has been served."""
    return request.keep_until or request.ready_by


def kept_percent(request: Request | None, now: datetime) -> float:
    """Return the level that the user wants kept now, or 0."""
    if request is None or not request.ready_by <= now < served_at(request):
        return 0
    return request.target_percent or 100
