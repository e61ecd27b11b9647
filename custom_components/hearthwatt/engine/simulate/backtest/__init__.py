"""Replays a recorded year through the logic that runs a home."""

from .result import STRATEGIES, Result, backtest
from .study import study, with_sizes
from .year import Year, parse_year, read_year

__all__ = ["STRATEGIES", "Result", "Year", "backtest", "parse_year", "read_year", "study", "with_sizes"]
