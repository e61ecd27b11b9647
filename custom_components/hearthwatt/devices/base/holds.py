"""What outranks a device's plan, now and later: a change by hand, then the home's pause, then the user's overrides."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from ...engine import Shortfall
from ...engine.timegrid import TimeGrid
from .memory import Hold, Memory
from .reasons import Reason

MOST_OVERRIDES = 10
EXCUSED_FOR = timedelta(days=1)  # A room that was off, say, has caught up by then.
NAMED_MODES = ("on", "off", "charge", "discharge", "hold", "self_use", "comfort", "eco", "away")
_FOR_EVER = datetime(9000, 1, 1, tzinfo=UTC)


def due_hold(memory: Memory, now: datetime, paused_state: str | None) -> Hold | None:
    """Return the hold that is in force. An override that begins after a change by hand ends that."""
    hold = memory.hold
    asked = next((each for each in memory.overrides if (each.start or now) <= now < each.until), None)
    made = hold if hold and hold.start is None and not hold.paused and now < hold.until else None
    if paused_state and not (made and made.by_hand):
        return Hold(state=paused_state, until=_FOR_EVER, by_hand=False, paused=True)
    return made if paused_state else asked or made


def with_override(overrides: list[Hold], new: Hold, start: datetime) -> list[Hold]:
    """Add an override. One that began before it ends when it starts, and one that would begin during it is dropped."""
    before = [replace(each, until=min(each.until, start)) for each in overrides if each.start and each.start < start]
    return [*before, new, *(each for each in overrides if each.start and each.start >= new.until)]


def held_windows(memory: Memory, grid: TimeGrid) -> list[tuple[Hold, tuple[int, int]]]:
    """List the hold in force and the overrides to come, each with the slots that it reaches into."""
    return [*in_force(memory, grid), *coming(memory, grid)]


def in_force(memory: Memory, grid: TimeGrid) -> list[tuple[Hold, tuple[int, int]]]:
    """List the hold in force, if there is one, with its slots."""
    return [(hold, (0, min(max(grid.slot_from(hold.until), 0), grid.slots)))] if (hold := memory.hold) else []


def coming(memory: Memory, grid: TimeGrid) -> list[tuple[Hold, tuple[int, int]]]:
    """List the overrides that have not begun, each with its slots that no earlier hold has."""
    found, free_from = [], sum(end for _, (_, end) in in_force(memory, grid))
    for each in memory.overrides:
        first, end = grid.slot_from(each.start or grid.now), min(grid.slot_from(each.until), grid.slots)
        if each != memory.hold and (first := max(first, free_from)) < end:
            found.append((each, (first, free_from := end)))
    return found


def unexcused(memory: Memory, grid: TimeGrid, shortfalls: list[Shortfall], helping: tuple[str, ...]) -> list[Shortfall]:
    """Leave out the shortfalls that the user has brought about, for as long as they last. Note their assets."""
    asked = [slots for hold, slots in held_windows(memory, grid) if not hold.by_hand and hold.state not in helping]
    excused = {
        each.asset: until for each in shortfalls if (until := memory.excused.get(each.asset, grid.now)) > grid.now
    }
    for each in shortfalls:
        if any(first <= each.window[1] and each.window[0] <= end for first, end in asked):
            excused[each.asset] = grid.now + EXCUSED_FOR
    memory.excused = excused
    return [each for each in shortfalls if each.asset not in excused]


def hold_reason(hold: Hold, mode: str) -> Reason:
    """Name a hold, whose state the user knows as `mode`."""
    if hold.paused:
        return Reason("paused")
    if hold.by_hand:
        return Reason("by_hand", hold.until)
    return Reason("override", hold.until, variant=mode if mode in NAMED_MODES else "")
