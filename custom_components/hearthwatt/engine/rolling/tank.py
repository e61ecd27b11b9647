"""A hot-water tank as a room of the planner: one mixed mass of water, which loses heat to its place and its taps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
import math

import numpy as np

from ..assets.room import Comfort, Room
from ..horizon import ON_KW, Floats, Horizon, evolve
from ..timegrid import TimeGrid

KWH_PER_LITRE_K = 4.186 / 3600
AMBIENT_C = 20
AWAY_C = 10
"""What the tank of an empty house is kept above."""
RATED_C = 65
"""The temperature at which a tank's label gives its standing loss."""
TAP_RISE_K = 30
"""From the mains to a shower."""


@dataclass(frozen=True, kw_only=True)
class Tank:
    """The tank, its heater, and the range in which it is kept."""

    litres: float
    loss_kwh_per_day: float
    power_kw: float
    cop: float
    min_c: float
    max_c: float
    unit: str | None = None  # The heat pump whose compressor it shares, and that one's limit.
    unit_kw: float | None = None

    @property
    def kwh_per_k(self) -> float:
        """The heat that warms it by a kelvin."""
        return self.litres * KWH_PER_LITRE_K

    @property
    def loss_kw_per_k(self) -> float:
        """The standing loss for each kelvin above its surroundings."""
        return self.loss_kwh_per_day / 24 / (RATED_C - AMBIENT_C)

    @property
    def k_per_hour(self) -> float:
        """How fast the heater warms it."""
        return self.power_kw * self.cop / self.kwh_per_k

    def drawn_kwh(self, before_c: float, after_c: float, hours: float, electric_kwh: float) -> float:
        """Return the heat that must have left by the taps."""
        lost = self.loss_kw_per_k * ((before_c + after_c) / 2 - AMBIENT_C) * hours
        return electric_kwh * self.cop - lost - self.kwh_per_k * (after_c - before_c)

    def heats(self, planned_kw: float, planned_c: float, celsius: float, *, heating: bool) -> bool:
        """Follow a slot of the plan. A part load is full power until the temperature planned for the slot's end."""
        return planned_kw > self.power_kw - ON_KW or (planned_kw > ON_KW and celsius < planned_c - (not heating))

    def as_room(
        self,
        name: str,
        grid: TimeGrid,
        celsius: float,
        draw_kw: Floats,
        targets: Mapping[int, float],
        held: int = 0,
        away: Sequence[bool] = (),
    ) -> Room:
        """Return the asset, with `targets` at the end of some slots. Slots `held` or `away` ask for nothing.

        A tank may run for part of a slot if one would heat it through much of its range, or it shares a compressor.
        """
        horizon = Horizon(grid.slots, grid.slot_minutes, grid.first_slot_minutes, AMBIENT_C)
        step_k = self.k_per_hour * horizon.slot_hours
        stepped = 3 * step_k <= self.max_c - self.min_c and not self.unit
        room = Room(
            name=name,
            mode="heat",
            initial_c=celsius,
            inertia=math.exp(-self.loss_kw_per_k * horizon.slot_hours / self.kwh_per_k),
            gain_c_per_kw=self.cop / self.loss_kw_per_k,
            levels_kw=(0, self.power_kw) if stepped else None,
            max_kw=None if stepped else self.power_kw,
            outdoor_c=AMBIENT_C,
            unit=self.unit,
            unit_kw=self.unit_kw,
            takes_turns=bool(self.unit),
            free_heat_c=np.maximum(-draw_kw / self.loss_kw_per_k, -1e6).round(3).tolist(),
        )
        keep, drift, push = room.response(horizon)

        # A dip after a bath is no shortfall, as long as the heater then does all it can.
        low = horizon.series(self.min_c)
        low[np.flatnonzero(away)] = AWAY_C
        fastest = evolve(celsius, keep, drift + push * self.power_kw * (horizon.index >= held)) - 0.25
        recovering = np.logical_and.accumulate(fastest < low) | (horizon.index < held)
        low[recovering] = np.minimum(fastest, low)[recovering]
        # Nor is it too warm on the way to a target above its range, or while it cools down again.
        high, cooling = horizon.series(self.max_c), celsius
        for slot, target in targets.items():
            low[slot] = max(low[slot], target)
            rise = slice(max(slot - math.ceil(max(target - self.max_c, 0) / step_k) - 2, 0), slot + 1)
            high[rise] = np.maximum(high[rise], target + 2 * step_k * stepped)
        for slot in range(grid.slots):
            cooled = keep[slot] * cooling + drift[slot] + 0.01
            high[slot] = cooling = max(high[slot], cooled)
        return replace(room, comfort=_bands(low.round(3), high.round(3)))


def _bands(low: Floats, high: Floats) -> tuple[Comfort, ...]:
    bands = []
    for (min_c, max_c), group in groupby(range(len(low)), lambda slot: (float(low[slot]), float(high[slot]))):
        slots = list(group)
        bands.append(Comfort(window=(slots[0], slots[-1] + 1), min_c=min_c, max_c=max_c))
    return tuple(bands)


def cheapest_end(prices: Floats, length: int, first: int, last: int) -> int:
    """Return the slot from `first` to `last` that ends the cheapest stretch of some length; of equal ones, the last."""
    last = min(max(last, first), len(prices) - 1)
    ends = range(last, min(first, last) - 1, -1)
    return min(ends, key=lambda end: round(float(prices[max(end + 1 - length, 0) : end + 1].mean()), 6))
