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
            learnt.given_kwh, learnt.balance = given.capacity_kwh, Balance()
        self._learnt, self._given, self._rated_kw = learnt, given, (charge_kw, discharge_kw)
        self.figures = learnt.balance.fit(given)
        self._last: BatteryReading | None = None

    def note(self, now: BatteryReading | None, low_percent: float, high_percent: float) -> bool:
        """Learn from the time since the last reading. Tell whether it has turned out slower than the plan thinks."""
        last, self._last = self._last, now
        if last is None or now is None:
            self._learnt.balance.note(0, None, 0)
            return False
        minutes, rise, kw, asked = (now.at - last.at) / MINUTE, now.percent - last.percent, last.kw, last.asked_kw
        if self._learnt.balance.note(minutes, kw, rise):
            self.figures = self._learnt.balance.fit(self._given)
        if kw is None and asked * now.asked_kw > 0 and abs(rise) < LEVEL_STEP_PERCENT:
            self._last = BatteryReading(last.at, last.percent, None, min(asked, now.asked_kw, key=abs))
            return False
        if kw is None and abs(rise) >= LEVEL_STEP_PERCENT and minutes:
            # A level in whole percent may have moved by one more.
            kwh = (rise + math.copysign(1, rise)) / 100 * self.figures.capacity_kwh
            kw = kwh * math.sqrt(self.figures.efficiency) ** math.copysign(1, -rise) / (minutes / 60)
        elif minutes > LONGEST_GAP_MINUTES:
            kw = None
        if kw is None or not low_percent + EDGE_PERCENT < now.percent < high_percent - EDGE_PERCENT:
            kw = asked = 0
        slower = self._learnt.charging.note(last.percent, minutes, kw, asked, self._rated_kw[0])
        return self._learnt.discharging.note(100 - last.percent, minutes, -kw, -asked, self._rated_kw[1]) or slower

    def most_kw(self, percent: float) -> tuple[float, float]:
        """Return what it takes and what it gives at a level."""
        learnt = self._learnt
        return learnt.charging.at(percent, self._rated_kw[0]), learnt.discharging.at(100 - percent, self._rated_kw[1])

    def powers(self, full_percent: float) -> dict[str, Any]:
        """Return a battery asset's keys for its power. One that is the same at all levels needs no curve."""
        levels = (full_percent * point / (CURVE_POINTS - 1) for point in range(CURVE_POINTS))
        charge, discharge = zip(*map(self.most_kw, levels), strict=True)
        keys: dict[str, Any] = {}
        for way, curve in (("charge", as_taper(charge)), ("discharge", as_taper(discharge[::-1])[::-1])):
            keys |= {f"{way}_kw": max(curve), f"{way}_curve_kw": tuple(curve) if min(curve) < 0.9 * max(curve) else ()}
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
