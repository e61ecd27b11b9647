"""Battery modes. A mode follows the real load, where a power setpoint would follow the forecast's errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from ..assets.battery import Battery
from ..assets.grid import Grid
from ..case import Case
from ..horizon import Floats, Mask, price_scale
from ..timegrid import TimeGrid
from .windows import DAY, Moment

NOISE_KW = 0.02
LEAST_FORCED_KW = 0.2  # Less than this beyond what self-use would do is not worth a mode.
TURNED_KW = 0.1
EMPTY_KWH = 0.05
SURE_GAIN = 0.15  # A gain of this share of what turning a kWh of sun away loses is worth the risk.
SUNNIER = 0.8  # By how much the sun may well beat its forecast.
ENERGY_GAIN = 0.001  # What a hold must gain on a kWh, as a share of the mean price.
ROOM_GAIN = 0.1  # More, since it counts on sun that may not come.


class Mode(StrEnum):
    """What an inverter is told."""

    SELF_USE = "self_use"
    HOLD = "hold"
    CHARGE = "charge"
    DISCHARGE = "discharge"


type Order = tuple[Mode, float]
"""A mode, and its power if it is a forced one."""

_MODES = (Mode.SELF_USE, Mode.HOLD, Mode.CHARGE, Mode.DISCHARGE)

# Changes in 24 hours after which a mode is no longer entered. Holding is worth least, so it stops first,
# and going back to self-use is always allowed: 24 in all.
MOST_CHANGES = {Mode.HOLD: 16, Mode.CHARGE: 22, Mode.DISCHARGE: 22}


def end_value(buy: float | Sequence[float], efficiency: float, wear_cost: float) -> float:
    """Value a kWh left at the horizon: just under the cheap one that it will replace, so that now wins a tie."""
    return max((float(np.quantile(buy, 0.25)) * 0.99 - wear_cost) * efficiency, 0)


def modes_for(case: Case, battery: Battery, planned: Mapping[str, Any], grid_kw: Floats) -> list[Order]:
    """Return the mode and its power for each slot of a battery's plan, beside the planned import less export.

    Self-use is the default. A hold needs a reason: what it keeps, energy or room, is worth more later.
    Neither a hold nor the grid fills room that a sunnier day would need, unless there is enough to gain.
    """
    horizon, price = case.horizon(), price_scale(case.grid.buy)
    power, level = np.subtract(planned["charge_kw"], planned["discharge_kw"]), np.array(planned["level_kwh"])
    net, usable = grid_kw - power, level > battery.min_kwh + EMPTY_KWH
    surplus, deficit = np.maximum(-net, 0), np.maximum(net, 0)
    buy, sell = horizon.series(case.grid.buy), horizon.series(case.grid.sell)
    discharges = -power > deficit + LEAST_FORCED_KW
    prices = np.where((power > surplus + LEAST_FORCED_KW) | ((power < 0) & ~discharges), buy, sell)
    prices[_shaves(case.grid, net) & (power < 0)] = np.inf
    sun = sum((horizon.series(each.available_kw) for each in case.generators), horizon.series(0)) * horizon.hours
    later = _look_ahead(battery, power, prices, level, sun * SUNNIER)

    gain = later.use * battery.charge_efficiency * battery.discharge_efficiency - buy
    caution = np.clip(1 - gain / np.maximum(SURE_GAIN * (buy - sell), 1e-9), 0, 1)
    too_full = (
        np.maximum(later.highest + caution * (later.fullest - later.highest) - battery.max_kwh, 0) / horizon.hours
    )
    charge_kw = power - too_full
    keeps_energy = usable & (deficit > NOISE_KW) & (-power < deficit / 2) & (later.next_use > buy + ENERGY_GAIN * price)
    keeps_room = (surplus > LEAST_FORCED_KW) & (power < surplus / 2) & (later.charge < sell - ROOM_GAIN * price)
    holds = (keeps_energy & (too_full <= np.maximum(power, 0) + deficit / 2)) | keeps_room
    choices = np.select([charge_kw > surplus + LEAST_FORCED_KW, discharges, holds], [2, 3, 1])
    powers = np.choose(choices, [0, 0, charge_kw, -power])
    return [(_MODES[choice], kw) for choice, kw in zip(choices.tolist(), powers.tolist(), strict=True)]


def _shaves(tariff: Grid, net_kw: Floats) -> Mask:
    """Return the slots in which the load alone would pass a limit, or a peak that costs extra."""
    most = np.full(len(net_kw), np.inf if tariff.import_limit_kw is None else tariff.import_limit_kw)
    if tariff.peak_surcharge:
        most = np.minimum(most, tariff.peak_threshold_kw)
    for month in tariff.monthly_peaks:
        most[slice(*month.window)] = np.minimum(most[slice(*month.window)], month.so_far_kw)
    return net_kw > most


class _Later(NamedTuple):
    """What the plan holds after each slot."""

    use: Floats
    """The lowest price at which it discharges until the battery is empty."""
    next_use: Floats
    """The same until it charges again; infinite if it charges first."""
    charge: Floats
    """The highest price at which it charges until it discharges again; infinite if it discharges first."""
    highest: Floats
    """The highest level until the battery is empty."""
    fullest: Floats
    """The same if the extra sun comes."""


def _look_ahead(battery: Battery, power_kw: Floats, prices: Floats, level_kwh: Floats, extra_kwh: Floats) -> _Later:
    left_over = battery.end_value_per_kwh / battery.discharge_efficiency + battery.wear_cost
    use = next_use = np.inf if battery.final_kwh else left_over
    charge, highest, fullest, found = np.inf, 0.0, 0.0, []
    columns = (each.tolist()[::-1] for each in (power_kw, prices, level_kwh, extra_kwh))
    for kw, price, level, extra in zip(*columns, strict=True):
        usable = level > battery.min_kwh + EMPTY_KWH
        highest, fullest = (max(highest, level), max(fullest, level)) if usable else (0, 0)
        found.append((use, next_use, charge, highest, fullest))
        fullest += extra * usable
        if kw > NOISE_KW:
            next_use, charge = np.inf, price if charge == np.inf else max(charge, price)
        elif kw < -NOISE_KW:
            use, next_use = (min(use, price), min(next_use, price)) if usable else (price, price)
            charge = np.inf
    return _Later(*np.array(found[::-1]).T)


def steer(mode: Mode, power_kw: float, planned_net_kw: float, net_kw: float | None) -> Order:
    """Fit a planned mode and its power to the home's live net load.

    A hold that keeps energy does not turn the sun away, and one that keeps room does not buy power.
    Forced charging takes at least the surplus, and forced discharging covers at least the load.
    """
    if net_kw is None:
        return mode, power_kw
    if mode is Mode.HOLD and net_kw * planned_net_kw < 0 and abs(net_kw) > TURNED_KW:
        return Mode.SELF_USE, power_kw
    return mode, max(power_kw, {Mode.CHARGE: -net_kw, Mode.DISCHARGE: net_kw}.get(mode, 0))


@dataclass(kw_only=True)
class ModeLog:
    """The mode in force and its recent changes. Inverters keep settings in flash memory, which wears."""

    mode: Mode = Mode.SELF_USE
    changes: list[Moment] = field(default_factory=list)

    def forced(self, grid: TimeGrid) -> tuple[str | None, int]:
        """Return the forced direction, if there is one, and the slots for which it has been in force."""
        if self.mode not in (Mode.CHARGE, Mode.DISCHARGE) or not self.changes:
            return None, 0
        return self.mode.value, max(round((grid.start - self.changes[-1]) / grid.step), 0)

    def change(self, wanted: Mode, now: datetime, *, vital: bool = False, forced: bool = False) -> bool:
        """Take a mode, or self-use if the day's changes are spent and nobody `forced` it. Tell whether it changed."""
        if wanted is self.mode:
            return False
        self.changes = [moment for moment in self.changes if now - moment < DAY]
        most = max(MOST_CHANGES.values()) if vital else MOST_CHANGES.get(wanted)
        if most is not None and len(self.changes) > most and not forced:
            wanted = Mode.SELF_USE
        if wanted is self.mode:
            return False
        self.mode = wanted
        self.changes.append(now)
        return True
