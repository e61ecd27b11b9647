"""The relay inside an actuator."""

import asyncio
from collections.abc import Callable

from .core import Fhem


class Contact:
    """Is on or off whatever FHEM believes, and has a timer that needs no server."""

    def __init__(self, fhem: Fhem, expired: Callable[[], None] = lambda: None) -> None:
        self.on = False
        self.history: list[tuple[float, bool]] = []  # each change, on the event loop's clock
        self.timer: asyncio.TimerHandle | None = None
        self._fhem = fhem
        self._expired = expired

    def switch(self, on: bool, seconds: float = 0) -> None:
        """Switch, for good or for a time, after which it switches the other way."""
        if self.timer:
            self.timer.cancel()
        self.timer = self._fhem.later(seconds, self._expire) if seconds else None
        if on != self.on:
            self.history.append((asyncio.get_running_loop().time(), on))
        self.on = on

    def _expire(self) -> None:
        self.switch(not self.on)
        self._expired()
