"""What a battery and a room do by themselves. Every saving is measured against this."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..assets import curve
from ..assets.battery import Battery
from ..horizon import Floats
from ..rolling.modes import Mode


def wanted_kw[T: (float, Floats)](mode: Mode, set_kw: float, net_kw: T) -> T:
    """Return what an inverter tries in a mode, beside the home's net load. Charging is positive."""
    if mode is Mode.SELF_USE:
        return np.minimum(-net_kw, set_kw) if set_kw else -net_kw
    return net_kw * 0 + {Mode.HOLD: 0, Mode.CHARGE: set_kw, Mode.DISCHARGE: -set_kw}[mode]


def run_battery[T: (float, Floats)](battery: Battery, kwh: T, kw: T, hours: float) -> tuple[T, T]:
    """Return as much of a power as the battery's limits allow, and its level afterwards."""
    kwh = kwh * (1 - battery.self_discharge_per_hour) ** hours
    stored, drawn = hours * battery.charge_efficiency, hours / battery.discharge_efficiency
    into = np.maximum(np.minimum(np.minimum(kw, battery.charge_kw), (battery.max_kwh - kwh) / stored), 0)
    out = np.maximum(np.minimum(np.minimum(-kw, battery.discharge_kw), (kwh - battery.min_kwh) / drawn), 0)
    if battery.charge_curve_kw:
        into = _on_curve(battery.charge_curve_kw, battery.full_kwh, kwh, into, stored)
    if battery.discharge_curve_kw:
        out = _on_curve(battery.discharge_curve_kw, battery.full_kwh, kwh, out, -drawn)
    return into - out, kwh + into * stored - out * drawn


def _on_curve(curve_kw: Sequence[float], full_kwh: float, kwh: Any, kw: Any, kwh_per_kw: float) -> Any:
    """Return as much of a power as a curve allows at the level halfway through the slot."""
    for empty_kw, slope in curve.lines(curve_kw, full_kwh):
        if (eased := 1 - slope * kwh_per_kw / 2) > 0:
            kw = np.minimum(kw, np.maximum(empty_kw + slope * kwh, 0) / eased)
    return kw


def thermostat_kw(target_c: float, coasting_c: float, push: float, most_kw: float) -> float:
    """Return the mean power that takes a room to its target, from where it would coast to."""
    return min(max((target_c - coasting_c) / push if push else 0, 0), most_kw)
