"""A room with radiators and an electric unit: which of them heats in each hour."""

import numpy as np

from ..forecast.room import efficiency
from ..horizon import Floats, Ints, Mask
from .heating import SWING_K

BEHIND_K = 1
"""The dearer source is set this far below the band, so that it takes over by itself if all else fails."""
APART_K = 1
"""Radiators stay this far below what the unit cools to."""
WORTH_A_CHANGE = 0.05
"""The unit's heat must be cheaper by this share, as its efficiency is only roughly known."""
USUAL_COP = 3.5
"""Of an air conditioner that heats, at 7 °C outdoors."""


def unit_cops(rated: float, outdoor_c: Floats) -> Floats:
    """Return heat over electricity. A plain heater's is 1 in any weather."""
    return np.maximum(rated * efficiency(outdoor_c, 1), 1) if rated > 1 else np.ones(len(outdoor_c))


def cheaper_hours(unit_prices: Floats, radiator_prices: Floats, hour_of: Ints) -> Mask:
    """Return the slots of the hours in which the unit's kWh of heat costs less. `hour_of` counts from 0."""
    gains = radiator_prices - unit_prices - WORTH_A_CHANGE * np.abs(radiator_prices)
    return np.asarray(np.bincount(hour_of, gains) > 0)[hour_of]


def needs_both(lack_k: float, *, had_both: bool) -> bool:
    """Tell whether the dearer source must help: from when the room is clearly too cold until it is in its band."""
    return lack_k > (0 if had_both else SWING_K)
