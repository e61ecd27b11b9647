"""How much of a device's power is in the grid meter's reading. Meters lag, and not all by the same time."""

from dataclasses import dataclass
from datetime import datetime, timedelta

SAME_KW = 0.05
SAME_MOMENT = timedelta(seconds=15)


@dataclass(frozen=True)
class Draw:
    """A range of powers. It `is_measured` if the device's own meter shows it at the grid meter's moment."""

    low_kw: float
    high_kw: float
    is_measured: bool = False


@dataclass(frozen=True)
class OwnReading:
    """A device's own reading, and the time before which it shows all that has happened."""

    kw: float
    read_at: datetime


class DrawTracker:
    """Remembers what one device drew before its last changes, until the grid meter must have shown them."""

    def __init__(self) -> None:
        self._set_kw: float | None = None
        self._drawn_kw = 0.0
        self._settled_at: datetime | None = None
        self._earlier: list[tuple[datetime, float]] = []  # Each power, with the time until which it may have lasted.

    def note(self, now: datetime, set_kw: float | None, lag: timedelta) -> None:
        """Take the power that it is set to, or None if it follows the grid meter by itself."""
        before = self._set_kw
        if set_kw == before or (set_kw is not None and before is not None and abs(set_kw - before) < SAME_KW):
            return
        self._set_kw = set_kw
        self._settled_at = now + lag
        self._earlier.append((self._settled_at, self._drawn_kw))
        self._drawn_kw = set_kw or 0

    def draw(self, metered: OwnReading | None, grid_read_at: datetime) -> Draw:
        """Return what a reading of the grid meter may hold of it."""
        self._earlier = [(until, kw) for until, kw in self._earlier if until > grid_read_at]
        present = self._present(metered, grid_read_at)
        self._drawn_kw = max(present.low_kw, present.high_kw, key=abs)
        if not self._earlier:
            return present
        powers = [present.low_kw, present.high_kw, *(kw for _, kw in self._earlier)]
        return Draw(min(powers), max(powers))

    def _present(self, metered: OwnReading | None, grid_read_at: datetime) -> Draw:
        """Go by its meter if that has shown the last change, and else by what it is set to."""
        set_kw = self._set_kw
        if metered is None or (self._settled_at and metered.read_at < self._settled_at):
            unsure_kw = min(metered.kw, 0) if metered and set_kw is None else set_kw or 0
            return Draw(unsure_kw, set_kw or 0)
        if metered.read_at >= grid_read_at - SAME_MOMENT:
            return Draw(metered.kw, metered.kw, is_measured=True)
        if set_kw is None:
            return Draw(min(metered.kw, 0), max(metered.kw, 0))
        return Draw(metered.kw, metered.kw)
