"""A year, and beside it the same year with other battery sizes, under a flat contract and under each offer."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ...assets.battery import Battery
from ...billing.terms import Terms
from ...schema import CaseError
from .members import Strategy
from .result import Progress, Result, backtest
from .rolling import Trace, live_through
from .year import Year
from .yearfile import MEAN, Contract, Prices

_USUAL_INVERTER_KW = 5
_USUAL_EFFICIENCY = 0.95


def study(year: Year, progress: Progress = float, per_kwh: float | None = None) -> tuple[Result, dict[str, Any]]:
    """Run all that a year's file asks for. Return its own result, and all figures as JSON data.

    `per_kwh` is an investment for each kWh of battery, beside the file's.
    """
    sized = with_sizes(year, sorted(set(year.file.sizes_kwh)))
    flat = [] if year.file.flat_price is None else [with_flat_price(year)]
    distinct = {_what_differs(each): each for each in (year, *sized, *flat)}
    offered = [year.under(offer) for offer in year.file.offers]
    only_planned = {_what_differs(each): each for each in offered if _what_differs(each) not in distinct}

    def tell(before: int, done: float) -> None:
        progress((before + done) / (len(distinct) + len(only_planned)))

    def investment(result: Result) -> float | None:
        fixed = year.file.investment
        return None if fixed is None and per_kwh is None else (fixed or 0) + (per_kwh or 0) * result.capacity_kwh

    results = {key: backtest(each, partial(tell, index)) for index, (key, each) in enumerate(distinct.items())}
    own = results[_what_differs(year)]
    figures = own.as_dict(investment(own))
    for each in (results[_what_differs(each)] for each in sized):
        size = {"max_kwh": round(each.capacity_kwh, 6), **each.costs(), **each.payback(investment(each))}
        figures.setdefault("sizes", []).append(size)
    for other in flat:
        figures["flat"] = {"price": other.file.buy.add, **results[_what_differs(other)].costs()}
    planned = {key: result.traces["planned"] for key, result in results.items()}
    for index, (key, other) in enumerate(only_planned.items(), len(distinct)):
        planned[key] = _planned(other, partial(tell, index))
    if offered:
        pairs = zip(year.file.offers, offered, strict=True)
        rows = (_offer(offer, planned[_what_differs(other)], own.days) for offer, other in pairs)
        figures["offers"] = sorted(rows, key=lambda row: row["yearly_cost"])
    return own, figures


def _planned(year: Year, progress: Progress) -> Trace:
    return live_through(year, Strategy.PLANNED, lambda slot: progress((slot + 1) / year.slots))


def _offer(offer: Contract, trace: Trace, days: float) -> dict[str, Any]:
    cost = float(trace.cost.sum())
    return {"name": offer.name, "cost": round(cost, 2), "yearly_cost": round(cost * 365 / days, 2)}


def _what_differs(year: Year) -> tuple[object, ...]:
    return year.day.batteries, repr(year.contracts)


def with_sizes(year: Year, sizes_kwh: Sequence[float]) -> list[Year]:
    """Return the year with its batteries in other sizes, all together. Their powers stay, being the inverters'."""
    batteries = year.day.batteries
    total = sum(battery.max_kwh for battery in batteries)
    if sizes_kwh and batteries and not total:
        raise CaseError("sizes can be compared only with a max_kwh above 0", "batteries")
    sized = (tuple(_scaled(each, size, total) for each in batteries) or (_usual(year, size),) for size in sizes_kwh)
    return [replace(year, day=replace(year.day, batteries=each)) for each in sized]


def _scaled(battery: Battery, size_kwh: float, total_kwh: float) -> Battery:
    kwh, share = size_kwh * (battery.max_kwh / total_kwh), size_kwh / total_kwh
    initial = (battery.initial_kwh or 0) * share
    return replace(battery, max_kwh=kwh, min_kwh=min(battery.min_kwh * share, kwh), initial_kwh=initial)


def _usual(year: Year, kwh: float) -> Battery:
    """Return a battery that a home without one might buy."""
    kw, name = min(kwh / 2, _USUAL_INVERTER_KW), "New battery"
    while any(asset.name == name for _, asset in year.day.places()):
        name += "'"
    losses = {"charge_efficiency": _USUAL_EFFICIENCY, "discharge_efficiency": _USUAL_EFFICIENCY}
    keys: dict[str, Any] = {"max_kwh": kwh, "charge_kw": kw, "discharge_kw": kw, **losses}
    return Battery(name=name, initial_kwh=0, grid_discharging=False, **keys)


def with_flat_price(year: Year) -> Year:
    """Return the year with one buying price at all times. Selling and the grid's peak charges stay."""
    price = round(float(year.billed.buy.mean()), 4) if year.file.flat_price == MEAN else year.file.flat_price

    def flat[P: Prices](prices: P) -> P:
        return replace(prices, buy=Terms(add=float(price or 0)), tariff=replace(prices.tariff, blocks=(), cap=None))

    return replace(year, file=replace(flat(year.file), contracts=tuple(map(flat, year.file.contracts))))
