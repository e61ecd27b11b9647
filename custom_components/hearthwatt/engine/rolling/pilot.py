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


def is_partial(order: Order) -> bool:
    """Tell whether an order takes only a part of the surplus."""
    return order[0] is Mode.SELF_USE and order[1] > 0


def shown_mode(order: Order) -> Mode:
    """Return the mode that an order counts as."""
    return Mode.CHARGE if is_partial(order) else order[0]


class Pilot:
    """A battery's orders, fitted to the live load and to the changes of mode that are left."""

    def __init__(self, grid: TimeGrid, case: Case, name: str, assets: Decisions, grid_kw: Floats) -> None:
        self._grid, self._case, self._planned, self._grid_kw = grid, case, assets[name], grid_kw
        self._battery = next(each for each in case.batteries if each.name == name)
        self._net_kw = grid_kw - np.subtract(self._planned["charge_kw"], self._planned["discharge_kw"])
        self.orders = orders_for(case, self._battery, assets, grid_kw)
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
        self._steered[slot] = order
        return order

    def affords(self, log: ModeLog, mode: Mode, now: datetime) -> bool:
        """Tell whether a mode of the plan is worth its change."""
        return mode in (Mode.SELF_USE, log.mode) or earns_its_change(log, now, self.spells)

    @cached_property
    def spells(self) -> list[Spell]:
        """What each stretch in one mode earns."""
        return spells(self._grid, self._case, self._battery, self._planned, self._grid_kw, self.orders)
