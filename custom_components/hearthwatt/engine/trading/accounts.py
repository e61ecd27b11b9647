"""What the homes' decisions and trades lead to, worked out without the solver. Arrays have a row a home."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..assets.grid import Grid
from ..horizon import Decisions, Floats
from ..ledger import Ledger
from ..replay import replay
from .neighbourhood import Neighbourhood


@dataclass(frozen=True)
class Accounts:
    """Each home's replay, before it pays or is paid for its trades, and the connection's."""

    ledgers: list[Ledger]
    connection: Ledger
    trade_kw: Floats
    """Bought is positive."""

    @cached_property
    def net_kw(self) -> Floats:
        """Each home's load less its generation."""
        return np.array([ledger.net_kw for ledger in self.ledgers]) + self.trade_kw

    @cached_property
    def total(self) -> Ledger:
        """The sum of all costs and misses."""
        total = Ledger(self.connection.horizon, {}, self.connection.net_kw)
        for ledger in (*self.ledgers, self.connection):
            total.cost += ledger.cost
            total.penalties += ledger.penalties
            for rank, size in ledger.misses.items():
                total.misses[rank] += size
        return total

    @cached_property
    def shares(self) -> Floats:
        """How these plans would split the connection's peak charges: by each home's import."""
        imported = np.maximum(self.net_kw, 0) @ self.connection.horizon.hours + 1e-9
        return np.asarray(imported / imported.sum())

    def costs(self, alone: Accounts) -> Floats:
        """Return what each home pays, beside its trades."""
        return np.asarray([ledger.cost for ledger in self.ledgers] + alone.shares * self.connection.cost)

    def burdens(self, alone: Accounts) -> Floats:
        """Return that, less the value of what it has left in store."""
        return np.asarray(self.costs(alone) + np.array([ledger.penalties for ledger in self.ledgers]))

    def failed_homes(self, alone: Accounts) -> set[int]:
        """Return the homes that miss a wish which they would meet alone."""
        return {index for index, ledger in enumerate(self.ledgers) if ledger.misses_more_than(alone.ledgers[index])}

    def fails_anyone(self, alone: Accounts) -> bool:
        """Tell whether there is such a home, or the connection is overloaded more."""
        return bool(self.failed_homes(alone)) or self.connection.misses_more_than(alone.connection)


def pro_rata(net: Floats) -> Floats:
    """Match the homes' surplus with their demand. Those on the larger side each trade the same share of theirs."""
    demand, surplus = np.maximum(net, 0), np.maximum(-net, 0)
    wanted, offered = demand.sum(axis=0), surplus.sum(axis=0)
    traded = np.minimum(wanted, offered)
    return np.asarray(demand * traded / np.maximum(wanted, 1e-12) - surplus * traded / np.maximum(offered, 1e-12))


def netted(neighbourhood: Neighbourhood, decisions: Sequence[Decisions]) -> Accounts:
    """Replay decisions with all surplus shared out, wherever there is a market or a battery counts on one."""
    nets, trading = [], neighbourhood.open.copy()
    for case, decided in zip(neighbourhood.cases, decisions, strict=True):
        free = tuple(replace(each, grid_charging=True, grid_discharging=True) for each in case.batteries)
        nets.append(replay(replace(case, batteries=free), case.horizon(), decided).net_kw)
        for battery in case.batteries:
            into, out = (decided[battery.name][key] > 0 for key in ("charge_kw", "discharge_kw"))
            trading |= (into & (not battery.grid_charging)) | (out & (not battery.grid_discharging))
    return account(neighbourhood, decisions, pro_rata(np.array(nets)) * trading)


def account(neighbourhood: Neighbourhood, decisions: Sequence[Decisions], trade_kw: Floats) -> Accounts:
    """Replay every home. Raise ReplayError if a hard rule is broken."""
    horizon, ledgers = neighbourhood.horizon, []
    for case, decided, traded in zip(neighbourhood.cases, decisions, trade_kw, strict=True):
        grid = without_limits(case.grid) if neighbourhood.connection else case.grid
        load = (horizon.series(case.base_load_kw) - traded).tolist()
        ledgers.append(replay(replace(case, grid=grid, base_load_kw=load, change_cost=0), case.horizon(), decided))
        if neighbourhood.connection:  # A flat's own wires carry its trades too.
            case.grid.replay_limits(ledgers[-1], ledgers[-1].net_kw + traded)
    connection = Ledger(horizon, {}, np.sum([ledger.net_kw for ledger in ledgers], axis=0))
    connection.require(np.abs(trade_kw.sum(axis=0)) < 1e-4, "trade", "does not balance")
    if neighbourhood.connection:
        neighbourhood.connection.replay(connection)
    return Accounts(ledgers, connection, trade_kw)


def without_limits(grid: Grid) -> Grid:
    """Return only the tariff."""
    return replace(grid, import_limit_kw=None, export_limit_kw=None)
