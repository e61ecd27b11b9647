"""Finds out whether a production sensor is a hybrid inverter's output: the panels' power less the battery's charging.

In the dark, such a sensor shows what the battery gives, and one of the panels alone shows nothing.
"""

from dataclasses import dataclass

import numpy as np

from ..forecast.series import Array
from ..horizon import Mask

CLEAR_KW = 0.15
IDLE_KW = 0.02
LEAST_SHARE, MOST_SHARE = 0.7, 1.15  # Of the battery's power. At a low power the inverter loses much.
LEAST_HOURS = 2.5
MOST_AGAINST_SHARE = 0.25
KEPT = 0.97  # Of the evidence in each hour.


@dataclass(frozen=True, kw_only=True)
class HybridEvidence:
    """The dark hours in which a sensor has shown what a battery gave, and those in which the two differed."""

    alike: float = 0
    unlike: float = 0
    last_kw: float = 0  # What the sensor showed in the last of them.

    @property
    def includes_battery(self) -> bool:
        """Whether the sensor is found to include the battery."""
        return self.alike >= LEAST_HOURS and self.unlike <= MOST_AGAINST_SHARE * self.alike


def weigh_hours(evidence: HybridEvidence, shown_kw: Array, battery_kw: Array) -> HybridEvidence:
    """Add the means of some dark hours. A sensor that shows the very same as before may be stuck."""
    for shown, given in zip(shown_kw.round(4).tolist(), (-battery_kw).tolist(), strict=True):
        if np.isnan(shown + given) or max(shown, given) < CLEAR_KW:
            continue
        is_alike = LEAST_SHARE * given <= shown <= MOST_SHARE * given
        if is_alike and shown == evidence.last_kw:
            continue
        evidence = HybridEvidence(
            alike=round(KEPT * evidence.alike + is_alike, 3),
            unlike=round(KEPT * evidence.unlike + (not is_alike), 3),
            last_kw=shown,
        )
    return evidence


def panels_kw(shown_kw: Array | float, battery_kw: Array | float, is_dark: Mask | bool) -> Array:
    """Return the panels' part of an inverter's output. It is NaN where the sensor may hide grid charging."""
    may_take_from_grid = (np.abs(shown_kw) < IDLE_KW) & (np.asarray(battery_kw) > CLEAR_KW)
    by_day = np.where(may_take_from_grid, np.nan, np.maximum(np.add(shown_kw, battery_kw), 0))
    return np.where(is_dark, 0, by_day)
