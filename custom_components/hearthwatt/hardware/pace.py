"""How often a device may be written to, and how late it shows the result."""

from dataclasses import dataclass
from datetime import timedelta


@dataclass(frozen=True, kw_only=True)
class Pace:
    """The defaults suit a local device that keeps its settings in flash memory."""

    gap: timedelta = timedelta(0)  # The least time between two changes.
    calls_a_day: int | None = None  # What is left of a cloud's quota after its integration's own polling.
    lag: timedelta = timedelta(0)  # Until a write shows in the entities, where that takes a minute or more.
    wears: bool = True  # Its commands are stored, so that changes of mode are rationed.
