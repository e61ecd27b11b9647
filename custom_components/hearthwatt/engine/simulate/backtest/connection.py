"""A year's connection: its limits, its phases, a hybrid inverter, and the peak that is kept between plans."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...assets.generator import Generator
from ...assets.phases import Phase
from ...horizon import Floats
from ...rolling.curtailment import firm_kw
from ...rolling.peak import Period
from .members import Decided, Strategy
from .sight import Sight
from .year import LIMITS, Year
from .yearfile import Asset

PV = "\0pv"  # No asset of the file can be meant.


class Connection:
    """It is told each slot's import, in order."""

    def __init__(self, year: Year, strategy: Strategy) -> None:
        self._year, self._strategy = year, strategy
        fixed = (year.day.grid.import_limit_kw, year.day.grid.export_limit_kw)
        self.most_in, self.most_out = (
            np.minimum(np.inf if kw is None else kw, abs(year.values(key)) if key in year.series else np.inf)
            * np.ones(year.slots)
            for key, kw in zip(LIMITS, fixed, strict=True)
        )
        self.inverter_kw = (year.file.pv and year.file.pv.inverter_kw) or np.inf
        self._period: Period | None = None

    def seen_from(self, slot: int, sight: Sight) -> Sight:
        """Return a sight with the recorded limits. As at home, the present one is taken to last."""

        def seen(kw: Floats) -> float | list[float]:
            return kw[slot : slot + sight.grid.slots].tolist() if sight.foresight else float(kw[slot])

        tariff = sight.tariff
        if "import_limit" in self._year.series:
            tariff = replace(tariff, import_limit_kw=seen(self.most_in))
        if "export_limit" in self._year.series:
            tariff = replace(tariff, export_limit_kw=seen(self.most_out))
        return replace(sight, tariff=tariff)

    def generators(self, sight: Sight) -> tuple[Generator, ...]:
        """Return the panels, whose inverter keeps an export limit by itself."""
        if (pv := self._year.file.pv) is None:
            return ()
        hybrid = any(each.name == pv.battery for each in self._year.day.batteries)
        available, limit = np.minimum(sight.pv_kw, np.inf if hybrid else self.inverter_kw), sight.tariff.export_limit_kw
        generator = Generator(
            name=PV,
            available_kw=available.tolist(),
            curtailable=pv.curtailable and self._strategy is not Strategy.PLAIN,
            firm_kw=None if limit is None else firm_kw([available], sight.load_kw, np.array(limit))[0].tolist(),
            battery=pv.battery if hybrid else None,
            inverter_kw=pv.inverter_kw if hybrid else None,
        )
        return (generator,)

    def phases(self, assets: Mapping[str, Sequence[Asset]]) -> tuple[Phase, ...]:
        """Return the phases, given what each asset of the file has become in a plan."""
        return tuple(
            replace(phase, assets=tuple(each.name for name in phase.assets for each in assets.get(name, ())))
            for phase in self._year.day.phases
        )

    def allowed_kw(self, decided: Decided, slot: int) -> tuple[float, float]:
        """Return what the guard and the plan's peak let a slot import: to charge anything, and at the most."""
        year, peak, now = self._year, self._year.contract(slot).tariff.peak, slot - decided.first
        limit_kw = float(self.most_in[slot])
        if peak is None or self._strategy is not Strategy.PLANNED:
            return limit_kw, limit_kw
        if self._period is None or year.time(slot) >= self._period.end:
            self._period = Period.around(
                year.time(slot).astimezone(year.file.time_zone), max(peak.minutes, year.slot_minutes)
            )
        planned_kw, period = decided.grid_kw.clip(0), self._period
        ceiling_kw = float(decided.case.grid.peak_ceilings(decided.case.horizon(), planned_kw)[now])
        period.count(year.time(slot), None, ceiling_kw if ceiling_kw < np.inf else 0)
        later_kwh = float(planned_kw[now + 1 : decided.grid.slot_from(period.end)].sum()) * year.hours
        if ceiling_kw == np.inf:
            return limit_kw, limit_kw
        aim = ceiling_kw, year.time(slot + 1), later_kwh
        return min(limit_kw, period.paced_kw(*aim)), min(limit_kw, period.allowed_kw(*aim))

    def meter_kw(self, slot: int, net_kw: float, made_kw: float, hybrid_kw: float) -> float:
        """Return what the meter sees once the inverter has held back, given the charging of its own battery."""
        held_kw = max(made_kw - hybrid_kw - self.inverter_kw, -net_kw - self.most_out[slot], 0)
        net_kw += min(float(held_kw), max(made_kw, 0))
        if self._period:
            self._period.count(self._year.time(slot + 1), net_kw, 0)
        return net_kw
