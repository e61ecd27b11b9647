"""A room on radiators: what its source gives it, and what its temperature does with that."""

from dataclasses import dataclass

import numpy as np

from ..assets.room import Room
from ..horizon import Floats, Horizon, Mask, runs
from ..plan import Shortfall
from .heating import SWING_K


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


@dataclass(frozen=True, kw_only=True)
class Heater:
    """A thermostat's setpoints, and the most heat that it can let in."""

    setpoints_c: Floats
    most_kw: Floats


def forecast(room: Room, horizon: Horizon, heaters: list[Heater]) -> tuple[Floats, Floats]:
    """Return the temperature at each slot's end, and a row of heat for each heater. The highest setpoint goes first."""
    keep, drift, push = (each.tolist() for each in room.response(horizon))
    setpoints_c = np.array([each.setpoints_c for each in heaters])
    most_kw = np.array([each.most_kw for each in heaters])
    temperatures, heat_kw = horizon.series(0), np.zeros_like(most_kw)
    celsius = room.initial_c
    for slot, turns in enumerate(np.argsort(-setpoints_c, axis=0).T.tolist()):
        celsius = keep[slot] * celsius + drift[slot]
        for heater in turns:
            lack_k = setpoints_c[heater, slot] - celsius
            if lack_k > 0 and push[slot] > 0:
                heat_kw[heater, slot] = min(lack_k / push[slot], most_kw[heater, slot])
                celsius += push[slot] * heat_kw[heater, slot]
        temperatures[slot] = celsius
    return temperatures, heat_kw


def cold_spells(name: str, lack_k: Floats, source_is_short: Mask) -> list[Shortfall]:
    """Return the stretches in which a room is too cold for want of heat from its source."""
    return [
        Shortfall(asset=name, what="too_cold", window=(first, end), amount=float(lack_k[first:end].max()), unit="K")
        for first, end in runs(lack_k > SWING_K)
        if source_is_short[first:end].any()
    ]
