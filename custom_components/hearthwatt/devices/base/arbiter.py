"""Gathers all claims on one device, and has the engine decide."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
import math
from typing import Any

from ...engine.rolling.claims import Action, Claim, Decision, Pin, Rank, Reason, at_most, decide, order, pins
from ...engine.timegrid import TimeGrid
from ...hardware.pace import Budget
from .kind import Kind
from .memory import Override
from .schedule import Schedule
from .spike import SpikeWait

NAMED_MODES = ("on", "off", "charge", "discharge", "hold", "self_use", "comfort", "eco", "away")
SAME_POWER = 0.05
CAP_REASONS = {Rank.FUSE: "fuse", Rank.POWER_CUT: "power_cut", Rank.IMPORT_LIMIT: "shed", Rank.PEAK: "peak"}
# Until the first plan, a device stays as it is found.
STARTING = order(Rank.NO_PLAN, -math.inf, Reason("no_plan"), action=Action.LEAVE_ALONE)


@dataclass(frozen=True)
class Cap:
    """The most that the connection lets a device draw."""

    rank: Rank
    kw: float
    until: datetime | None = None


@dataclass(frozen=True)
class Allowance:
    """The power that a device was last let draw, and since when that is about the same."""

    kw: float
    since: datetime

    def changed_to(self, kw: float, now: datetime) -> Allowance:
        """Return the allowance for another power."""
        return Allowance(kw, self.since if math.isclose(kw, self.kw, rel_tol=SAME_POWER) else now)


class Arbiter:
    """`decision` is what the device does. `demand` is what it would do if the connection let it."""

    def __init__(self, device: Kind[Any, Any], budget: Budget) -> None:
        self._device = device
        self._budget = budget
        self._spike_wait = SpikeWait()
        self._plan: Sequence[Claim] | None = None
        self._own: list[Claim] = [STARTING]
        self.caps: dict[object, Cap] = {}  # By who has set each.
        self.has_new_caps = False  # Since the last decision.
        self.capped_since: datetime | None = None
        self.allowance: Allowance | None = None
        self.trial: Claim | None = None
        self.stopping = False  # Its home stops, so it is to be handed back.
        self.claims = self._own
        self.lasting: list[object] = []  # What the plan rests on. A change of this calls for a new one.
        self.decision = self.demand = decide(self._own)

    @property
    def leaving(self) -> bool:
        """Whether it is on its way out of Hearthwatt's hands."""
        device = self._device
        is_let_go = device.memory.driven and not device.settings.control and self.trial is None
        return self.stopping or is_let_go

    def decide(self, now: datetime, schedule: Schedule | None, *, planning: bool, spike: bool = False) -> Decision:
        """Decide afresh. While a plan is being made, the last one's claims stand, so that nothing starts by it."""
        if not planning or (self._plan is None and self.caps):
            self._plan = self._device.plan_claims(now, schedule)
        self._own = self._leaving_claims() if self.leaving else self._staying_claims(now)
        self.has_new_caps = False
        self.capped_since = (self.capped_since or now) if self.caps else None
        self.claims = [*self._own, *self._cap_claims(list(self.caps.values()))]
        self.demand = decide(self._own)
        self.claims += self._spike_wait.claims(self._device.shedding, self.demand, now, spike=spike)
        self.claims += self._budget_claims(decide(self.claims), now)
        self.decision = decide(self.claims)
        self.lasting = self._lasting()
        return self.decision

    def give_up(self, reason: Reason) -> None:
        """Have it handed back, as its claims or its commands cannot be worked out."""
        self.has_new_caps = False
        self.claims = self._own = [order(Rank.HAND_BACK, 0, reason, action=Action.HAND_BACK)]
        self.decision = self.demand = decide(self.claims)

    def under(self, cap: Cap) -> Decision:
        """Return what would be decided if this were its only cap."""
        return decide([*self._own, *self._cap_claims([cap])])

    def pins(self, grid: TimeGrid, lowest: float = 0, highest: float = 1) -> list[Pin]:
        """Return the slots that the claims which last have decided, for a quantity between two values."""
        return pins(self.claims, grid, lowest, highest)

    def _lasting(self) -> list[object]:
        told = (each for each in self.claims if each.until and each.rank < Rank.SHORTEST_RUN)
        return [(each.rank, each.reason.key, each.start) for each in told if each.rank is not Rank.COMPRESSOR]

    def _staying_claims(self, now: datetime) -> list[Claim]:
        device, plan = self._device, self._plan or [STARTING]
        trial = [self.trial] if self.trial else []
        if trial and not device.settings.control:
            return [*trial, *plan]
        return [*trial, *self._fault_claims(), *device.claims(now), *self._override_claims(), *plan]

    def _fault_claims(self) -> list[Claim]:
        device = self._device
        if device.fault is None or device.outlasts_faults:
            return []
        return [order(Rank.HAND_BACK, device.released_value(), device.fault, action=Action.HAND_BACK)]

    def _leaving_claims(self) -> list[Claim]:
        device = self._device
        rank = Rank.FROST if device.freezes_unattended else Rank.HAND_BACK
        if device.overrides.by_hand:
            rank = Rank.BY_HAND
        return [order(rank, device.released_value(), Reason("handed_back"), action=Action.HAND_BACK)]

    def _override_claims(self) -> list[Claim]:
        """State the override in force and those to come. The first of those ends a change by hand."""
        hold, to_come = self._device.memory.hold, self._device.overrides.to_come
        if hold and hold.by_hand and to_come:
            hold = replace(hold, until=min(hold.until, to_come[0].start or hold.until))
        known: list[tuple[Override, datetime | None]] = [(hold, None)] if hold else []
        known += [(each, each.start) for each in to_come]
        claims = []
        for override, start in known:
            if (value := self._device.value_of(override.state)) is not None:
                claims.append(replace(self.override_claim(override, value), start=start))
        return claims

    def override_claim(self, override: Override, value: float) -> Claim:
        """Return the claim of an override, or of a change by hand."""
        if override.by_hand:
            action = Action.DRIVE if override.enforced else Action.LEAVE_ALONE
            return order(Rank.BY_HAND, value, Reason("by_hand"), override.until, action)
        mode = self._device.mode_names.get(override.state, override.state)
        return order(Rank.WISH, value, Reason("override", variant=mode if mode in NAMED_MODES else ""), override.until)

    def _cap_claims(self, caps: Sequence[Cap]) -> list[Claim]:
        """Turn powers into the device's quantity. One that does the opposite of what it is told cannot be held back."""
        device = self._device
        if (shedding := device.shedding) is None or (device.memory.stop and not self.trial):
            return []
        is_handed_back = self.leaving or device.fault is not None
        claims = []
        for cap in caps:
            is_order = cap.rank is Rank.POWER_CUT and shedding.stops and not is_handed_back
            state = order if is_order else at_most
            claims.append(state(cap.rank, shedding.value_within(cap.kw), Reason(CAP_REASONS[cap.rank]), cap.until))
        return claims

    def _budget_claims(self, wanted: Decision, now: datetime) -> list[Claim]:
        """Keep the last value while the device may not be written to again."""
        last = self.decision
        goes_on = self._device.memory.driven and last.action is wanted.action is Action.DRIVE
        if not goes_on or wanted.value == last.value:
            return []
        switches = (wanted.value > 0) != (last.value > 0)
        if now >= (free_at := self._budget.free_at(now, switches=switches)):
            return []
        is_same_in_kind = not switches and wanted.claim.reason.key == last.claim.reason.key
        reason = wanted.reason if is_same_in_kind else Reason("write_budget", free_at)
        return [order(Rank.SHORTEST_RUN, last.value, reason)]
