"""One home at work."""

from .coordinator import HomeCoordinator
from .running import Home, HomeConfigEntry, loaded_homes

__all__ = ["Home", "HomeConfigEntry", "HomeCoordinator", "loaded_homes"]
