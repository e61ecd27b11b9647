"""What a kind of device fills in: readings become assets and claims, and a decision becomes commands."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, ClassVar

from homeassistant.const import STATE_ON
from homeassistant.helpers.entity import EntityDescription

from ...engine import Shortfall
from ...engine.rolling.assembly import Asset
from ...engine.rolling.claims import OFF, ON, Claim, Decision, Reason
from ...engine.rolling.sharing import Share
from ...hardware.commands import Command
from ...hardware.controls import RELEASE, Controls, Intents
from ...hardware.readings import Meter
from ...hardware.steps import Steps
from .memory import Memory
from .overrides import Overrides
from .parts import EffectCheck, EntityUse, Requests, Sharing, Shedding, TestRun
from .schedule import Outlook, Powers, Schedule, Span
from .settings import Role, Settings


class Kind[S: Settings, M: Memory]:
    """A kind has one quantity, such as on or off, a power or a setpoint. It states claims on it, and never orders them.

    The defaults suit a device that is on or off.
    """

    kind: ClassVar[str]
    settings_type: type[S]
    memory_type: type[M]
    role: ClassVar[Role] = Role.LOAD
    has_schedule: ClassVar[bool] = True  # With entities for when it runs and what that costs.
    has_runs: ClassVar[bool] = True  # For the calendar. One that is regulated all day would bury the others.
    helping_modes: ClassVar[tuple[str, ...]] = ()  # Overrides that excuse no shortfall.
    mode_names: ClassVar[dict[str, str]] = {}  # Where a reason names an override by another mode's words.
    override_modes: tuple[str, ...] = ()
    drifts = False  # It may change a setting by itself now, which is then set again.
    freezes_unattended = False  # It is handed back as frost protection, since nobody will look after it.
    keeps_change_by_hand = True  # Handing back leaves such a change as it is.
    outlasts_faults = False  # It is safer driven than handed back, whatever is wrong.
    may_be_outside = False  # The grid sensor has not shown its present run.
    standby_kw = 0.0  # What it uses that no meter of the base load shows.

    shedding: Shedding | None = None
    sharing: Sharing | None = None
    effect_check: EffectCheck | None = None
    test_run: TestRun | None = None
    requests: Requests | None = None

    id: str
    settings: S
    memory: M
    meter: Meter
    controls: Controls
    overrides: Overrides
    fault: Reason | None  # Why it is left out of the plan.
    share: Share | None = None  # With none, it goes by the plan.
    power_kw: Powers
    spans: list[Span]
    asked_spans: Sequence[Span] = ()  # Runs that were asked for at their very time.
    cost: float | None

    # From readings to the plan.

    @property
    def is_outside(self) -> bool:
        """Whether it draws past the grid sensor: as the owner says, else as it is found."""
        said = self.settings.outside_grid_sensor
        return bool(self.meter.entity_id) and (self.memory.wiring.clamp.is_outside if said is None else said)

    @property
    def is_elsewhere(self) -> bool:
        """Whether its power sensor may show what it draws at another place."""
        return False

    def entity_use(self, now: datetime) -> EntityUse:
        """Say what it needs of its entities."""
        raise NotImplementedError

    def observe(self, now: datetime) -> None:
        """Bring the memory up to date. This runs every minute, and when a watched entity changes."""

    def assets(self, outlook: Outlook) -> Sequence[Asset]:
        """Return what the engine is to plan; with a `fault`, only what runs anyway."""
        return ()

    def shortfalls(self, schedule: Schedule, found: list[Shortfall]) -> list[Shortfall]:
        """Return its shortfalls in a plan that is about to be adopted, given those that the engine has found."""
        return found

    def adopt(self, schedule: Schedule) -> None:
        """Take its part of a new plan."""
        self.power_kw = schedule.power_kw(schedule.names(self.id))
        self.spans = schedule.spans(self.power_kw)
        self.cost = round(schedule.cost_of(self.power_kw), 4)

    # Its claims. Those of overrides, changes by hand, faults and the connection are stated for it.

    def claims(self, now: datetime) -> Sequence[Claim]:
        """State what its protections, its shortest runs and the pause want."""
        return ()

    def plan_claims(self, now: datetime, schedule: Schedule | None) -> Sequence[Claim]:
        """State what the plan wants, or what holds with none. One of them is an order."""
        raise NotImplementedError

    def value_of(self, state: str) -> float | None:
        """Return the value that an override's mode or a state set by hand stands for, if it stands for one."""
        return ON if state == STATE_ON else OFF

    def state_by_hand(self) -> str | None:
        """Name the state in which someone has put it, if that is known."""
        return None

    def released_value(self) -> float:
        """Return the value that it takes when it is handed back."""
        return OFF

    # From the decision to the hardware.

    @classmethod
    def manual_intents(cls, settings: S) -> Intents:
        """Return the steps that its settings stand for, when it has no profile."""
        raise NotImplementedError

    def follow(self, decision: Decision, now: datetime) -> None:
        """Note what has been decided. With Control off too, as that is then its advice."""

    def commands(self, now: datetime) -> Sequence[Command]:
        """Return what should hold now, in the order of sending."""
        raise NotImplementedError

    def release_steps(self, *, for_good: bool) -> tuple[Steps, float]:
        """Return the steps that hand it back, and their amount. Unless it is `for_good`, it will be driven again."""
        return self.controls.steps(RELEASE), 0

    # What is shown.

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
