"""What a device remembers across restarts."""

from dataclasses import dataclass, field, fields, is_dataclass, replace
from datetime import datetime, timedelta
from typing import Any, ClassVar

from ...engine.rolling.windows import TIMER, Moment
from ...engine.wiring.clamp import ClampEvidence
from ...engine.wiring.hybrid import HybridEvidence
from ...hardware.proof import Ignored
from ...hardware.trial import Earlier, Outcome


@dataclass(kw_only=True)
class Override:
    """A state that a person has put above the plan for a while: by an action, or by hand at the device."""

    state: str
    until: Moment = field(metadata=TIMER)
    by_hand: bool
    start: Moment | None = None  # Of one that was asked for by an action.
    enforced: bool = False  # A change by hand is kept up by commands, as others have been sent since.


@dataclass(frozen=True, kw_only=True)
class Request:
    """A level or an amount of energy that is wanted just once."""

    target_percent: float | None = None
    energy_kwh: float | None = None
    ready_by: Moment
    keep_until: Moment | None = None


@dataclass(kw_only=True)
class Stop:
    """A sensor has shown the device to do the opposite of what it was told, under settings with this fingerprint."""

    sensor: str
    settings: str


@dataclass(frozen=True, kw_only=True)
class HeldBack:
    """The most that a fuse, or else the import limit, lets a device draw."""

    kw: float
    by_fuse: bool


@dataclass(kw_only=True)
class TrialRecord:
    """The last test run. It has no verdict if it was interrupted."""

    at: Moment
    outcomes: list[Outcome] = field(default_factory=list)
    verdict: str | None = None


@dataclass(kw_only=True)
class WiringMemory:
    """What some sensors have shown of how a device is wired, up to a time in seconds since the epoch."""

    sensors: list[str] = field(default_factory=list)
    until: float = 0
    clamp: ClampEvidence = field(default_factory=ClampEvidence)
    hybrid: dict[str, HybridEvidence] = field(default_factory=dict)  # By the ids of one or more batteries.


@dataclass(kw_only=True)
class Memory:
    """What every device remembers. Each kind adds fields, all with defaults, so that older records still open."""

    # The fields that go to another device, which takes the hardware over.
    of_hardware: ClassVar[tuple[str, ...]] = (
        *("driven", "hold", "overrides", "held_back", "saved", "calls"),
        *("trial", "before_trial", "phase", "wiring"),
    )

    driven: bool = False  # It has had commands, and is not yet handed back.
    driven_through: str | None = None  # The id of the device that drives the hardware which it shares.
    hold: Override | None = None  # The one in force.
    overrides: list[Override] = field(default_factory=list)  # In force and to come, in order.
    excused: dict[str, Moment] = field(default_factory=dict)  # Until when an asset may fall short, as was asked.
    request: Request | None = None
    seen_at: Moment | None = None
    stop: Stop | None = None
    ignored: list[Ignored] = field(default_factory=list)
    held_back: HeldBack | None = None  # So that a reload starts nothing that has no room.
    saved: dict[str, str | None] = field(default_factory=dict)  # The owner's values that it has changed, by role.
    calls: list[Moment] = field(default_factory=list)  # Of the last day, where they are limited.
    trial: TrialRecord | None = None
    before_trial: list[Earlier] = field(default_factory=list)  # Until that is put back.
    phase: int | None = None  # As learnt: 1 to 3, or 0 for all of them.
    wiring: WiringMemory = field(default_factory=WiringMemory)

    def lose_track_of_time(self) -> None:
        """Take it that any time may have passed since it was stored."""


def after_clock_step[M: Memory](memory: M, step: timedelta) -> M:
    """Return a memory as it reads on a clock that has been set by a step.

    What has happened moves with the clock, and so do running timers. Appointments, such as deadlines, stay.
    """
    moved: M = _moved(memory, memory.seen_at, step) if memory.seen_at else memory
    return moved


def _moved(value: Any, now: datetime, step: timedelta) -> Any:
    if isinstance(value, datetime):
        return value + step if value <= now else value
    if isinstance(value, list):
        return [_moved(each, now, step) for each in value]
    if not is_dataclass(value) or isinstance(value, type):
        return value
    is_to_come = isinstance(value, Override) and value.start is not None and value.start > now
    changes = {}
    for each in fields(value):
        old = getattr(value, each.name)
        is_running_timer = old and each.metadata == TIMER and not is_to_come
        changes[each.name] = old + step if is_running_timer else _moved(old, now, step)
    return replace(value, **changes)
