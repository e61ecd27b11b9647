"""Replays a home's own past, to tell what Hearthwatt would have saved. It drives nothing."""

from .actions import async_setup_services
from .job import Backtests

__all__ = ["Backtests", "async_setup_services"]
