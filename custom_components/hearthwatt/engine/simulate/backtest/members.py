"""What the simulated devices share. Like a real one, each turns its state into assets, and then follows the plan."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum, auto
from functools import cached_property
import math
from typing import Any

import numpy as np

from ...case import Case
from ...forecast.series import Array
from ...horizon import Floats
from ...rolling.claims import Claim, Rank, Reason, at_most, decide, order
from ...rolling.sharing import Share, Want
from ...rolling.steady import moved_on
from ...rolling.wants import BUYING_KW, can_make_up
from ...timegrid import TimeGrid
from .sight import Sight
from .year import Year
from .yearfile import Asset
from .yearpump import YearPump

UNSAID = Reason("")  # A backtest reports no reasons.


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

    @cached_property
    def buy(self) -> Floats:
        """Each slot's price for import."""
        return self.case.horizon().series(self.case.grid.buy)

    @cached_property
    def sell(self) -> Floats:
        """Each slot's price for export."""
        return self.case.horizon().series(self.case.grid.sell)

    def is_covered_by_sun(self, slot: int) -> bool:
        """Tell whether the plan has the home make all that its loads draw."""
        now, batteries = slot - self.first, (self.assets[each.name] for each in self.case.batteries)
        stored_kw = sum(each["charge_kw"][now] - each["discharge_kw"][now] for each in batteries)
        return bool(stored_kw - self.grid_kw[now] > -BUYING_KW)

    def can_make_up(self, name: str, most_kw: float, slot: int, due: datetime) -> bool:
        """Tell whether a load could take later what is planned for it in a slot, even if no sun came."""
        now = slot - self.first
        made_kw = sum(np.array(self.assets[each.name]["power_kw"]) for each in self.case.generators)
        room_kw = self.case.grid.limits(self.case.horizon())[0] - self.grid_kw - made_kw
        power_kw = np.array(self.assets[name]["power_kw"])
        return can_make_up(power_kw[now:], most_kw, room_kw[now:], self.grid.slot_at(due) - now)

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
        self.limit_room_kw = self.peak_room_kw = math.inf
        """What the import limit and the peak leave for it in the coming slot. Cars and batteries keep to that."""
        self.share: Share | None = None

    def allowed_kw(self, wanted_kw: float, *claims: Claim) -> float:
        """Decide its power as at home, from what it wants, the connection's claims, and its own."""
        limit = at_most(Rank.IMPORT_LIMIT, self.limit_room_kw, UNSAID)
        peak = at_most(Rank.PEAK, self.peak_room_kw, UNSAID)
        return decide([limit, peak, *claims, order(Rank.PLAN, wanted_kw, UNSAID)]).value

    def assets(self, outlook: Outlook) -> Sequence[Asset]:
        """Return what is to be planned."""
        raise NotImplementedError

    def want(self, decided: Decided, slot: int, net_kw: float) -> Want | None:
        """Say what it would do with spare sun."""
        return None

    def follow(self, decided: Decided, slot: int, net_kw: float) -> float:
        """Live through a slot beside the rest of the home's net load, and return the power drawn."""
        raise NotImplementedError

    def slots(self, file_slots: float) -> int:
        """Convert a least length in the file's slots to the run's."""
        return math.ceil(file_slots * self.year.file.slot_minutes / self.year.slot_minutes)
