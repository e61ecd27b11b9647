"""A room's window, which counts as open unless the room loses nothing through it."""

from datetime import datetime, timedelta
import math

from homeassistant.core import HomeAssistant

from ...hardware.doubt import monitor
from ...hardware.doubt.thresholds import BLINK, CLEAR_LOSS_K, CONTACT, OPEN_WINDOW_LOSS
from .estimator import Stretch

RECOVERS_IN = timedelta(hours=1)  # The walls give the air most of its heat back in this time.


class Window:
    """A contact that is stuck looks like a window that is only unlatched, so neither is ever reported."""

    def __init__(self, hass: HomeAssistant, entity_id: str | None) -> None:
        self._monitor = monitor(hass, entity_id, CONTACT)
        self.is_open = False
        self._open_at: datetime | None = None
        self._differs_since: datetime | None = None
        self._shut_c: float | None = None  # What the room would be at with the window shut,
        self._loss_k = 0.0  # and what it would have lost meanwhile.

    def follow(self, now: datetime, *, shows_open: bool) -> None:
        """Take the contact's word, once that is more than a blink."""
        self._differs_since = (self._differs_since or now) if shows_open != self.is_open else None
        if self._differs_since and now - self._differs_since >= BLINK:
            self.is_open = shows_open
            self._differs_since = None
        if self.is_open:
            self._open_at = now

    def has_just_aired(self, now: datetime) -> bool:
        """Tell whether it is open, or the air has yet to recover from that."""
        return self._open_at is not None and now - self._open_at < RECOVERS_IN

    def check(self, stretch: Stretch, celsius: float | None, clear_k: float) -> None:
        """Compare the room with a shut one, each time that would have lost twice what its thermometer shows."""
        gap_k = 0 if celsius is None else celsius - stretch.outdoor_c
        if celsius is None or not self._monitor.shown or abs(gap_k) < CLEAR_LOSS_K or not stretch.knows_outdoors:
            self._shut_c = None
            return
        if self._shut_c is None:
            self._shut_c, self._loss_k = celsius, 0
            return
        self._shut_c += stretch.change_k(self._shut_c)
        self._loss_k += stretch.share * abs(gap_k)
        if self._loss_k < 2 * clear_k:
            return
        extra_loss_k = math.copysign(1, gap_k) * (self._shut_c - celsius)
        if extra_loss_k < OPEN_WINDOW_LOSS * self._loss_k:
            self._monitor.suspect()
        else:
            self._monitor.acquit()
        self._shut_c, self._loss_k = celsius, 0
