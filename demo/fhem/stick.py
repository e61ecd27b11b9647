"""A CUL stick, which keeps its own account of the time it has been sending."""

import asyncio
from collections.abc import Callable

from .core import Fhem, unknown_verb

MAX_CREDIT = 900


class Stick:
    """Counts all that it sends. Like the firmware, it limits only FS20, and drops what it has no credit for."""

    def __init__(self, fhem: Fhem, name: str, *, dummy: bool = False) -> None:
        self.definition = fhem.define(name, TYPE="CUL")
        self.definition.on_get = self._get
        self.dummy = dummy
        self.sent: list[tuple[float, float]] = []  # when, and for how many seconds
        self.dropped = 0
        self.plugged_in = True
        self.on_return: list[Callable[[], None]] = []
        self._fhem = fhem
        self._now = asyncio.get_running_loop().time
        self.set_credit(MAX_CREDIT // 2)
        if not dummy:
            fhem.update(self.definition, {"state": "Initialized"})

    @property
    def usable(self) -> bool:
        """Whether FHEM can send through it."""
        return self.plugged_in and not self.dummy

    def pull_out(self) -> None:
        """Pull it out. FHEM writes its state with no event, and raises DISCONNECTED, which is no reading."""
        self.plugged_in = False
        self.definition.write({"state": "disconnected"})
        self._fhem.trigger(self.definition, {})

    def plug_in(self) -> None:
        """Plug it in again. FHEM then sends the Homematic commands that it still holds."""
        self.plugged_in = True
        self._fhem.update(self.definition, {"state": "Initialized"})
        for resume in self.on_return:
            resume()

    @property
    def credit(self) -> int:
        """The firmware's credit in units of 10 ms, of which it gains one a second."""
        return min(MAX_CREDIT, self._credit + int(self._now() - self._credit_at))

    def set_credit(self, credit: int) -> None:
        """Overwrite the credit."""
        self._credit, self._credit_at = credit, self._now()

    def send_fs20(self, units: int) -> bool:
        """Send a message if the credit covers it."""
        if self.credit < units or not self.plugged_in:
            self.dropped += 1
            return False
        self.set_credit(self.credit - units)
        self.sent.append((self._now(), units / 100))
        return True

    def send_homematic(self, payload: int, *, burst: bool) -> None:
        """Send a message with so many bytes after its header, at 10 kbit/s."""
        framing = 4 + 4 + 10 + 2  # preamble, sync word, header, checksum
        self.sent.append((self._now(), (framing + payload) * 8 / 10_000 + (0.36 if burst else 0)))

    def busiest_hour(self) -> float:
        """Return the most seconds sent in any hour."""
        hours = (sum(seconds for at, seconds in self.sent if start <= at < start + 3600) for start, _ in self.sent)
        return max(hours, default=0.0)

    def _get(self, verb: str, _: list[str]) -> str:
        if verb != "credit10ms":
            return unknown_verb(verb, "credit10ms")
        if self.dummy:
            return "No credit10ms for dummies"
        answer = str(self.credit) if self.plugged_in else "No answer"
        self._fhem.update(self.definition, {"credit10ms": answer})
        return f"{self.definition.name} credit10ms => {answer}"
