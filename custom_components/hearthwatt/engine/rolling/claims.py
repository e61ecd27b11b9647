"""Decides what a device does, from the claims on its one quantity: on or off, a power, or a setpoint."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from enum import Enum, IntEnum, auto
from itertools import pairwise
import math
from operator import attrgetter

from ..timegrid import TimeGrid

OFF, ON = 0.0, 1.0
FOR_EVER = datetime(9000, 1, 1, tzinfo=UTC)


class Rank(IntEnum):
    """The one order. Each claim comes before all those below it."""

    HARM = auto()
    FUSE = auto()
    FROST = auto()
    POWER_CUT = auto()
    BY_HAND = auto()
    MINIMUM = auto()
    IMPORT_LIMIT = auto()
    HAND_BACK = auto()
    COMPRESSOR = auto()
    PAUSE = auto()
    WISH = auto()
    DUE = auto()
    SHORTEST_RUN = auto()
    PEAK = auto()
    PLAN = auto()
    NO_PLAN = auto()


RANK_TEXTS = {
    Rank.HARM: "No harm to the device: a programme in progress, the highest temperature or level of a store",
    Rank.FUSE: "The main fuse",
    Rank.FROST: "Frost protection, and a freezer's longest rest",
    Rank.POWER_CUT: "A power cut",
    Rank.BY_HAND: "A change by hand",
    Rank.MINIMUM: "A car's minimum, a battery's reserve or lowest level, and a room or house far outside its band",
    Rank.IMPORT_LIMIT: "The grid limit, and the network operator's signal",
    Rank.HAND_BACK: "Handing back, also after a fault, and a test run",
    Rank.COMPRESSOR: "A compressor's or an engine's shortest run and rest, and SG-Ready's shortest state",
    Rank.PAUSE: "Pause",
    Rank.WISH: "Overrides, Run now, Skip, an open window, and a room that is turned off",
    Rank.DUE: "Cold water, a cold heat store with no boiler, an overdue hygiene run, and a car's last quarter-hour",
    Rank.SHORTEST_RUN: "Other shortest runs and rests, and limits on how often a device is written to",
    Rank.PEAK: "The billed peak, and a price spike",
    Rank.PLAN: "The plan, with the live solar surplus",
    Rank.NO_PLAN: "With no plan: a room keeps its band, a car charges, and other devices are handed back",
}
"""As the manual prints them."""


class Action(Enum):
    """What is done with the device if a claim decides."""

    DRIVE = auto()
    LEAVE_ALONE = auto()
    HAND_BACK = auto()


@dataclass(frozen=True)
class Reason:
    """Why a device does what it does: the key of a text, and what fills its placeholders.

    Automations see only the key. A `variant` has a text of its own, and `because` names one that says why.
    """

    key: str
    time: datetime | None = None
    detail: str = ""
    money: float | None = None  # The amount that `detail` shows, for those who write it in another way.
    variant: str = ""
    because: str = ""
    delays_wish: bool = False


@dataclass(frozen=True)
class Claim:
    """The range that something allows. A claim with an `until` lasts, so the plan is told of it.

    An order asks for one value, and gives the reason if it gets that. A bound gives the reason only if it binds.
    """

    rank: Rank
    reason: Reason
    low: float = -math.inf
    high: float = math.inf
    is_order: bool = False
    start: datetime | None = None  # Of one that has not begun.
    until: datetime | None = None
    action: Action = Action.DRIVE

    def allows(self, value: float) -> bool:
        """Tell whether a value is in its range."""
        return self.low <= value <= self.high


def order(
    rank: Rank, value: float, reason: Reason, until: datetime | None = None, action: Action = Action.DRIVE
) -> Claim:
    """Ask for one value."""
    return Claim(rank, reason, low=value, high=value, is_order=True, until=until, action=action)


def at_least(rank: Rank, value: float, reason: Reason, until: datetime | None = None) -> Claim:
    """Allow a value or more."""
    return Claim(rank, reason, low=value, until=until)


def at_most(rank: Rank, value: float, reason: Reason, until: datetime | None = None) -> Claim:
    """Allow a value or less."""
    return Claim(rank, reason, high=value, until=until)


@dataclass(frozen=True)
class Decision:
    """A value, the claim that decided it, the most that higher claims allow, and the claims that lost."""

    value: float
    claim: Claim
    most: float = math.inf
    overruled: tuple[Claim, ...] = ()

    @property
    def rank(self) -> Rank:
        """The rank of the claim that decided."""
        return self.claim.rank

    @property
    def action(self) -> Action:
        """What is to be done with the device."""
        return self.claim.action

    def overrules(self, *ranks: Rank) -> bool:
        """Tell whether a claim of one of some ranks has lost."""
        return any(claim.rank in ranks for claim in self.overruled)

    @property
    def reason(self) -> Reason:
        """The deciding claim's reason, with its end."""
        reason = self.claim.reason
        if reason.time is None and self.claim.until != FOR_EVER:
            reason = replace(reason, time=self.claim.until)
        is_a_persons = self.rank in (Rank.BY_HAND, Rank.PAUSE, Rank.WISH)
        return replace(reason, delays_wish=self.overrules(Rank.PAUSE, Rank.WISH) and not is_a_persons)


def decide(claims: Iterable[Claim]) -> Decision:
    """Go down the ranks. Each claim narrows the range, until one gives an order or is overruled.

    A claim that is overruled gets the nearest value that is left. Of two equal bounds, the one that lasts longer
    gives the reason. At least one claim must be an order.
    """
    ranked = sorted((claim for claim in claims if claim.start is None), key=attrgetter("rank"))
    floor: Claim | None = None
    ceiling: Claim | None = None
    for claim in ranked:
        if floor and claim.high < floor.low:
            return _decision(floor.low, floor, floor.low, ranked)
        if ceiling and claim.low > ceiling.high:
            return _decision(ceiling.high, ceiling, ceiling.high, ranked)
        if claim.is_order:
            return _decision(claim.low, claim, ceiling.high if ceiling else math.inf, ranked)
        if floor is None or (claim.low, _end(claim)) > (floor.low, _end(floor)):
            floor = claim
        if ceiling is None or (-claim.high, _end(claim)) > (-ceiling.high, _end(ceiling)):
            ceiling = claim
    raise ValueError("no claim gives an order")


def _end(claim: Claim) -> datetime:
    return claim.until or FOR_EVER


def _decision(value: float, claim: Claim, most: float, ranked: Sequence[Claim]) -> Decision:
    return Decision(value, claim, most, tuple(each for each in ranked if not each.allows(value)))


@dataclass(frozen=True)
class Pin:
    """Slots in which claims leave the plan no choice."""

    first: int
    end: int
    value: float
    claim: Claim

    @property
    def window(self) -> tuple[int, int]:
        """Its slots."""
        return self.first, self.end


def pins(claims: Iterable[Claim], grid: TimeGrid, lowest: float, highest: float) -> list[Pin]:
    """Return what the claims that last make of a quantity between two values, in the order of time.

    The engine keeps shortest runs and rests by itself, so they count only where they are in another claim's way.
    """
    lasting = [(claim, _slots(claim, claim.until, grid)) for claim in claims if claim.until and claim.rank < Rank.PEAK]
    edges = sorted({slot for _, slots in lasting for slot in (slots.start, slots.stop)})
    found: list[Pin] = []
    for first, end in pairwise(edges):
        active = [replace(claim, start=None) for claim, slots in lasting if first in slots]
        if all(claim.rank in (Rank.COMPRESSOR, Rank.SHORTEST_RUN) for claim in active):
            continue
        least, most = (decide([*active, order(Rank.PLAN, each, Reason(""))]) for each in (lowest, highest))
        if least.value != most.value:
            continue
        claim = min(least.claim, most.claim, key=attrgetter("rank"))
        goes_on = found and (found[-1].end, found[-1].value, found[-1].claim) == (first, least.value, claim)
        found.append(Pin(found.pop().first if goes_on else first, end, least.value, claim))
    return found


def _slots(claim: Claim, until: datetime, grid: TimeGrid) -> range:
    first = grid.slot_from(claim.start) if claim.start else 0
    return range(min(max(first, 0), grid.slots), min(max(grid.slot_from(until), 0), grid.slots))


def first_free_slot(pinned: Iterable[Pin]) -> int:
    """Return the slot at which the pins that begin now, and follow each other, end."""
    free = 0
    for pin in pinned:
        if pin.first == free:
            free = pin.end
    return free
