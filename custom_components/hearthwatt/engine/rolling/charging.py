"""When a car may charge."""

from datetime import datetime, timedelta

from ..timegrid import TimeGrid
from .windows import MINUTE


def charge_window(
    grid: TimeGrid, hours: float, deadline: datetime, margin_minutes: float, not_before: int = 0
) -> tuple[int, int]:
    """Return the slots for `hours` at full power: a margin before the deadline where that fits, at once if late."""
    needs = grid.slot_from(max(grid.time(not_before), grid.now) + timedelta(hours=hours))
    early, due = grid.slot_at(deadline - margin_minutes * MINUTE), grid.slot_at(deadline)
    end = needs if deadline <= grid.now else min(max(early, needs), max(due, 1))
    return not_before, min(max(end, not_before), grid.slots)
