"""The daily swing of a building's free heat, from the sun and from the people in it."""

from dataclasses import dataclass
import math
from typing import Any

import numpy as np

DAY = 86400
DAY_KEYS = ("day_cos", "day_sin", "half_day_cos", "half_day_sin")


def day_waves(seconds: Any) -> tuple[Any, Any, Any, Any]:
    """Return the waves that `DAY_KEYS` name, at POSIX times."""
    turn = seconds % DAY * (math.tau / DAY)
    return np.cos(turn), np.sin(turn), np.cos(2 * turn), np.sin(2 * turn)


@dataclass(frozen=True, kw_only=True)
class DailyGains:
    """The size of each wave, in kelvin of free heat, by the clock in UTC."""

    day_cos: float = 0
    day_sin: float = 0
    half_day_cos: float = 0
    half_day_sin: float = 0

    def swing_c(self, seconds: Any) -> Any:
        """Return how far the free heat is above its mean at POSIX times."""
        return sum(getattr(self, key) * wave for key, wave in zip(DAY_KEYS, day_waves(seconds), strict=True))
