"""What some assets' power costs the rest of the home, judged from a plan that is close to the final one."""

from collections.abc import Collection

import numpy as np

from ..assets.generator import least_kw
from ..assets.on_off_load import OnOffLoad
from ..assets.room import Room
from ..case import Case
from ..horizon import ON_KW, Floats
from ..ledger import Ledger

FRICTION = 0.04
"""The share by which a battery's price worsens with each kW that it takes up, since its energy is limited."""


class SlotPrices:
    """Prices a change in those assets' total power against a reference plan.

    Where a battery sets the price of power, it takes up the change at that price as far as it can. The grid takes
    the rest. The last axis of each array is the slots.
    """

    def __init__(self, case: Case, reference: Ledger, marginal: Floats, rounded: Collection[str]) -> None:
        """Take the plan, the linear program's cost of one more kW in each slot, and the assets being rounded."""
        horizon, decided, grid = reference.horizon, reference.decisions, case.grid
        self.case, self.horizon, self.marginal, self.net_kw = case, horizon, marginal, reference.net_kw
        self.price_scale = reference.price_scale
        self.give, self.take = horizon.series(0), horizon.series(0)
        for battery in case.batteries:
            into, out, level = (decided[battery.name][key] for key in ("charge_kw", "discharge_kw", "level_kwh"))
            self.give += np.clip((level - battery.min_kwh) / horizon.hours, 0, battery.discharge_kw - out + into)
            self.take += np.clip((battery.max_kwh - level) / horizon.hours, 0, battery.charge_kw - into + out)
        self.curtailable_kw, least = horizon.series(0), least_kw(case.generators, horizon)
        for generator in case.generators:
            power = decided[generator.name]["power_kw"]
            self.give += 0 if generator.battery else horizon.series(generator.available_kw) - power
            self.curtailable_kw += power - least[generator.name]
        self.take += self.curtailable_kw * (marginal <= 0)
        self.most_in, self.most_out = grid.limits(horizon)
        self.peak_margins = [month.margins(horizon, self.net_kw.clip(0)) for month in grid.monthly_peaks]
        at_meter = np.where(self.net_kw > 0, horizon.series(grid.buy), horizon.series(grid.sell)) * horizon.hours
        rationed = grid.rationed(horizon, self.net_kw.clip(0))
        self.scarcity = rationed * np.maximum(marginal - horizon.series(grid.buy) * horizon.hours, 0)
        """What one more kW costs beyond its price, where an allowance is used up."""
        self.buffered = (np.abs(self.net_kw) < ON_KW) | ~np.isclose(marginal, at_meter, rtol=1e-3)
        movable = [load.name for load in case.appliances if not load.underway and load.name not in rounded] + [
            car.name for car in case.chargers
        ]
        self.movable_kw = sum((decided[name]["power_kw"] for name in movable), horizon.series(0))
        self.hurried = np.zeros(horizon.slots, dtype=bool)
        """The slots in which a car charges at once, and so cannot simply move."""
        for car in case.chargers:
            kwh = decided[car.name]["power_kw"] * horizon.hours
            self.hurried |= (kwh > 0) & (np.cumsum(kwh) - kwh < car.at_once_kwh)

    def money(self, change_kw: Floats) -> Floats:
        """Return each slot's cost, up to a constant."""
        taken_up = np.clip(change_kw, -self.take, self.give) * self.buffered
        cost = self.marginal * taken_up + self.case.grid.slot_costs(self.horizon, self.net_kw + change_kw - taken_up)
        cost += self.scarcity * np.maximum(self.net_kw + change_kw - taken_up, 0)
        cost += FRICTION * taken_up**2 * np.abs(self.marginal)
        for room, rate in self.peak_margins:
            cost += np.maximum(np.minimum(self.net_kw, 0) + change_kw - self.give - room, 0) * rate
        return cost

    def crowding(self, change_kw: Floats) -> Floats:
        """Return how much of the other loads would have to move to keep the import limit."""
        return np.maximum(self.net_kw + change_kw - self.give - self.most_in, 0)

    def overload(self, change_kw: Floats) -> Floats:
        """Return by how much a grid limit is passed even if they move."""
        surplus = -self.net_kw - change_kw - np.maximum(self.take, self.curtailable_kw)
        over_export = np.maximum(surplus - self.most_out, 0)
        return np.asarray(np.maximum(self.crowding(change_kw) - self.movable_kw, 0) + over_export)

    def changes(self, asset: Room | OnOffLoad, levels: Floats) -> Floats | float:
        """Return the cost of leaving the last plan, or a room's setpoint, for each level."""
        costs: Floats | float = 0.0
        if isinstance(asset, Room) and asset.thrift:
            costs = levels[:, None] * asset.weight_per_kw(self.horizon, self.price_scale)
        if asset.previous_kw is None:
            return costs
        was_on = self.horizon.series(asset.previous_kw) > ON_KW
        return np.asarray(costs + np.where((levels[:, None] > 0) != was_on, self.case.change_cost, 0))
