"""The devices that can give way to the connection, as the guard and the peak keeper see them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
import math

from homeassistant.util import dt as dt_util

from ..devices.base import AnyDevice, Role, Shedding
from ..devices.base.arbiter import STARTING, Cap
from ..engine.rolling.claims import Action, Decision, Rank
from ..hardware.doubt.thresholds import CLEAR_KW
from .starts import SHOWN_AFTER

QUICK_METER = timedelta(minutes=2)


@dataclass(kw_only=True)
class Load:
    """One device's powers now."""

    device: AnyDevice
    draw_kw: float  # What holding it back would take off the grid.
    wanted_kw: float  # What it would draw if the connection let it.
    decided_kw: float  # What it is to draw.
    least_kw: float  # The lowest power at which it runs, if that can be chosen.
    wanted_by: Rank  # The rank of the claim that asks for that.
    protected_kw: float  # What the claims above the import limit keep it at,
    protected_by: Rank  # and the rank of the one that does.
    gives_way_to_a_fuse: bool
    gives_way_to_a_peak: bool

    @property
    def place(self) -> tuple[int, bool, int]:
        """Its place in the order of shedding. All claims that come from the plan count as one rank."""
        device = self.device
        rank = min(self.wanted_by, Rank.SHORTEST_RUN)
        return -rank, device.role is not Role.STORE, device.settings.priority

    @property
    def is_in_trouble(self) -> bool:
        """Whether it might not be stopped again: it is handed back, or has a fault, or has not obeyed of late."""
        device, now = self.device, dt_util.utcnow()
        has_disobeyed = device.driver.disobeyed(now) or device.proof.ignored(now)
        return bool(device.decision.action is Action.HAND_BACK or device.fault or has_disobeyed)

    @property
    def stopping_kw(self) -> float:
        """What it still draws, though it is to stop. Nobody counts on one that has had the time to."""
        device, allowance = self.device, self.device.arbiter.allowance
        if allowance and not allowance.kw and dt_util.utcnow() - allowance.since > SHOWN_AFTER + device.pace.lag:
            return 0
        is_told = device.role is Role.LOAD and device.obeys and device.is_driven
        return self.draw_kw if is_told and not self.wanted_kw and not device.arbiter.leaving else 0

    @property
    def unprotected_kw(self) -> float:
        """What the import limit could take from it. What a battery could give is not counted on."""
        return max(min(self.draw_kw, self.wanted_kw) - self.protected_kw, 0)

    def runnable_kw(self, kw: float) -> float:
        """Return a power, or nothing if it cannot run on that."""
        return kw if kw >= self.least_kw else 0

    def fitting_kw(self, most_kw: float) -> float:
        """Return what it is to draw, or as much of that as it can run on within a power."""
        return self.decided_kw if most_kw >= self.decided_kw else self.runnable_kw(most_kw)


def sheddable_loads(devices: Iterable[AnyDevice]) -> list[Load]:
    """List those that can be held back, in the order in which they are: the lowest claim, batteries, by priority."""
    loads = []
    for device in devices:
        if device.shedding and (device.settings.control or device.memory.driven):
            with device.isolated():
                loads += [_load(device, device.shedding)] if device.drivable else []
    return sorted(loads, key=lambda load: load.place)


def unseen_loads(loads: Iterable[Load]) -> list[Load]:
    """List, at the most that they may draw, those that have not obeyed or whose meter has not answered a start."""
    unseen = []
    for load in loads:
        device, allowance = load.device, load.device.arbiter.allowance
        has_not_answered = allowance is not None and device.meter.monitor.changed_at < allowance.since
        is_hidden = has_not_answered and device.meter.kw is not None and load.decided_kw > load.draw_kw + CLEAR_KW
        if device.shedding and device.role is Role.LOAD and (is_hidden or not device.obeys):
            with device.isolated():
                unseen.append(_load(device, device.shedding, as_told=True))
    return unseen


def _draw_kw(device: AnyDevice, shedding: Shedding, decided_kw: float) -> float:
    """Go by what a device was let draw, until its meter can show that."""
    allowance, lag, shown_kw = device.arbiter.allowance, device.meter.monitor.lag, shedding.draw_kw()
    if allowance is None or device.decision.action is Action.LEAVE_ALONE:
        return shown_kw
    age = dt_util.utcnow() - allowance.since
    could_give = device.role is Role.STORE and not allowance.kw
    if lag > QUICK_METER and age < lag and not could_give:
        return allowance.kw
    return max(shown_kw, min(allowance.kw, decided_kw)) if age < SHOWN_AFTER else shown_kw


def _wanted_by(device: AnyDevice, held_back: Decision) -> Rank:
    """Return the rank that counts. What is due may hide behind the plan, and a fault earns no place ahead of that."""
    demand = device.arbiter.demand
    rank = Rank.PLAN if device.fault and demand.action is Action.HAND_BACK else demand.rank
    return min(rank, Rank.DUE) if held_back.overrules(Rank.DUE) else rank


def _load(device: AnyDevice, shedding: Shedding, *, as_told: bool = False) -> Load:
    arbiter, decided_kw = device.arbiter, shedding.kw_at(device.decision.value)
    draw_kw = _draw_kw(device, shedding, decided_kw)
    if as_told:
        draw_kw = max(draw_kw, decided_kw)
    value = math.inf if device.decision.claim is STARTING else device.decision.value
    under_limit = arbiter.under(Cap(Rank.IMPORT_LIMIT, 0))
    is_protected = under_limit.overrules(Rank.IMPORT_LIMIT)
    protected_kw = min(shedding.kw_at(under_limit.value), draw_kw) if is_protected else 0
    if under_limit.value >= value:  # A cap would change nothing.
        protected_kw = draw_kw
    under_peak = arbiter.under(Cap(Rank.PEAK, 0))
    is_plans = device.obeys and arbiter.demand.action is Action.DRIVE and arbiter.demand.rank > Rank.PEAK
    return Load(
        device=device,
        draw_kw=draw_kw,
        wanted_kw=shedding.kw_at(arbiter.demand.value),
        decided_kw=decided_kw,
        least_kw=shedding.least_kw(),
        wanted_by=_wanted_by(device, under_limit),
        protected_kw=protected_kw,
        protected_by=under_limit.rank,
        gives_way_to_a_fuse=arbiter.under(Cap(Rank.FUSE, 0)).value < value,
        gives_way_to_a_peak=is_plans and under_peak.value < arbiter.demand.value,
    )
