"""Battery modes. A mode follows the real load, where a power setpoint would follow the forecast's errors."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum

import numpy as np

from ..timegrid import TimeGrid
from .windows import DAY, Moment

NOISE_KW = 0.02
LEAST_FORCED_KW = 0.2  # Less than this beyond what self-use would do is not worth a mode.


class Mode(StrEnum):
    """What an inverter is told."""

    SELF_USE = "self_use"
    HOLD = "hold"
    CHARGE = "charge"
    DISCHARGE = "discharge"


# Changes in 24 hours after which a mode is no longer entered. Holding is worth least, so it stops first,
# and going back to self-use is always allowed: 24 in all.
MOST_CHANGES = {Mode.HOLD: 16, Mode.CHARGE: 22, Mode.DISCHARGE: 22}


def end_value(buy: float | Sequence[float], efficiency: float, wear_cost: float) -> float:
    """Value a kWh left at the horizon: it will replace at least a cheap one."""
    return max(float(np.quantile(buy, 0.25)) * efficiency - wear_cost, 0)


def mode_for(battery_kw: float, net_kw: float, *, has_energy: bool = True) -> Mode:
    """Name the mode that gives a planned power (charging is positive) beside the home's net load."""
    surplus, deficit = max(-net_kw, 0), max(net_kw, 0)
    if battery_kw > surplus + LEAST_FORCED_KW:
        return Mode.CHARGE
    if -battery_kw > deficit + LEAST_FORCED_KW:
        return Mode.DISCHARGE
    if has_energy and deficit > NOISE_KW and -battery_kw < deficit / 2:
        return Mode.HOLD
    return Mode.SELF_USE


def modes_for(battery_kw: Sequence[float], net_kw: Sequence[float], usable_kwh: Sequence[float]) -> list[Mode]:
    """Name each slot's mode. `usable_kwh` is what the inverter could still give at the slot's end."""
    modes = [
        mode_for(power, net, has_energy=usable > 0.05)
        for power, net, usable in zip(battery_kw, net_kw, usable_kwh, strict=True)
    ]
    for slot in range(1, len(modes) - 1):
        if modes[slot] is Mode.HOLD and modes[slot - 1] is modes[slot + 1] is Mode.SELF_USE:
            modes[slot] = Mode.SELF_USE
    return modes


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
