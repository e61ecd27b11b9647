"""A room on radiators: what its source gives it, and what its temperature does with that."""

from dataclasses import dataclass

import numpy as np

from ..horizon import Floats, Mask, runs
from ..plan import Shortfall
from .heating import SWING_K, Course


@dataclass(frozen=True, kw_only=True)
class Feed:
    """For each slot: the share of its full heat that an open valve gets, and how warm that can make the room."""

    shares: Floats
    warmest_c: Floats
    fails: Mask  # The source gives less than it should.
    is_set_back: Mask  # Its owner wants it to give less.

    @classmethod
    def of(cls, shares: Floats) -> Feed:
        """Return the feed of a source that is hot enough for any room."""
        never = np.zeros(len(shares), dtype=bool)
        return cls(shares=shares, warmest_c=np.full(len(shares), np.inf), fails=shares < 1, is_set_back=never)

    def falls_short_of(self, wanted_c: Floats) -> Mask:
        """Return the slots in which the source is to blame if the room is cold."""
        return np.asarray((self.fails | (self.warmest_c < wanted_c - SWING_K)) & ~self.is_set_back)


def forecast(course: Course, setpoints_c: Floats, most_kw: Floats) -> tuple[Floats, Floats]:
    """Return the temperature at each slot's end, and the heat in it, under a thermostat that has only so much."""
    gains = np.array(course.room.gain_c_per_kw, dtype=float)
    temperature_c, lifts_k = course.whole_model(setpoints_c, gains * most_kw)
    return temperature_c, np.divide(lifts_k, gains, out=np.zeros(len(gains)), where=gains > 0)


def cold_spells(name: str, lack_k: Floats, source_is_short: Mask) -> list[Shortfall]:
    """Return one shortfall for all the time in which a room is too cold for want of heat from its source."""
    spells = [each for each in runs(lack_k > SWING_K) if source_is_short[slice(*each)].any()]
    if not spells:
        return []
    worst_k = max(float(lack_k[slice(*each)].max()) for each in spells)
    return [Shortfall(asset=name, what="too_cold", window=(spells[0][0], spells[-1][1]), amount=worst_k, unit="K")]
