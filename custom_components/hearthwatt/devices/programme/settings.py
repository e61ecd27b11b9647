"""What is stored of a programme."""

from dataclasses import dataclass, field

from ...engine.rolling.cycle import PROFILE_MINUTES, Cycle, from_phases, typical
from ...engine.rolling.windows import Moment
from ...hardware.machine import MachineSettings
from ..appliance import ApplianceMemory, ApplianceSettings
from ..base.memory import TIMER


@dataclass(frozen=True, kw_only=True)
class Phase:
    """A stretch of a programme."""

    minutes: float
    power_kw: float


@dataclass(frozen=True, kw_only=True)
class ProgrammeSettings(ApplianceSettings, MachineSettings):
    """What a programme draws, and how it is started."""

    duration_minutes: float = 120
    energy_kwh: float = 1
    phases: list[Phase] = field(default_factory=list)
    learn: bool = True
    intercept: bool = False
    quiet_minutes: float = 15
    off_delay_minutes: float = 60


@dataclass(kw_only=True)
class StartCall:
    """An order to start that has not been seen to work yet."""

    label: str
    at: Moment


@dataclass(kw_only=True)
class ProgrammeMemory(ApplianceMemory):
    """The programme in progress, and those measured before."""

    call: StartCall | None = None
    cycle: Cycle | None = None
    # With no meter to show the end, the power stays on for longer.
    powered_until: Moment | None = field(default=None, metadata=TIMER)
    caught_at: Moment | None = None  # When a machine that was started by hand was seen, to have its power cut.
    profiles: list[list[float]] = field(default_factory=list)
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
