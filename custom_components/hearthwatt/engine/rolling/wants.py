"""What a plan makes of a device's want of spare sun, at home and in the backtest."""

from datetime import datetime, timedelta
import math

import numpy as np

from ..horizon import ON_KW, Floats
from .sharing import Want
from .team import Debounce

BUYING_KW = 0.1
MARGIN_KW = 0.15
SATURATED_AFTER = timedelta(seconds=30)
FREE_AFTER = timedelta(minutes=2)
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


def battery_want(value: float, able_kw: float, set_kw: float | None) -> Want:
    """Ask loads to leave a battery what it is forced to take, or in self-use what it could store."""
    if set_kw is None:
        return Want(value=value, most_kw=able_kw)
    return Want(value=value, most_kw=max(set_kw, 0), planned_kw=max(set_kw, 0))


class Saturation:
    """A battery in self-use that lets power be exported takes all that it can, as when it is cold or nearly full."""

    def __init__(self) -> None:
        self._exporting = Debounce()
        self._taking_all = Debounce()
        self._is_saturated = False

    def able_kw(self, now: datetime, rated_kw: float, kw: float | None, grid_kw: float) -> float:
        """Return what to leave it. A margin keeps a little exported, until it shows that it can take that too."""
        if kw is None:  # What it takes is part of the house's load.
            return 0
        if self._exporting.follow(now, SATURATED_AFTER, holds=grid_kw < -2 * MARGIN_KW):
            self._is_saturated = True
        if self._taking_all.follow(now, FREE_AFTER, holds=grid_kw > -MARGIN_KW / 2):
            self._is_saturated = False
        return min(max(kw, 0) + MARGIN_KW, rated_kw) if self._is_saturated else rated_kw
