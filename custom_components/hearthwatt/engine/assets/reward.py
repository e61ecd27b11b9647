"""What a load's energy is worth, so that it also runs beyond its need where that costs less."""

from dataclasses import dataclass

import numpy as np

from ..horizon import Floats, Horizon
from ..model.home import HomeModel
from ..model.linear import Linear
from ..schema import AmountSeries, Flag, Record


@dataclass(frozen=True, kw_only=True)
class Reward(Record):
    """A value for each kWh, up to some power. A load that `modulates` may also run at any power up to that."""

    value_per_kwh: AmountSeries
    up_to_kw: AmountSeries
    modulates: Flag = False

    def most_kw(self, horizon: Horizon, full_kw: float) -> Floats:
        """Return the power that is rewarded in each slot."""
        return np.minimum(horizon.series(self.up_to_kw), full_kw)

    def add_to(self, home: HomeModel, on: Linear, part_kw: Linear, full_kw: float, *, whole_slots: bool) -> None:
        """Credit value × hours × (on × the rewarded power + part). A run in `whole_slots` is so weighed in slot 0."""
        horizon = home.horizon
        value = horizon.series(self.value_per_kwh)
        an_hour_on = on * (value * self.most_kw(horizon, full_kw))
        home.problem.penalise((an_hour_on + part_kw * value) * -horizon.hours)
        if whole_slots:
            home.problem.nudge(an_hour_on * (horizon.hours - horizon.slot_hours))

    def value_of(self, horizon: Horizon, power_kw: Floats) -> float:
        """Return what a power is worth."""
        rewarded_kw = np.minimum(power_kw, horizon.series(self.up_to_kw))
        return float(np.sum(horizon.series(self.value_per_kwh) * rewarded_kw * horizon.hours))
