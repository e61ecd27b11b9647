"""Learns when a hybrid's own controller lights its boiler: from the fuel that it burns, or from the pump's power.

Heat is counted in kelvin, as in the house's model.
"""

from copy import deepcopy
from dataclasses import dataclass, field
import math

import numpy as np

from ..assets.heat_pump import cop_at
from ..horizon import Floats, Mask
from .house import Compressor, HouseModel
from .house_log import HOUR, KEPT_HOURS, Hours, HouseLog

LIT_KW = 0.25
"""An hour's mean fuel below this is cooking, or a meter's last digit."""
FEWEST_LIT_HOURS, FEWEST_HOURS = 3, 8
TRIED_LIMITS = 24
TOP_UP_TILTS, TAKE_OVER_TILTS = (0, 0.3), (0, 2, 30)
"""A controller goes by the heat that is asked for, by the lift and so the efficiency, or by the weather alone."""
HOT_WATER_SHARE, REFITS = 0.2, 3
METER_NOISE = 0.02
"""No fit counts as closer than this share of the mean power."""
CLEARLY_BETTER, LEAST_EVIDENCE = 0.75, 15
"""A limit must leave at most this share of a straight line's squared error, and gain this much in log-likelihood."""


@dataclass(frozen=True, kw_only=True)
class BoilerLimit:
    """The boiler lights above heat + tilt × outdoor temperature. Then it either tops up, or takes over."""

    heat: float
    tilt: float = 0
    takes_over: bool = False

    def at(self, outdoor_c: float | Floats) -> Floats:
        """Return the most heat that the pump gives by itself."""
        return np.asarray(np.maximum(self.heat + self.tilt * outdoor_c, 0))

    def pumped(self, heat: float, outdoor_c: float) -> float:
        """Return the pump's part of some heat."""
        most = float(self.at(outdoor_c))
        return 0 if self.takes_over and heat > most else min(heat, most)


@dataclass(kw_only=True)
class FuelLog:
    """What a boiler burnt while it was free to. A row is an hour's number, the seconds seen, and the kWh."""

    rows: list[list[float]] = field(default_factory=list)

    def add(self, at: float, seconds: float, kwh: float) -> None:
        """Add the seconds that end at a POSIX time."""
        hour = (at - seconds / 2) // HOUR
        if not self.rows or self.rows[-1][0] != hour:
            self.rows = [*(row for row in self.rows if hour - KEPT_HOURS <= row[0] < hour), [hour, 0, 0]]
        row = self.rows[-1]
        row[1:] = round(row[1] + seconds, 1), round(row[2] + kwh, 4)

    def kw(self, starts: Floats) -> Floats:
        """Return the mean fuel in some hours. It is NaN for one that was not seen for the most part."""
        seen = {hour: kwh * HOUR / seconds for hour, seconds, kwh in self.rows if seconds > HOUR * 2 / 3}
        return np.array([seen.get(start // HOUR, math.nan) for start in starts.tolist()])


def learn_limit(model: HouseModel, pump: Compressor, past: Hours, fuel: FuelLog | None = None) -> BoilerLimit | None:
    """Return the limit that the last weeks show, if any. A pump with no boiler has one where it can give no more."""
    flow_c, asked = _asked(model, past)
    if fuel and fuel.rows:
        fuel_kw = fuel.kw(past.start)
        seen = np.isfinite(asked + fuel_kw)
        if limit := _by_fuel(
            asked[seen], past.outdoor_c[seen], fuel_kw[seen] > LIT_KW, past.kw[seen] < pump.min_kw / 2
        ):
            return limit
    given_kw = past.kw * cop_at(pump.cop, flow_c, past.outdoor_c if pump.source_c is None else pump.source_c)
    seen = np.isfinite(asked + given_kw)
    return _by_power(asked[seen], past.outdoor_c[seen], given_kw[seen])


def without_boiler(log: HouseLog, model: HouseModel, limit: BoilerLimit | None, now: float) -> HouseLog:
    """Return a copy of a log, with no power in the hours in which the pump has not given all the heat."""
    log = deepcopy(log)
    if limit:
        past = log.hours(now)
        log.drop_power(past.start[_asked(model, past)[1] > limit.at(past.outdoor_c)])
    return log


def _asked(model: HouseModel, past: Hours) -> tuple[Floats, Floats]:
    """Return each hour's flow, and the heat that it asks for. A floor takes more while it is still cool."""
    celsius = (past.celsius + np.append(past.celsius[1:], math.nan)) / 2
    flow_c = model.flow_c(past.outdoor_c, past.offset, celsius)
    fade, lagged = math.exp(-1 / model.lag_hours), model.flow_lag_share
    asked, recent = [], math.nan
    for steady in ((flow_c - celsius) / model.flow_k_per_k).tolist():
        recent = steady if math.isnan(recent) else recent
        asked.append(
            max((steady - lagged * fade * recent) / (1 - lagged * fade), 0) if math.isfinite(steady) else steady
        )
        recent = asked[-1] + fade * (recent - asked[-1])
    return flow_c, np.array(asked)


def _by_fuel(asked: Floats, outdoor_c: Floats, is_lit: Mask, pump_rests: Mask) -> BoilerLimit | None:
    """Find the line that best parts the hours with a flame from the others. Hot water lights it on both sides."""
    best, most_gained = None, FEWEST_LIT_HOURS - 1
    for tilt in sorted({*TOP_UP_TILTS, *TAKE_OVER_TILTS}) if len(asked) else ():
        level = asked - tilt * outdoor_c
        order = np.argsort(-level)
        gains = np.cumsum(np.where(is_lit[order], 1, -1))
        if gains[last := int(gains.argmax())] > most_gained:
            most_gained = gains[last] + 1  # A steeper line must be clearly better.
            lit, highest_unlit = order[: last + 1], order[min(last + 1, len(order) - 1)]
            best = BoilerLimit(
                heat=float(level[highest_unlit]), tilt=tilt, takes_over=bool(pump_rests[lit].mean() > 0.5)
            )
    return best


def _by_power(asked: Floats, outdoor_c: Floats, given_kw: Floats) -> BoilerLimit | None:
    """Find the heat beyond which the pump gives no more, or none, if that explains its power clearly better."""
    if len(asked) < FEWEST_HOURS:
        return None
    limits, parts = [], [asked[None]]
    for takes_over, tilts in ((False, TOP_UP_TILTS), (True, TAKE_OVER_TILTS)):
        for tilt in tilts:
            levels = np.sort(asked - tilt * outdoor_c)[len(asked) // 5 : -FEWEST_LIT_HOURS]
            tried = np.linspace(levels[0], levels[-1], TRIED_LIMITS)
            most = tried[:, None] + tilt * outdoor_c
            parts.append(asked * (asked <= most) if takes_over else np.minimum(asked, most))
            limits += [BoilerLimit(heat=heat, tilt=tilt, takes_over=takes_over) for heat in tried.tolist()]
    errors = _unexplained(np.concatenate(parts), outdoor_c, given_kw) + (METER_NOISE * given_kw.mean()) ** 2 + 1e-9
    best = int(errors[1:].argmin())
    share = errors[1 + best] / errors[0]
    is_clear = share <= CLEARLY_BETTER and -len(asked) * math.log(share) >= LEAST_EVIDENCE
    return limits[best] if is_clear else None


def _unexplained(pumped: Floats, outdoor_c: Floats, given_kw: Floats) -> Floats:
    """Return the mean squared error of given = a × pumped + b × outdoor + c, with a ≥ 0, for each row of `pumped`.

    The weather has a term of its own, since the owner's curve may be steeper or flatter than the model's. Hot water
    only ever adds power, so the hours that lie furthest above a fit are left out of the next.
    """
    terms = np.stack(np.broadcast_arrays(pumped, outdoor_c, 1.0), axis=-1)
    counts = np.ones(pumped.shape, dtype=bool)
    for _ in range(REFITS):
        counted = (terms * counts[..., None]).transpose(0, 2, 1)
        factors = np.linalg.solve(counted @ terms + 1e-6 * np.eye(3), counted @ given_kw[:, None])
        above = given_kw - (terms @ factors)[..., 0]
        counts = above <= np.quantile(above, 1 - HOT_WATER_SHARE, axis=1, keepdims=True)
    errors = (above**2 * counts).sum(axis=1) / counts.sum(axis=1)
    return np.asarray(np.where(factors[:, 0, 0] > 0, errors, given_kw.var()))
