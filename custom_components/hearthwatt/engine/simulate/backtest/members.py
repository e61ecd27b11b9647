"""What the simulated devices share. Like a real one, each turns its state into assets, and then follows the plan."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
import math
from typing import Any

from ...case import Case
from ...forecast.series import Array
from ...rolling.steady import moved_on
from ...timegrid import TimeGrid
from .sight import Sight
from .year import Year
from .yearfile import Asset
from .yearpump import YearPump


class Strategy(Enum):
    """Who runs the home."""

    PLAIN = auto()
    PLANNED = auto()
    FORESIGHT = auto()


@dataclass(frozen=True)
class Decided:
    """A case and its plan, made in slot `first` of the year."""

    first: int
    grid: TimeGrid
    case: Case
    assets: dict[str, dict[str, Any]]
    grid_kw: Array

    def kw(self, name: str, slot: int) -> float:
        """Return an asset's power in a slot of the year."""
        return float(self.assets[name]["power_kw"][slot - self.first]) if name in self.assets else 0


@dataclass(frozen=True)
class Outlook:
    """The plan in the making."""

    slot: int
    sight: Sight
    last: Decided | None
    soonest_ends: dict[str, int] = field(default_factory=dict)

    def previous_kw(self, name: str) -> tuple[float, ...] | None:
        """Return what the last plan gave an asset. Foresight has no reason to keep to it."""
        if self.sight.foresight or self.last is None or name not in self.last.assets:
            return None
        return moved_on(self.last.assets[name]["power_kw"], self.slot - self.last.first, self.sight.grid.slots)


class Member[A: Asset | YearPump]:
    """One asset of the year file, living through the year."""

    missed_unit = "kWh"

    def __init__(self, year: Year, asset: A, strategy: Strategy) -> None:
        self.year, self.asset, self.strategy = year, asset, strategy
        self.missed = 0.0
        """How far its wishes have not been met."""
        self.room_kw = math.inf
        """What the connection leaves for it in the coming slot. Cars and batteries keep to it."""

    def out_of_time(self, slot: int) -> bool:
        """Tell whether no later plan could make up for what it gives up in a slot, so that a peak must give way."""
        return False

    def assets(self, outlook: Outlook) -> Sequence[Asset]:
        """Return what is to be planned."""
        raise NotImplementedError

    def follow(self, decided: Decided, slot: int, net_kw: float) -> float:
        """Live through a slot beside the rest of the home's net load, and return the power drawn."""
        raise NotImplementedError

    def slots(self, file_slots: float) -> int:
        """Convert a least length in the file's slots to the run's."""
        return math.ceil(file_slots * self.year.file.slot_minutes / self.year.slot_minutes)
