"""Where the sun stands, and how much of its light reaches a panel. Irradiance is in W/m²."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .series import DAY, Array

_J2000 = 946_728_000
_SOLAR_CONSTANT = 1361
_ALBEDO = 0.2
_LOWEST_SUN = 0.065  # The sine of 3.7°. Dividing by less turns small errors at dawn into large beams.


@dataclass(frozen=True, eq=False)
class Sun:
    """The direction of the sun at several times, as parts of a unit vector."""

    east: Array
    north: Array
    up: Array

    @classmethod
    def at(cls, times: Array, latitude: float, longitude: float) -> Self:
        """Find the sun by the Astronomical Almanac's short formulas."""
        days = (times - _J2000) / DAY
        anomaly = np.radians(357.528 + 0.9856003 * days)
        ecliptic = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
        obliquity, lat = np.radians(23.436), np.radians(latitude)
        declination = np.arcsin(np.sin(obliquity) * np.sin(ecliptic))
        ascension = np.arctan2(np.cos(obliquity) * np.sin(ecliptic), np.cos(ecliptic))
        hour_angle = np.radians(280.46062 + 360.98564737 * days + longitude) - ascension
        meridian = np.cos(declination) * np.cos(hour_angle)
        return cls(
            east=-np.cos(declination) * np.sin(hour_angle),
            north=np.cos(lat) * np.sin(declination) - np.sin(lat) * meridian,
            up=np.sin(lat) * np.sin(declination) + np.cos(lat) * meridian,
        )

    def horizontal(self, cloud_percent: Array) -> Array:
        """Return the irradiance on the ground: Haurwitz's clear sky, dimmed by Kasten and Czeplak's 1 - 0.75 c^3.4."""
        clear = 1098 * np.maximum(self.up, 0) * np.exp(-0.059 / np.maximum(self.up, 1e-3))
        return np.asarray(clear * (1 - 0.75 * np.clip(cloud_percent / 100, 0, 1) ** 3.4))

    def tilted(self, horizontal: Array, tilt: float, azimuth: float) -> Array:
        """Return the irradiance on a plane, with Erbs's diffuse share and an even sky. Azimuth is a compass bearing."""
        height = np.maximum(self.up, _LOWEST_SUN)
        clearness = np.clip(horizontal / (_SOLAR_CONSTANT * height), 0, 0.8)
        diffuse = np.where(
            clearness <= 0.22, 1 - 0.09 * clearness, np.polyval([12.336, -16.638, 4.388, -0.1604, 0.9511], clearness)
        )
        slope, bearing = np.radians(tilt), np.radians(azimuth)
        facing = np.sin(slope) * (self.east * np.sin(bearing) + self.north * np.cos(bearing)) + np.cos(slope) * self.up
        beam = np.minimum(horizontal * (1 - diffuse) / height, _SOLAR_CONSTANT) * np.maximum(facing, 0) * (self.up > 0)
        scattered = diffuse * (1 + np.cos(slope)) / 2 + _ALBEDO * (1 - np.cos(slope)) / 2
        irradiance: Array = beam + horizontal * scattered
        return irradiance
