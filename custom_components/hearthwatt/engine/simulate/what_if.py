"""A case under other tariffs, or with other habits."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import time

import numpy as np

from ..assets.charger import Charger
from ..assets.on_off_load import OnOffLoad
from ..assets.programme import Programme
from ..case import Case
from ..horizon import Floats
from ..rolling.modes import end_value

PEAK_FACTOR = 2
CRITICAL_FACTOR = 5


@dataclass(frozen=True, kw_only=True)
class Offers:
    """The terms of the tariffs to compare. A price that is left out is set so that the mean price stays as it is."""

    flat_price: float | None = None
    off_peak_price: float | None = None
    peak_price: float | None = None
    critical_price: float | None = None
    peak_start: time = time(17)
    peak_end: time = time(21)
    real_time_prices: Sequence[float] | None = None
    """For each hour of the day."""

    @property
    def given(self) -> list[str]:
        """The tariffs of which no price is made up."""
        prices: dict[str, list[object]] = {
            "flat": [self.flat_price],
            "time_of_use": [self.off_peak_price, self.peak_price],
            "critical_peak": [self.off_peak_price, self.critical_price],
            "real_time": [self.real_time_prices],
        }
        return [name for name, needed in prices.items() if None not in needed]

    def prices(self, current: Floats, clock_hours: Floats) -> dict[str, Floats]:
        """Return the buying price of each slot under each tariff. The critical peak is the first peak period."""
        start, end = (clock.hour + clock.minute / 60 for clock in (self.peak_start, self.peak_end))
        peak = (clock_hours - start) % 24 < (end - start) % 24
        critical = peak & (np.cumsum(np.diff(peak, prepend=False)) == 1)
        mean = float(current.mean()) if self.flat_price is None else self.flat_price
        found = {"flat": np.full(len(current), mean)}
        for name, dear, price, factor in (
            ("time_of_use", peak, self.peak_price, PEAK_FACTOR),
            ("critical_peak", critical, self.critical_price, CRITICAL_FACTOR),
        ):
            share, low = float(dear.mean()), self.off_peak_price
            if low is None:
                low = (
                    mean / (1 + (factor - 1) * share)
                    if price is None
                    else (mean - share * price) / max(1 - share, 0.01)
                )
            found[name] = np.where(dear, factor * low if price is None else price, low)
        if self.real_time_prices is not None:
            found["real_time"] = np.array(self.real_time_prices, dtype=float)[clock_hours.astype(int)]
        return found


def afresh(case: Case) -> Case:
    """Return the case with nothing to keep it close to the last plan, which would tilt a comparison."""
    return replace(case, change_cost=0)


def with_prices(case: Case, buy: Floats) -> Case:
    """Return the case at other buying prices, which have no cap. What is left in a battery is valued by those."""
    batteries = tuple(
        replace(each, end_value_per_kwh=end_value(buy.tolist(), each.discharge_efficiency, each.wear_cost))
        for each in case.batteries
    )
    return replace(case, grid=replace(case.grid, buy=buy.round(6).tolist(), allowances=()), batteries=batteries)


def with_wider_windows(case: Case, names: Collection[str], earlier: int, later: int) -> Case:
    """Widen the windows of one device's runs by some slots. Runs that then overlap keep their order."""

    def wider[A: Programme | OnOffLoad | Charger](asset: A) -> A:
        if asset.name not in names or asset.window is None:
            return asset
        return replace(asset, window=(max(asset.window[0] - earlier, 0), min(asset.window[1] + later, case.slots)))

    appliances, last = [], None
    for asset in map(wider, case.appliances):
        if asset.name in names and asset.window:
            waits = (last.name,) if last and last.window and asset.window[0] < last.window[1] else ()
            last = replace(asset, after=tuple(dict.fromkeys((*asset.after, *waits))))
        appliances.append(last if last and last.name == asset.name else asset)
    return replace(case, appliances=tuple(appliances), chargers=tuple(map(wider, case.chargers)))
