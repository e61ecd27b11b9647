"""Takes a battery through one plan, at home and in the backtest."""

from datetime import datetime
from functools import cached_property

import numpy as np

from ..case import Case
from ..horizon import Decisions, Floats
from ..timegrid import TimeGrid
from .budget import Spell, earns_its_change, spells
from .curtailment import orders_for
from .modes import LEAST_FORCED_KW, SELF_USE, Mode, ModeLog, Order, Stop, steer

WORTH_STARTING = 0.03  # Of its capacity, at full power.


def is_partial(order: Order) -> bool:
    """Tell whether an order takes only a part of the surplus."""
    return order[0] is Mode.SELF_USE and order[1] > 0


def shown_mode(order: Order) -> Mode:
    """Return the mode that an order counts as."""
    return Mode.CHARGE if is_partial(order) else order[0]


def instead_of(mode: Mode) -> Order:
    """Return what an inverter does in place of a mode that it lacks."""
    return (Mode.HOLD, 0) if mode is Mode.CHARGE else SELF_USE


class Pilot:
    """A battery's orders, fitted to the live load and to the changes of mode that are left."""

    def __init__(self, grid: TimeGrid, case: Case, name: str, assets: Decisions, grid_kw: Floats) -> None:
        self._grid, self._case, self._planned, self._grid_kw = grid, case, assets[name], grid_kw
        self._battery = next(each for each in case.batteries if each.name == name)
        self._net_kw = grid_kw - np.subtract(self._planned["charge_kw"], self._planned["discharge_kw"])
        self.orders = orders_for(case, self._battery, assets, grid_kw)
        self._rationed = case.grid.rationed(case.horizon(), grid_kw.clip(0))
        self._steered: dict[int, Order] = {}
        # A hold at the start has used its stop.
        held = self.orders[0][0] is Mode.HOLD
        self._stops = [stop for stop in self.orders.stops if not (held and stop.applies(self._net_kw[0]))]

    def stop(self, net_kw: float | None) -> Stop | None:
        """Return the level at which self-use in slot 0 becomes a hold, under a net load or else the planned one."""
        return next((stop for stop in self._stops if stop.applies(self._net_kw[0] if net_kw is None else net_kw)), None)

    def order(self, slot: int, net_kw: float | None, kwh: float | None = None) -> Order:
        """Fit a slot's order to the net load and the level. Nothing is taken back in a slot, so clouds flap nothing."""
        order = steer(*self._steered.get(slot, self.orders[slot]), float(self._net_kw[slot]), net_kw)
        if is_partial(order) and net_kw is not None and -net_kw < order[1] - LEAST_FORCED_KW:
            order = SELF_USE
        if slot == 0 and order == SELF_USE and kwh is not None and (stop := self.stop(net_kw)) and stop.reached(kwh):
            self._stops.remove(stop)
            order, self._net_kw[0] = (Mode.HOLD, 0), -1 if stop.rising else 1
        if not (self._rationed[slot] and order[0] is Mode.CHARGE):  # A surplus that has passed would use up the cap.
            self._steered[slot] = order
        return order

    def goal(self, slot: int, mode: Mode) -> Stop:
        """Return the level at which the plan ends a forced mode. At full power it is reached early."""
        others = (each for each in range(slot, len(self.orders)) if shown_mode(self.orders[each]) is not mode)
        last = max(next(others, len(self.orders)) - 1, slot)
        return Stop(float(self._planned["level_kwh"][last]), rising=mode is Mode.CHARGE)

    def at_full_power(self, slot: int, order: Order, kwh: float, in_force: Mode, full_kw: float) -> Order:
        """Fit an order to a mode that has only full power: it runs until the goal, and not for a mere trifle."""
        mode = shown_mode(order)
        goal = self.goal(slot, mode)
        missing_kwh = goal.kwh - kwh if goal.rising else kwh - goal.kwh
        least_kwh = 0 if mode is in_force else WORTH_STARTING * self._battery.max_kwh
        return instead_of(mode) if is_partial(order) or missing_kwh <= least_kwh else (mode, full_kw)

    def charging_value(self, slot: int, kwh: float) -> float:
        """Return what a kWh that goes in at a level is expected to be worth."""
        return self._stored_value(slot, kwh) * self._battery.charge_efficiency

    def discharging_cost(self, slot: int, kwh: float) -> float:
        """Return what a kWh that comes out at a level is expected to cost."""
        return self._stored_value(slot, kwh) / self._battery.discharge_efficiency + self._battery.wear_cost

    def _stored_value(self, slot: int, kwh: float) -> float:
        value = self.orders.energy_value
        return float(np.interp(kwh, value.levels_kwh, value.values[slot]))

    def affords(self, log: ModeLog, mode: Mode, now: datetime) -> bool:
        """Tell whether a mode of the plan is worth its change."""
        return mode in (Mode.SELF_USE, log.mode) or earns_its_change(log, now, self.spells)

    @cached_property
    def spells(self) -> list[Spell]:
        """What each stretch in one mode earns."""
        return spells(self._grid, self._case, self._battery, self._planned, self._grid_kw, self.orders)
