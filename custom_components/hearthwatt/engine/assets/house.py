"""A house on water-borne heating: how it answers to heat, and what flow temperature that heat needs."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..horizon import Floats, Horizon, Ints, evolve
from ..model.linear import Linear
from ..schema import Amount, CaseError, Number, Positive, Record, Series, Value, many, record
from .room import Comfort


@dataclass(frozen=True, kw_only=True)
class House(Record):
    """Its temperature is slow + quick_c_per_kw × recent, where recent is the heat of about the last `lag_hours`.

    The quick part is positive where radiators warm the air before the walls, and negative where a floor holds heat
    back. The flow is above the house by flow_c_per_kw × heat, of which `flow_lag_share` follows the recent heat.
    """

    initial_c: Value
    time_constant_hours: Positive
    gain_c_per_kw: Positive
    flow_c_per_kw: Positive
    free_heat_c: Series = 0
    lag_hours: Positive = 1
    quick_c_per_kw: Value = 0
    flow_lag_share: Annotated[float, Number(0, 0.9)] = 0
    recent_heat_kw: Amount = 0
    comfort: Annotated[tuple[Comfort, ...], many(record(Comfort))] = ()

    def check(self) -> None:
        """Refuse a house that heat would cool."""
        if self.lag_hours > self.time_constant_hours:
            raise CaseError("is above time_constant_hours", "lag_hours")
        at_once = self.slow_c_per_kw / self.time_constant_hours + self.quick_c_per_kw / self.lag_hours
        if min(at_once, self.slow_c_per_kw) < -1e-9:
            raise CaseError("is so far from 0 that heat would cool the house", "quick_c_per_kw")

    @property
    def slow_c_per_kw(self) -> float:
        """The part of the gain that comes with the time constant."""
        return self.gain_c_per_kw - self.quick_c_per_kw

    def flow_c[T: (float, Floats, Linear)](self, celsius: T, heat_kw: T, recent_kw: T) -> T:
        """Return the flow temperature that gives some heat."""
        return celsius + (heat_kw * (1 - self.flow_lag_share) + recent_kw * self.flow_lag_share) * self.flow_c_per_kw

    def holding_kw(self, horizon: Horizon, celsius: float | Floats) -> Floats:
        """Return the heat that would hold a temperature for good, in each slot's weather."""
        lift = np.maximum(celsius - horizon.outdoor_c - horizon.series(self.free_heat_c), 0)
        return np.asarray(lift / self.gain_c_per_kw)

    def run(self, horizon: Horizon, heat_kw: Floats) -> tuple[Floats, Floats]:
        """Return the temperature and the recent heat at the end of each slot."""
        keep, fade = np.exp(-horizon.hours / self.time_constant_hours), np.exp(-horizon.hours / self.lag_hours)
        settles_at = horizon.outdoor_c + horizon.series(self.free_heat_c) + self.slow_c_per_kw * heat_kw
        slow = evolve(self.initial_c - self.quick_c_per_kw * self.recent_heat_kw, keep, (1 - keep) * settles_at)
        recent = evolve(self.recent_heat_kw, fade, (1 - fade) * heat_kw)
        return slow + self.quick_c_per_kw * recent, recent


@dataclass(frozen=True)
class Path:
    """For each step: the heat, and at its end the temperature and the recent heat."""

    heat_kw: Floats
    celsius: Floats
    recent_kw: Floats


class Stepped:
    """A house over steps of several slots, in each of which the heat is constant."""

    def __init__(self, house: House, horizon: Horizon, step_slots: int, first_step_slots: int) -> None:
        self.house, self.horizon = house, horizon
        self.step_of: Ints = (horizon.index + step_slots - first_step_slots) // step_slots
        self.sizes = np.bincount(self.step_of)
        self.ends = np.cumsum(self.sizes) - 1
        self.hours: Floats = np.bincount(self.step_of, horizon.hours).astype(float)
        self.keep, self.fade = np.exp(-self.hours / house.time_constant_hours), np.exp(-self.hours / house.lag_hours)
        self.unheated_c, self.unheated_kw = (each[self.ends] for each in house.run(horizon, horizon.series(0)))

    def mean(self, values: Floats) -> Floats:
        """Return each step's mean of a value for each slot."""
        return np.asarray(np.bincount(self.step_of, values * self.horizon.hours) / self.hours)

    def by_slot(self, linear: Linear) -> Linear:
        """Return the vector in which each slot has its step's row."""
        sizes = self.sizes[linear.rows]
        rows = np.repeat(self.ends[linear.rows] + 1 - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
        columns, factors = np.repeat(linear.columns, sizes), np.repeat(linear.factors, sizes)
        return Linear(rows, columns, factors, linear.constant[self.step_of])

    def follow(self, flow_c: Floats, least_kw: Floats, most_kw: Floats, pull: float = 0) -> Path:
        """Return what comes of keeping flow + pull × temperature at `flow_c` in each step, as far as the heat goes."""
        house, stored, added, rows = self.house, 0.0, 0.0, []
        columns = self.keep, self.fade, self.unheated_c, self.unheated_kw, flow_c, least_kw, most_kw
        for keep, fade, celsius, recent, flow, least, most in zip(*(each.tolist() for each in columns), strict=True):
            stored, added = keep * stored, fade * added
            coasts_c, push = celsius + stored + house.quick_c_per_kw * added, (1 - keep) * house.slow_c_per_kw
            rise = push + (1 - fade) * house.quick_c_per_kw
            lacking = flow - house.flow_c((1 + pull) * coasts_c, 0.0, recent + added)
            kw = min(max(lacking / house.flow_c((1 + pull) * rise, 1.0, 1 - fade), least), most)
            stored, added = stored + push * kw, added + (1 - fade) * kw
            rows.append((kw, coasts_c + rise * kw, recent + added))
        return Path(*np.array(rows).T)
