"""A battery's part in the plan, and the order that the plan gives it now."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
import math

import numpy as np

from ...engine import Battery
from ...engine.assets.orders import Fixed, Target
from ...engine.rolling.battery_claims import as_order
from ...engine.rolling.claims import Pin
from ...engine.rolling.modes import SELF_USE, Mode, Order, end_value
from ...engine.rolling.pilot import Pilot, instead_of, is_partial, shown_mode
from ...hardware.inverter import LIMIT_CHARGE
from ..base import Device, Outlook, Request, Schedule
from .cells import Filling
from .inverter import Inverter
from .learning import BatteryLearner
from .settings import SLACK_PERCENT, BatteryMemory, BatterySettings, served_at
from .team import Team

AT_LIMIT = 0.9


class BatteryPlan:
    """It is planned with what has been learnt of it, and with the modes that its inverter has."""

    def __init__(
        self,
        battery: Device[BatterySettings, BatteryMemory],
        inverter: Inverter,
        learner: BatteryLearner,
        team: Team,
        filling: Filling,
    ) -> None:
        self._battery = battery
        self._inverter = inverter
        self._learner = learner
        self._team = team
        self._filling = filling
        self._capacity_kwh = 1.0  # What the plan was made with.
        self._pins: Sequence[Pin] = ()
        self.pilot: Pilot | None = None
        self.modes: Sequence[Mode] = ()
        self.percents: Sequence[float] = ()

    def asset(self, outlook: Outlook, percent: float) -> Battery:
        """Describe it from its measured level."""
        device, settings, figures = self._battery, self._battery.settings, self._learner.figures
        self._capacity_kwh = figures.capacity_kwh
        self._pins = device.arbiter.pins(outlook.grid, -settings.discharge_kw, settings.charge_kw)
        kwh_per_percent = figures.capacity_kwh / 100
        one_way = math.sqrt(figures.efficiency)
        # What the inverter's own limits allow is no shortfall, and neither is the last percent of a reading.
        floor = settings.floor_percent
        if settings.reserve_percent <= max(settings.min_percent, percent + SLACK_PERCENT):
            floor = min(floor, percent)
        mode, mode_for_slots = device.memory.log.forced(outlook.grid)
        least_minutes = max(settings.min_mode_minutes, device.pace.gap.total_seconds() / 60)
        may_be_forced = not self._team.is_left_to_itself
        can_charge = may_be_forced and settings.grid_charging and self._can_charge(outlook)
        self._filling.book(outlook, (100 - percent) * kwh_per_percent, can_charge=can_charge)
        top = max(100 if self._filling.is_booked else settings.max_percent, percent)
        blocked = self._team.blocked and self._team.blocked.mode
        can_sell = may_be_forced and settings.grid_discharging and Mode.DISCHARGE in self._inverter.modes
        battery = Battery(
            name=device.name,
            min_kwh=floor * kwh_per_percent,
            max_kwh=top * kwh_per_percent,
            initial_kwh=percent * kwh_per_percent,
            charge_efficiency=one_way,
            discharge_efficiency=one_way,
            wear_cost=settings.wear_cost,
            end_value_per_kwh=end_value(outlook.inputs.grid.buy, one_way, settings.wear_cost),
            grid_charging=can_charge and blocked is not Mode.CHARGE,
            grid_discharging=can_sell and blocked is not Mode.DISCHARGE,
            full_power_only=self._inverter.full_power_only,
            min_mode_slots=max(math.ceil(least_minutes / outlook.grid.slot_minutes), 1),
            mode=mode,
            mode_for_slots=mode_for_slots,
            **self._learner.powers(top),
        )
        if self._pins:
            battery = replace(battery, fixed=self._fixed(battery, outlook), min_mode_slots=1)
        if request := device.memory.request:
            battery = replace(battery, targets=(self._target(battery, request, outlook),))
        elif battery.grid_charging and not self._pins:
            battery = replace(battery, targets=self._filling.targets(battery, outlook))
        return battery

    def _can_charge(self, outlook: Outlook) -> bool:
        """Tell whether it can be made to charge. Full power, where there is no other, must fit at some time."""
        limit_kw = outlook.inputs.grid.import_limit_kw
        if self._inverter.has_fixed_power(Mode.CHARGE) and limit_kw is not None:
            most_room_kw = np.max(np.add(limit_kw, outlook.spare_kw))
            if most_room_kw < self._battery.settings.charge_kw:
                return False
        return Mode.CHARGE in self._inverter.modes

    def _fixed(self, battery: Battery, outlook: Outlook) -> tuple[Fixed, ...]:
        """Return the power of each mode that a claim has pinned, as far as the connection allows."""
        spare_kw, tariff = outlook.spare_kw, outlook.inputs.grid
        most_in, most_out = (np.inf if kw is None else kw for kw in (tariff.import_limit_kw, tariff.export_limit_kw))
        powers = {
            Mode.SELF_USE: spare_kw,
            Mode.HOLD: 0 * spare_kw,
            Mode.CHARGE: np.clip(spare_kw + most_in, 0, battery.charge_kw),
            Mode.DISCHARGE: np.clip(spare_kw - most_out, -battery.discharge_kw, 0),
        }
        return tuple(
            Fixed(window=pin.window, power_kw=powers[as_order(pin.value)[0]].round(3).tolist()) for pin in self._pins
        )

    def _target(self, battery: Battery, request: Request, outlook: Outlook) -> Target:
        grid, level_kwh = outlook.grid, battery.initial_kwh or 0
        kwh = min((request.target_percent or 100) * self._capacity_kwh / 100, battery.max_kwh)
        if level_kwh >= kwh - SLACK_PERCENT / 100 * self._capacity_kwh:
            kwh = min(kwh, level_kwh)
        edges = grid.slot_at(request.ready_by) - 1, grid.slot_at(served_at(request))
        first, end = (min(max(slot, 0), grid.slots) for slot in edges)
        return Target(window=(first, end), kwh=kwh)

    def adopt(self, schedule: Schedule) -> None:
        """Turn the planned power into modes. The power of a pinned one is settled when it comes."""
        name = self._battery.name
        orders = [SELF_USE] * schedule.grid.slots
        self.percents = []
        self.pilot = None
        if planned := schedule.plan.assets.get(name):
            self.percents = (np.array(planned["level_kwh"]) / self._capacity_kwh * 100).round(1).tolist()
            self.pilot = schedule.pilots[name]
            orders = self.pilot.orders
            for pin in self._pins:
                orders[pin.first : pin.end] = [(as_order(pin.value)[0], 0.0)] * (pin.end - pin.first)
        self.modes = [shown_mode(order) for order in orders]

    def stored_value(self, schedule: Schedule, now: datetime) -> float:
        """Return what a kWh that it takes now is expected to be worth."""
        if self.pilot is None:
            return -math.inf
        return self.pilot.charging_value(schedule.slot(now), self.kwh)

    @property
    def kwh(self) -> float:
        """Its level."""
        return (self._battery.memory.percent or 0) / 100 * self._capacity_kwh

    def order(self, schedule: Schedule, now: datetime) -> Order:
        """Return the plan's order, fitted to the live load and to what the inverter can do."""
        slot = schedule.slot(now)
        order = self._steered(schedule, now)
        mode = shown_mode(order)
        if is_partial(order) and self._battery.controls.can_now(LIMIT_CHARGE):
            return order
        if mode not in self._inverter.modes:
            return instead_of(mode)
        if self.pilot and self._inverter.has_fixed_power(mode):
            memory, full_kw = self._battery.memory, self._battery.settings.rated_kw(mode)
            return self.pilot.at_full_power(slot, order, self.kwh, memory.log.mode, full_kw)
        return order

    def _steered(self, schedule: Schedule, now: datetime) -> Order:
        """Fit the plan to the live load. At its learnt limit it is asked for more, to see whether that still holds."""
        device, settings = self._battery, self._battery.settings
        slot, percent = schedule.slot(now), device.memory.percent or 0
        if self.pilot is None or self.pilot.orders[slot] in ((Mode.CHARGE, 0), (Mode.DISCHARGE, 0)):
            return SELF_USE  # Such an order is left of an override that has ended.
        net_kw = self._team.net_kw(now)
        mode, power = order = self.pilot.order(slot, net_kw, self.kwh)
        if is_partial(order) and net_kw is None and not settings.grid_charging:
            return SELF_USE  # A cloud would go unseen, and it would charge from the grid.
        most_in, most_out = self._learner.most_kw(percent)
        if mode is Mode.CHARGE and most_in < settings.charge_kw and power >= AT_LIMIT * most_in:
            room_kw = min(schedule.room_kw[slot], schedule.peak_kw[slot] - schedule.grid_kw[slot])
            power = max(power, device.planned_kw(now) + float(room_kw))
        elif mode is Mode.DISCHARGE and most_out < settings.discharge_kw and power >= AT_LIMIT * most_out:
            power = settings.discharge_kw if schedule.case.grid.export_limit_kw is None else power
        return mode, min(power, settings.rated_kw(mode))
