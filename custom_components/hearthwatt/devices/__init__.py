"""One module or package for each kind of device."""

from .kinds import kinds_of
from .migration import migrated_memory, migrated_release

__all__ = ["kinds_of", "migrated_memory", "migrated_release"]
