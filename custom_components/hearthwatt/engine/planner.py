"""From a case to a checked plan."""

from dataclasses import replace
import logging
import threading
from time import perf_counter
from typing import Any

import numpy as np

from .case import Case, parse_case
from .ledger import Ledger, ReplayError
from .plan import Plan
from .replay import replay
from .solve.attempt import attempt
from .solve.by_rule import plan_by_rule
from .solve.limits import Limits
from .solve.search import SMALL_COST

_LOGGER = logging.getLogger(__name__)

METHODS = ("auto", "milp", "crlp")
DEFAULT_GAP = 0.001
DEFAULT_TIME_LIMIT = 60.0


def plan_case(
    case: Case,
    *,
    method: str = "auto",
    gap: float = DEFAULT_GAP,
    time_limit: float = DEFAULT_TIME_LIMIT,
    stop: threading.Event | None = None,
) -> Plan:
    """Plan a case. At the time limit, or once `stop` is set, return the best valid plan so far.

    Raise CaseError if the case is malformed, and ValueError if an option is.
    """
    began = perf_counter()
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}")
    if not 0 <= gap <= 1 or not time_limit > 0:
        raise ValueError("gap must be from 0 to 1, and time_limit above 0")
    case = parse_case(case)
    names = [asset.name for _, asset in case.places()]
    case = _in_name_order(case)
    horizon = case.horizon()
    limits = Limits(gap, began + time_limit, stop, thorough=method == "milp")
    try:
        if found := attempt(case, horizon, limits):
            ledger = replay(case, horizon, found.decisions)
            return _plan(ledger, names, ledger.cost - found.excess, "milp", began)
    except ReplayError:
        _LOGGER.exception("The solver's plan failed its replay, so plain rules are used. Please report this")
    return _plan(replay(case, horizon, plan_by_rule(case, horizon)), names, -np.inf, "rules", began)


def _in_name_order(case: Case) -> Case:
    """Sort the assets, so that their order in the case cannot choose between equal plans."""
    lists = ("generators", "appliances", "chargers", "batteries", "rooms")
    ordered: dict[str, Any] = {key: tuple(sorted(getattr(case, key), key=lambda asset: asset.name)) for key in lists}
    return replace(case, **ordered)


def _plain(value: Any) -> Any:
    return (value.round(9) + 0.0).tolist() if isinstance(value, np.ndarray) else value


def _plan(ledger: Ledger, names: list[str], bound: float, method: str, began: float) -> Plan:
    proven, bound = bound > -np.inf, min(bound, ledger.cost)
    net_kw = np.where(np.abs(ledger.net_kw) > 1e-7, ledger.net_kw, 0)
    return Plan(
        cost=ledger.cost,
        bound=bound if proven else None,
        gap=(ledger.cost - bound) / max(abs(ledger.cost), SMALL_COST) if proven else None,
        method=method,
        shortfalls=tuple(ledger.shortfalls),
        import_kw=_plain(np.maximum(net_kw, 0)),
        export_kw=_plain(np.maximum(-net_kw, 0)),
        assets={name: {key: _plain(value) for key, value in ledger.decisions[name].items()} for name in names},
        seconds=perf_counter() - began,
    )
