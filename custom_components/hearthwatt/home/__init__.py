"""One home at work."""

from .coordinator import HomeCoordinator
from .running import Home, HomeConfigEntry, async_check_reader, loaded_homes, may_read

__all__ = ["Home", "HomeConfigEntry", "HomeCoordinator", "async_check_reader", "loaded_homes", "may_read"]
