"""Replays a recorded year through the logic that runs a home."""

from .result import STRATEGIES, Result, backtest, with_sizes
from .year import Year, parse_year, read_year

__all__ = ["STRATEGIES", "Result", "Year", "backtest", "parse_year", "read_year", "with_sizes"]
