"""Plans each home alone, then all together, and then finds prices at which nobody is worse off."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
import logging
import threading
from time import perf_counter
from typing import Any

import numpy as np

from ..case import Case
from ..horizon import Floats, price_scale
from ..ledger import ReplayError
from ..plan import Plan
from ..planner import DEFAULT_GAP, DEFAULT_TIME_LIMIT, limits_for, solve_case
from ..solve.limits import Limits
from ..solve.methods import Outcome
from ..solve.search import SMALL_COST
from .accounts import Accounts, account, netted
from .market import Terms, has_hard_rooms, is_small, solve_market
from .neighbourhood import Neighbourhood
from .plan import HomePlan, TradingPlan, Verdict
from .pool import Pool, is_exact
from .prices import even_prices, level_prices

_LOGGER = logging.getLogger(__name__)

NO_LOSS_KWH = 1e-5
"""A loss below the price of this much energy is the solver's noise."""
BARGAINING_ROUNDS = 6
PINNING_ROUNDS = 2


@dataclass(frozen=True)
class _Deal:
    """A joint plan with its prices, and what each home gains by it."""

    accounts: Accounts
    price: Floats
    gains: Floats
    fair: bool


def plan_neighbourhood(
    neighbourhood: Neighbourhood,
    *,
    method: str = "auto",
    gap: float = DEFAULT_GAP,
    time_limit: float = DEFAULT_TIME_LIMIT,
    stop: threading.Event | None = None,
) -> TradingPlan:
    """Plan several homes, with the options of `plan_case`. At worst, each keeps the plan that it has alone."""
    began = perf_counter()
    planner = _Planner(neighbourhood, method, limits_for(method, gap, began, time_limit, stop))
    alone, joint = planner.alone, planner.plan_together()
    deal, verdict = planner.priced(joint), Verdict.JOINT_OPTIMUM
    if not deal.fair and alone.connection.misses_more_than(joint.connection):
        verdict = Verdict.CONNECTION_FIRST
    elif not deal.fair:
        deal = planner.bargain(deal)
        verdict = verdict if planner.as_good(deal.accounts, joint) else Verdict.COMPROMISE
    return _plan(planner, deal, verdict, joint.total.cost, perf_counter() - began)


class _Planner:
    """The steps. `bound` is a lower bound on the joint cost plus penalties, and `fallback` a cautious joint plan."""

    def __init__(self, neighbourhood: Neighbourhood, method: str, limits: Limits) -> None:
        self.neighbourhood, self.method, self.limits, self.bound = neighbourhood, method, limits, -np.inf
        cases, half_time = neighbourhood.cases, limits.seconds_left() / 2
        decisions = []
        for done, case in enumerate(cases):
            seconds = (limits.seconds_left() - half_time) * min(2 / (len(cases) - done), 1)
            decisions.append(self._solve_case(case, seconds).ledger.decisions)
        self.alone = self.fallback = account(neighbourhood, decisions, np.zeros_like(neighbourhood.buy))

    def _solve_case(self, case: Case, seconds: float) -> Outcome:
        return solve_case(case, self.method, replace(self.limits, deadline=perf_counter() + seconds))

    def plan_together(self) -> Accounts:
        """Return the cheapest joint plan found. The pool comes first, and meters are modelled where they matter."""
        neighbourhood, exact = self.neighbourhood, is_exact(self.neighbourhood)
        if not (exact or neighbourhood.connection or has_hard_rooms(neighbourhood)):
            return self._better(self.alone, self.alone)
        found, pooled = self._pooled(set())
        if exact and not found.ledger.shortfalls:
            self.bound = found.bound - found.ledger.penalties + pooled.total.penalties
        best, failed = self._best(self.alone, pooled), pooled.failed_homes(self.alone)
        as_pooled = exact and pooled.total.cost <= found.ledger.cost + 1e-6 * max(abs(found.ledger.cost), 1)
        within_limits = not any(each.asset == "grid" for home in pooled.ledgers for each in home.shortfalls)
        if not failed and (neighbourhood.connection or (as_pooled and within_limits)):
            return best
        # The pool knows nothing of a flat's own limits, nor whose wishes it gives up.
        pinned: set[int] = set()
        for _ in range(PINNING_ROUNDS):
            if failed - pinned:
                pinned |= failed
                _, pooled = self._pooled(pinned)
                best, failed = self._best(best, pooled), pooled.failed_homes(self.alone)
                self.fallback = pooled
        settled = neighbourhood.connection and not (failed or pooled.connection.shortfalls or is_small(neighbourhood))
        return best if settled else self._better(best, pooled)

    def _pooled(self, pinned: set[int]) -> tuple[Outcome, Accounts]:
        pool = Pool(self.neighbourhood, self.alone, pinned)
        found = self._solve_case(pool.case(), self.limits.seconds_left() * 0.6)
        return found, netted(self.neighbourhood, pool.split(found.ledger.decisions))

    @staticmethod
    def _best(known: Accounts, new: Accounts) -> Accounts:
        return known if known.total.beats(new.total) else new

    def _better(self, best: Accounts, guide: Accounts) -> Accounts:
        if not (found := self._solve(guide)):
            return best
        self.bound = max(self.bound, found[1])
        return self._best(best, found[0])

    def _solve(self, guide: Accounts, terms: Terms | None = None) -> tuple[Accounts, float] | None:
        limits = replace(self.limits, deadline=self.limits.deadline - self.limits.seconds_left() * 0.3)
        try:
            return solve_market(self.neighbourhood, guide, limits, terms)
        except ReplayError:
            _LOGGER.exception("A joint plan failed its replay, and is not used. Please report this")
            return None

    def priced(self, accounts: Accounts) -> _Deal:
        """Find the prices that share a plan's gain most evenly.

        Flats live only the first slot of each plan, so a price that is made up for later would never be. Where it is
        fair, theirs keeps one level.
        """
        neighbourhood, alone = self.neighbourhood, self.alone
        savings = alone.burdens(alone) - accounts.burdens(alone)
        bought_kwh = accounts.trade_kw * neighbourhood.horizon.hours
        least = -NO_LOSS_KWH * price_scale(neighbourhood.buy)
        price = level_prices(savings, bought_kwh, *neighbourhood.price_range) if neighbourhood.connection else None
        if price is None or (savings - bought_kwh @ price).min() < least:
            price = even_prices(savings, bought_kwh, *neighbourhood.price_range, neighbourhood.usual_price)
        gains = savings - bought_kwh @ price
        return _Deal(accounts, price, gains, bool(gains.min() >= least) and not accounts.fails_anyone(alone))

    def bargain(self, unfair: _Deal) -> _Deal:
        """Take turns at the cheapest fair plan for given prices, and the most even prices for that plan."""
        best, joint = self.priced(self._best(self.alone, self.fallback)), unfair.accounts
        best = best if best.fair else self.priced(self.alone)
        for price in self._openings(unfair):
            last = self.alone
            for _ in range(BARGAINING_ROUNDS if is_small(self.neighbourhood) else 2):
                if self.as_good(best.accounts, joint):
                    return best
                found = self._solve(joint, Terms(price, self.alone))
                if not found or not (deal := self.priced(found[0])).fair or self.as_good(last, deal.accounts):
                    break
                last, price = deal.accounts, deal.price  # noqa: PLW2901
                best = deal if last.total.beats(best.accounts.total) else best
        return best

    def _openings(self, unfair: _Deal) -> Iterator[Floats]:
        yield unfair.price
        yield self.neighbourhood.usual_price
        if is_small(self.neighbourhood):
            yield from self.neighbourhood.price_range

    def as_good(self, one: Accounts, other: Accounts) -> bool:
        """Tell whether a plan meets as many wishes as another, and costs no more than the search can tell apart."""
        dearer = one.total.cost + one.total.penalties - other.total.cost - other.total.penalties
        gap = 1e-6 if is_small(self.neighbourhood) else self.limits.gap / 2
        return not one.total.misses_more_than(other.total) and dearer <= gap * max(abs(other.total.cost), SMALL_COST)


def _listed(value: Any) -> Any:
    return (value.round(9) + 0.0).tolist() if isinstance(value, np.ndarray) else value


def _plan(planner: _Planner, deal: _Deal, verdict: Verdict, joint_cost: float, seconds: float) -> TradingPlan:
    neighbourhood, alone, accounts, total = planner.neighbourhood, planner.alone, deal.accounts, deal.accounts.total
    bound = min(planner.bound - total.penalties, total.cost) if planner.bound > -np.inf else None
    gap = None if bound is None else (total.cost - bound) / max(abs(total.cost), SMALL_COST)
    costs = accounts.costs(alone) + accounts.trade_kw @ (deal.price * neighbourhood.horizon.hours)
    costs_alone, homes = alone.costs(alone), {}
    for index, (name, case) in enumerate(neighbourhood.homes.items()):
        ledger = accounts.ledgers[index]
        assets = {asset.name: ledger.decisions[asset.name] for _, asset in case.places()}
        plan = Plan(
            cost=float(costs[index]),
            bound=None,
            gap=gap,
            method="trading",
            seconds=seconds,
            shortfalls=tuple(ledger.shortfalls),
            import_kw=_listed(np.where(ledger.net_kw > 1e-7, ledger.net_kw, 0)),
            export_kw=_listed(np.where(ledger.net_kw < -1e-7, -ledger.net_kw, 0)),
            assets={asset: {key: _listed(value) for key, value in keys.items()} for asset, keys in assets.items()},
        )
        trade_kw, cost_alone = _listed(accounts.trade_kw[index]), float(costs_alone[index])
        homes[name] = HomePlan(plan=plan, trade_kw=trade_kw, cost_alone=cost_alone, gain=float(deal.gains[index]))
    return TradingPlan(
        cost=total.cost,
        joint_cost=joint_cost,
        bound=bound,
        gap=gap,
        verdict=verdict,
        seconds=seconds,
        trade_price=_listed(deal.price),
        homes=homes,
        connection_shortfalls=tuple(accounts.connection.shortfalls),
    )
