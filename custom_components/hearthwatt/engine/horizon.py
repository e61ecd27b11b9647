"""The slots of a case, as arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

type Floats = NDArray[np.floating[Any]]
type Ints = NDArray[np.integer[Any]]
type Mask = NDArray[np.bool_]

type Decisions = dict[str, dict[str, Any]]
"""What each asset does, by name and then by the plan's key."""

ON_KW = 1e-4
"""Power above this counts as on."""


class Horizon:
    """The slots, and the series that several assets share."""

    def __init__(
        self, slots: int, slot_minutes: float, first_slot_minutes: float | None, outdoor_c: float | Sequence[float]
    ) -> None:
        self.slots = slots
        self.index = np.arange(slots)
        self.slot_hours = slot_minutes / 60
        self.share = np.ones(slots)
        self.share[0] = (first_slot_minutes or slot_minutes) / slot_minutes
        self.hours = self.share * self.slot_hours
        self.outdoor_c = self.series(outdoor_c)

    def series(self, value: float | Sequence[float] | Floats) -> Floats:
        """Return a new array with a value for each slot."""
        return np.full(self.slots, value, dtype=float)

    def mask(self, *windows: tuple[int, int] | None) -> Mask:
        """Return the slots in any of the windows. None stands for all slots."""
        inside = np.zeros(self.slots, dtype=bool)
        for window in windows:
            inside[slice(*window or (None,))] = True
        return inside


def runs(mask: Mask) -> list[tuple[int, int]]:
    """Return the window of each unbroken stretch of true slots."""
    if not mask.any():
        return []
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def evolve(start: float, keep: Floats, gain: Floats) -> Floats:
    """Return x[t] = keep[t] × x[t-1] + gain[t], from x[-1] = start."""
    values = []
    for kept, gained in zip(keep.tolist(), gain.tolist(), strict=True):
        start = kept * start + gained
        values.append(start)
    return np.array(values)


def price_scale(buy: float | Sequence[float] | Floats) -> float:
    """Return the size of a typical price, so that penalties mean the same in any currency."""
    return float(np.abs(buy).mean()) or 1.0
