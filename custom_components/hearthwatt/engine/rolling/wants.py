"""What a plan makes of a device's want of spare sun, at home and in the backtest."""

from datetime import timedelta
import math

import numpy as np

from ..horizon import ON_KW, Floats
from .sharing import Want

BUYING_KW = 0.1
EXPORTING_KW = 0.5
ROOM_MARGIN = 4
# For what is switched. A contactor wears, and some cars fall asleep after a few short charges.
STARTS_AFTER = timedelta(minutes=2)
STOPS_AFTER = timedelta(minutes=3)
START_GAP = timedelta(minutes=15)
CAR_RAMP = timedelta(seconds=30)


def dearest_price(power_kw: Floats, grid_kw: Floats, buy: Floats, sell: Floats) -> float:
    """Return what the dearest energy costs that a plan has for a load. Spare sun would replace that first."""
    runs = power_kw > ON_KW
    is_bought = runs & (grid_kw > -BUYING_KW)
    return float(max([*buy[is_bought], *sell[runs]], default=-math.inf))


def can_make_up(power_kw: Floats, most_kw: float, room_kw: Floats, slots: int | None) -> bool:
    """Tell whether a load's first slot may wait, as later ones have room for it. `room_kw` counts on no sun.

    Those are the given number of slots, or else the rest of its run. Others may want the same room, hence the margin.
    """
    if slots is None:
        slots = int(np.argmin(np.append(power_kw > ON_KW, False)))
    later = slice(1, max(slots, 1))
    free_kw = np.minimum(most_kw - power_kw[later], room_kw[later]).clip(0)
    return bool(free_kw.sum() >= ROOM_MARGIN * power_kw[0])


def battery_want(value: float, able_kw: float, set_kw: float | None, kw: float | None, grid_kw: float) -> Want:
    """Ask loads to leave a battery what it could store. While power is exported, it takes all that it can already."""
    if set_kw is not None:
        return Want(value=value, most_kw=max(set_kw, 0), planned_kw=max(set_kw, 0))
    if kw is None:  # What it takes is part of the house's load.
        return Want(value=value, most_kw=0)
    return Want(value=value, most_kw=max(kw, 0) if grid_kw < -EXPORTING_KW else able_kw)
