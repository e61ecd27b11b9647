"""The offsets that a pump's control can take, and those of them that a plan may use."""

from dataclasses import dataclass
import math

import numpy as np

from ..assets.heat_pump import THERMOSTAT_PULL
from ..forecast.house import HouseModel, HouseState
from ..horizon import Floats
from .comfort import Bands

LEAST_HEAT_K = 2.5
"""Any model may change the heat by what holds the house this much warmer, or about a tenth. It learns from that."""


@dataclass(frozen=True, kw_only=True)
class OffsetRange:
    """The offsets that may be set, the owner's among them, and the least time between two changes."""

    lowest: float
    highest: float
    own: float = 0
    step: float = 1
    minutes: float = 60
    coarse: bool = False  # One step moves the flow by more than a kelvin.

    @property
    def can_lower(self) -> bool:
        """Whether it can ask for less than the owner's curve, which a contact cannot."""
        return self.lowest < self.own

    @property
    def is_contact(self) -> bool:
        """Whether it has only the owner's curve and one step more."""
        return not self.can_lower and self.highest <= self.own + self.step

    def towards(self, offset: float, previous: float) -> float:
        """Return how far one change may go, which is half of the range."""
        stride = max((self.highest - self.lowest) / 2, self.step)
        return min(max(offset, self.snap(previous - stride, 1)), self.snap(previous + stride, -1))

    def snap(self, offset: float, towards: int = 0) -> float:
        """Return the nearest offset that can be set, or the next one up (1) or down (-1)."""
        steps, least, most = ((each - self.own) / self.step for each in (offset, self.lowest, self.highest))
        steps = towards * math.ceil(towards * steps - 1e-6) if towards else round(steps)
        return self.own + min(max(steps, math.ceil(least - 1e-6)), math.floor(most + 1e-6)) * self.step


def holding_heat(model: HouseModel, state: HouseState, outdoor_c: Floats, celsius: float | Floats) -> Floats:
    """Return the heat, in kelvin, that holds a temperature in each slot's weather."""
    return np.asarray(np.maximum(celsius - outdoor_c - model.free_heat_c - state.bias, 0))


def offsets_for(model: HouseModel, heat: Floats, recent: Floats, outdoor_c: Floats, celsius: float | Floats) -> Floats:
    """Return the offsets that give some heat."""
    flow_c = celsius + model.flow_k_per_k * (heat + model.flow_lag_share * (recent - heat))
    return np.asarray((flow_c - model.flow_c(outdoor_c, 0, celsius)) / model.k_per_step)


def allowed_offsets(
    offset_range: OffsetRange,
    model: HouseModel,
    trust: float,
    state: HouseState,
    outdoor_c: Floats,
    bands: Bands,
    edges: Floats,
) -> Floats:
    """Return each slot's lowest and highest offset: what the band needs, and for a price as much more as is trusted."""
    own, comfort_c = offset_range.own, bands.comfort_min_c

    def holding(celsius: Floats) -> Floats:
        heat = holding_heat(model, state, outdoor_c, celsius)
        return offsets_for(model, heat, heat, outdoor_c, celsius)

    least = max(LEAST_HEAT_K * model.flow_k_per_k / model.k_per_step, offset_range.step)
    down, up = (least + trust * max(far - least, 0) for far in (own - offset_range.lowest, offset_range.highest - own))
    catching_up = THERMOSTAT_PULL * max(max(comfort_c, edges[0]) - state.celsius, 0) / model.k_per_step
    is_setback = edges < comfort_c
    lowest = np.minimum(holding(np.where(is_setback, edges, bands.comfort_max_c)), own) - down
    highest = np.maximum(holding(np.maximum(edges, comfort_c)), own) + catching_up + up
    return np.array([[offset_range.snap(each) for each in side.tolist()] for side in (lowest, highest)], dtype=float)
