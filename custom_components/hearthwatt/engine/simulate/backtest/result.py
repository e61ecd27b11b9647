"""Runs the four strategies, and sums up what each cost."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import groupby
from typing import Any

import numpy as np

from ...assets.battery import Battery
from .members import Strategy
from .rolling import Trace, live_through
from .year import Year

RESULT_VERSION = 1
STRATEGIES = {
    "no_control": "No control",
    "self_use": "Self-use",
    "planned": "Hearthwatt",
    "perfect_foresight": "Perfect foresight",
}

type Progress = Callable[[float], object]
"""Is told the share of the work that is done."""


@dataclass(frozen=True)
class Result:
    """What happened under each strategy."""

    year: Year
    traces: dict[str, Trace]

    @property
    def days(self) -> float:
        """The length of the time that counts."""
        return self.year.slots * self.year.hours / 24

    @property
    def capacity_kwh(self) -> float:
        """The size of all batteries."""
        return sum(battery.max_kwh for battery in self.year.day.batteries)

    def costs(self, first: int = 0, end: int | None = None) -> dict[str, Any]:
        """Return each strategy's cost in some slots, what is gained over self-use, and the shares of foresight's."""
        cost = {key: float(trace.cost[first:end].sum()) for key, trace in self.traces.items()}
        best = cost["no_control"] - cost["perfect_foresight"]
        kept = {key: round((cost["no_control"] - cost[key]) / best, 4) if best > 0.005 else None for key in cost}
        shown = {key: round(value, 2) for key, value in cost.items()}
        gain, most = (cost["self_use"] - cost[key] for key in ("planned", "perfect_foresight"))
        return {
            "gain": {key: round(shown["self_use"] - shown[key], 2) for key in ("planned", "perfect_foresight")},
            "gain_kept": round(gain / most, 4) if most > 0.005 else None,
            "cost": shown,
            "kept": {key: kept[key] for key in ("self_use", "planned")},
        }

    @cached_property
    def dates(self) -> list[str]:
        """Each slot's local date."""
        return [
            f"{self.year.time(slot).astimezone(self.year.file.time_zone):%Y-%m-%d}" for slot in range(self.year.slots)
        ]

    def payback(self, investment: float | None) -> dict[str, Any]:
        """Return the saving in 365 days and, for an investment, the years in which it comes back, without interest."""
        idle = self.traces["no_control"].cost.sum()
        saving = {key: float(idle - self.traces[key].cost.sum()) * 365 / self.days for key in ("self_use", "planned")}
        found: dict[str, Any] = {"yearly_saving": {key: round(value, 2) for key, value in saving.items()}}
        if investment is not None:
            years = {key: round(investment / value, 1) if value > 0.005 else None for key, value in saving.items()}
            found |= {"investment": round(investment, 2), "payback_years": years}
        return found

    def as_dict(self, investment: float | None = None) -> dict[str, Any]:
        """Return the result as JSON data."""
        year, half, planned = self.year, self.year.slots // 2, self.traces["planned"]
        months = [
            (month, list(slots)) for month, slots in groupby(range(year.slots), lambda slot: self.dates[slot][:7])
        ]
        gaps = {key: round(each.gap_hours, 1) for key, each in year.series.items()}
        return {
            "version": RESULT_VERSION,
            "start": year.time(0).isoformat(),
            "end": year.time(year.slots).isoformat(),
            "days": round(self.days, 2),
            "slot_minutes": year.slot_minutes,
            "currency": year.file.currency,
            **self.costs(),
            **self.payback(investment),
            "halves": [self.costs(0, half), self.costs(half)],
            "months": [
                {"month": month, "cost": self.costs(slots[0], slots[-1] + 1)["cost"]} for month, slots in months
            ],
            "energy_kwh": {key: self._energy(trace) for key, trace in self.traces.items()},
            "batteries": {battery.name: self._use_of(battery, planned) for battery in year.day.batteries},
            "shortfalls": [
                {"strategy": key, "asset": name, "amount": round(amount, 1), "unit": unit}
                for key, trace in self.traces.items()
                for name, (amount, unit) in trace.missed.items()
            ],
            "interpolated_hours": {key: hours for key, hours in gaps.items() if key != "pv_forecast"},
            "hours_without_pv_forecast": gaps.get("pv_forecast"),
        }

    def _energy(self, trace: Trace) -> dict[str, float]:
        flows = {"import": trace.grid_kw, "export": -trace.grid_kw}
        return {key: round(float(np.maximum(kw, 0).sum()) * self.year.hours, 1) for key, kw in flows.items()}

    def _use_of(self, battery: Battery, trace: Trace) -> dict[str, Any]:
        given = float(np.maximum(-trace.power_kw[battery.name], 0).sum()) * self.year.hours
        modes = trace.modes[battery.name]
        changes = Counter(self.dates[slot] for slot in trace.mode_changes[battery.name])
        return {
            "full_cycles": round(given / battery.discharge_efficiency / battery.max_kwh, 1) if battery.max_kwh else 0,
            "mode_changes_per_day": round(changes.total() / self.days, 1),
            "most_mode_changes_in_a_day": max(changes.values(), default=0),
            "hours_in_mode": {mode.value: slots * self.year.hours for mode, slots in sorted(Counter(modes).items())},
        }


def backtest(year: Year, progress: Progress = float) -> Result:
    """Run a year with no control, with the batteries in self-use, as Hearthwatt would, and with perfect foresight."""

    def tell(done: float, share: float, slot: int) -> None:
        progress(done + share * (slot + 1) / year.slots)

    traces = {
        "no_control": live_through(replace(year, day=replace(year.day, batteries=())), Strategy.PLAIN),
        "self_use": live_through(year, Strategy.PLAIN),
        "planned": live_through(year, Strategy.PLANNED, partial(tell, 0, 0.95)),
        "perfect_foresight": live_through(year, Strategy.FORESIGHT, partial(tell, 0.95, 0.05)),
    }
    return Result(year, traces)
