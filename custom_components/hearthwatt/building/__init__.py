"""A building: a home of its own for what is shared, which plans together with its flats and keeps their ledger."""

from .actions import async_setup_services
from .coordinator import Building, building_of
from .ledger import Ledger

__all__ = ["Building", "Ledger", "async_setup_services", "building_of"]
