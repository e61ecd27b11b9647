"""What is stored of a car."""

from dataclasses import dataclass, field
from datetime import time
from typing import Literal

from ...engine.rolling.current import PhaseSwitch
from ...engine.rolling.windows import Clock, DayRule, Moment
from ...hardware.charger import ChargerSettings
from ..base import Memory, Settings


@dataclass(frozen=True, kw_only=True)
class CarSettings(Settings, ChargerSettings):
    """The charger, the car, and what is wanted by when."""

    present_entity: str | None = None  # For a car that obeys at any charger: whether it is at home.
    plugged_entity: str | None = None
    plugged_states: list[str] = field(default_factory=list)
    level_entity: str | None = None
    capacity_kwh: float = 60
    target_percent: float = 80
    energy_kwh: float = 20
    at_once_percent: float = 20
    at_once_kwh: float = 0
    ready_by: Clock = time(7)
    other_days: list[DayRule] = field(default_factory=list)
    margin_minutes: float = 30
    phases: Literal["1", "3"] = "3"
    min_amps: float = 6
    max_amps: float = 16
    volts: float = 230
    efficiency_percent: float = 90
    follow_surplus: bool = True


@dataclass(kw_only=True)
class CarMemory(Memory):
    """The stay since it was plugged in."""

    plugged: bool = False
    deadline: Moment | None = None
    delivered_kwh: float = 0
    percent: float | None = None
    delivered_at_percent_kwh: float = 0  # Cars report late, so what went in since the last report is added.
    assumed_kwh: float = 0  # The part of that which no meter has seen,
    assumed_since: Moment | None = None  # and when it began.
    full: bool = False  # It takes no more, whatever was wanted.
    requested_kwh: float = 0  # What has gone in since the request.
    begun: bool = False
    share: float = 1  # Of the power offered, what it is seen to take, as when it uses one phase of three.
    switch: PhaseSwitch = field(default_factory=PhaseSwitch)
