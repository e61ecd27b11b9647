"""FHEM's exchange with a Homematic device: the queue, acknowledgements and repeats."""

import asyncio
from collections.abc import Callable
from typing import ClassVar

from .core import Definition, Fhem, time_now, unknown_verb
from .stick import Stick

ANSWER_SECONDS = 0.1
REPEAT_SECONDS = 5
IO_ERROR_SECONDS = 60
REPORT_SECONDS = 150


class HomematicDevice:
    """A device and its channels. Set `answers` to False to put it out of range."""

    model: ClassVar[str]
    sub_type: ClassVar[str]
    channel_names: ClassVar[dict[int, str]] = {}
    burst: ClassVar[bool] = False
    sleeps: ClassVar[bool] = False

    def __init__(self, fhem: Fhem, stick: Stick, name: str, address: str) -> None:
        self.fhem = fhem
        self.answers = True
        self.device = fhem.define(name, TYPE="CUL_HM", DEF=address, IODev=stick.definition.name)
        self.device.attributes = {"model": self.model, "subType": self.sub_type}
        self.device.on_set = lambda verb, _: unknown_verb(verb, "getConfig:noArg")
        self.channels: dict[int, Definition] = {}
        for number, suffix in self.channel_names.items():
            self.channels[number] = fhem.define(
                f"{name}_{suffix}", TYPE="CUL_HM", DEF=f"{address}{number:02X}", chanNo=f"{number:02X}", device=name
            )
            self.channels[number].attributes["model"] = self.model
        if not self.channels:
            self.device.internals["chanNo"] = "01"
        self._stick = stick
        self._queue: list[Callable[[], None]] = []
        self._tries = 0
        self._exchange: asyncio.TimerHandle | None = None
        self._waits_for_stick = False
        fhem.on_restart.append(self._forget)
        stick.on_return.append(self._resume)

    def keep_reporting(self) -> None:
        """Report now, and from now on as often as the real device does."""
        self.report()
        self.fhem.later(REPORT_SECONDS, self.keep_reporting)

    def report(self) -> None:
        """Send the measurements. A sleeping device listens for a moment afterwards."""
        if not self.answers or not self._stick.plugged_in:
            return
        if wakes := self.sleeps and self._queue and not self._exchange:
            self._comm_state("CMDs_processing...")
        self._measure()
        if wakes:
            self._stick.send_homematic(0, burst=False)
            self._transmit()

    def _measure(self) -> None:
        """Write the readings of a regular report."""

    def _enqueue(self, channel: Definition, shown: dict[str, str], *messages: Callable[[], None]) -> None:
        """Queue messages, each with what happens when the device acknowledges it."""
        self._queue += messages
        self._comm_state("CMDs_pending")
        self.fhem.update(channel, shown)
        if not self.sleeps and not self._exchange:
            self._begin()

    def _begin(self) -> None:
        self._waits_for_stick = not self._stick.usable
        if self._waits_for_stick:
            self._exchange = self.fhem.later(IO_ERROR_SECONDS, lambda: self._give_up("IOerr"))
        else:
            self._comm_state("CMDs_processing...")
            self._transmit()

    def _resume(self) -> None:
        if self._waits_for_stick and self._exchange:
            self._exchange.cancel()
            self._begin()

    def _transmit(self, *, awake: bool = False) -> None:
        self._tries += 1
        if self.burst and not awake:
            self._stick.send_homematic(0, burst=True)
        self._stick.send_homematic(7, burst=False)
        seconds, action = (ANSWER_SECONDS, self._acknowledged) if self.answers else (REPEAT_SECONDS, self._repeat)
        self._exchange = self.fhem.later(seconds, action)

    def _acknowledged(self) -> None:
        self._exchange, self._tries = None, 0
        effect = self._queue.pop(0)
        if self._queue:
            self._transmit(awake=True)
        else:
            self._comm_state("CMDs_done")
        effect()

    def _repeat(self) -> None:
        if self._tries > int(self.device.attributes.get("msgRepeat", "3")):
            self._give_up("ResndFail")
            self.fhem.update(self.device, {"state": "MISSING ACK"})
            return
        self._count("Resnd")
        self._transmit()

    def _count(self, event: str) -> None:
        count = int(self.device.internals.get(f"prot{event}", "0").split()[0]) + 1
        self.device.internals[f"prot{event}"] = f"{count} last_at:{time_now()}"

    def _give_up(self, state: str) -> None:
        self._queue, self._exchange, self._tries = [], None, 0
        self._count(state)
        self.fhem.update(self.device, {"state": state})
        self._comm_state("CMDs_done_Errors:1")

    def _comm_state(self, state: str) -> None:
        self.device.internals["protState"] = state
        for definition in (self.device, *self.channels.values()):
            self.fhem.update(definition, {"commState": state})
        if self.channels and "processing" not in state:
            self.fhem.update(self.device, {"state": state})

    def _forget(self) -> None:
        """Lose the queue and the internals in a restart; the readings come back from the state file."""
        if self._exchange:
            self._exchange.cancel()
        self._queue, self._exchange, self._tries = [], None, 0
        self.device.internals = {key: value for key, value in self.device.internals.items() if key[:4] != "prot"}
