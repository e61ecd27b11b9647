"""Keeps batteries from feeding each other. One in self-use takes another's forced power for a load, or for sun."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from .modes import Mode

DIRECTIONS = {Mode.CHARGE: 1, Mode.DISCHARGE: -1}
CROSSING_KW = 0.15
CROSSED_PERCENT = 2
NEEDED_KW = 0.3
SETTLED_AFTER = timedelta(seconds=60)  # Inverters and their meters have settled by then.
CHANGES_TO_DOUBLE = 4
BLOCKED_FOR = timedelta(hours=1)


@dataclass(frozen=True, kw_only=True)
class BatteryState:
    """One of a home's batteries. One that is not driven counts as being in self-use."""

    name: str
    mode: Mode
    can_take: bool
    can_give: bool
    kw: float | None = None  # By a recent reading. Charging is positive.
    percent: float | None = None
    follows_plan: bool = True
    changes_used: int = 0  # Of the day's, where they are rationed.
    is_held_back: bool = False  # By a limit or a peak, which will pass.

    def absorbs(self, forced: Mode) -> bool:
        """Tell whether self-use would have it undo another's forced mode."""
        return self.can_give if forced is Mode.CHARGE else self.can_take

    def goes_against(self, direction: float) -> bool:
        """Tell whether it is seen to run the other way."""
        return self.kw is not None and abs(self.kw) > CROSSING_KW and self.kw * direction < 0


def makes_way_for(
    wanted: Mode, own: BatteryState, others: Sequence[BatteryState], planned_grid_kw: float
) -> BatteryState | None:
    """Return the one whose forced mode a battery must hold for. Of two opposite ones, the plan's trade goes on."""
    trade = Mode.DISCHARGE if planned_grid_kw < -NEEDED_KW else Mode.CHARGE
    for other in (each for each in others if each.mode in DIRECTIONS):
        if wanted is Mode.SELF_USE and own.absorbs(other.mode):
            return other
        is_opposite = wanted in DIRECTIONS and wanted is not other.mode
        if is_opposite and (other.mode is trade or not other.follows_plan):
            return other
    return None


def keeps_for_the_grid(wanted: Mode, own: BatteryState, buy: float, *, has_surplus: bool) -> bool:
    """Tell whether it must hold because buying pays. In self-use it may still store a surplus."""
    would_give = wanted is Mode.DISCHARGE or (wanted is Mode.SELF_USE and not has_surplus)
    return buy < 0 and own.can_give and would_give


class Debounce:
    """Since when something has been so without a break."""

    def __init__(self) -> None:
        self.since: datetime | None = None

    def follow(self, now: datetime, span: timedelta, *, holds: bool) -> bool:
        """Tell whether it has held for a span."""
        self.since = (self.since or now) if holds else None
        return self.since is not None and now - self.since >= span


@dataclass(frozen=True)
class BlockedMode:
    """A forced mode that is of no use for a while, and the battery that undoes it, if one does."""

    mode: Mode
    until: datetime
    undone_by: str | None = None
    while_held_back: bool = False  # It ends once that one may hold again.

    def goes_on(self, now: datetime, other: BatteryState) -> bool:
        """Tell whether a battery in self-use still stands in its way."""
        has_passed = now >= self.until or (self.while_held_back and not other.is_held_back)
        return other.name == self.undone_by and other.absorbs(self.mode) and not has_passed


class CrossingCheck:
    """Watches one battery for what no mode foretells: another that cannot be held, or two that drift apart."""

    def __init__(self) -> None:
        self.blocked: BlockedMode | None = None
        self.rests_for: str | None = None  # It holds, and leaves the house to this other one.
        self._levels: dict[str, float | None] = {}  # The others', before it was forced.
        self._undone = Debounce()
        self._drifting = Debounce()
        self._needed = Debounce()

    def follow(self, now: datetime, own: BatteryState, others: Sequence[BatteryState], grid_kw: float | None) -> None:
        """Take the batteries as they are now."""
        free = [each for each in others if each.mode is Mode.SELF_USE]
        if own.mode not in DIRECTIONS or not self._levels:
            self._levels = {each.name: each.percent for each in others}
        self._follow_forced(now, own, free)
        if self.rests_for is None:
            self._follow_drift(now, own, free, grid_kw)
            return
        # Clouds would end each rest, and bring the next. So the fewer changes are left, the longer a need must last.
        patience = SETTLED_AFTER * 2 ** min(own.changes_used / CHANGES_TO_DOUBLE, 3)
        if self._needed.follow(now, patience, holds=_is_needed(own, others, grid_kw)):
            self.rests_for = self._needed.since = None

    def _follow_forced(self, now: datetime, own: BatteryState, free: Sequence[BatteryState]) -> None:
        if self.blocked and not any(self.blocked.goes_on(now, each) for each in free):
            self.blocked = None
        undoing = [each for each in free if own.mode in DIRECTIONS and self._undoes(each, own.mode)]
        if self._undone.follow(now, SETTLED_AFTER, holds=bool(undoing)):
            self.blocked = BlockedMode(own.mode, now + BLOCKED_FOR, undoing[0].name, undoing[0].is_held_back)
            self.rests_for = undoing[0].name  # In self-use the two would stay apart as they are.

    def _undoes(self, other: BatteryState, forced: Mode) -> bool:
        """Go by its power, or else by its level. With neither, it may."""
        if not other.absorbs(forced):
            return False
        if other.kw is not None:
            return other.goes_against(DIRECTIONS[forced])
        before = self._levels.get(other.name)
        if before is None or other.percent is None:
            return True
        return (before - other.percent) * DIRECTIONS[forced] >= CROSSED_PERCENT

    def _follow_drift(
        self, now: datetime, own: BatteryState, free: Sequence[BatteryState], grid_kw: float | None
    ) -> None:
        """Two that watch one meter are content once their sum is right. The one that runs the wrong way holds."""
        own_kw = own.kw if own.kw and own.mode is Mode.SELF_USE and own.follows_plan else 0
        against = [each for each in free if abs(own_kw) > CROSSING_KW and each.goes_against(own_kw)]
        if not self._drifting.follow(now, SETTLED_AFTER, holds=bool(against) and grid_kw is not None):
            return
        spare_kw = own_kw + sum(each.kw or 0 for each in free) - (grid_kw or 0)
        if own_kw * spare_kw <= 0 or not against[0].follows_plan:
            self.rests_for = against[0].name
            self._drifting.since = None


def _is_needed(own: BatteryState, others: Sequence[BatteryState], grid_kw: float | None) -> bool:
    """Tell whether the grid carries what it could, and not because of another battery."""
    if grid_kw is None:
        return True
    is_able = own.can_give if grid_kw > 0 else own.can_take
    return abs(grid_kw) > NEEDED_KW and is_able and not any(each.goes_against(-grid_kw) for each in others)
