"""What a device remembers across restarts."""

from dataclasses import dataclass, field

from ...engine.rolling.windows import Moment
from ...hardware.trial import Earlier, Outcome


@dataclass(kw_only=True)
class Hold:
    """A state that outranks the plan for a while."""

    state: str
    until: Moment
    by_hand: bool
    start: Moment | None = None  # Of an override.
    paused: bool = False  # It stands for the home's pause.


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


@dataclass(kw_only=True)
class TrialRecord:
    """The last test run. It has no verdict if it was interrupted."""

    at: Moment
    outcomes: list[Outcome] = field(default_factory=list)
    verdict: str | None = None


@dataclass(kw_only=True)
class Memory:
    """What every device remembers. Each kind adds fields, all with defaults, so that older records still open."""

    driven: bool = False  # It has had commands, and is not yet handed back.
    hold: Hold | None = None
    overrides: list[Hold] = field(default_factory=list)  # In force and to come, in order.
    excused: dict[str, Moment] = field(default_factory=dict)  # Until when an asset may fall short, as was asked.
    request: Request | None = None
    seen_at: Moment | None = None
    stop: Stop | None = None
    saved: dict[str, str | None] = field(default_factory=dict)  # The owner's values that it has changed, by role.
    calls: list[Moment] = field(default_factory=list)  # Of the last day, where they are limited.
    trial: TrialRecord | None = None
    before_trial: list[Earlier] = field(default_factory=list)  # Until that is put back.
    phase: int | None = None  # As learnt: 1 to 3, or 0 for all of them.
