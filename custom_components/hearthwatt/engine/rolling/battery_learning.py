"""What a battery really does: its power at each level, its capacity, its efficiency and its standby loss."""

from collections.abc import Sequence
from dataclasses import dataclass, field
import math

import numpy as np

BANDS = 10  # Of the level.
SHORT_OF = 0.85  # Below this share of what it is asked for, it is at its limit.
LEAST_SHARE = 0.05  # Of the rated power. Less is a pause or a fault, and no limit.
STEADY_MINUTES = 5
LONGEST_GAP_MINUTES = 20
STRETCH_PERCENT, STRETCH_HOURS = 10, 6
MOST_STRETCHES = 80
ENOUGH_PERCENT = 150  # Of movement in all, before the figures are used.


def _band(percent: float) -> int:
    return min(max(int(percent * BANDS / 100), 0), BANDS - 1)


@dataclass(kw_only=True)
class PowerCurve:
    """The most power in one direction, for each tenth of the way: from empty when charging, from full when not.

    A battery slows down along that way, never up. So a limit holds from where it is seen onwards, and a power that is
    reached holds up to there. A cold day thus shows at once, and a warm one as each level is passed.
    """

    limits_kw: list[float | None] = field(default_factory=lambda: [None] * BANDS)
    short_minutes: float = 0
    short_kw: float = 0

    def note(self, percent: float, minutes: float, kw: float, asked_kw: float, rated_kw: float) -> bool:
        """Learn from some minutes at a power, `percent` of the way along. Tell whether a limit has fallen."""
        here, limits = _band(percent), self.limits_kw
        for band in range(here + 1):
            if (limit := limits[band]) is not None and kw > limit:
                limits[band] = None if kw >= SHORT_OF * rated_kw else round(kw, 2)
        if not LEAST_SHARE * rated_kw < kw < SHORT_OF * min(asked_kw, rated_kw) - 0.1:
            self.short_minutes = self.short_kw = 0
            return False
        self.short_minutes, self.short_kw = self.short_minutes + minutes, max(self.short_kw, kw)
        if self.short_minutes < STEADY_MINUTES:
            return False
        seen, expected = round(self.short_kw, 2), limits[here] or rated_kw
        limits[here:] = [min(limit or seen, seen) for limit in limits[here:]]
        self.short_minutes = self.short_kw = 0
        return seen < SHORT_OF * expected

    def at(self, percent: float, rated_kw: float) -> float:
        """Return the most power `percent` of the way along."""
        return min(self.limits_kw[_band(percent)] or rated_kw, rated_kw)


def as_taper(powers_kw: Sequence[float]) -> list[float]:
    """Return the curve, level at first and then falling evenly, that takes most nearly as long as some powers do.

    A plan can hold only such a curve. It would bridge any other, and so count on too much.
    """
    places, last = np.arange(len(powers_kw)), len(powers_kw) - 1
    tapers = (np.interp(places, [knee, last], [kw, powers_kw[-1]]) for kw in set(powers_kw) for knee in range(last))
    return list(min(tapers, key=lambda taper: abs(1 / taper - 1 / np.array(powers_kw)).sum()).round(3).tolist())


@dataclass(frozen=True)
class Figures:
    """A battery's capacity, its efficiency there and back, and what it loses while it stands."""

    capacity_kwh: float
    efficiency: float
    standby_kw: float = 0


@dataclass(kw_only=True)
class Balance:
    """Recent stretches of its life, each as kWh in, kWh out, hours, and the percent by which the level rose."""

    stretches: list[list[float]] = field(default_factory=list)
    running: list[float] = field(default_factory=lambda: [0.0] * 4)

    def note(self, minutes: float, kw: float | None, rise_percent: float) -> bool:
        """Add some minutes at a power, or with None a time that teaches nothing. Tell whether a stretch has ended."""
        if kw is None or minutes > LONGEST_GAP_MINUTES:
            self.running = [0.0] * 4
            return False
        hours = minutes / 60
        step = max(kw, 0) * hours, max(-kw, 0) * hours, hours, rise_percent
        self.running = [total + more for total, more in zip(self.running, step, strict=True)]
        if abs(self.running[3]) < STRETCH_PERCENT and self.running[2] < STRETCH_HOURS:
            return False
        self.stretches = [*self.stretches[1 - MOST_STRETCHES :], [round(total, 4) for total in self.running]]
        self.running = [0.0] * 4
        return True

    def fit(self, given: Figures) -> Figures:
        """Fit rise = a × in - b × out - c × hours, leaning on the given figures; a = 100 η / capacity = η² b.

        Stretches in which the level jumped, as when a battery recalibrates, weigh little. Figures that no battery
        could have come from a wrong sensor, and are not used.
        """
        rows = np.array(self.stretches).reshape(-1, 4)
        if abs(rows[:, 3]).sum() < ENOUGH_PERCENT:
            return given
        flows, rises = rows[:, :3] * [1, -1, -1], rows[:, 3]
        kwh = given.capacity_kwh / 10
        leaning = np.array([[kwh, -kwh * given.efficiency, 0], [0, 0, 3]])
        weights = np.ones(len(rises))
        for _ in range(4):
            left, right = np.vstack([flows * weights[:, None], leaning]), np.append(rises * weights, [0, 0])
            fitted = np.linalg.lstsq(left, right)[0]
            weights = 1 / np.maximum(abs(flows @ fitted - rises) / 1.5, 1)
        into, out, idle = fitted.tolist()
        if min(into, out) <= 0 or not 0.5 < into / out < 1.1:
            return given
        capacity = 100 / math.sqrt(into * out)
        if not 0.2 < capacity / given.capacity_kwh < 5:
            return given
        standby = min(max(idle / out, 0), capacity / 50)
        return Figures(round(capacity, 2), round(min(into / out, 0.99), 3), round(standby, 3))
