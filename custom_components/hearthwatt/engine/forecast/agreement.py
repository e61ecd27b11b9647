"""Whether a power sensor and the energy meters of the same connection tell the same story."""

from enum import Enum, auto

import numpy as np

from .series import Array

HOURS = 72
LEAST_HOURS, LEAST_KWH, MOST_MISSED = 6, 3, 0.25


class Missing(Enum):
    """Which of the two misses much of the energy that the other has seen."""

    SENSOR = auto()
    METERS = auto()


def who_misses(power_kw: Array, imported_kw: Array, exported_kw: Array | None) -> Missing | None:
    """Compare the last days' quarter-hours, by the hour, since meters count in coarse steps.

    A sensor that shows only import, or has the wrong sign, misses energy. So does a list of meters that lacks one.
    """
    metered = imported_kw if exported_kw is None else imported_kw - exported_kw
    quarters = np.array([power_kw.clip(0) if exported_kw is None else power_kw, metered])
    hours = quarters[:, len(power_kw) % 4 :].reshape(2, -1, 4).mean(axis=2)
    hours = hours[:, ~np.isnan(hours).any(axis=0)][:, -HOURS:]
    if hours.shape[1] < LEAST_HOURS:
        return None
    sensor, meters = (np.concatenate([kwh.clip(0), (-kwh).clip(0)]) for kwh in hours)
    for who, own, other in ((Missing.SENSOR, sensor, meters), (Missing.METERS, meters, sensor)):
        if (other - own).clip(0).sum() > max(MOST_MISSED * other.sum(), LEAST_KWH):
            return who
    return None
