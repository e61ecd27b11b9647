"""A battery in a year."""

from dataclasses import replace

from ...assets.battery import Battery
from ...rolling.modes import SELF_USE, Mode, ModeLog, Stop, end_value, modes_for, steer
from ..plain import run_battery, wanted_kw
from .members import Decided, Member, Outlook, Strategy
from .year import Year


class SimulatedBattery(Member[Battery]):
    """It gets modes, as at home. With foresight, the planned power is the real one."""

    def __init__(self, year: Year, asset: Battery, strategy: Strategy) -> None:
        super().__init__(year, asset, strategy)
        self.kwh = asset.initial_kwh or 0.0
        self.log = ModeLog()
        self.levels: list[float] = []
        self.modes: list[Mode] = []
        self.changes: list[int] = []
        """The slot of each change of mode."""

    def assets(self, outlook: Outlook) -> list[Battery]:
        """Plan it from its level. What is left when the year ends has no value."""
        asset, sight = self.asset, outlook.sight
        last = sight.foresight and outlook.slot + sight.grid.slots == self.year.slots
        mode, slots = self.log.forced(sight.grid)
        battery = replace(
            asset,
            initial_kwh=self.kwh,
            end_value_per_kwh=0 if last else end_value(sight.tariff.buy, asset.discharge_efficiency, asset.wear_cost),
            min_mode_slots=max(self.slots(asset.min_mode_slots), 1) if asset.min_mode_slots > 1 else 1,
            mode=mode,
            mode_for_slots=slots,
        )
        return [battery]

    def follow(self, decided: Decided, slot: int, net_kw: float) -> float:
        """Follow the real load in the mode that the plan gives."""
        kw = -net_kw if self.strategy is Strategy.PLAIN else self._wanted_kw(decided, slot, net_kw)
        if (limit := self.year.day.grid.import_limit_kw) is not None:  # The home's guard.
            kw = min(kw, limit - net_kw)
        kw, kwh = run_battery(self.asset, self.kwh, kw, self.year.hours)
        self.kwh = max(float(kwh), 0)
        self.levels.append(self.kwh)
        self.modes.append(self.log.mode)
        return float(kw)

    def _wanted_kw(self, decided: Decided, slot: int, net_kw: float) -> float:
        planned = decided.assets[self.asset.name]
        now = slot - decided.first
        kw = float(planned["charge_kw"][now] - planned["discharge_kw"][now])
        if self.strategy is Strategy.FORESIGHT:
            return kw
        battery = next(each for each in decided.case.batteries if each.name == self.asset.name)
        orders, planned_net_kw = modes_for(decided.case, battery, planned, decided.grid_kw), decided.grid_kw[now] - kw
        order = steer(*orders[now], planned_net_kw, net_kw)
        kw = self._order(slot, *order, net_kw)
        if orders.stop and order == SELF_USE and (short_kw := self._short_of(orders.stop, kw)) is not None:
            return short_kw if self._order(slot, Mode.HOLD, 0, net_kw) == 0 else kw
        return kw

    def _order(self, slot: int, mode: Mode, kw: float, net_kw: float) -> float:
        if self.log.change(mode, self.year.time(slot)):
            self.changes.append(slot)
        return wanted_kw(self.log.mode, kw if self.log.mode is mode else 0, net_kw)

    def _short_of(self, stop: Stop, kw: float) -> float | None:
        """Return the slot's mean power if the level gets to a stop within it."""
        kw, kwh = run_battery(self.asset, self.kwh, kw, self.year.hours)
        if stop.reached(self.kwh) or not stop.reached(kwh):
            return None
        return float(kw * (stop.kwh - self.kwh) / (kwh - self.kwh))
