"""What a kind of device fills in: settings and readings become assets, and the plan becomes commands."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto
from typing import Annotated, Any, ClassVar, Literal

from homeassistant.helpers.entity import EntityDescription
import probatio

from ...hardware.commands import Command
from ...hardware.controls import Intents
from ...hardware.proof import Sight, Told
from ...hardware.readings import Meter
from ...hardware.trial import Stage
from .memory import Memory
from .reasons import Reason
from .schedule import Asset, Outlook, Powers, Schedule, Span


class Role(Enum):
    """What a device's power sensor shows, when it is positive."""

    LOAD = auto()
    STORE = auto()  # It charges.
    SOURCE = auto()


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The stored settings of every device. A key that ends in `_entity` is watched, and followed when renamed."""

    control: bool = False
    profile: str | None = None  # The key of the hardware that it was recognised as.
    power_entity: str | None = None
    priority: Annotated[int, probatio.Coerce(int)] = 0
    hold_minutes: float = 120
    phase: Literal["all", "l1", "l2", "l3"] | None = None


class Kind[S: Settings, M: Memory]:
    """All that a home asks of a device, with the answers of one that can do nothing."""

    kind: ClassVar[str]
    role: ClassVar[Role] = Role.LOAD
    has_schedule: ClassVar[bool] = True  # With entities for when it runs and what that costs.
    has_runs: ClassVar[bool] = True  # For the calendar. One that is regulated all day would bury the others.
    settings_type: type[S]
    memory_type: type[M]
    override_modes: tuple[str, ...] = ()
    helping_modes: ClassVar[tuple[str, ...]] = ()  # Overrides that cannot be why it falls short.
    mode_names: ClassVar[dict[str, str]] = {}  # Where a reason names an override by another mode's words.
    override_needs_plan: ClassVar[bool] = True
    drifts = False  # It may change a setting by itself, which is then set again.

    id: str
    settings: S
    memory: M
    meter: Meter
    power_kw: Powers
    spans: list[Span]
    cost: float | None

    def manual_intents(self) -> Intents:
        """Return the steps that its settings stand for, when it has no profile."""
        return {}

    def actuators(self) -> Sequence[str | None]:
        """Name the entities that it drives."""
        return ()

    def vital_sensors(self) -> Sequence[str | None]:
        """Name the entities without which it cannot be planned."""
        return ()

    @property
    def drivable(self) -> bool:
        """Whether there is any way to drive it."""
        return any(self.actuators())

    @property
    def resting(self) -> bool:
        """Whether its controls may well be unavailable, as a charger's are with no car."""
        return False

    def misfit(self) -> str | None:
        """Name a climate entity that it takes for a room thermostat, and that is none."""
        return None

    def overdue(self, now: datetime) -> str | None:
        """Name a sensor that has shown it at work for far too long."""
        return None

    def observe(self, now: datetime) -> None:
        """Bring the memory up to date. This runs every minute, and when a watched entity changes."""

    def assets(self, outlook: Outlook) -> Sequence[Asset]:
        """Return what the engine is to plan; with a `fault`, only what runs anyway."""
        return ()

    def adopt(self, schedule: Schedule) -> None:
        """Take its part of a new plan."""
        self.power_kw = schedule.power_kw(schedule.names(self.id))
        self.spans = schedule.spans(self.power_kw)
        self.cost = round(schedule.cost_of(self.power_kw), 4)

    def commands(self, now: datetime) -> Sequence[Command]:
        """Return what should hold now, in the order of sending."""
        return ()

    def order(self, now: datetime) -> Told | None:
        """Name what those commands ask of it, with its readings now."""
        return None

    def effect(self, order: Told, now: datetime) -> Sight | None:
        """Tell what it is seen to do about an order that has arrived, if anything can be seen."""
        return None

    def protecting(self, now: datetime) -> bool:
        """Tell whether a protection needs it driven, with or without a plan, and whatever its faults and the guard."""
        return False

    def release_commands(self) -> Sequence[Command]:
        """Return the state in which it is safe without Hearthwatt."""
        return ()

    def hand_back_commands(self) -> Sequence[Command]:
        """Return those, unless someone has just set it by hand."""
        return () if self.memory.hold and self.memory.hold.by_hand else self.release_commands()

    def state_by_hand(self) -> str | None:
        """Name the state in which someone has put it, if that is known."""
        return None

    @property
    def single_phase(self) -> bool | None:
        """Whether it draws from one phase alone, if its kind can tell."""
        return None

    @property
    def standby_kw(self) -> float:
        """What it uses that no meter of the base load shows."""
        return 0

    def stages(self) -> Sequence[Stage]:
        """List what a test run asks of it. One of them is to draw nothing."""
        return ()

    def unfit_for_trial(self) -> str | None:
        """Name what would keep a test run from showing anything now."""
        return None

    def swapped(self, *, resting: bool) -> dict[str, Any]:
        """Return the settings that exchange its two opposite intents, or its two `resting` ones, if any do."""
        return {}

    def sheddable_kw(self) -> float:
        """Return what the guard could take off the grid now."""
        return 0

    def scheduled(self, now: datetime) -> bool:
        """Tell whether it should run now."""
        return any(start <= now < end for start, end in self.spans)

    def plan_reason(self, now: datetime) -> Reason:
        """Explain the plan."""
        span = next((span for span in self.spans if span[1] > now), None)
        if span is None:
            return Reason("idle")
        return Reason("running", span[1]) if span[0] <= now else Reason("starts", span[0])

    def because(self, moment: datetime) -> str:
        """Name why it runs at a moment."""
        return (
            "asked"
            if any((each.start or moment) <= moment < each.until for each in self.memory.overrides)
            else "cheapest"
        )

    @property
    def paused_state(self) -> str | None:
        """The hold that it is put under while the home is paused. With none, it goes on."""
        return None

    @property
    def request_fields(self) -> tuple[str, ...]:
        """What can be asked of it just once."""
        return ()

    def usual_deadline(self, now: datetime) -> datetime | None:
        """Return when a request that names no time is due, if it has such a time."""
        return None

    def release_reason(self) -> Reason:
        """Say what turning its control off would do."""
        return Reason("release")

    def readings(self) -> dict[str, float | None]:
        """Return what its sensors show now: `power_kw`, and `level_percent` or `temperature_c` if it has one."""
        return {"power_kw": self.meter.now_kw}

    def series(self) -> dict[str, Any]:
        """Return its planned values for each slot, beyond the power."""
        return {}

    def descriptions(self) -> list[EntityDescription]:
        """List its entities, beyond those that every device has."""
        return []
