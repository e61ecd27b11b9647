"""What is stored of a programme."""

from dataclasses import dataclass, field

from ...engine.rolling.cycle import PROFILE_MINUTES, from_phases, typical
from ...engine.rolling.cycle_detector import CycleLog
from ...engine.rolling.windows import Moment
from ...hardware.machine import MachineSettings
from ..appliance import ApplianceMemory, ApplianceSettings


@dataclass(frozen=True, kw_only=True)
class Phase:
    """A stretch of a programme."""

    minutes: float
    power_kw: float


@dataclass(frozen=True, kw_only=True)
class ProgrammeSettings(ApplianceSettings, MachineSettings):
    """What a programme draws, and how it is started."""

    preset: str | None = None
    duration_minutes: float = 120
    energy_kwh: float = 1
    phases: list[Phase] = field(default_factory=list)
    learn: bool = True
    intercept: bool = False
    quiet_minutes: float = 10
    off_delay_minutes: float = 60


@dataclass(kw_only=True)
class StartCall:
    """An order to start that has not been seen to work yet."""

    label: str
    at: Moment


@dataclass(kw_only=True)
class ProgrammeMemory(ApplianceMemory, CycleLog):
    """Its runs and its cycles, and a start that is under way."""

    call: StartCall | None = None
    caught_at: Moment | None = None  # When a machine that was started by hand was seen, to have its power cut.
    minutes: float | None = None  # What the machine says that its programme takes, or else what the last one took.


def profile_of(settings: ProgrammeSettings, memory: ProgrammeMemory) -> list[float]:
    """Return the power for each quarter-hour: as typed in phases, else as measured, else spread evenly.

    A length that the machine gives beats both the measured and the typed one.
    """
    if settings.phases:
        return from_phases([(phase.minutes, phase.power_kw) for phase in settings.phases])
    told = memory.minutes
    if settings.learn and memory.profiles:
        measured = list(typical(memory.profiles))
        if measured and (not told or abs(len(measured) * PROFILE_MINUTES - told) <= PROFILE_MINUTES):
            return measured
    minutes = max(told, PROFILE_MINUTES) if told else settings.duration_minutes
    return from_phases([(minutes, settings.energy_kwh * 60 / minutes)])
