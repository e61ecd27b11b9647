"""Plans all homes as one home behind one meter, which is far smaller than a model with a meter for each."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from ..assets.grid import Grid
from ..case import LISTS, Case
from ..horizon import Decisions, Floats
from .accounts import Accounts
from .neighbourhood import Neighbourhood

_UNITS = ("chp", "boiler", "store")


def is_exact(neighbourhood: Neighbourhood) -> bool:
    """Tell whether no plan for separate meters can cost less than the pool's best."""
    buy, sell, cases = neighbourhood.buy, neighbourhood.sell, neighbourhood.cases
    surcharges = {case.grid.peak_surcharge for case in cases}
    return (
        bool((buy == buy[0]).all() and (sell == sell[0]).all() and (sell <= buy).all())
        and (surcharges == {0} if neighbourhood.connection else len(surcharges) == 1)
        and not any(case.grid.monthly_peaks or case.grid.allowances for case in cases)
        and all(each.grid_charging and each.grid_discharging for case in cases for each in case.batteries)
        and sum(case.heat is not None for case in cases) <= 1
    )


class Pool:
    """The homes' assets in one case. `pinned` homes keep the plan they had alone, as do heat plants after the first."""

    def __init__(self, neighbourhood: Neighbourhood, alone: Accounts, pinned: Collection[int]) -> None:
        self._neighbourhood, self._alone, self._pinned = neighbourhood, alone, pinned
        self._names = [
            {asset.name: f"{index}.{place}" for place, asset in case.places()}
            for index, case in enumerate(neighbourhood.cases)
        ]

    def case(self) -> Case:
        """Return the case."""
        cases, horizon = self._neighbourhood.cases, self._neighbourhood.horizon
        lists: dict[str, Any] = dict.fromkeys(LISTS, ())
        load, heat = horizon.series(0), None
        for index, (case, names, alone) in enumerate(zip(cases, self._names, self._alone.ledgers, strict=True)):
            if index in self._pinned:
                load += alone.net_kw
                continue
            load += horizon.series(case.base_load_kw)
            for key in LISTS:
                lists[key] += tuple(_renamed(asset, names, case) for asset in getattr(case, key))
            if case.heat and not heat:
                units = {key: _renamed(unit, names, case) for key in _UNITS if (unit := getattr(case.heat, key))}
                heat = replace(case.heat, **units)
            elif case.heat and case.heat.chp:
                load -= alone.decisions[case.heat.chp.name]["power_kw"]
        change_cost = max(case.change_cost for case in cases)
        return replace(
            cases[0], grid=self._grid(), base_load_kw=load.tolist(), change_cost=change_cost, heat=heat, **lists
        )

    def split(self, pooled: Decisions) -> list[Decisions]:
        """Return each home's part of the case's decisions."""
        return [
            {name: pooled.get(pooled_name, alone.decisions[name]) for name, pooled_name in names.items()}
            for names, alone in zip(self._names, self._alone.ledgers, strict=True)
        ]

    def _grid(self) -> Grid:
        """Return a meter with the sum of the limits, and the prices of those who import and export most."""
        neighbourhood, net = self._neighbourhood, self._alone.net_kw
        grids, shared = [case.grid for case in neighbourhood.cases], neighbourhood.connection or Grid(buy=0)

        def mean(prices: Floats, kw: Floats) -> list[float]:
            return list(np.average(prices, axis=0, weights=np.maximum(kw, 0).sum(axis=1) + 1e-6).round(10))

        summed = np.sum([grid.limits(neighbourhood.horizon) for grid in grids], axis=0)
        limits = np.minimum(summed, shared.limits(neighbourhood.horizon))
        most_in, most_out = (None if np.isinf(kw).any() else kw.clip(max=1e6).tolist() for kw in limits)
        peak = shared.peak_threshold_kw, shared.peak_surcharge
        if not shared.peak_surcharge:
            peak = min(sum(grid.peak_threshold_kw for grid in grids), 1e6), min(grid.peak_surcharge for grid in grids)
        return Grid(
            buy=mean(neighbourhood.buy, net),
            sell=mean(neighbourhood.sell, -net),
            import_limit_kw=most_in,
            export_limit_kw=most_out,
            peak_threshold_kw=peak[0],
            peak_surcharge=peak[1],
            monthly_peaks=shared.monthly_peaks,
            allowances=shared.allowances,
        )


def _renamed(asset: Any, names: dict[str, str], home: Case) -> Any:
    changes: dict[str, Any] = {"name": names[asset.name]}
    if battery := getattr(asset, "battery", None):
        changes["battery"] = names[battery]
    if hasattr(asset, "after"):
        changes["after"] = tuple(names[name] for name in asset.after)
    if unit := getattr(asset, "unit", None):  # A heat pump's name, or one that only rooms use.
        changes["unit"] = names.get(unit) or next(
            f"{names[each.name]}.unit" for each in home.rooms if each.unit == unit
        )
    if getattr(asset, "outdoor_c", 0) is None:
        changes["outdoor_c"] = home.outdoor_c
    return replace(asset, **changes)
