"""What a battery's owner has decided for some slots. The plan arranges the rest around it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..horizon import Floats, Horizon, Mask
from ..model.linear import Linear
from ..model.problem import Problem
from ..schema import Amount, Record, Series, Window


@dataclass(frozen=True, kw_only=True)
class Fixed(Record):
    """In a window the battery takes this power, or if negative gives it, until it is full or empty."""

    window: Window
    power_kw: Series


@dataclass(frozen=True, kw_only=True)
class Target(Record):
    """The least level at the end of each slot in a window."""

    window: Window
    kwh: Amount


class Orders(NamedTuple):
    """The fixed slots, and the power that is to go in and to come out in them."""

    fixed: Mask
    into: Floats
    out: Floats

    @classmethod
    def of(cls, windows: Iterable[Fixed], horizon: Horizon, charge_kw: float, discharge_kw: float) -> Self:
        """Lay windows over the slots. Where they overlap, the later one holds."""
        fixed, kw = horizon.mask(), horizon.series(0)
        for each in windows:
            fixed |= (inside := horizon.mask(each.window))
            kw[inside] = horizon.series(each.power_kw)[inside]
        return cls(fixed, kw.clip(0, charge_kw), (-kw).clip(0, discharge_kw))


def add_order(problem: Problem, power: Linear, ordered: Floats, space: Linear, most_kwh: float) -> None:
    """Add (ordered power - power) × the level's space to its limit = 0."""
    if (slots := ordered > 0).any():
        unused, spare = problem.variables(ordered), problem.variables(most_kwh * slots)
        problem.at_least(power + unused, ordered, slots)
        problem.at_most(space, spare, slots)
        problem.either(unused, spare, likely=True)


def target_kwh(targets: Iterable[Target], horizon: Horizon) -> Floats:
    """Return the highest target of each slot, or 0."""
    return np.asarray(np.max([horizon.series(0), *(horizon.mask(each.window) * each.kwh for each in targets)], axis=0))
