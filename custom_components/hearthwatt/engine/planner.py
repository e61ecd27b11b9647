"""From a case to a checked plan."""

from collections.abc import Callable
from dataclasses import replace
import logging
import threading
from time import perf_counter
from typing import Any

import numpy as np

from .case import LISTS, Case, parse_case
from .horizon import Horizon
from .ledger import ReplayError
from .plan import Plan
from .replay import replay
from .solve.by_rule import plan_by_rule
from .solve.limits import Effort, Limits
from .solve.methods import Outcome, by_auto, by_crlp, by_milp

_LOGGER = logging.getLogger(__name__)

_METHODS = {"auto": by_auto, "milp": by_milp, "crlp": by_crlp}
METHODS = tuple(_METHODS)
DEFAULT_GAP = 0.001
DEFAULT_TIME_LIMIT = 60.0
SHORT = 50
"""Up to so many slots, a search can nearly always afford to close its gap."""


def plan_case(
    case: Case,
    *,
    method: str = "auto",
    gap: float = DEFAULT_GAP,
    time_limit: float = DEFAULT_TIME_LIMIT,
    stop: threading.Event | None = None,
    quick: bool = False,
) -> Plan:
    """Plan a case. At the time limit, or once `stop` is set, return the best valid plan so far.

    With `quick`, `auto` limits its work on a short case as it does on a long one.
    Raise CaseError if the case is malformed, and ValueError if an option is.
    """
    began = perf_counter()
    case = parse_case(case)
    limits = limits_for(method, gap, began, time_limit, stop)
    if method == "auto" and case.slots <= SHORT and not quick:
        limits = replace(limits, effort=Effort.THOROUGH)
    outcome = solve_case(case, method, limits)
    return _plan(outcome, [asset.name for _, asset in case.places()], began)


def plan_with(case: Case, solve: Callable[[Case, Horizon, Limits], Outcome], gap: float, time_limit: float) -> Plan:
    """Plan a case by a method from elsewhere."""
    began, ordered = perf_counter(), _in_name_order(case)
    outcome = solve(ordered, ordered.horizon(), limits_for("milp", gap, began, time_limit, None))
    return _plan(outcome, [asset.name for _, asset in case.places()], began)


def limits_for(method: str, gap: float, began: float, time_limit: float, stop: threading.Event | None) -> Limits:
    """Return the limits of a search. Raise ValueError if an option is malformed."""
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}")
    if not 0 <= gap <= 1 or not time_limit > 0:
        raise ValueError("gap must be from 0 to 1, and time_limit above 0")
    return Limits(gap, began + time_limit, stop, Effort.UNLIMITED if method == "milp" else Effort.USUAL)


def solve_case(case: Case, method: str, limits: Limits) -> Outcome:
    """Return the best replayed plan for a case that has been checked."""
    case = _in_name_order(case)
    horizon = case.horizon()
    try:
        outcome = _METHODS[method](case, horizon, limits)
    except ReplayError:
        _LOGGER.exception("The solver's plan failed its replay, so plain rules are used. Please report this")
        outcome = None
    if outcome is None or not limits.seconds_left():
        plain = Outcome(replay(case, horizon, plan_by_rule(case, horizon)), -np.inf, "rules")
        outcome = plain if outcome is None or outcome.ledger.misses_more_than(plain.ledger) else outcome
    return outcome


def _in_name_order(case: Case) -> Case:
    """Sort the assets, so that their order in the case cannot choose between equal plans."""
    ordered: dict[str, Any] = {key: tuple(sorted(getattr(case, key), key=lambda asset: asset.name)) for key in LISTS}
    return replace(case, **ordered)


def _plain(value: Any) -> Any:
    return (value.round(9) + 0.0).tolist() if isinstance(value, np.ndarray) else value


def _plan(outcome: Outcome, names: list[str], began: float) -> Plan:
    ledger = outcome.ledger
    proven, bound = outcome.bound > -np.inf, min(outcome.bound - ledger.penalties, ledger.cost)
    net_kw = np.where(np.abs(ledger.net_kw) > 1e-7, ledger.net_kw, 0)
    return Plan(
        cost=ledger.cost,
        bound=bound if proven else None,
        gap=outcome.gap if proven else None,
        method=outcome.method,
        temperature_error_c=outcome.temperature_error_c,
        shortfalls=tuple(ledger.shortfalls),
        import_kw=_plain(np.maximum(net_kw, 0)),
        export_kw=_plain(np.maximum(-net_kw, 0)),
        assets={name: {key: _plain(value) for key, value in ledger.decisions[name].items()} for name in names},
        seconds=perf_counter() - began,
    )
