"""A battery's modes as one quantity, and the claims that ration them.

Below zero it is forced to discharge at that power, and above `HOLD` to charge. So a higher value always imports more.
"""

from datetime import datetime

from .claims import Claim, Rank, Reason, order
from .modes import MOST_CHANGES, Mode, ModeLog, Order
from .pilot import Pilot, shown_mode

LEFT_TO_ITSELF = 0.0
HOLD = 0.001


def as_value(wanted: Order) -> float:
    """Return an order as the battery's quantity."""
    mode, kw = shown_mode(wanted), wanted[1]
    return {Mode.SELF_USE: LEFT_TO_ITSELF, Mode.HOLD: HOLD, Mode.CHARGE: kw, Mode.DISCHARGE: -kw}[mode]


def as_order(value: float) -> Order:
    """Return the mode and the power that a value stands for."""
    if value < LEFT_TO_ITSELF:
        return Mode.DISCHARGE, -value
    if value > HOLD:
        return Mode.CHARGE, value
    return (Mode.HOLD if value else Mode.SELF_USE), 0


def ration_claims(
    pilot: Pilot | None, log: ModeLog, mode: Mode, now: datetime, *, is_needed: bool = False
) -> list[Claim]:
    """Leave the battery to itself if the plan's mode is not worth one of the day's changes, or none is left.

    One that `is_needed` earns what the battery's own plan does not show, as a hold does while another battery sells.
    """
    if is_needed and (mode is log.mode or log.recent(now) <= max(MOST_CHANGES.values())):
        return []
    if log.has_change_for(mode, now) and (pilot is None or pilot.affords(log, mode, now)):
        return []
    return [order(Rank.SHORTEST_RUN, LEFT_TO_ITSELF, Reason("battery_budget"))]
