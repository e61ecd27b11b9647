"""The homes as one problem, each behind its own meter, with trade between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..case import Case
from ..horizon import ON_KW, Decisions, Floats, Mask
from ..model.home import Flow, HomeModel, cleaned
from ..model.linear import Linear
from ..model.problem import Problem
from ..solve.build import add_assets, read
from ..solve.limits import Limits
from ..solve.search import Search
from .accounts import Accounts, account, without_limits
from .neighbourhood import Neighbourhood

FEW_HOME_SLOTS = 200
"""Up to this many homes × slots, the search decides who sells and who buys."""
FEW_ROOM_SLOTS = 48
FRICTION = 1e-5
"""Ties are broken as if each kWh traded cost this share of the mean price, so none is passed on for nothing."""


@dataclass(frozen=True)
class Terms:
    """A price for each slot, at which no home may fare worse than alone."""

    price: Floats
    alone: Accounts


def is_small(neighbourhood: Neighbourhood) -> bool:
    """Tell whether a thorough search is quick."""
    return neighbourhood.buy.size <= FEW_HOME_SLOTS


def has_hard_rooms(neighbourhood: Neighbourhood) -> bool:
    """Tell whether there are more stepped rooms than this model can switch in good time."""
    rooms = sum(len(room.steps_kw) > 1 for case in neighbourhood.cases for room in case.rooms)
    return rooms * neighbourhood.horizon.slots > FEW_ROOM_SLOTS


def solve_market(
    neighbourhood: Neighbourhood, guide: Accounts, limits: Limits, terms: Terms | None = None
) -> tuple[Accounts, float] | None:
    """Return the cheapest plan found and a bound on its cost plus penalties, or None. `guide` is a good plan."""
    for lenient in (False, True):
        market = _Market(neighbourhood, guide, terms, Problem(lenient=lenient))
        if limits.seconds_left() and (solution := Search(market.problem, limits).run()):
            return market.read(solution.x), solution.bound if market.complete else -np.inf
    return None


class _Market:
    """The problem. A large one leaves stepped rooms, and who may sell when, as they are in a plan that is known."""

    def __init__(self, neighbourhood: Neighbourhood, guide: Accounts, terms: Terms | None, problem: Problem) -> None:
        self.neighbourhood, self.guide, self.terms, self.problem = neighbourhood, guide, terms, problem
        self.known = terms.alone if terms else guide
        self.fixed_roles = not is_small(neighbourhood) and bool(terms or neighbourhood.connection)
        self.all_kw = sum(map(_most_kw, neighbourhood.cases))
        self.hard_rooms = has_hard_rooms(neighbourhood)
        self.complete = not self.fixed_roles and not self.hard_rooms
        self.homes: list[HomeModel] = []
        self.trades: list[Linear] = []
        self.fixed: list[Decisions] = []
        burdens = [self._add_home(index, self._prepared(index)) for index in range(len(neighbourhood.cases))]
        problem.equal(Linear.total(self.trades, neighbourhood.horizon.slots), 0)
        charges = self._add_connection()
        if terms:
            alone, cost_per_kw = terms.alone, terms.price * neighbourhood.horizon.hours
            for burden, trade, share, most in zip(
                burdens, self.trades, alone.shares, alone.burdens(alone), strict=True
            ):
                problem.at_most(burden + (trade * cost_per_kw).sum() + charges * share, most + 1e-7)

    def read(self, x: Floats) -> Accounts:
        """Replay a solution."""
        decisions = [read(home, x) | fixed for home, fixed in zip(self.homes, self.fixed, strict=True)]
        trade_kw = np.array([trade.value(x) for trade in self.trades])
        return account(self.neighbourhood, decisions, cleaned(trade_kw) - cleaned(-trade_kw))

    def _prepared(self, index: int) -> Case:
        """Return a home's case, with the rooms that stay as they are in its base load."""
        case, decided = self.neighbourhood.cases[index], self.known.ledgers[index].decisions
        fixed = {room.name: decided[room.name] for room in case.rooms if self.hard_rooms and len(room.steps_kw) > 1}
        self.fixed.append(fixed)
        load = sum((each["power_kw"] for each in fixed.values()), case.horizon().series(case.base_load_kw))
        rooms = tuple(room for room in case.rooms if room.name not in fixed)
        return replace(case, base_load_kw=load.tolist(), rooms=rooms, change_cost=0 if self.terms else case.change_cost)

    def _add_home(self, index: int, case: Case) -> Linear:
        """Add a home and its trade. Return its costs and penalties."""
        problem, neighbourhood = self.problem, self.neighbourhood
        costs, penalties = len(problem.costs), len(problem.penalties)
        misses = {rank: len(parts) for rank, parts in problem.misses.items()}
        home = add_assets(problem, replace(case, batteries=()), case.horizon())
        most_in, most_out = self._trade_limits(index, home, case)
        bought, sold = problem.variables(most_in), problem.variables(most_out)
        home.supplies.append(Flow(bought, most_in))
        home.loads.append(Flow(sold, most_out))
        for battery in case.batteries:  # After the trade, which is open to one that may not use the grid.
            battery.add_to(home)
        (without_limits(case.grid) if neighbourhood.connection else case.grid).add_to(home)
        friction = home.horizon.hours * (FRICTION * home.price_scale)
        problem.break_ties((bought + sold) * friction, 0)
        self.homes.append(home)
        self.trades.append(bought - sold)
        self._bar_passing_on(index, home, (bought, most_in > 0), (sold, most_out > 0))
        if neighbourhood.connection:
            net, known = home.net_kw() + self.trades[index], self.known.net_kw[index]
            for sign, limit in zip((1, -1), case.grid.limits(home.horizon), strict=True):
                problem.at_most(net * sign, np.maximum(limit, sign * known) if self.terms else limit, limit < np.inf)
        for rank, parts in problem.misses.items() if self.terms else ():
            missed_alone = self.known.ledgers[index].misses.get(rank, 0)
            problem.at_most(_sum(parts[misses.get(rank, 0) :]), missed_alone + 2e-3)
        return _sum(problem.costs[costs:] + problem.penalties[penalties:])

    def _passes_on(self, index: int) -> tuple[Mask, Mask]:
        """Return when a home may sell what it imports, and when it may export what it buys.

        Power never goes from the grid straight back to it, and under terms passing on is no way to move money.
        """
        neighbourhood, meter_kw = self.neighbourhood, self.guide.ledgers[index].net_kw
        buy, sell, trade_kw = neighbourhood.buy, neighbourhood.sell, self.guide.trade_kw[index]
        imports = neighbourhood.open & (neighbourhood.connection is None)
        exports = imports & (sell[index] <= buy.min(axis=0))
        if self.terms:
            imports &= (np.minimum(meter_kw, -trade_kw) > ON_KW) | (buy[index] < buy.max(axis=0))
            exports &= np.minimum(-meter_kw, trade_kw) > ON_KW
        return imports, exports

    def _trade_limits(self, index: int, home: HomeModel, case: Case) -> tuple[Floats, Floats]:
        """Return the most that a home can buy from the others, and sell to them."""
        need, spare = _extremes(home)
        need += sum(battery.charge_kw for battery in case.batteries)
        spare += sum(battery.discharge_kw for battery in case.batteries)
        imports, exports = self._passes_on(index)
        from_grid, to_grid = case.grid.limits(home.horizon)
        most_in = np.maximum(need, 0) + exports * np.minimum(self.all_kw, to_grid)
        most_out = np.maximum(spare, 0) + imports * np.minimum(self.all_kw, from_grid)
        if self.fixed_roles:
            known, wanted = self.known.net_kw[index], self.guide.net_kw[index]
            sells = (known < -ON_KW) | ((known < ON_KW) & (wanted < -ON_KW))
            most_in *= ~sells & (wanted > ON_KW)
            most_out *= (sells & (wanted < -ON_KW)) | imports
        return most_in * self.neighbourhood.open, most_out * self.neighbourhood.open

    def _bar_passing_on(
        self, index: int, home: HomeModel, bought: tuple[Linear, Mask], sold: tuple[Linear, Mask]
    ) -> None:
        """Add need - spare = load - generation with one of the two zero, bought ≤ need and sold ≤ spare."""
        problem, (imports, exports) = self.problem, self._passes_on(index)
        buys, sells = bought[1] & ~exports, sold[1] & ~imports
        net = home.net_kw() + self.trades[index]
        if self.fixed_roles:
            problem.at_most(bought[0], net, buys)
            problem.at_most(sold[0], -net, sells)
        elif (either := buys | sells).any():
            need, spare = (problem.variables(np.maximum(kw, 0) * either) for kw in _extremes(home))
            problem.equal((need - spare)[either], net[either])
            problem.either(need, spare, likely=True)
            problem.at_most(bought[0], need, buys)
            problem.at_most(sold[0], spare, sells)

    def _add_connection(self) -> Linear:
        """Add the limits and peak charges on the sum of all homes. Return the charges."""
        problem, horizon, costs = self.problem, self.neighbourhood.horizon, len(self.problem.costs)
        if connection := self.neighbourhood.connection:
            free, fixed_kw = horizon.series(0), np.sum([home.fixed_kw for home in self.homes], axis=0)
            line = HomeModel(problem, horizon, fixed_kw, free, free, 0)
            line.loads = [Flow(flow.kw, flow.most) for home in self.homes for flow in home.loads]
            line.supplies = [Flow(flow.kw, flow.most) for home in self.homes for flow in home.supplies]
            connection.add_to(line)
        return _sum(problem.costs[costs:])


def _sum(parts: Sequence[Linear]) -> Linear:
    return Linear.total((part.sum() for part in parts), 1)


def _extremes(home: HomeModel) -> tuple[Floats, Floats]:
    """Return the most that the home can take, and give."""
    loads, supplies = (sum(flow.most for flow in flows) for flows in (home.loads, home.supplies))
    return home.fixed_kw + loads, supplies - home.fixed_kw


def _most_kw(case: Case) -> float:
    """Return a power above all that a home can take or give."""
    keys = ("available_kw", "profile_kw", "power_kw", "max_kw", "levels_kw", "charge_kw", "discharge_kw", "backup_kw")
    powers = (getattr(asset, key, None) for _, asset in case.places() for key in keys)
    return float(np.abs(case.base_load_kw).max() + sum(np.max(kw) for kw in powers if kw is not None))
