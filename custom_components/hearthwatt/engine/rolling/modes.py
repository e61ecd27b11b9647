"""Battery modes. A mode follows the real load, where a power setpoint would follow the forecast's errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..assets.battery import Battery
from ..assets.generator import hybrids
from ..assets.grid import Grid
from ..case import Case
from ..horizon import Floats, Horizon, price_scale
from ..timegrid import TimeGrid
from .energy_value import EnergyValue, expected_energy_value
from .windows import DAY, Moment

NOISE_KW = 0.02
LEAST_FORCED_KW = 0.2  # Less than this beyond what self-use would do is not worth a mode.
TURNED_KW = 0.1
EMPTY_KWH = 0.05
LEAST_PART_KWH = 0.2  # Less than this before a hold is not worth leaving the hold for.
TIE = 0.002  # Prices that differ by less than this share of the mean price count as equal.
ROOM_GAIN = 5  # Keeping room must gain this many times that, since turning the sun away looks wrong to anyone.
CHEAP_QUANTILE = 0.25
JUST_UNDER = 0.99


class Mode(StrEnum):
    """What an inverter is told."""

    SELF_USE = "self_use"
    HOLD = "hold"
    CHARGE = "charge"
    DISCHARGE = "discharge"


type Order = tuple[Mode, float]
"""A mode, and its power if it is a forced one. Self-use with a power charges no faster than that."""

SELF_USE: Order = (Mode.SELF_USE, 0)

type _Flags = NDArray[np.bool_]

# Changes in 24 hours after which a mode is no longer entered. Holding is worth least, so it stops first,
# and going back to self-use is always allowed: 24 in all.
MOST_CHANGES = {Mode.HOLD: 16, Mode.CHARGE: 20, Mode.DISCHARGE: 20}
CHANGES_A_DAY = 24
MOST_VITAL_CHANGES = 22  # For keeping the backup reserve.
SPIKE_CHANGES_A_DAY = 48  # Beside the others, so that a restless evening leaves the night its changes.


def end_value(buy: float | Sequence[float], efficiency: float, wear_cost: float) -> float:
    """Value a kWh left at the horizon: just under the cheap one that it will replace, so that now wins a tie."""
    cheap = float(np.quantile(buy, CHEAP_QUANTILE))
    return max((cheap * JUST_UNDER - wear_cost) * efficiency, 0)


@dataclass(frozen=True)
class Stop:
    """The level at which self-use turns into a hold. With it, a slot can cover a part of its load, or store a part."""

    kwh: float
    rising: bool

    def reached(self, kwh: float) -> bool:
        """Tell whether a level is at it, or past it."""
        return kwh >= self.kwh if self.rising else kwh <= self.kwh

    def applies(self, net_kw: float) -> bool:
        """Tell whether a net load takes the level its way, by enough to be worth a hold."""
        return -net_kw > LEAST_FORCED_KW if self.rising else net_kw > NOISE_KW


class Orders(list[Order]):
    """An order for each slot, the value that they rest on, and where the self-use of the slot in force stops."""

    energy_value: EnergyValue
    stops: tuple[Stop, ...] = ()
    """For a load and for a surplus, since either may come whichever was forecast."""


def modes_for(case: Case, battery: Battery, planned: Mapping[str, Any], grid_kw: Floats) -> Orders:
    """Return the mode and its power for each slot of a battery's plan, beside the planned import less export.

    Self-use is the default. A hold needs a reason: what it keeps, energy or room, is expected to be worth more later.
    The slot in force goes to the level that is expected to pay. Up to a limit or a peak, the plan rules.
    """
    return _ModeChoice(case, battery, planned, grid_kw).orders()


class _ModeChoice:
    """One battery's plan, with the prices and the value of its energy. Each array has a value for each slot."""

    def __init__(self, case: Case, battery: Battery, planned: Mapping[str, Any], grid_kw: Floats) -> None:
        self._case = case
        self._battery = battery
        self._horizon = case.horizon()
        self._power_kw = np.subtract(planned["charge_kw"], planned["discharge_kw"])
        self._end_kwh = np.array(planned["level_kwh"])
        self._start_kwh = np.append(planned["initial_kwh"], self._end_kwh[:-1])
        self._net_kw = grid_kw - self._power_kw  # The rest of the home's load.
        self._surplus_kw = np.maximum(-self._net_kw, 0)
        self._deficit_kw = np.maximum(self._net_kw, 0)
        self._most_import_kw = _most_import_kw(case.grid, self._horizon)
        self._shaves = (self._net_kw > self._most_import_kw) & (self._power_kw < 0)
        self._buy = self._horizon.series(case.grid.buy)
        self._sell = self._horizon.series(case.grid.sell)
        self._tie = TIE * price_scale(case.grid.buy)
        self._rationed = case.grid.rationed(self._horizon, grid_kw.clip(0))
        allowed_kw = np.maximum(np.where(self._rationed, 0, self._most_import_kw), grid_kw)
        self._energy_value = expected_energy_value(case, self._horizon, battery, self._net_kw, allowed_kw)
        # What a stored kWh saves if it covers the load, and what it costs if it comes from the sun.
        self._to_load = (self._buy - battery.wear_cost) * battery.discharge_efficiency + self._tie
        self._from_sun = (self._sell - ROOM_GAIN * self._tie) / battery.charge_efficiency
        # How far self-use moves the level in half a slot.
        stored_kw = self._surplus_kw * battery.charge_efficiency - self._deficit_kw / battery.discharge_efficiency
        self._half_slot_kwh = self._horizon.hours / 2 * stored_kw

    def orders(self) -> Orders:
        """Choose for all slots by the plan, and then for the slot in force by what is expected to pay."""
        plan_rules = self._plan_rules()
        holds = self._holds(plan_rules)
        power_kw = self._power_kw.copy()
        stops: tuple[Stop, ...] = ()
        if not plan_rules[0]:
            # Prices do not show the sun that a limit would lose.
            may_curtail = self._may_curtail()
            curtails_now = may_curtail and self._surplus_kw[0] > 0
            if self._battery.min_mode_slots <= 1:
                power_kw[0] = self._first_kw(curtails_now=curtails_now)
            stops = self._stops(may_curtail=may_curtail)
            if not curtails_now:
                holds[0] = self._stops_soon(stops)
        charges = power_kw > self._surplus_kw + LEAST_FORCED_KW
        discharges = -power_kw > self._deficit_kw + LEAST_FORCED_KW
        columns = (abs(power_kw), charges, discharges, holds)
        orders = Orders(map(_order, *(each.tolist() for each in columns), strict=True))
        orders.energy_value = self._energy_value
        orders.stops = stops
        return orders

    def _plan_rules(self) -> _Flags:
        """Mark the slots up to the last that a limit or a wish depends on, and those whose prices mislead.

        They do where export pays more than import, and where the plan uses up an allowance.
        """
        battery = self._battery
        below_reserve = self._start_kwh < battery.min_kwh - EMPTY_KWH
        windows = [each.window for each in battery.fixed] + [each.window for each in battery.targets]
        wished = self._horizon.mask(*windows)
        needed = self._shaves | below_reserve | wished | bool(battery.final_kwh)
        needed_later = np.logical_or.accumulate(needed[::-1])[::-1]
        return np.asarray(needed_later | (self._buy < self._sell) | self._rationed)

    def _holds(self, plan_rules: _Flags) -> _Flags:
        """Mark the slots in which a hold keeps energy or room that is of more value later."""
        battery = self._battery
        start_kwh = self._start_kwh
        empty_kwh = battery.min_kwh + EMPTY_KWH
        lowest = (start_kwh + battery.min_kwh) / 2
        highest = (start_kwh + battery.max_kwh) / 2
        later = self._energy_value.at(np.clip(start_kwh + self._half_slot_kwh, lowest, highest))

        gives_little = -self._power_kw < self._deficit_kw / 2
        planned_hold = (self._end_kwh > empty_kwh) & gives_little & ~self._shaves
        dearer_later = (start_kwh > empty_kwh) & (later > self._to_load)
        keeps_energy = planned_hold & (plan_rules | dearer_later) & (self._deficit_kw > NOISE_KW)

        turns_sun_away = (self._surplus_kw > LEAST_FORCED_KW) & (self._power_kw < self._surplus_kw / 2)
        has_room = start_kwh < battery.max_kwh - EMPTY_KWH
        keeps_room = turns_sun_away & has_room & (later < self._from_sun)
        return np.asarray(keeps_energy | keeps_room)

    def _may_curtail(self) -> bool:
        return self._case.grid.export_limit_kw is not None or self._battery.name in hybrids(self._case.generators)

    def _first_kw(self, *, curtails_now: bool) -> float:
        """Return the power that pays in slot 0, within the connection's limits."""
        planned_kw = self._power_kw[0]
        if curtails_now:
            lowest = planned_kw
        else:
            export_limit_kw = self._case.grid.limits(self._horizon)[1][0]
            lowest = -export_limit_kw - self._net_kw[0]
        highest = max(self._most_import_kw[0] - self._net_kw[0], planned_kw, 0)
        return float(np.clip(self._paying_kw(), min(lowest, 0), highest))

    def _paying_kw(self) -> float:
        """Return the power at which buying or selling pays in slot 0, else zero."""
        battery = self._battery
        kwh = float(self._start_kwh[0])
        hours = float(self._horizon.hours[0])
        up_to = self._paying_kwh(self._buy[0] / battery.charge_efficiency)
        if battery.grid_charging and up_to > kwh + EMPTY_KWH:
            return min((up_to - kwh) / battery.charge_efficiency / hours, battery.charge_kw)
        down_to = self._paying_kwh((self._sell[0] - battery.wear_cost) * battery.discharge_efficiency)
        if battery.grid_discharging and down_to < kwh - EMPTY_KWH:
            return -min((kwh - down_to) * battery.discharge_efficiency / hours, battery.discharge_kw)
        return 0

    def _paying_kwh(self, price: float) -> float:
        """Return the level at which a stored kWh has a price's value. Where that is a tie, the plan decides."""
        lowest = self._energy_value.level_for(price + self._tie)
        highest = self._energy_value.level_for(price - self._tie)
        return min(max(float(self._end_kwh[0]), lowest), highest)

    def _stops(self, *, may_curtail: bool) -> tuple[Stop, ...]:
        """Return the levels at which self-use stops in slot 0."""
        kwh = self._start_kwh[0]
        stops = []
        floor = self._energy_value.level_for(self._to_load[0])
        if min(floor, kwh) > self._battery.min_kwh + EMPTY_KWH:
            stops.append(Stop(floor, rising=False))
        ceiling = self._energy_value.level_for(self._from_sun[0])
        if max(ceiling, kwh) < self._battery.max_kwh - EMPTY_KWH and not may_curtail:
            stops.append(Stop(ceiling, rising=True))
        return tuple(stops)

    def _stops_soon(self, stops: Sequence[Stop]) -> bool:
        soon_kwh = self._start_kwh[0] + np.clip(self._half_slot_kwh[0], -LEAST_PART_KWH, LEAST_PART_KWH)
        return any(stop.applies(self._net_kw[0]) and stop.reached(soon_kwh) for stop in stops)


def _order(kw: float, charges: bool, discharges: bool, holds: bool) -> Order:
    if charges:
        return Mode.CHARGE, kw
    if discharges:
        return Mode.DISCHARGE, kw
    if holds:
        return Mode.HOLD, 0.0
    return Mode.SELF_USE, 0.0


def _most_import_kw(tariff: Grid, horizon: Horizon) -> Floats:
    """Return the import above which a limit is passed, or a peak costs extra."""
    most = tariff.limits(horizon)[0]
    if tariff.peak_surcharge:
        most = np.minimum(most, tariff.peak_threshold_kw)
    return np.minimum(most, tariff.peak_ceilings(horizon, horizon.series(0)))


def steer(mode: Mode, power_kw: float, planned_net_kw: float, net_kw: float | None) -> Order:
    """Fit a planned mode and its power to the home's live net load.

    A hold that keeps energy does not turn the sun away, and one that keeps room does not buy power.
    Forced charging takes at least the surplus, and forced discharging covers at least the load.
    """
    if net_kw is None:
        return mode, power_kw
    if mode is Mode.CHARGE:
        return mode, max(power_kw, -net_kw)
    if mode is Mode.DISCHARGE:
        return mode, max(power_kw, net_kw)
    has_turned = net_kw * planned_net_kw < 0 and abs(net_kw) > TURNED_KW
    if mode is Mode.HOLD and has_turned:
        return SELF_USE
    return mode, max(power_kw, 0)


@dataclass(kw_only=True)
class ModeLog:
    """The mode in force and its recent changes. Inverters keep settings in flash memory, which wears."""

    mode: Mode = Mode.SELF_USE
    changes: list[Moment] = field(default_factory=list)
    spike_changes: list[Moment] = field(default_factory=list)
    changes_a_day: int = CHANGES_A_DAY  # Fewer where its calls are counted.

    def forced(self, grid: TimeGrid) -> tuple[str | None, int]:
        """Return the forced direction, if there is one, and the slots for which it has been in force."""
        if self.mode not in (Mode.CHARGE, Mode.DISCHARGE) or not self.changes:
            return None, 0
        return self.mode.value, max(round((grid.start - self.changes[-1]) / grid.step), 0)

    def recent(self, now: datetime) -> int:
        """Count the changes of the last 24 hours, as a share of the usual `CHANGES_A_DAY`."""
        return len(self._recent_changes(now)) * CHANGES_A_DAY // self.changes_a_day

    def _recent_changes(self, now: datetime) -> list[datetime]:
        return [moment for moment in self.changes if now - moment < DAY]

    def has_change_for(self, mode: Mode, now: datetime, *, vital: bool = False) -> bool:
        """Tell whether the day's changes allow a mode. The last few are kept for what is `vital`."""
        if mode in (self.mode, Mode.SELF_USE):
            return True
        most = MOST_VITAL_CHANGES if vital else MOST_CHANGES[mode]
        return self.recent(now) <= most

    def has_change_for_a_spike(self, now: datetime) -> bool:
        """Tell whether the changes that are kept for spikes allow one there and one back."""
        return sum(now - moment < DAY for moment in self.spike_changes) < SPIKE_CHANGES_A_DAY - 1

    def change(self, mode: Mode, now: datetime, *, for_a_spike: bool = False) -> bool:
        """Take a mode, and tell whether that is a change."""
        if mode is self.mode:
            return False
        self.mode = mode
        if for_a_spike:
            self.spike_changes = [*(moment for moment in self.spike_changes if now - moment < DAY), now]
        else:
            self.changes = [*self._recent_changes(now), now]
        return True
