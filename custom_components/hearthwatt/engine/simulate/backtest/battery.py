"""A battery in a year."""

from collections.abc import Sequence
from dataclasses import replace
import math

from ...assets.battery import Battery
from ...rolling import claims
from ...rolling.battery_claims import as_order, as_value, ration_claims
from ...rolling.modes import CHANGES_A_DAY, SELF_USE, Mode, ModeLog, Order, Stop, end_value
from ...rolling.pilot import Pilot, instead_of, is_partial, shown_mode
from ...rolling.sharing import Want
from ...rolling.team import DIRECTIONS, BatteryState, keeps_for_the_grid, makes_way_for
from ...rolling.wants import battery_want
from ..plain import run_battery, wanted_kw
from .members import UNSAID, Decided, Member, Outlook, Strategy
from .year import Year

MOVING_KW = 0.05


class SimulatedBattery(Member[Battery]):
    """It gets modes, as at home. With foresight, the planned power is the real one."""

    def __init__(self, year: Year, asset: Battery, strategy: Strategy) -> None:
        super().__init__(year, asset, strategy)
        self.kwh = asset.initial_kwh or 0.0
        self.inverter = year.file.inverter(asset.name)
        self.log = ModeLog(changes_a_day=self.inverter.changes_a_day or CHANGES_A_DAY)
        self.levels: list[float] = []
        self.modes: list[Mode] = []
        self.changes: list[int] = []
        """The slot of each change of mode."""
        self.passable_kw = math.inf
        """What the sun leaves of its inverter in the coming slot."""
        self.others: Sequence[BatteryState] = ()
        self._pilot: tuple[Decided, Pilot] | None = None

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

    def pilot(self, decided: Decided) -> Pilot:
        """Return what takes it through a plan."""
        if self._pilot is None or self._pilot[0] is not decided:
            self._pilot = decided, Pilot(decided.grid, decided.case, self.asset.name, decided.assets, decided.grid_kw)
        return self._pilot[1]

    def battery_state(self, decided: Decided, slot: int) -> BatteryState:
        """Describe it, in the mode that the plan gives."""
        mode = self.pilot(decided).orders[slot - decided.first][0]
        can_take, can_give = self._run(math.inf)[0] > MOVING_KW, self._run(-math.inf)[0] < -MOVING_KW
        return BatteryState(name=self.asset.name, mode=mode, can_take=can_take, can_give=can_give)

    def want(self, decided: Decided, slot: int, net_kw: float) -> Want:
        """Bid the value of what it stores."""
        pilot, now = self.pilot(decided), slot - decided.first
        mode, kw = pilot.orders[now]
        set_kw = None if mode is Mode.SELF_USE else kw * DIRECTIONS.get(mode, 0)
        return battery_want(pilot.charging_value(now, self.kwh), self._run(kw or math.inf)[0], set_kw)

    def follow(self, decided: Decided, slot: int, net_kw: float) -> float:
        """Follow the real load in the mode that the plan gives."""
        kw = -net_kw if self.strategy is Strategy.PLAIN else self._wanted_kw(decided, slot, net_kw)
        kw, kwh = self._run(self.allowed_kw(kw))
        self.kwh = max(float(kwh), 0)
        self.levels.append(self.kwh)
        self.modes.append(self.log.mode)
        return float(kw)

    def help_kw(self, decided: Decided, slot: int) -> float:
        """Return as much of its planned discharge as it can give."""
        planned = decided.assets[self.asset.name]["discharge_kw"][slot - decided.first]
        return -self._run(-(math.inf if self.strategy is Strategy.PLAIN else planned))[0]

    def _run(self, kw: float) -> tuple[float, float]:
        return run_battery(self.asset, self.kwh, max(kw, -self.passable_kw), self.year.hours)

    def _wanted_kw(self, decided: Decided, slot: int, net_kw: float) -> float:
        planned = decided.assets[self.asset.name]
        now = slot - decided.first
        kw = float(planned["charge_kw"][now] - planned["discharge_kw"][now])
        if self.strategy is Strategy.FORESIGHT:
            return kw
        pilot, own = self.pilot(decided), self.battery_state(decided, slot)
        order, stop = pilot.order(now, net_kw, self.kwh), pilot.stop(net_kw)
        if makes_way_for(order[0], own, self.others, decided.grid_kw[now]):
            return self._order(pilot, slot, (Mode.HOLD, 0), net_kw, is_needed=True)
        if keeps_for_the_grid(order[0], own, decided.buy[now], has_surplus=net_kw < 0):
            return self._order(pilot, slot, (Mode.HOLD, 0), net_kw)
        if is_partial(order) and not self.inverter.takes_part_of_the_sun:
            order = instead_of(Mode.CHARGE)
        if order[0] in self.asset.full_power_only:
            return self._at_full_power(pilot, slot, now, order, net_kw)
        kw = self._order(pilot, slot, order, net_kw)
        if stop and order == SELF_USE and (short_kw := self._short_of(stop, kw)) is not None:
            return short_kw if self._order(pilot, slot, (Mode.HOLD, 0), net_kw) == 0 else kw
        return kw

    def _at_full_power(self, pilot: Pilot, slot: int, plan_slot: int, order: Order, net_kw: float) -> float:
        """Return the slot's mean power, where a forced mode runs at full power until the plan's level."""
        mode = order[0]
        full_kw = self.asset.charge_kw if mode is Mode.CHARGE else self.asset.discharge_kw
        if mode is Mode.CHARGE and full_kw > self.limit_room_kw:
            return self._order(pilot, slot, instead_of(mode), net_kw)
        kw = self._order(pilot, slot, pilot.at_full_power(plan_slot, order, self.kwh, self.log.mode, full_kw), net_kw)
        possible_kw = self._run(kw)[0]
        if self.log.mode is not mode or not possible_kw:
            return kw
        if (short_kw := self._short_of(pilot.goal(plan_slot, mode), kw)) is None:
            return kw
        return short_kw + (1 - short_kw / possible_kw) * self._order(pilot, slot, instead_of(mode), net_kw)

    def _order(self, pilot: Pilot, slot: int, order: Order, net_kw: float, *, is_needed: bool = False) -> float:
        now = self.year.time(slot)
        planned = claims.order(claims.Rank.PLAN, as_value(order), UNSAID)
        is_rationed = bool(self.inverter.changes_a_day)
        rations = ration_claims(pilot, self.log, shown_mode(order), now, is_needed=is_needed) if is_rationed else []
        decision = claims.decide([planned, *rations])
        taken = order if decision.claim is planned else as_order(decision.value)
        if self.log.change(shown_mode(taken), now):
            self.changes.append(slot)
        return wanted_kw(*taken, net_kw)

    def _short_of(self, stop: Stop, kw: float) -> float | None:
        """Return the slot's mean power if the level gets to a stop within it."""
        kw, kwh = self._run(kw)
        if not stop.reached(kwh):
            return None
        return float(kw * (stop.kwh - self.kwh) / (kwh - self.kwh))
