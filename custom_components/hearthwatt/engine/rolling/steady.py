"""What keeps one plan close to the last, so that devices do not flap."""

from collections.abc import Sequence

import numpy as np

CHANGE_COST_KWH = 0.02  # Changing a slot of the running plan must save what this much energy costs on average.


def change_cost(buy: float | Sequence[float]) -> float:
    """Price a change to one slot of the last plan."""
    return CHANGE_COST_KWH * float(np.abs(buy).mean())


def moved_on(power_kw: Sequence[float], slots_gone: int, slots: int) -> tuple[float, ...]:
    """Move what the last plan gave an asset to the slots of the next."""
    power = power_kw[max(slots_gone, 0) :][:slots]
    return (*(max(kw, 0) for kw in power), *[0.0] * (slots - len(power)))
