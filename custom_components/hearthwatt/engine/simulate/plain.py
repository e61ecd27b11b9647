"""What a battery, a room and a heat pump do by themselves. Every saving is measured against this."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..assets import curve
from ..assets.battery import Battery
from ..forecast.boiler import BoilerLimit
from ..forecast.house import Compressor, HouseModel, HouseState
from ..horizon import Floats
from ..rolling.modes import Mode

SETTLES_HOURS = 12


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


class Sources(NamedTuple):
    """When a boiler lights by itself, whether it heats alone now, and whether it would without Hearthwatt too."""

    limit: BoilerLimit | None
    is_boiler_alone: bool = False
    would_be_alone: bool = False


class OnCurve(NamedTuple):
    """How much more power a pump on a plain curve draws, how its house gains in an hour, and its boiler's more heat."""

    more_kw: float
    gain_k: float
    more_boiler_kw: float = 0


def curve_kw(
    model: HouseModel,
    pump: Compressor,
    real: HouseState,
    heat: float,
    outdoor_c: float,
    edge_c: float,
    warmer_k: float,
    sources: Sources | None = None,
) -> OnCurve:
    """Compare a steered heat pump with one whose curve holds the band's edge, or the real house if that is colder.

    That one's house is `warmer_k` warmer.
    Only the difference is modelled, and the twin is drawn back to its target, so a wrong model cancels out.
    """
    target_c, hours = min(edge_c, real.celsius), model.time_constant_hours
    need = max(target_c - outdoor_c - model.free_heat_c - real.bias, 0)
    stored_c = real.celsius - model.quick_share * (real.recent - need) + warmer_k
    plain = max(need + (target_c - stored_c) * hours / SETTLES_HOURS, 0)

    def used_kw(heat: float, recent: float, *, by_boiler: bool) -> tuple[float, float]:
        flow_c = target_c + model.flow_k_per_k * (heat + model.flow_lag_share * (recent - heat))
        kw_per_k = float(pump.kw(model, 1, flow_c, outdoor_c))
        pumped = 0 if by_boiler else min(heat, pump.max_kw / kw_per_k)
        if sources and sources.limit:
            pumped = min(pumped, sources.limit.pumped(heat, outdoor_c))
        return pumped * kw_per_k, (heat - pumped) * model.loss_kw_per_k if sources else 0

    plain_kw, plain_boiler_kw = used_kw(plain, plain, by_boiler=bool(sources and sources.would_be_alone))
    real_kw, real_boiler_kw = used_kw(heat, real.recent, by_boiler=bool(sources and sources.is_boiler_alone))
    gain_k = float((1 - model.quick_share) * (plain - heat) - warmer_k) / hours
    return OnCurve(plain_kw - real_kw, gain_k, float(plain_boiler_kw - real_boiler_kw))
