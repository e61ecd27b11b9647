"""A wind turbine's output."""

from dataclasses import dataclass

import numpy as np

from .series import Array

FORECAST_HEIGHT_M = 10


@dataclass(frozen=True, kw_only=True)
class Turbine:
    """The power curve of Arikiez's equation 2 and Zhang's equation 13. Speeds are in m/s."""

    rated_kw: float
    cut_in_speed: float = 3
    rated_speed: float = 12
    cut_out_speed: float = 25
    hub_height_m: float = FORECAST_HEIGHT_M

    def power_kw(self, wind_speed: Array) -> Array:
        """P = ½ c ρ A min(v, v_rated)³ between cut-in and cut-out, where ½ c ρ A v_rated³ is the rated power.

        The forecast speed is raised to the hub by the one-seventh power law.
        """
        speed = wind_speed * (self.hub_height_m / FORECAST_HEIGHT_M) ** (1 / 7)
        turning = (speed >= self.cut_in_speed) & (speed < self.cut_out_speed)
        return np.where(turning, self.rated_kw * np.minimum(speed / self.rated_speed, 1) ** 3, 0)
