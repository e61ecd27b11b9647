"""Homes that trade with each other, with nobody worse off than alone."""

from .neighbourhood import Connection, Neighbourhood, dump_neighbourhood, parse_neighbourhood
from .plan import HomePlan, TradingPlan, Verdict
from .planner import plan_neighbourhood

__all__ = [
    "Connection",
    "HomePlan",
    "Neighbourhood",
    "TradingPlan",
    "Verdict",
    "dump_neighbourhood",
    "parse_neighbourhood",
    "plan_neighbourhood",
]
