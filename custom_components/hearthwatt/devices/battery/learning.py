"""Watches what a battery really does, and gives the plan and the owner those figures."""

from dataclasses import dataclass, field
from datetime import datetime
import math
from typing import Any

from ...engine.rolling.battery_learning import LONGEST_GAP_MINUTES, Balance, Figures, PowerCurve, as_taper
from ...engine.rolling.windows import MINUTE

CURVE_POINTS = 11
LEVEL_STEP_PERCENT = 4  # With no meter, power is told from the level once that has moved this far.
EDGE_PERCENT = 2  # So close to a limit of its level, a battery may have stopped meanwhile.
FLAT_SHARE = 0.9  # Of its highest power. A curve that stays above this is as good as flat.


@dataclass(kw_only=True)
class LearntBattery:
    """What is stored."""

    given_kwh: float | None = None  # Another capacity in the form means another battery.
    charging: PowerCurve = field(default_factory=PowerCurve)
    discharging: PowerCurve = field(default_factory=PowerCurve)
    balance: Balance = field(default_factory=Balance)


@dataclass(frozen=True)
class BatteryReading:
    """A battery's level and power, and the power that it would have if it had no limit. Charging is positive."""

    at: datetime
    percent: float
    kw: float | None
    asked_kw: float


class BatteryLearner:
    """The owner's figures are the start. The rated powers stay the most that it is asked for."""

    def __init__(self, learnt: LearntBattery, given: Figures, charge_kw: float, discharge_kw: float) -> None:
        if learnt.given_kwh != given.capacity_kwh:
            learnt.given_kwh = given.capacity_kwh
            learnt.balance = Balance()
        self._learnt = learnt
        self._given = given
        self._charge_kw = charge_kw
        self._discharge_kw = discharge_kw
        self.figures = learnt.balance.fit(given)
        self._last: BatteryReading | None = None

    def note(self, now: BatteryReading | None, low_percent: float, high_percent: float) -> bool:
        """Learn from the time since the last reading. Tell whether it has turned out slower than the plan thinks."""
        last = self._last
        self._last = now
        if last is None or now is None:
            self._learnt.balance.note(0, None, 0)
            return False
        minutes = (now.at - last.at) / MINUTE
        rise = now.percent - last.percent
        if self._learnt.balance.note(minutes, last.kw, rise):
            self.figures = self._learnt.balance.fit(self._given)
        keeps_direction = last.asked_kw * now.asked_kw > 0
        if last.kw is None and keeps_direction and abs(rise) < LEVEL_STEP_PERCENT:
            least_asked_kw = min(last.asked_kw, now.asked_kw, key=abs)
            self._last = BatteryReading(last.at, last.percent, None, least_asked_kw)
            return False
        kw = self._mean_kw(last.kw, rise, minutes)
        is_clear_of_limits = low_percent + EDGE_PERCENT < now.percent < high_percent - EDGE_PERCENT
        if kw is None or not is_clear_of_limits:
            return self._note_power(last.percent, minutes, kw=0, asked_kw=0)
        return self._note_power(last.percent, minutes, kw, last.asked_kw)

    def _mean_kw(self, metered_kw: float | None, rise: float, minutes: float) -> float | None:
        """Return the power between two readings: by the meter, or else by the level."""
        if metered_kw is not None:
            return None if minutes > LONGEST_GAP_MINUTES else metered_kw
        if abs(rise) < LEVEL_STEP_PERCENT or not minutes:
            return None
        direction = math.copysign(1, rise)
        # A level in whole percent may have moved by one more.
        kwh = (rise + direction) / 100 * self.figures.capacity_kwh
        one_way_efficiency = math.sqrt(self.figures.efficiency)
        return kwh * math.pow(one_way_efficiency, -direction) / (minutes / 60)

    def _note_power(self, percent: float, minutes: float, kw: float, asked_kw: float) -> bool:
        charges_slower = self._learnt.charging.note(percent, minutes, kw, asked_kw, self._charge_kw)
        discharges_slower = self._learnt.discharging.note(100 - percent, minutes, -kw, -asked_kw, self._discharge_kw)
        return charges_slower or discharges_slower

    def most_kw(self, percent: float) -> tuple[float, float]:
        """Return what it takes and what it gives at a level."""
        takes_kw = self._learnt.charging.at(percent, self._charge_kw)
        gives_kw = self._learnt.discharging.at(100 - percent, self._discharge_kw)
        return takes_kw, gives_kw

    def powers(self, full_percent: float) -> dict[str, Any]:
        """Return a battery asset's keys for its power. One that is the same at all levels needs no curve."""
        levels = (full_percent * point / (CURVE_POINTS - 1) for point in range(CURVE_POINTS))
        charge, discharge = zip(*map(self.most_kw, levels), strict=True)
        keys: dict[str, Any] = {}
        for way, curve in (("charge", as_taper(charge)), ("discharge", as_taper(discharge[::-1])[::-1])):
            tapers = min(curve) < FLAT_SHARE * max(curve)
            keys[f"{way}_kw"] = max(curve)
            keys[f"{way}_curve_kw"] = tuple(curve) if tapers else ()
        return keys

    def shown(self) -> dict[str, Any]:
        """Return the figures beside the capacity, with the powers for each tenth of the level."""
        charge, discharge = zip(*(self.most_kw(percent) for percent in range(5, 100, 10)), strict=True)
        return {
            "efficiency_percent": round(100 * self.figures.efficiency, 1),
            "standby_w": round(1000 * self.figures.standby_kw),
            "charge_kw": list(charge),
            "discharge_kw": list(discharge),
        }
