"""How a room answers to heat: its air, and the slow mass of its walls and furniture."""

from dataclasses import dataclass
from functools import cached_property
import math
from typing import Any, Self

import numpy as np

from ..horizon import Floats
from .gains import DailyGains
from .room_diary import QUARTER_HOURS

STORING_HOURS, SOME_HOURS = 2, 5
"""A climb to store heat takes about the first. Only part of the slow mass follows in such a time."""


@dataclass(frozen=True, kw_only=True)
class RoomModel(DailyGains):
    """Two temperatures, the air's T and the slow mass's M. While it is fitted, each value is a column of trials.

    time constant × d/dt (air share × T + (1 - air share) × M) = outdoor + free heat + gain × heat - T
    slow hours × dM/dt = T - M
    lag hours × d heat/dt = power - heat
    """

    time_constant_hours: float
    gain_c_per_kw: float
    free_heat_c: float
    air_share: float = 1
    slow_hours: float = 8
    lag_hours: float = 0.01

    @cached_property
    def while_storing(self) -> Self:
        """The single mass that the planner takes it for."""
        return self._single_mass(STORING_HOURS)

    @cached_property
    def within_hours(self) -> Self:
        """The single mass that stands in for it over a part of a day."""
        return self._single_mass(SOME_HOURS)

    def _single_mass(self, heated_hours: float) -> Self:
        """Return the single mass that some hours of heat would warm as far."""
        nothing = np.zeros(round(heated_hours / QUARTER_HOURS))
        cold, heated = (self.predict(nothing, nothing, nothing, nothing, nothing + kw)[-1] for kw in (0, 1))
        hours = -heated_hours / math.log1p((cold - heated) / self.gain_c_per_kw)
        return type(self)(
            time_constant_hours=round(hours, 6), gain_c_per_kw=self.gain_c_per_kw, free_heat_c=self.free_heat_c
        )

    def free_c(self, seconds: Any) -> Any:
        """Return the free heat at POSIX times."""
        return self.free_heat_c + self.swing_c(seconds)

    def predict(
        self,
        past_c: Floats,
        past_kw: Floats,
        seconds: Floats,
        outdoor_c: Floats,
        drive_kw: Floats,
    ) -> Floats:
        """Return the temperature after each coming quarter-hour.

        The past is by the quarter-hour, and `past_c` ends with now. Each series may have a column for each of many.
        """
        celsius, slow_c, given_kw = past_c[-1], _followed(past_c, self.slow_hours), _followed(past_kw, self.lag_hours)
        if np.ndim(self.slow_hours):  # Trials go between the time and the columns.
            seconds, outdoor_c = seconds[:, None], outdoor_c[:, None]
        fade, keep, from_slow, from_settled, follow = self._response(QUARTER_HOURS)
        found = []
        for unheated_c, kw in zip(outdoor_c + self.free_c(seconds), drive_kw, strict=True):
            given_kw = kw + fade * (given_kw - kw)
            celsius = keep * celsius + from_slow * slow_c + from_settled * (unheated_c + self.gain_c_per_kw * given_kw)
            slow_c = slow_c + follow * (celsius - slow_c)
            found.append(celsius)
        return np.array(found)

    def under_thermostat(
        self, past_c: Floats, past_kw: Floats, hours: Floats, unheated_c: Floats, setpoints_c: Floats, full_k: Floats
    ) -> tuple[Floats, Floats]:
        """Return the temperature after each step, and the gain × power in it, which is between 0 and `full_k`."""
        celsius, slow_c = float(past_c[-1]), float(_followed(past_c, self.slow_hours))
        given_k = self.gain_c_per_kw * float(_followed(past_kw, self.lag_hours))
        least_k, most_k = np.minimum(full_k, 0), np.maximum(full_k, 0)
        if np.isnan(past_kw).all():  # It is taken to have been held where it is.
            given_k = float(np.clip(celsius - unheated_c[0], least_k[0], most_k[0]))
        steps = np.transpose([*self._response(hours), unheated_c, setpoints_c, least_k, most_k])
        found = []
        for fade, keep, from_slow, from_settled, follow, unheated, setpoint, least, most in steps.tolist():
            coasts_c = keep * celsius + from_slow * slow_c + from_settled * unheated
            lift_k = min(max((setpoint - coasts_c) / from_settled, least), most)
            given_k = lift_k + fade * (given_k - lift_k)
            celsius = coasts_c + from_settled * given_k
            slow_c += follow * (celsius - slow_c)
            found.append((celsius, lift_k))
        path_c, lifts_k = np.array(found).T
        return path_c, lifts_k

    def _response(self, hours: Any) -> tuple[Any, Any, Any, Any, Any]:
        """Return the factors of one step, in which the air goes exactly towards a slow mass that stands still."""
        follow = 1 - np.exp(-hours / self.slow_hours)
        coupling = (1 - self.air_share) * self.time_constant_hours * follow / hours
        keep = np.exp(-hours * (1 + coupling) / (self.air_share * self.time_constant_hours))
        from_settled = (1 - keep) / (1 + coupling)
        return np.exp(-hours / self.lag_hours), keep, coupling * from_settled, from_settled, follow


def _followed(past: Floats, hours: Any) -> Any:
    """Return where something is that has followed a series of quarter-hours with a time constant. Gaps are skipped."""
    weights = np.exp(-QUARTER_HOURS * np.arange(len(past))[::-1] / hours)
    return (weights @ np.nan_to_num(past)) / np.maximum(weights @ np.isfinite(past), 1e-12)
