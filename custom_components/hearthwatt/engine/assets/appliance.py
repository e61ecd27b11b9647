"""What programmes and on/off loads have in common: a window, a priority, and an order among them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..horizon import Horizon, Mask
from ..ledger import Ledger
from ..model.home import HomeModel
from ..model.linear import Linear
from ..plan import Rank, Wish
from ..schema import Amount, AmountSeries, Name, Priority, Record, Window, Windows, many, text


@dataclass(frozen=True, kw_only=True)
class Appliance(Record):
    """A load that runs some time in a window."""

    name: Name
    window: Window | None = None
    closed: Windows = ()
    priority: Priority = 0
    delay_cost: Amount = 0
    after: Annotated[tuple[str, ...], many(text, 100)] = ()
    previous_kw: AmountSeries | None = None

    @property
    def rank(self) -> Rank:
        """Where its wishes stand among all wishes."""
        return Wish.LOAD, -self.priority

    def open_slots(self, horizon: Horizon) -> Mask:
        """Return the slots in which it may run."""
        return horizon.mask(self.window) & ~horizon.mask(*self.closed)

    def starts(self, horizon: Horizon, length: int) -> Mask:
        """Return the slots from which it may run for some slots without a break."""
        open_so_far = np.cumsum(np.r_[0, self.open_slots(horizon), np.zeros(min(length, horizon.slots))])
        return np.asarray(open_so_far[-horizon.slots - 1 : -1] - open_so_far[: horizon.slots] == length)

    @property
    def underway(self) -> bool:
        """Whether it has begun, and so waits for nothing."""
        return False


@dataclass(frozen=True)
class Progress:
    """How far an appliance has come, slot by slot. Each part is added to the problem only when it is asked for."""

    begun: Callable[[], Linear]
    """1 at least in each slot in which it is on."""
    unfinished: Callable[[], Linear]
    """1 up to and in its last slot, and throughout for a dropped programme."""


def add_order(home: HomeModel, appliances: Iterable[Appliance], progress: Mapping[str, Progress]) -> None:
    """Add begun[t] + the predecessor's unfinished[t] ≤ 1."""
    for appliance in appliances:
        for earlier in () if appliance.underway else sorted(appliance.after):
            home.problem.at_most(progress[appliance.name].begun() + progress[earlier].unfinished(), 1)


def free_from(ledger: Ledger, appliance: Appliance) -> int:
    """Return the first slot in which an appliance's predecessors have all ended."""
    spans = [ledger.spans.get(name, (0, 0)) for name in (() if appliance.underway else appliance.after)]
    return max((span[1] if span else ledger.horizon.slots for span in spans), default=0)


def replay_order(ledger: Ledger, appliances: Iterable[Appliance]) -> None:
    """Check that no appliance begins before its predecessors have ended."""
    for appliance in appliances:
        if appliance.after and not appliance.underway and (span := ledger.spans.get(appliance.name)):
            ledger.require(span[0] >= free_from(ledger, appliance), appliance.name, "begins out of order")
