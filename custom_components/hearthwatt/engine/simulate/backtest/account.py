"""A year's bill as it grows."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...billing.clock import date_of
from ...billing.dated import parts
from ...billing.usage import Metered, Usage
from ...forecast.series import DAY, Array, wall_clock
from ...horizon import Floats, Horizon
from .sight import Sight
from .year import Year


class Account:
    """Reads a meter whose power is filled in slot by slot."""

    def __init__(self, year: Year, grid_kw: Array) -> None:
        self._year, self._tariff, self._grid_kw = year, year.tariffs, grid_kw
        self._usage, self._counted = Usage(), 0

    def seen_from(self, slot: int, sight: Sight) -> Sight:
        """Return a sight with the peaks and prices that follow from the slots before it."""
        if not (tariff := self._tariff):
            return sight
        calendar, meter = self._year.calendar, sight.tariff
        usage = self._usage = tariff.trimmed(tariff.count(self._usage, self._metered(self._counted, slot), calendar))
        self._counted = slot
        peak = self._year.contract(slot).tariff.peak
        running = peak is not None and self._year.edges[slot] - usage.period_start < peak.minutes * 60
        meter = replace(meter, monthly_peaks=tariff.peaks(sight.grid, calendar, usage, 0, usage.period_kwh * running))
        return replace(sight, tariff=tariff.lay(meter, sight.rates, sight.grid, calendar, usage))

    def costs(self) -> Floats:
        """Return each slot's bill. What a day adds to the month's charges falls on its last slot."""
        year, cost = self._year, np.zeros(self._year.slots)
        horizon = Horizon(year.slots, year.slot_minutes, None, 0)
        for part, _ in parts(year.contracts, year.edges[:-1], year.file.time_zone):
            cost[part] = year.meter(year.billed, part.start).slot_costs(horizon, self._grid_kw)[part]
        if self._tariff:
            days = wall_clock(year.edges[:-1], year.file.time_zone) // DAY
            begun = wall_clock(year.edges[:1] - 1, year.file.time_zone)[0] // DAY
            usage = Usage(charged_until=date_of(int(begun)).isoformat())  # A day is charged for when it begins.
            for first, end in pairwise([*np.unique(days, return_index=True)[1].tolist(), year.slots]):
                owed, usage = self._tariff.settle(usage, self._metered(first, end), year.calendar)
                cost[end - 1] += owed
        return cost

    def _metered(self, first: int, end: int) -> Metered:
        year, kwh = self._year, self._grid_kw[first:end] * self._year.hours
        return Metered(year.edges[first:end], kwh.clip(0), (-kwh).clip(0), year.billed.surplus_loss[first:end])
