"""Compares a list of prices with the state of the entity that carries it."""

from dataclasses import dataclass
from typing import Self

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import State
from homeassistant.util import dt as dt_util
import numpy as np

from ...engine.billing.clock import by_the_hour
from ...engine.forecast.series import DAY, HOUR, Array, Steps
from ...hardware.readings import as_number
from .units import parse_unit

_LAG_SECONDS = np.array([-300, 0, 30])
"""A state may be written a little after its period has ended, or just before it begins."""


@dataclass(frozen=True)
class Shown:
    """The price per kWh that a state shows, how closely, and since when."""

    price: float
    tolerance: float
    written: float

    @classmethod
    def by(cls, state: State) -> Self | None:
        """Return it, if the state is a price."""
        attributes = state.attributes
        cents = attributes.get("price_in_cents") is True or attributes.get("use_cent") is True
        unit, value = parse_unit(attributes.get(ATTR_UNIT_OF_MEASUREMENT), cents=cents), as_number(state.state)
        if unit is None or value is None:
            return None
        # Either may be rounded: the state to its last digit, and the list to a tenth of a cent.
        digits = max(len(state.state.partition(".")[2]), 2 if unit.factor >= 1 else 0)
        tolerance = 0.501 * max(10.0**-digits * unit.factor, 0.001)
        return cls(value * unit.factor, tolerance, state.last_updated.timestamp())

    def can_judge(self, steps: Steps) -> bool:
        """Tell whether a list has a price for the time of the state."""
        return bool(np.isfinite(steps.at(np.array([self.written]))[0]))

    def is_current_in(self, steps: Steps) -> bool:
        """Tell whether it is a list's price for that time, or for that hour."""
        near = steps.between(self.written - 2 * HOUR, self.written + 2 * HOUR)
        times, hourly = self.written + _LAG_SECONDS, by_the_hour(near, dt_util.get_default_time_zone())
        return self._is_among(np.append(steps.at(times), hourly.at(times)))

    def sums_up(self, steps: Steps) -> bool:
        """Tell whether it is the lowest, highest or mean price of a list, or of that day."""
        midnight = dt_util.start_of_local_day(dt_util.as_local(dt_util.utc_from_timestamp(self.written))).timestamp()
        parts = (each.value for each in (steps, steps.between(midnight, midnight + DAY)) if len(each))
        return self._is_among(np.array([figure(part) for part in parts for figure in (np.min, np.max, np.mean)]))

    def is_in_another_unit(self, steps: Steps) -> bool:
        """Tell whether it is a listed price in cents or per MWh, so that the unit is the state's alone."""
        if abs(self.price) <= 5 * abs(steps.value).max(initial=0):
            return False
        return any(np.isclose(steps.value * times, self.price, rtol=0.005).any() for times in (10, 100, 1000))

    def _is_among(self, prices: Array) -> bool:
        return bool((abs(prices - self.price) <= self.tolerance).any())
