"""The commands that the bridge can send, and how waiting ones merge.

FHEM has no quoting: a semicolon starts another command, and braces run Perl. So a command holds nothing but a checked
name, one of a few verbs, and a number formatted here.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
import math
import re

MIN_C = 5.0
MAX_C = 30.0
STEP_C = 0.5
VALVE_SHUT = "off"

MAX_HOMEMATIC_TIMER = 85_825_945
MAX_FS20_TIMER = 15_360

_FS20_TIMERS = sorted({0.25 * j * 2**i for i in range(13) for j in range(16)})
_NAME = re.compile(r"[A-Za-z0-9._]+")
_ARGUMENT = re.compile(r"|off|auto|boost|[0-9]+(\.[05])?")


class Verb(StrEnum):
    """What may follow `set <name>`. Each is safe to repeat, which `toggle` would not be."""

    ON = "on"
    OFF = "off"
    ON_FOR = "on-for-timer"
    OFF_FOR = "off-for-timer"
    SETPOINT = "desired-temp"
    MANUAL = "controlManu"
    MODE = "controlMode"


@dataclass(frozen=True)
class Command:
    """A verb and its argument."""

    verb: Verb
    argument: str = ""

    def __post_init__(self) -> None:
        if self.verb not in Verb or not _ARGUMENT.fullmatch(self.argument):
            raise ValueError(f"Not a command: {self.verb!r} {self.argument!r}")

    def __str__(self) -> str:
        return f"{self.verb} {self.argument}".rstrip()

    @property
    def switches_off(self) -> bool:
        """Whether it switches off, for good or for a time."""
        return self.verb in (Verb.OFF, Verb.OFF_FOR)

    def shows_in(self, readings: Mapping[str, str]) -> bool:
        """Tell whether a channel is as this command would leave it. A timer's time left cannot be seen."""
        match self.verb:
            case Verb.ON | Verb.OFF:
                return readings.get("state") == self.verb and readings.get("timedOn") != "running"
            case Verb.SETPOINT:
                return readings.get("desired-temp") == self.argument
            case Verb.MANUAL:
                return readings.get("desired-temp") == self.argument and readings.get("controlMode") == "manual"
            case Verb.MODE:
                return readings.get("controlMode") == self.argument
        return False


ON = Command(Verb.ON)
OFF = Command(Verb.OFF)
AUTO = Command(Verb.MODE, "auto")
BOOST = Command(Verb.MODE, "boost")


def is_name(name: str) -> bool:
    """Tell whether FHEM can take this for nothing but a device's name."""
    return _NAME.fullmatch(name) is not None


def checked_name(name: str) -> str:
    """Return the name if it is safe in a command."""
    if not is_name(name):
        raise ValueError(f"Not a FHEM device name: {name!r}")
    return name


def on_for(seconds: float) -> Command:
    """Switch on with the actuator's own timer, which must not be 0: that means for ever."""
    return Command(Verb.ON_FOR, str(max(1, math.ceil(seconds))))


def off_for(seconds: float) -> Command:
    """Switch an FS20 actuator off with the longest timer that is no longer than this; FHEM would round up."""
    whole = (step for step in _FS20_TIMERS if step.is_integer() and 1 <= step <= seconds)
    return Command(Verb.OFF_FOR, f"{max(whole, default=1):.0f}")


def degrees(celsius: float) -> str:
    """Format the nearest setpoint that a thermostat has; FHEM would round down."""
    return f"{min(MAX_C, max(MIN_C, math.floor(celsius / STEP_C + 0.5) * STEP_C)):.1f}"


def held_setpoint(readings: Mapping[str, str]) -> Command | None:
    """Return the setpoint that FHEM holds for a thermostat. Of a change of mode, it does not show the setpoint."""
    verb, _, argument = readings.get("state", "").partition(" ")
    is_held = verb == f"set_{Verb.SETPOINT}" and argument and _ARGUMENT.fullmatch(argument)
    return Command(Verb.SETPOINT, argument) if is_held else None


def fs20_timer(seconds: float) -> float:
    """Return how long an FS20 timer really runs: the next 0.25 s × j × 2ⁱ, with j up to 15 and i up to 12."""
    return min((step for step in _FS20_TIMERS if step >= seconds), default=MAX_FS20_TIMER)


def merge(waiting: Sequence[Command], new: Command) -> list[Command]:
    """Return the fewest commands that leave a channel as the waiting ones and then the new one would."""
    if new == BOOST:  # the thermostat returns to what came before
        return [*(command for command in waiting if command != BOOST), new]
    if new.verb != Verb.SETPOINT:
        return [new]
    modes = [command for command in waiting if command.verb != Verb.SETPOINT and command != BOOST]
    if modes and modes[-1].verb == Verb.MANUAL:
        return [Command(Verb.MANUAL, new.argument)]
    return [*modes, new]
