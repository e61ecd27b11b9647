"""The ways to plan a case."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ..assets.on_off_load import OnOffLoad
from ..assets.room import Room
from ..case import Case
from ..horizon import Decisions, Floats, Horizon, evolve
from ..ledger import Ledger
from ..replay import replay
from .attempt import Attempt, attempt
from .crlp import round_room
from .limits import Effort, Limits
from .load_path import LoadPath, has_path
from .room_path import RoomPath
from .rounding import RUDE, Rounding
from .search import SMALL_COST
from .slot_prices import SlotPrices

FEW_ROOM_CHOICES = 24
"""Up to this many levels × slots, rooms go straight to the MILP; up to three times as many, it gets a turn."""
MANY_ROOM_CHOICES = 600
"""Up to this many, the MILP gets a turn in a thorough search, or if a grid limit has made the rounding miss a wish."""
MANY_LOAD_SLOTS = 700
"""From this many slots in the windows of loads with minimum times, they are rounded before the MILP is tried."""
TOO_MANY_LOAD_SLOTS = 1_300
"""From this many, the MILP is tried only if the rounding misses a wish."""
MANY_ROOMS = 10
"""From here on, the rooms even out each other's errors, so one coarser round will do."""


@dataclass(frozen=True)
class Outcome:
    """A replayed plan. `bound` is a lower bound on its cost plus its penalties."""

    ledger: Ledger
    bound: float
    method: str
    temperature_error_c: float | None = None

    @property
    def gap(self) -> float:
        """How far the plan may be from the best, as a share of its cost."""
        return max(self.ledger.cost + self.ledger.penalties - self.bound, 0) / max(abs(self.ledger.cost), SMALL_COST)


def by_milp(case: Case, horizon: Horizon, limits: Limits, start: Outcome | None = None) -> Outcome | None:
    """Solve the whole case as one mixed-integer program, from a plan if there is one."""
    found = attempt(case, horizon, limits, (), start.ledger.decisions if start else None)
    return Outcome(replay(case, horizon, found.decisions), found.bound, "milp") if found else None


def by_crlp(case: Case, horizon: Horizon, limits: Limits) -> Outcome | None:
    """Relax the rooms, round them with a carry, and plan the rest of the home around them."""
    rooms = [room for room in case.rooms if room.steps_kw]
    if not (relaxed := _relax(case, horizon, limits, {room.name for room in rooms})):
        return None
    powers = {room.name: round_room(room, relaxed.decisions[room.name]["power_kw"]) for room in rooms}
    if not (found := attempt(_with_fixed(case, powers), horizon, limits)):
        return None
    ledger = replay(case, horizon, found.decisions | _decided(powers))
    errors = [ledger.decisions[room.name]["temperature_c"] - _relaxed_c(room, horizon, relaxed) for room in rooms]
    return Outcome(ledger, relaxed.bound, "crlp", float(np.abs(errors).mean()) if rooms else 0.0)


def by_auto(case: Case, horizon: Horizon, limits: Limits) -> Outcome | None:
    """Use the MILP, unless stepped rooms or many on/off loads would keep it from closing quickly."""
    rooms = [room for room in case.rooms if len(room.steps_kw) > 1]
    awaited = {name for appliance in case.appliances for name in appliance.after}
    loads = [a for a in case.appliances if isinstance(a, OnOffLoad) and has_path(a) and a.name not in awaited]
    choices = sum(len(room.steps_kw) - 1 for room in rooms) * case.slots
    load_slots = sum(int(horizon.mask(load.window).sum()) for load in loads)
    rooms, loads = rooms if choices > FEW_ROOM_CHOICES else [], loads if load_slots >= MANY_LOAD_SLOTS else []
    if not rooms and not loads:
        return by_milp(case, horizon, limits)
    rounded, suffers = by_rounding(case, horizon, limits, rooms, loads)
    if rounded is None:
        return None
    binaries = sum(len(room.levels_kw or (0, 1)) - 1 for room in rooms) * case.slots
    few = binaries <= MANY_ROOM_CHOICES if limits.effort == Effort.THOROUGH else choices <= 3 * FEW_ROOM_CHOICES
    still_open = few and load_slots < TOO_MANY_LOAD_SLOTS and rounded.gap > limits.gap
    worth_a_turn = still_open or (suffers and choices <= MANY_ROOM_CHOICES)
    if worth_a_turn and (exact := by_milp(case, horizon, limits, rounded)):
        return replace(exact if exact.ledger.beats(rounded.ledger) else rounded, bound=max(exact.bound, rounded.bound))
    return rounded


def by_rounding(
    case: Case, horizon: Horizon, limits: Limits, rooms: list[Room], loads: list[OnOffLoad]
) -> tuple[Outcome | None, bool]:
    """Relax some assets, give each its cheapest path, and plan the rest around them; then do so again from there.

    Also return whether a grid limit may have cost the plan a wish that could be met.
    """
    names = [room.name for room in rooms] + [load.name for load in loads]
    if not (relaxed := _relax(case, horizon, limits, set(names))):
        return None, False
    ideal = _replay_relaxed(case, horizon, relaxed.decisions, names)
    paths: list[RoomPath | LoadPath] = [LoadPath(load, horizon) for load in loads]
    for room in rooms:
        value_per_k = -relaxed.prices[relaxed.home.responses[room.name]]
        temperature = ideal.decisions[room.name]["temperature_c"]
        paths.append(RoomPath(room, horizon, temperature, value_per_k, ranges=96 if len(rooms) < MANY_ROOMS else 48))
    sweeps = 3 if case.batteries and 1 < len(rooms) < MANY_ROOMS else 1  # Rooms that share a battery take turns at it.
    rounding = Rounding(paths, relaxed.home.price_scale * horizon.slot_hours, sweeps)
    best, suffers, ledger, found = None, False, ideal, relaxed
    for _ in range(2 if rooms else 4):
        prices = SlotPrices(case, ledger, found.prices[found.home.balance], set(names))
        if not (powers := rounding.round(ledger, prices, RUDE if suffers else 1, limits)):
            break
        if not (rest := attempt(_with_fixed(case, powers), horizon, replace(limits, effort=Effort.BRIEF), priced=True)):
            break
        found, ledger = rest, replay(case, horizon, rest.decisions | _decided(powers))
        if best and not ledger.beats(best.ledger) and not suffers:
            break
        best = best if best and best.ledger.beats(ledger) else Outcome(ledger, relaxed.bound, "lp_rounding")
        suffers = (rounding.contested or bool(case.phases)) and best.ledger.misses_more_than(ideal)
        if not suffers and (len(rooms) >= MANY_ROOMS or best.gap <= limits.gap * (10 if rooms else 1)):
            break
    return best, suffers


def _relax(case: Case, horizon: Horizon, limits: Limits, names: Collection[str]) -> Attempt | None:
    return attempt(case, horizon, replace(limits, effort=Effort.FIRST_PLAN), names, priced=True)


def _relaxed_c(room: Room, horizon: Horizon, relaxed: Attempt) -> Floats:
    keep, drift, push = room.response(horizon)
    return evolve(room.initial_c, keep, drift + push * relaxed.decisions[room.name]["power_kw"])


def _replay_relaxed(case: Case, horizon: Horizon, decisions: Decisions, names: Collection[str]) -> Ledger:
    """Replay a relaxed plan, with its rooms as stepless ones and its on/off loads as fixed ones."""
    case = _with_fixed(case, {a.name: decisions[a.name]["power_kw"] for a in case.appliances if a.name in names})
    rooms = (
        replace(room, max_kw=room.top_kw, levels_kw=None, min_on_slots=1, min_off_slots=1)
        if room.name in names
        else room
        for room in case.rooms
    )
    return replay(replace(case, rooms=tuple(rooms)), horizon, decisions)


def _decided(powers: dict[str, Floats]) -> Decisions:
    return {name: {"power_kw": kw} for name, kw in powers.items()}


def _with_fixed(case: Case, powers: dict[str, Floats]) -> Case:
    """Return the case in which some assets have become part of the base load."""
    return replace(
        case,
        base_load_kw=sum(powers.values(), np.full(case.slots, case.base_load_kw, dtype=float)).tolist(),
        appliances=tuple(appliance for appliance in case.appliances if appliance.name not in powers),
        rooms=tuple(room for room in case.rooms if room.name not in powers),
        phases=tuple(phase.with_fixed(powers, case.slots) for phase in case.phases),
    )
