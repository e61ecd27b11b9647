"""One device at work: its settings, its hardware and its decision."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from typing import Any, Protocol

from homeassistant.config_entries import ConfigEntry, ConfigSubentry
from homeassistant.core import HomeAssistant, State
from homeassistant.exceptions import ServiceValidationError
from homeassistant.util import dt as dt_util
import numpy as np

from ...const import DOMAIN, LOGGER
from ...engine.billing.live import LivePrice
from ...engine.rolling.claims import FOR_EVER, Action, Claim, Decision, Rank, Reason, order
from ...engine.rolling.live import Flows
from ...hardware.connection import Connection
from ...hardware.controls import Controls, Intents, roles_in
from ...hardware.driver import Driver
from ...hardware.pace import Budget, Pace
from ...hardware.profiles import PROFILES
from ...hardware.profiles.finding import entities_beside
from ...hardware.proof import Proof
from ...hardware.readings import Meter
from ...issues import refusal
from ...storage import read_as
from .arbiter import STARTING, Arbiter, Cap
from .household import Household
from .kind import Kind
from .memory import Memory, Override
from .overrides import MOST_OVERRIDES, Overrides
from .reasons import reason_text
from .schedule import Schedule, Span
from .settings import Settings, fingerprint
from .spike import costly_spike
from .usage import Usage

NAME_JOINT = " · "
LARGEST_LOAD_KW = 50
type AnyDevice = Device[Any, Any]


class Host(Protocol):
    """What a device needs of its home."""

    hass: HomeAssistant
    config_entry: ConfigEntry
    settings: dict[str, Any]
    currency: str
    connection: Connection
    devices: dict[str, AnyDevice]
    active: bool

    @property
    def household(self) -> Household:
        """The pause and the absences."""

    @property
    def schedule(self) -> Schedule | None:
        """The plan to follow."""

    @property
    def planning(self) -> bool:
        """Whether a new plan is under way or due. Meanwhile nothing starts by the old one."""

    @property
    def holidays(self) -> frozenset[date]:
        """The public holidays, which count as Sundays."""

    @property
    def price(self) -> LivePrice | None:
        """What a kWh costs and earns now, and whether that is a spike."""

    @property
    def grid_kw(self) -> float | None:
        """The live import less export."""

    def flows(self, now: datetime) -> Flows | None:
        """Return the live flows, if the grid's power is known."""

    def changed(self, *, replan: bool = False) -> None:
        """Have the memories saved, the devices looked at and the entities written."""

    def note_curtailed(self, subentry_id: str, start: datetime, end: datetime) -> None:
        """Keep a time in which an array is held back from being learnt as poor sun."""


class Device[S: Settings, M: Memory](Kind[S, M]):
    """One config subentry at work."""

    def __init__(self, home: Host, subentry: ConfigSubentry, name: str, memory: M) -> None:
        self.home = home
        self.hass = home.hass
        self.subentry = subentry
        self.id = subentry.subentry_id
        self.title = subentry.title
        self.name = name  # Of its assets in a case.
        self.device_id = ""  # In the device registry.
        self.data = dict(subentry.data)
        self.settings = read_as(self.settings_type, self.data)
        self.memory = memory
        if memory.stop and memory.stop.settings != fingerprint(self.data):
            memory.stop = None

        self.profile = PROFILES.get(self.settings.profile or "")
        self.pace = self.profile.pace if self.profile else Pace(wears=self.data.get("wears", True))
        self.entities = self._gained_entities() | roles_in(self.data)
        intents = self.intents(self.settings)
        self.controls = Controls(self.hass, self.title, intents, self.entities, memory.saved, self.changed)
        self.driver = Driver(self.hass, name, self._why, self.pace.lag)
        self.budget = Budget(self.pace, memory.calls)
        self.rated_kw = max((value for key, value in self.data.items() if key.endswith("_kw") and value), default=0)
        inverted = self.data.get("power_inverted", False)
        most_kw = LARGEST_LOAD_KW + 3 * self.rated_kw
        self.meter = Meter(self.hass, self.settings.power_entity, inverted=inverted, most_kw=most_kw)
        self.proof = Proof(memory.ignored)
        self.usage = Usage()

        self.overrides = Overrides(memory, self._on_override)
        self.arbiter = Arbiter(self, self.budget)
        self.fault = None
        self._was_in_own_mode = False
        self.obeys = True  # Commands can be expected to work, whatever its fault.
        self.error: tuple[str, datetime] | None = None  # The last exception in its code, and when.
        self.power_kw = np.zeros(0)
        self.spans = []
        self.cost = None

    def _gained_entities(self) -> dict[str, str]:
        """Find the roles that its profile has gained since it was added. Those of its form are the owner's choice."""
        stored = roles_in(self.data)
        roles = self.profile.roles if self.profile else ()
        gained = [role for role in roles if role not in stored and not hasattr(self.settings, f"{role}_entity")]
        found = entities_beside(self.hass, self.profile, stored) if self.profile and gained else {}
        return {role: found[role] for role in gained if role in found}

    @classmethod
    def intents(cls, settings: S) -> Intents:
        """Return a profile's steps, or those that were set up by hand. An unknown profile has none."""
        if not settings.profile:
            return cls.manual_intents(settings)
        return PROFILES[settings.profile].intents if settings.profile in PROFILES else {}

    # Its decision.

    @property
    def decision(self) -> Decision:
        """What it does, or with Control off, what it is advised to do."""
        return self.arbiter.decision

    @property
    def driven_by(self) -> AnyDevice:
        """The device that carries its plan out, and takes its overrides. A car's is its charger's."""
        return self

    @property
    def shown(self) -> Decision:
        """The decision that its Reason and its lane tell of."""
        return self.decision

    @property
    def is_active(self) -> bool:
        """Whether it is to run now."""
        return self.decision.value > 0 and self.decision.action is not Action.HAND_BACK

    @property
    def drivable(self) -> bool:
        """Whether there is any way to drive it."""
        return any(self.entity_use(dt_util.utcnow()).actuators)

    @property
    def has_control(self) -> bool:
        """Whether its decisions are carried out."""
        return self.settings.control and self.drivable

    @property
    def is_driven(self) -> bool:
        """Whether it gets commands now, and is neither left alone nor handed back."""
        return self.has_control and self.decision.action is Action.DRIVE

    def decide(self, now: datetime) -> None:
        """Decide what it does, and tell the plan if that will last."""
        arbiter, home = self.arbiter, self.home
        lasting = arbiter.lasting
        spike = costly_spike(home.price, home.schedule, now)
        decision = arbiter.decide(now, home.schedule, planning=home.planning, spike=spike)
        if (by_hand := self.overrides.by_hand) and decision.overrules(Rank.BY_HAND) and self.has_control:
            # After frost, the state that brought it is not restored. Nor can one be that is not known.
            if decision.rank is Rank.FROST or by_hand.state == "unknown":
                self.overrides.end()
            elif not by_hand.enforced:
                by_hand.enforced = True
                self.driver.forget()
        self._was_in_own_mode = self.controls.own_mode() is not None
        if self._was_in_own_mode and decision.action is Action.LEAVE_ALONE:
            self.driver.forget()
        if decision.claim not in (STARTING, arbiter.trial):
            self.follow(decision, now)
        if arbiter.lasting != lasting:
            self.changed(replan=True)

    def take_plan(self, schedule: Schedule) -> None:
        """Adopt a plan. If that fails, nothing of an older one is left."""
        self.power_kw = np.zeros(schedule.grid.slots)
        self.spans = []
        with self.isolated():
            self.adopt(schedule)

    def set_cap(self, by: object, cap: Cap | None) -> None:
        """Hold it back, or with None let it go as far as others do."""
        before = self.arbiter.caps.pop(by, None)
        if cap:
            self.arbiter.caps[by] = cap
        if (before and (before.rank, before.kw)) != (cap and (cap.rank, cap.kw)):
            self.arbiter.has_new_caps = True
            self.changed()

    def forget_proof(self) -> None:
        """Weigh afresh whether it obeys."""
        self.memory.ignored.clear()
        self.proof = Proof(self.memory.ignored)

    # What a kind's claims are made with.

    def hand_back(self, reason: Reason, rank: Rank = Rank.NO_PLAN) -> Claim:
        """Return the claim that leaves it to itself."""
        return order(rank, self.released_value(), reason, action=Action.HAND_BACK)

    def own_mode_claims(self, value: float, until: datetime | None = FOR_EVER, key: str = "own_mode") -> list[Claim]:
        """Return the claim that leaves it alone while it is in a mode of its own, where no command would do good."""
        if (entity_id := self.controls.own_mode()) is None:
            return []
        return [order(Rank.HARM, value, Reason(key, detail=entity_id), until, Action.LEAVE_ALONE)]

    def pause_claims(self, value: float, now: datetime) -> list[Claim]:
        """Return the claim that keeps it at a value while the home is paused."""
        household = self.home.household
        if not household.is_paused(now):
            return []
        reason = Reason("paused", variant="until" if household.paused_until else "")
        return [order(Rank.PAUSE, value, reason, household.paused_until or FOR_EVER)]

    @property
    def driven_spans(self) -> list[Span]:
        """The planned runs that it carries out. A charger's are those of the car on it."""
        return self.spans

    def run_reason(self, now: datetime, *, runs: bool, because: str = "cheapest") -> Reason:
        """Say until when the plan has it run, or when it starts."""
        if runs:
            end = next((end for start, end in self.driven_spans if start <= now < end), now + timedelta(minutes=1))
            return Reason("running", end, because=because)
        if self.share and self.share.rests_until:
            return Reason("shortest_rest", self.share.rests_until)
        if self.share and self.share.waits_for_sun:
            return Reason("waits_for_sun")
        start = next((start for start, _ in self.driven_spans if start > now), None)
        return Reason("starts", start) if start else Reason("idle")

    def planned_kw(self, now: datetime) -> float:
        """Return the planned power."""
        schedule = self.home.schedule
        return float(self.power_kw[schedule.slot(now)]) if schedule else 0

    def is_planned(self, moment: datetime) -> bool:
        """Tell whether the plan has it run at a moment."""
        return any(start <= moment < end for start, end in self.spans)

    def asset_name(self, part: str) -> str:
        """Name one of several assets."""
        return f"{self.name}{NAME_JOINT}{part}"

    # What people do.

    def override(self, mode: str, duration: timedelta | None, start: datetime | None = None) -> None:
        """Take a mode for a while, from now or later. `auto` ends what holds at `start`, or with none, everything."""
        now = dt_util.utcnow()
        begin = max(start or now, now)
        if mode == "auto":
            self.overrides.cancel(begin if start else None)
            if begin == now:
                self.overrides.end()
        elif mode not in self.override_modes:
            raise self.refusal("unknown_mode", modes=", ".join(("auto", *self.override_modes)))
        elif begin > now and len(self.memory.overrides) >= MOST_OVERRIDES:
            raise self.refusal("too_many_requests", most=str(MOST_OVERRIDES))
        else:
            self.overrides.add(mode, begin, begin + (duration or timedelta(minutes=self.settings.hold_minutes)))
        self.overrides.settle(now)
        self.changed(replan=True)

    def _on_override(self, before: Override | None) -> None:
        if not self.overrides.by_hand and (self.memory.hold is None or (before and before.by_hand)):
            self.driver.forget()
        self.budget.hurry()
        self.changed(replan=True)

    def changed_by_hand(self, before: State, after: State) -> None:
        """Let someone's change stand for a while, and take it as the value to put back."""
        if self._was_in_own_mode or self.controls.own_mode():  # Its controls change with that mode.
            return
        self.controls.note_by_hand(before, after)
        self.let_stand()

    def let_stand(self, *, enforced: bool = False) -> None:
        """Keep the state that it has been given by hand for a while."""
        if self.settings.control:
            until = dt_util.utcnow() + timedelta(minutes=self.settings.hold_minutes)
            self.overrides.note_by_hand(self.state_by_hand() or "unknown", until, enforced=enforced)

    def tune(self, **settings: object) -> None:
        """Change stored settings without a reload."""
        data = self.data | settings
        had_control = self.settings.control
        self.settings = read_as(self.settings_type, data)
        self.data = data
        if self.memory.stop:
            self.memory.stop.settings = fingerprint(data)
        if self.settings.control and not had_control:  # What it did before its owner took over is no news.
            self.driver.failing = None
            self.forget_proof()
        is_let_go = had_control and not self.settings.control
        if is_let_go and self.overrides.mode:
            self.overrides.end()
        if is_let_go and self.memory.saved:
            self.memory.driven = True  # It may have been handed back only for now, with the owner's values still owed.
        self.hass.config_entries.async_update_subentry(self.home.config_entry, self.subentry, data=data)
        self.changed(replan=True)

    # Its home and Home Assistant.

    def watched(self) -> set[str]:
        """Name every entity in its settings."""
        return set(self.entities.values())

    def changed(self, *, replan: bool = False) -> None:
        """Have the memory saved and the entities written."""
        self.home.changed(replan=replan)

    @contextmanager
    def isolated(self) -> Iterator[None]:
        """Let an exception in its code cost only itself. One that keeps coming is logged once an hour."""
        try:
            yield
        except Exception as error:
            now, name = dt_util.utcnow(), type(error).__name__
            if not self.error or (self.error[0], self.error[1].hour) != (name, now.hour):
                LOGGER.error("Unexpected error in %s", self.name, exc_info=error)
                self.changed()
            self.error = name, now

    def _why(self, handing_back: bool) -> str:
        reason = self.decision.reason
        if handing_back and self.decision.rank is not Rank.PLAN:
            reason = Reason("handed_back")
        return reason_text(self.hass, reason, with_why=True)

    def fire(self, event: str, **data: object) -> None:
        """Fire `hearthwatt_<event>`."""
        about = {"config_entry_id": self.home.config_entry.entry_id, "device_id": self.device_id, "name": self.title}
        self.hass.bus.async_fire(f"{DOMAIN}_{event}", about | data)

    def refusal(self, key: str, **placeholders: str) -> ServiceValidationError:
        """Make the error for something that it cannot be asked."""
        return refusal(key, name=self.title, **placeholders)
