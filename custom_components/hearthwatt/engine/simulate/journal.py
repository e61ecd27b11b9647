"""Metered quarter-hours, and what they cost beside a home that was left to itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import median_low

import numpy as np

from ..assets.battery import Battery
from ..billing.charges import energy_cost
from ..billing.clock import Calendar
from ..billing.dated import Tariffs
from ..billing.usage import Metered, Usage
from ..horizon import Floats, Mask
from .plain import run_battery

HOURS = 0.25
HOME = "home"
METER = "meter"
CHARGES = "charges"  # The part of the home's cost that is no price of a kWh: peaks, blocks, a standing charge.
TRADE = "trade"  # The part of its saving that is gained by trade with its neighbours.

type Offsets = dict[str, dict[str, float]]
"""By battery, and then by comparison: how much fuller it would be than it is."""


@dataclass(kw_only=True)
class MeteredInterval:
    """A part of a quarter-hour that has its own prices, on a five-minute market."""

    buy: float
    sell: float
    seconds: float = 0
    import_kwh: float = 0
    export_kwh: float = 0
    net_kwh: float = 0
    kwh: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Trade:
    """The part of what went through the meter that came from neighbours or went to them, and its money."""

    bought_kwh: float = 0
    sold_kwh: float = 0
    paid: float = 0
    earned: float = 0

    def __add__(self, other: Trade) -> Trade:
        return Trade(**{key: value + getattr(other, key) for key, value in vars(self).items()})


@dataclass(kw_only=True)
class Quarter:
    """One quarter-hour. Devices are named by their ids; a battery's charging is positive."""

    buy: float
    sell: float
    peak_threshold_kw: float = 0
    peak_surcharge: float = 0
    surplus_loss: float = 0
    start: float | None = None
    """When it began, if it counts towards a month's charges."""
    import_kwh: float = 0
    export_kwh: float = 0
    net_kwh: float = 0
    """Import less export: as metered, or else as forecast."""
    generated_kwh: float = 0
    """As far as power sensors show it."""
    unseen_kwh: dict[str, float] = field(default_factory=dict)
    unseen_export_kwh: float = 0
    """What the meters of the loads and of the `HOME` had counted at unknown times, when they were seen again."""
    kwh: dict[str, float] = field(default_factory=dict)
    plain_kwh: dict[str, float] = field(default_factory=dict)
    """What each load would have drawn. It grows later, when a run that would have been here takes place."""
    fuel_saving: dict[str, float] = field(default_factory=dict)
    """What each load has saved in a fuel that it can use too. It is negative where that fuel took the load's place."""
    level_kwh: dict[str, float] = field(default_factory=dict)
    """Each battery's level at the start."""
    steered: list[str] = field(default_factory=list)
    """The batteries that were not left to themselves throughout, and the loads that waited out a spike."""
    intervals: dict[str, MeteredInterval] = field(default_factory=dict)
    """By their ends. The quarter's own prices are then their means."""
    trade: Trade | None = None

    @property
    def with_grid(self) -> tuple[float, float]:
        """The import and the export, less what was traded."""
        trade = self.trade or Trade()
        return self.import_kwh - trade.bought_kwh, self.export_kwh - trade.sold_kwh

    def trade_gain(self) -> float:
        """Return what its trades take off the bill."""
        if self.trade is None:
            return 0
        avoided = self.bill(self.import_kwh, self.export_kwh) - self.bill(*self.with_grid)
        return float(avoided) - self.trade.paid + self.trade.earned

    def surcharge(self) -> float:
        """Return the part of its cost that is for power above the threshold."""
        return self.peak_surcharge * max(self.with_grid[0] - self.peak_threshold_kw * HOURS, 0)

    def cost(self) -> float:
        """Price what went through the meter. What a slow meter has counted beyond the intervals is in no spike."""
        cost = float(self.bill(self.import_kwh, self.export_kwh)) - self.trade_gain()
        if not (parts := self.intervals.values()):
            return cost
        buy = median_low(each.buy for each in parts)
        sell = median_low(each.sell for each in parts)
        cost += (buy - self.buy) * self.import_kwh - (sell - self.sell) * self.export_kwh
        return cost + sum((each.buy - buy) * each.import_kwh - (each.sell - sell) * each.export_kwh for each in parts)

    def bill(self, import_kwh: float | Floats, export_kwh: float | Floats) -> Floats:
        """Price what went through the meter."""
        above = self.peak_threshold_kw * HOURS, self.peak_surcharge
        return energy_cost(import_kwh, export_kwh, self.buy, self.sell, above)

    def net_bill(self, net_kwh: Floats) -> Floats:
        """Price net energies."""
        return self.bill(np.maximum(net_kwh, 0), np.maximum(-net_kwh, 0))


@dataclass(kw_only=True)
class Totals:
    """Money by device id, and for the whole under `HOME`."""

    cost: dict[str, float] = field(default_factory=dict)
    saving: dict[str, float] = field(default_factory=dict)

    def __add__(self, other: Totals) -> Totals:
        def added(ours: dict[str, float], theirs: dict[str, float]) -> dict[str, float]:
            return {key: ours.get(key, 0) + theirs.get(key, 0) for key in ours | theirs}

        return Totals(cost=added(self.cost, other.cost), saving=added(self.saving, other.saving))


@dataclass
class Months:
    """The month's usage: on the `METER`, in the `HOME` left to itself, and with each device put back."""

    tariff: Tariffs
    calendar: Calendar
    usages: dict[str, Usage]

    def add(self, quarters: Sequence[Quarter], names: Sequence[str], nets: Sequence[Floats]) -> tuple[float, Floats]:
        """Count quarters, with their net energy in each home. Return what they add on the meter, and in each."""
        counted = [(quarter, net) for quarter, net in zip(quarters, nets, strict=True) if quarter.start is not None]
        if not counted or not self.tariff:
            return 0, np.zeros(len(names) + 1)
        rows = [(each.start, each.surplus_loss, *each.with_grid, *net) for each, net in counted]
        starts, losses, imported, exported, *homes = np.array(rows, dtype=float).T
        flows = [(imported, exported), *((net.clip(0), (-net).clip(0)) for net in homes)]
        usage, owed, before, self.usages = Usage(), [], self.usages, {}
        for key, kwh in zip((METER, HOME, *names), flows, strict=True):
            usage = before.get(key, usage)  # A new device has changed nothing so far.
            money, self.usages[key] = self.tariff.settle(usage, Metered(starts, *kwh, losses), self.calendar)
            owed.append(money)
        return owed[0], np.array(owed[1:])


def settle(
    quarters: Sequence[Quarter],
    loads: Sequence[str],
    batteries: Mapping[str, Battery],
    offsets: Offsets,
    months: Months | None = None,
) -> tuple[Totals, Offsets]:
    """Return the quarters' costs and savings, and the batteries' offsets after them. `months` is moved on.

    From the home left to itself, one device after another is put back as it was metered, the batteries last.
    Each is credited with what that takes off the bill, so their savings and the `TRADE` add up to the home's.
    """
    names = [*loads, *batteries]
    is_plain = np.arange(len(names) + 1) <= np.arange(len(names))[:, None]  # By device, in each of these homes.
    offset = {key: np.array([offsets.get(key, {}).get(name, 0.0) for name in (*names, HOME)]) for key in batteries}
    bills, costs, home_cost = np.zeros(len(names) + 1), np.zeros(len(names)), 0.0
    nets = []
    for quarter in quarters:
        kwh = np.array([quarter.kwh.get(name, 0.0) for name in names])
        moved = np.array([quarter.plain_kwh.get(name, 0.0) for name in loads]) - kwh[: len(loads)]
        net = quarter.net_kwh + moved @ is_plain[: len(loads)]
        for index, (name, battery) in enumerate(batteries.items(), len(loads)):
            if name in quarter.level_kwh:
                plain, after = _in_self_use(quarter, name, battery, offset[name], net)
                plain, offset[name] = np.where(is_plain[index], plain, kwh[index]), after * is_plain[index]
                net += plain - kwh[index]
                bills += battery.wear_cost * np.maximum(-plain, 0)
        nets.append(net)
        bills += quarter.net_bill(net) + _timing(quarter, names, is_plain, net)
        bills += np.array([quarter.fuel_saving.get(name, 0.0) for name in names]) @ is_plain
        costs += costs_of(quarter, loads, list(batteries))
        home_cost += quarter.cost()
    charges, gain = sum(each.surcharge() for each in quarters), sum(each.trade_gain() for each in quarters)
    if months:
        on_meter, in_homes = months.add(quarters, names, nets)
        home_cost, charges, bills = home_cost + on_meter, charges + on_meter, bills + in_homes
    totals = Totals(
        cost=dict(zip(names, costs.tolist(), strict=True)) | {HOME: home_cost},
        saving=dict(zip(names, (-np.diff(bills)).tolist(), strict=True)) | {HOME: float(bills[0] - bills[-1])},
    )
    totals += Totals(cost={CHARGES: charges} if charges else {}, saving={TRADE: gain, HOME: gain} if gain else {})
    return totals, {key: dict(zip(names, values.tolist(), strict=False)) for key, values in offset.items()}


def _in_self_use(quarter: Quarter, name: str, battery: Battery, offset: Floats, net: Floats) -> tuple[Floats, Floats]:
    """Return what a battery in self-use would have taken beside other net loads, and its offsets afterwards.

    While the real one is in self-use too, only the model's difference counts, so that its errors are no saving.
    """
    level, real = quarter.level_kwh[name], quarter.kwh.get(name, 0.0)
    levels = np.clip(level + offset, min(level, battery.min_kwh), max(level, battery.max_kwh))
    kw, after = run_battery(battery, levels, (real - net) / HOURS, HOURS)
    if name in quarter.steered:
        stored = real * battery.charge_efficiency if real > 0 else real / battery.discharge_efficiency
        return kw * HOURS, after - level - stored
    modelled_kw, modelled_after = run_battery(battery, level, (real - quarter.net_kwh) / HOURS, HOURS)
    plain = np.clip(real + (kw - modelled_kw) * HOURS, np.minimum(real, kw * HOURS), np.maximum(real, kw * HOURS))
    return plain, after - modelled_after


def _timing(quarter: Quarter, names: Sequence[str], is_plain: Mask, net: Floats) -> Floats | float:
    """Return what it adds to each home's bill that its energy did not flow evenly through the intervals.

    Left to itself, a device that was steered would have had no regard for them.
    """
    if not (parts := quarter.intervals.values()):
        return 0
    seconds = np.array([each.seconds for each in parts])
    share = (seconds / seconds.sum())[:, None]
    steered = np.array([[each.kwh.get(name, 0.0) * (name in quarter.steered) for name in names] for each in parts])
    kwh = np.array([[each.net_kwh] for each in parts]) - steered @ is_plain
    kwh += share * (net - kwh.sum(axis=0))
    buy, sell = np.array([[[each.buy] for each in parts], [[each.sell] for each in parts]])
    by_interval = energy_cost(kwh.clip(0), (-kwh).clip(0), buy, sell).sum(axis=0)
    return np.asarray(by_interval - energy_cost(net.clip(0), (-net).clip(0), quarter.buy, quarter.sell))


def parts_of(quarter: Quarter) -> list[Quarter]:
    """Return its intervals as if each were a quarter-hour, or with none, itself."""
    parts = quarter.intervals.values()
    return [Quarter(buy=each.buy, sell=each.sell, net_kwh=each.net_kwh, kwh=each.kwh) for each in parts] or [quarter]


def _with_trade(part: Quarter, quarter: Quarter) -> Quarter:
    """Return it at the mean of the grid's and the neighbours' prices."""
    if (trade := quarter.trade) is None:
        return part
    cheaper = dearer = 0.0
    if trade.bought_kwh:
        cheaper = (quarter.buy * trade.bought_kwh - trade.paid) / max(quarter.net_kwh, trade.bought_kwh)
    if trade.sold_kwh:
        dearer = (trade.earned - quarter.sell * trade.sold_kwh) / max(-quarter.net_kwh, trade.sold_kwh)
    return replace(part, buy=part.buy - cheaper, sell=part.sell + dearer)


def spare_kwh(part: Quarter) -> float:
    """Return the generation beyond the household's own load."""
    return max(sum(part.kwh.values()) - part.net_kwh, 0)


def costs_of(quarter: Quarter, loads: Sequence[str], batteries: Sequence[str]) -> Floats:
    """Price each device: loads share the spare generation at the selling price, and a battery changes the bill."""
    costs = np.zeros(len(loads) + len(batteries))
    for part in (_with_trade(each, quarter) for each in parts_of(quarter)):
        drawn, stored = (np.array([part.kwh.get(name, 0.0) for name in names]) for names in (loads, batteries))
        own = min(spare_kwh(part) / drawn.sum(), 1) if drawn.sum() > 0 else 0
        costs[: len(loads)] += drawn * (own * part.sell + (1 - own) * part.buy)
        if batteries:
            costs[len(loads) :] += part.net_bill(np.array(part.net_kwh)) - part.net_bill(part.net_kwh - stored)
    return costs
