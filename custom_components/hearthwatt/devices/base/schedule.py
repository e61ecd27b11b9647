"""A plan laid over real time, and what devices see while the next one is prepared."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...engine import Case, Plan, Shortfall
from ...engine.horizon import Floats
from ...engine.rolling.pilot import Pilot
from ...engine.rolling.spare import prices_for
from ...engine.rolling.steady import moved_on
from ...engine.rolling.wants import can_make_up
from ...engine.timegrid import TimeGrid
from ...hardware.doubt.thresholds import BALANCED_KW
from ...inputs import Inputs

ON_KW = 1e-4
STALE_AFTER = timedelta(hours=1)

type Span = tuple[datetime, datetime]
type Powers = NDArray[np.float64]


@dataclass(frozen=True)
class Outlook:
    """The inputs of the plan in the making. Devices add the shortfalls that they know of before it is solved."""

    grid: TimeGrid
    inputs: Inputs
    last: Schedule | None
    shortfalls: list[Shortfall] = field(default_factory=list)
    soonest_ends: dict[str, int] = field(default_factory=dict)  # By asset, for appliances that wait for others.

    @cached_property
    def spare_kw(self) -> Powers:
        """The generation that is forecast beyond the base load."""
        generated = (np.array(each.available_kw) for each in self.inputs.generators)
        return sum(generated, -np.array(self.inputs.base_load_kw))

    def prices_for(self, kw: float) -> Powers:
        """Return what a kWh costs in each slot at a power."""
        return np.asarray(prices_for(kw, self.inputs.grid, self.spare_kw), dtype=float)

    def previous_kw(self, name: str) -> tuple[float, ...] | None:
        """Return what the last plan gave an asset, moved to the new slots."""
        if self.last is None or name not in self.last.plan.assets:
            return None
        gone = self.last.grid.slot_at(self.grid.start)
        return moved_on(self.last.plan.assets[name]["power_kw"], gone, self.grid.slots)


@dataclass(frozen=True)
class Schedule:
    """A solved case. `owners` names the subentry behind each asset."""

    grid: TimeGrid
    inputs: Inputs
    case: Case
    plan: Plan
    owners: dict[str, str]

    def is_stale(self, now: datetime) -> bool:
        """Tell whether the plan is too old to follow, or the clock has been set back."""
        return not self.grid.start <= now < self.grid.now + STALE_AFTER

    def slot(self, now: datetime) -> int:
        """Return the slot in force."""
        return min(max(self.grid.slot_at(now), 0), self.grid.slots - 1)

    def names(self, subentry_id: str) -> list[str]:
        """Name a device's assets."""
        return [name for name, owner in self.owners.items() if owner == subentry_id]

    def power_kw(self, names: Iterable[str]) -> Powers:
        """Add up the planned power of some assets; a battery's charging is positive."""
        total = np.zeros(self.grid.slots)
        for planned in (self.plan.assets[name] for name in names if name in self.plan.assets):
            if "power_kw" in planned:
                total += planned["power_kw"]
            else:
                total += np.subtract(planned["charge_kw"], planned["discharge_kw"])
        return total

    def spans(self, power_kw: Powers) -> list[Span]:
        """Return the periods in which a power is not zero."""
        return [span for on, span in self.periods((np.abs(power_kw) > ON_KW).tolist()) if on]

    def periods[T](self, values: Sequence[T]) -> list[tuple[T, Span]]:
        """Join the slots that have the same value."""
        periods = []
        first = 0
        for value, group in groupby(values):
            end = first + len(list(group))
            periods.append((value, (self.grid.time(first), self.grid.time(end))))
            first = end
        return periods

    @cached_property
    def pilots(self) -> dict[str, Pilot]:
        """Each battery's orders. They take some milliseconds, so the home first asks for them in an executor."""
        names = (battery.name for battery in self.case.batteries if battery.name in self.plan.assets)
        pilots = {name: Pilot(self.grid, self.case, name, self.plan.assets, self.grid_kw) for name in names}
        for pilot in pilots.values():
            _ = pilot.spells
        return pilots

    @cached_property
    def hours(self) -> Powers:
        """Each slot's length."""
        return np.array([(end - start) / timedelta(hours=1) for start, end in self.grid.spans()])

    @cached_property
    def buy(self) -> Powers:
        """Each slot's price for import."""
        return np.zeros(self.grid.slots) + self.case.grid.buy

    @cached_property
    def sell(self) -> Powers:
        """Each slot's price for export."""
        return np.zeros(self.grid.slots) + self.case.grid.sell

    @cached_property
    def grid_kw(self) -> Powers:
        """The planned import less export."""
        return np.asarray(np.subtract(self.plan.import_kw, self.plan.export_kw))

    @cached_property
    def peak_kw(self) -> Powers:
        """The mean import of each slot's billing period that adds nothing to the plan's peak charges."""
        return np.asarray(self.case.grid.peak_ceilings(self.case.horizon(), self.grid_kw.clip(0)), dtype=float)

    @cached_property
    def room_kw(self) -> Powers:
        """What the plan leaves under the import limit."""
        return np.asarray(self.case.grid.limits(self.case.horizon())[0] - self.grid_kw, dtype=float)

    @cached_property
    def generation_kw(self) -> Powers:
        """What the home plans to make."""
        return self.power_kw(generator.name for generator in self.case.generators)

    @cached_property
    def _spare_kw(self) -> Powers:
        return self.power_kw(battery.name for battery in self.case.batteries) - self.grid_kw

    def is_covered_by_sun(self, now: datetime) -> bool:
        """Tell whether the plan has the home make all that its loads draw."""
        return bool(self._spare_kw[self.slot(now)] > -BALANCED_KW)

    def can_make_up(self, power_kw: Powers, most_kw: float, now: datetime, due: datetime | None) -> bool:
        """Tell whether a load could take later what is planned for it now, even if no sun came."""
        slot = self.slot(now)
        room_kw = self.room_kw - self.generation_kw
        return can_make_up(power_kw[slot:], most_kw, room_kw[slot:], self.grid.slot_at(due) - slot if due else None)

    @cached_property
    def available_kw(self) -> dict[str, Floats]:
        """What each generator could make, by its subentry."""
        horizon = self.case.horizon()
        return {self.owners[each.name]: horizon.series(each.available_kw) for each in self.case.generators}

    @cached_property
    def _loads_kw(self) -> Powers:
        return self.power_kw(
            load.name for load in (*self.case.appliances, *self.case.chargers, *self.case.rooms, *self.case.heat_pumps)
        )

    def cost_of(self, power_kw: Powers, instead_of: Powers | None = None) -> float:
        """Price a load: the planned loads share the home's spare generation at the selling price, and buy the rest."""
        loads = self._loads_kw
        if instead_of is not None:
            loads = loads - instead_of + power_kw
        spare = np.maximum(self.generation_kw - self.case.base_load_kw, 0)
        own_share = np.minimum(spare / np.maximum(loads, ON_KW), 1)
        price = own_share * self.sell + (1 - own_share) * self.buy
        return float(np.sum(self.hours * power_kw * price))

    def bill_change(self, power_kw: Powers) -> float:
        """Return what a power adds to the bill, all else being as planned."""
        with_it = self._cost_an_hour(self.grid_kw)
        without = self._cost_an_hour(self.grid_kw - power_kw)
        return float(np.sum(self.hours * (with_it - without)))

    def _cost_an_hour(self, net_kw: Powers) -> Powers:
        price: Powers = np.where(net_kw > 0, self.buy, self.sell)
        return price * net_kw

    def describe(self, shortfall: Shortfall) -> dict[str, Any]:
        """Return a shortfall with clock times."""
        start, end = (self.grid.time(slot).isoformat() for slot in shortfall.window)
        amount = round(shortfall.amount, 3)
        return {"what": shortfall.what, "amount": amount, "unit": shortfall.unit, "start": start, "end": end}
