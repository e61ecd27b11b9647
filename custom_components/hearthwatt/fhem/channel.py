"""The life of the commands to one switch or thermostat: waiting, in flight, and then confirmed or failed."""

from dataclasses import dataclass

from ..const import LOGGER
from .airtime import Charge, cost
from .commands import Command, Verb, held_setpoint, merge, off_for
from .const import CommandStatus
from .mirror import Mirror
from .model import Device, Kind, Node

# Seconds. FHEM gives up on most devices within a minute, but never on a valve, which wakes every three.
PATIENCE = 90
VALVE_PATIENCE = 900
MAX_WAIT_TO_SWITCH_ON = 900
MAX_TRIES = 3
TAPPING = 3  # A valve takes one command each time it wakes, so it is not sent the first of several taps.
USUAL_WAIT = 5  # A longer one is taken off the time that a load stays off.


@dataclass
class Flight:
    """A command on its way, and how things stood when it left."""

    command: Command
    charge: Charge
    left_at: float
    connection: int
    repeats: int
    accepted: bool = False
    overdue: bool = False


class Channel:
    """The commands to one actuator."""

    def __init__(self, mirror: Mirror, address: str, number: int) -> None:
        self.address = address
        self.number = number
        self.waiting: list[Command] = []
        self.flight: Flight | None = None
        self._mirror = mirror
        self._waiting_since = 0.0
        self._asked_at = 0.0
        self._off_until = 0.0
        self._tries = 0
        self._failure: tuple[Command, str] | None = None
        self._in_fhem = False  # FHEM holds a command, whoever gave it
        self._inherited = True  # and held it at the start, so that it may well be ours
        self._notice_queue()

    @property
    def device(self) -> Device | None:
        """The device, unless FHEM no longer has it."""
        return self._mirror.devices.get(self.address)

    @property
    def node(self) -> Node | None:
        """The channel's definition, unless FHEM no longer has it."""
        return self.device.channels.get(self.number) if self.device else None

    @property
    def outstanding(self) -> list[Command]:
        """The commands that have yet to count, oldest first."""
        return [self.flight.command, *self.waiting] if self.flight else self.waiting

    @property
    def expected(self) -> list[Command]:
        """The commands that are still likely to count, oldest first. FHEM may hold one from before the start."""
        if self.error:
            return []
        inherited = self._inherited and self.flight is None and self.node and held_setpoint(self.node.readings)
        return [inherited, *self.outstanding] if inherited else self.outstanding

    @property
    def awaited(self) -> bool:
        """Whether an answer is expected soon."""
        return self.flight is not None and not self.flight.overdue

    @property
    def holds_up(self) -> bool:
        """Whether the device's next command must wait. FHEM would pile them up for a valve, however long it sleeps."""
        return self.awaited or (self._sleeps and self._in_fhem)

    @property
    def _sleeps(self) -> bool:
        return self.device is not None and self.device.kind is Kind.VALVE

    def settles_in(self, now: float) -> float:
        """Return for how many seconds more another tap may follow the last."""
        return self._asked_at + TAPPING - now if self._sleeps else 0

    @property
    def rank(self) -> tuple[int, float]:
        """Its place in the queue: switching off, then timers that must not run out, then the rest by age."""
        timed = self.waiting[0].verb is Verb.ON_FOR and self.node is not None
        readings = self.node.readings if timed and self.node else {}
        renews = readings.get("timedOn") == "running" or readings.get("state", "").startswith(Verb.ON_FOR)
        return 0 if self.waiting[0].switches_off else 1 if renews else 2, self._waiting_since

    @property
    def error(self) -> str | None:
        """Why the last command failed."""
        if self._failure:
            return self._failure[1]
        device, node = self.device, self.node
        if self.outstanding or not device or not node:
            return None
        if self._inherited and device.dead:
            return "The device does not report"
        return device.error if node.unconfirmed or node.readings.get("state") == device.error else None

    @property
    def status(self) -> CommandStatus:
        """What became of the last command. One given in FHEM is never pending: it is a change by hand."""
        if self.error:
            return CommandStatus.FAILED
        if self.outstanding or self._inherited:
            return CommandStatus.PENDING
        return CommandStatus.SENT if self.device and self.device.kind is Kind.FS20 else CommandStatus.CONFIRMED

    def add(self, command: Command, now: float) -> None:
        """Queue a command, unless the same is already on its way."""
        if not self.waiting:
            self._waiting_since = now
        self._asked_at = now
        if command.verb is Verb.OFF_FOR:
            self._off_until = now + float(command.argument) + USUAL_WAIT
        self._tries = 0
        self.waiting = merge(self.waiting, command)
        stuck = self.flight is not None and self.flight.overdue and self.holds_up
        if self.flight and (stuck or self.awaited) and self.waiting == [self.flight.command]:
            self.waiting = []
        if not stuck:
            self._failure = None

    def take_off(self, charge: Charge) -> Flight:
        """Mark the first waiting command as on its way."""
        self._tries += 1
        self._failure = None
        repeats = self.device.repeats if self.device else 0
        command = self.waiting.pop(0)
        if command.verb is Verb.OFF_FOR:
            command = off_for(min(float(command.argument), self._off_until - charge.at))
        self.flight = Flight(command, charge, charge.at, self._mirror.connections, repeats)
        return self.flight

    def try_again(self, reason: str) -> None:
        """Put back a command that may not have reached the radio, ahead of newer ones."""
        if self._tries >= MAX_TRIES:
            self.fail(reason)
            return
        commands, self.waiting, self.flight, self._failure = self.outstanding, [], None, None
        for command in commands:
            self.waiting = merge(self.waiting, command)

    def fail(self, reason: str) -> None:
        """Give up the command in flight."""
        if self.flight:
            self._report(self.flight.command, reason)
        self.flight = None
        if self.waiting:
            self._failure = None

    def drop(self, reason: str) -> None:
        """Give up the waiting commands."""
        if self.waiting:
            self._report(self.waiting[-1], reason)
        self.waiting = []

    def drop_late(self, now: float) -> None:
        """Give up a waiting command that would now do the wrong thing."""
        if self.waiting and self._is_late(self.waiting[0], now):
            self.drop("The command could not be sent in time")

    def follow(self, now: float, *, read: bool) -> None:
        """Draw conclusions from the device's state. Events come piecemeal, so only a read ends a flight."""
        self._notice_queue()
        device, node = self.device, self.node
        if not device or not node:
            self.drop("FHEM no longer has the device")
            self.fail("FHEM no longer has the device")
            return
        if self.flight and device.busy:  # the airtime is spent when the device wakes
            self.flight.charge.at = now
        if read and self.flight and self.flight.accepted:
            self._judge(self.flight, device, node, now)
        self.drop_late(now)
        if self._failure and not self.outstanding and self._failure[0].shows_in(node.readings):
            self._failure = None

    def _is_late(self, command: Command, now: float) -> bool:
        if command.verb is Verb.OFF_FOR:
            return now > self._off_until
        return command.verb in (Verb.ON, Verb.ON_FOR) and now - self._asked_at > MAX_WAIT_TO_SWITCH_ON

    def _judge(self, flight: Flight, device: Device, node: Node, now: float) -> None:
        if not device.busy:
            flight.charge.at = now
            # If FHEM was away, it may have restarted and lost its queue. Only the effect can tell.
            if flight.connection != self._mirror.connections and not flight.command.shows_in(node.readings):
                self.try_again("The connection to FHEM broke")
            elif self._mirror.is_cut_off(device):
                self.try_again("The stick is disconnected")
            elif error := device.error:
                self.fail(error)
            elif node.unconfirmed or device.root.internals.get("protState") == "Info_Cleared":
                self.fail("FHEM has dropped the command")
            else:
                flight.charge.seconds = cost(device, flight.command, max(0, device.repeats - flight.repeats))
                self.flight = self._failure = None
        elif not flight.overdue and now - flight.left_at > (VALVE_PATIENCE if device.kind is Kind.VALVE else PATIENCE):
            flight.overdue = True
            self._report(flight.command, "No acknowledgement in time")

    def _notice_queue(self) -> None:
        """Remember a command in FHEM's queue: a waking valve's report hides it just before it is acknowledged."""
        device, node = self.device, self.node
        shown = node is not None and (node.unconfirmed or self.flight is not None)
        self._in_fhem = device is not None and device.busy and (self._in_fhem or shown)
        self._inherited &= self._in_fhem

    def _report(self, command: Command, reason: str) -> None:
        LOGGER.warning('"%s" to %s failed: %s', command, self.node.name if self.node else self.address, reason)
        self._failure = (command, reason)
