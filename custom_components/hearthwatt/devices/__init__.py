"""One module or package for each kind of device."""

from .kinds import kind_of
from .migration import migrated_memory, migrated_release

__all__ = ["kind_of", "migrated_memory", "migrated_release"]
