"""What is stored of a heat pump."""

from dataclasses import dataclass, field

from ...engine.forecast.house import LearntHouse
from ...engine.forecast.house_log import HouseLog
from ...engine.rolling.pump import PumpSetup, Steering
from ...engine.rolling.windows import TIMER, Moment
from ..base import Memory
from ..room.settings import ComfortSettings


@dataclass(frozen=True, kw_only=True)
class PumpSettings(ComfortSettings, PumpSetup):
    """The pump's entities, and how far it may be steered."""

    steering: Steering = "offset"
    knob_entity: str | None = None
    temperature_entity: str | None = None
    outdoor_entity: str | None = None
    reach: float | None = None
    k_per_step: float = 1  # The first guess of what one unit of an offset does to the flow.
    change_minutes: float = 60
    open_valves: float = 1


@dataclass(kw_only=True)
class Choice:
    """An offset from the knob's zero, and the end of the step that it was chosen for."""

    offset: float
    until: Moment = field(metadata=TIMER)
    runs: bool
    by_boiler: bool = False

    @property
    def runs_compressor(self) -> bool:
        """Whether the house is heated, and not by the boiler."""
        return self.runs and not self.by_boiler


@dataclass(kw_only=True)
class PumpMemory(Memory):
    """What the house has done, what has been learnt from that, and the offset in force."""

    zero: float | None = None  # What the knob first showed. The log counts from there, whatever the owner sets later.
    log: HouseLog = field(default_factory=HouseLog)
    learnt: LearntHouse | None = None
    logged_for: str = ""  # The settings that the log rests on,
    learnt_for: str = ""  # and those that the model does.
    fitted_at: Moment | None = None
    choice: Choice | None = None
    lift_k: float = 0  # How far the band's lower end is raised,
    lifted_for: str = ""  # and for which room.
