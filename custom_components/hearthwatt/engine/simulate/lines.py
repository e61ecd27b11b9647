"""The lines of an account: where each device's energy came from, and its money."""

from collections.abc import Collection, Iterable, Mapping
from operator import add, sub
from typing import NamedTuple

from .journal import HOME, Quarter, Totals, costs_of, parts_of, spare_kwh

MILLION = 1_000_000

type Lines = dict[str, Line]
"""By device id, and for the whole under `HOME`."""


class Line(NamedTuple):
    """Whole millionths of a kWh and of the currency, so that sums are exact in any order.

    What a battery gives is negative in its own line, so the whole home's `battery` is nothing.
    """

    grid: int = 0
    sun: int = 0
    battery: int = 0
    neighbours: int = 0
    exported: int = 0
    cost: int = 0
    saving: int = 0

    @classmethod
    def of(cls, **amounts: float) -> Line:
        """Make one from kWh and money."""
        return cls(**{key: round(amount * MILLION) for key, amount in amounts.items()})

    @property
    def kwh(self) -> float:
        """The energy that was used."""
        return (self.grid + self.sun + self.battery + self.neighbours - self.exported) / MILLION

    def cost_of(self, kwh: float) -> float:
        """Return what a part of its energy has cost."""
        return self.cost / MILLION * kwh / self.kwh if self.kwh else 0

    def plus(self, other: Line) -> Line:
        """Add another."""
        return Line._make(map(add, self, other, strict=True))

    def minus(self, other: Line) -> Line:
        """Take another off."""
        return Line._make(map(sub, self, other, strict=True))


NOTHING = Line()


def total(lines: Iterable[Line]) -> Line:
    """Add lines up."""
    return Line._make(map(sum, zip(NOTHING, *lines, strict=True), strict=True))


def added(parts: Iterable[Mapping[str, Line]]) -> Lines:
    """Add each device's lines up."""
    found: dict[str, list[Line]] = {}
    for lines in parts:
        for key, line in lines.items():
            found.setdefault(key, []).append(line)
    return {key: total(lines) for key, lines in found.items()}


def less(lines: Mapping[str, Line], others: Mapping[str, Line]) -> Lines:
    """Take each device's other line off its line. Those of which nothing is left are left out."""
    left = {key: lines.get(key, NOTHING).minus(others.get(key, NOTHING)) for key in {**lines, **others}}
    return {key: line for key, line in left.items() if line != NOTHING}


def money_of(totals: Totals) -> Lines:
    """Return lines with no energy."""
    keys = totals.cost | totals.saving
    return {key: Line.of(cost=totals.cost.get(key, 0), saving=totals.saving.get(key, 0)) for key in keys}


def without_bill(lines: Lines) -> Lines:
    """With no grid meter, only the devices' energy and cost are known of the whole."""
    devices = total(line for key, line in lines.items() if key != HOME)
    return lines | {HOME: devices._replace(saving=lines.get(HOME, NOTHING).saving)}


def lines_of(quarter: Quarter, batteries: Collection[str]) -> Lines:
    """Return a quarter-hour's energy, and its cost at its own prices."""
    own_batteries = [key for key in quarter.kwh if key in batteries]
    loads = [key for key in quarter.kwh if key not in batteries]
    costs = zip([*loads, *own_batteries], costs_of(quarter, loads, own_batteries).tolist(), strict=True)
    bought_kwh = quarter.trade.bought_kwh if quarter.trade else 0
    neighbours_share = bought_kwh / max(quarter.net_kwh, bought_kwh) if bought_kwh else 0
    whole = Line.of(
        grid=quarter.import_kwh - bought_kwh,
        neighbours=bought_kwh,
        sun=max(quarter.generated_kwh, sum(map(spare_kwh, parts_of(quarter)))),
        exported=quarter.export_kwh + quarter.unseen_export_kwh,
        cost=quarter.cost(),
    )
    sources = [_sources(part, batteries, neighbours_share) for part in parts_of(quarter)]
    unseen = {key: Line.of(grid=kwh) for key, kwh in quarter.unseen_kwh.items()}
    return added([{HOME: whole}, {key: Line.of(cost=cost) for key, cost in costs}, *sources, unseen])


def _sources(part: Quarter, batteries: Collection[str], neighbours_share: float) -> Lines:
    """Give spare generation to the loads, and then to the batteries. The rest is a mix of battery and import."""
    stores = {key: kwh for key, kwh in part.kwh.items() if key in batteries}
    loads = {key: kwh for key, kwh in part.kwh.items() if key not in batteries}
    charging = {key: kwh for key, kwh in stores.items() if kwh > 0}
    given_kwh = sum(-kwh for kwh in stores.values() if kwh < 0)
    battery_share = given_kwh / (given_kwh + max(part.net_kwh, 0)) if given_kwh else 0
    lines = {key: Line.of(battery=kwh) for key, kwh in stores.items() if kwh < 0}
    spare = spare_kwh(part)
    for takers in (loads, charging):
        drawn = sum(takers.values())
        sun_share = min(spare / drawn, 1) if drawn > 0 else 0
        spare -= sun_share * drawn
        for key, kwh in takers.items():
            rest = kwh * (1 - sun_share)
            imported = rest * (1 - battery_share)
            bought = imported * neighbours_share
            lines[key] = Line.of(sun=kwh - rest, battery=rest - imported, neighbours=bought, grid=imported - bought)
    return lines
