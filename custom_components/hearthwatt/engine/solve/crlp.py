"""Arikiez's cumulative rounding of a linear program's powers to an air conditioner's levels."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..assets.room import Room
from ..horizon import Floats


def round_with_carry(powers: Sequence[float], levels: Sequence[float], room: Room | None = None) -> list[float]:
    """Keep each power that is a level. Add the carry to any other, take the nearest level, and carry the rest.

    Halfway between two levels the higher one is taken. Given a room with a compressor, a switch that would come too
    soon is put off, and the carry makes up for it.
    """
    halfway = [(low + high) / 2 - 1e-9 for low, high in pairwise(levels)]
    cycling = room if room and room.cycles else None
    on, held = (cycling.was_on, max(cycling.held_on, cycling.held_off)) if cycling else (False, 0)
    carry, rounded = 0.0, []
    for power in powers:
        level = levels[bisect_right(halfway, power)]
        if abs(level - power) > 1e-6:
            level = levels[bisect_right(halfway, power + carry)]
        if cycling and on != (level > 0):
            if held:
                level = cycling.lowest_on_kw if on else 0
            else:
                on, held = not on, cycling.min_off_slots if on else cycling.min_on_slots
        carry, held = carry + power - level, max(held - 1, 0)
        rounded.append(level)
    return rounded


def round_room(room: Room, relaxed_kw: Floats) -> Floats:
    """Return a room's relaxed powers, rounded to its levels."""
    return np.array(round_with_carry(relaxed_kw.tolist(), room.steps_kw, room), dtype=float)
