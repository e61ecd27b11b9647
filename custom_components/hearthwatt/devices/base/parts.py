"""The parts that a kind of device has or lacks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
import math
from typing import Any

from ...engine.rolling.sharing import Want
from ...hardware.proof import Instruction, Observation
from ...hardware.trial import Stage
from .memory import Request
from .schedule import Schedule


@dataclass(frozen=True, kw_only=True)
class EntityUse:
    """What a device needs of its entities now, and which of them it finds fault with."""

    actuators: Sequence[str | None] = ()
    vital: Sequence[str | None] = ()  # Sensors without which it cannot be planned.
    helpful: Sequence[str | None] = ()  # Other sensors that should have a value now.
    may_be_unavailable: bool = False  # As a charger's controls are with no car.
    unreadable: str | None = None  # A control whose value could not be put back, and so must not be changed.
    not_a_room: str | None = None  # A climate entity that it takes for a room thermostat, and that is none.
    never_ends: str | None = None  # A sensor that has shown it at work for far too long.


@dataclass(frozen=True, kw_only=True)
class Shedding:
    """How a device gives way to a fuse, a limit, a peak or a power cut. The defaults suit one that is on or off."""

    draw_kw: Callable[[], float]  # What holding it back would take off the grid now.
    kw_at: Callable[[float], float]  # What it would draw at a value of its quantity.
    value_within: Callable[[float], float] = lambda kw: 0  # The highest value at which it draws no more than a power.
    least_kw: Callable[[], float] = lambda: math.inf  # The lowest power at which it runs, if that can be chosen.
    single_phase: Callable[[], bool | None] = lambda: None
    can_wait: Callable[[datetime], bool] = lambda now: False  # A price spike may stop it, and it stays in its limits.
    stops: bool = True  # Held back in full, it has one value. A room is only set back, and may be set lower still.


@dataclass(frozen=True, kw_only=True)
class Sharing:
    """How a device takes part in the share-out of spare sun. Its `plan_claims` then go by its `share`."""

    want: Callable[[datetime, Schedule], Want | None]
    set_kw: Callable[[], float | None]  # What it is set to draw now, or None if it follows the grid meter by itself.


@dataclass(frozen=True, kw_only=True)
class EffectCheck:
    """What shows that a device obeys."""

    instruction: Callable[[datetime], Instruction | None]  # What its commands ask of it, with its readings now.
    observation: Callable[[Instruction, datetime], Observation | None]


@dataclass(frozen=True, kw_only=True)
class TestRun:
    """What a test run asks of a device. One of the stages is to draw nothing."""

    __test__ = False

    stages: Callable[[], Sequence[Stage]]
    obstacle: Callable[[], str | None] = lambda: None  # What would keep the run from showing anything now.
    # The settings that exchange its two opposite intents, or given True its two resting ones, if any do.
    swapped: Callable[[bool], dict[str, Any]] = lambda resting: {}


@dataclass(frozen=True, kw_only=True)
class Requests:
    """What can be asked of a device just this once."""

    fields: tuple[str, ...]
    take: Callable[[Request | None], None]  # A request replaces the last, and None drops it.
    standing: Callable[[], Request | None]
    usual_deadline: Callable[[datetime], datetime | None] = lambda now: None
