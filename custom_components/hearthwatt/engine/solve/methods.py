"""The ways to plan a case."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..assets.room import Room
from ..case import Case
from ..horizon import Floats, Horizon, evolve
from ..ledger import Ledger
from ..replay import replay
from .attempt import Attempt, attempt
from .crlp import round_room
from .limits import Effort, Limits
from .room_prices import RoomPrices
from .room_rounding import RoomRounding
from .search import FEW_CHOICES, SMALL_COST

POLITENESS = (1.0, 1.0, 1e3)


@dataclass(frozen=True)
class Outcome:
    """A replayed plan. `bound` is a lower bound on its cost plus its penalties."""

    ledger: Ledger
    bound: float
    method: str
    temperature_error_c: float | None = None


def by_milp(case: Case, horizon: Horizon, limits: Limits) -> Outcome | None:
    """Solve the whole case as one mixed-integer program."""
    found = attempt(case, horizon, limits)
    return Outcome(replay(case, horizon, found.decisions), found.bound, "milp") if found else None


def by_crlp(case: Case, horizon: Horizon, limits: Limits) -> Outcome | None:
    """Relax the rooms, round them with a carry, and plan the rest of the home around them."""
    rooms = [room for room in case.rooms if room.steps_kw]
    if not (relaxed := _relax(case, horizon, limits, rooms)):
        return None
    powers = {room.name: round_room(room, relaxed.decisions[room.name]["power_kw"]) for room in rooms}
    if not (planned := _around(case, horizon, limits, powers)):
        return None
    ledger = planned[0]
    errors = [
        np.abs(ledger.decisions[room.name]["temperature_c"] - _relaxed_c(room, horizon, relaxed)) for room in rooms
    ]
    return Outcome(ledger, relaxed.bound, "crlp", float(np.mean(errors)) if rooms else 0.0)


def by_auto(case: Case, horizon: Horizon, limits: Limits) -> Outcome | None:
    """Use the MILP, unless stepped rooms would keep it from closing: then relax them, and round them with care."""
    rooms = [room for room in case.rooms if len(room.steps_kw) > 1]
    if sum(len(room.steps_kw) - 1 for room in rooms) * case.slots <= FEW_CHOICES:
        return by_milp(case, horizon, limits)
    if not (relaxed := _relax(case, horizon, limits, rooms)):
        return None
    ideal = replay(replace(case, rooms=tuple(_stepless(room) for room in case.rooms)), horizon, relaxed.decisions)
    worth = {room.name: relaxed.prices[relaxed.home.responses[room.name]] * -1 for room in rooms}
    rounding = RoomRounding(rooms, ideal, worth, relaxed.home.price_scale * horizon.slot_hours)
    best, reference = None, (ideal, relaxed)
    for number, politeness in enumerate(POLITENESS):
        prices = RoomPrices(case, reference[0], reference[1].prices[reference[1].home.balance])
        powers = rounding.round(reference[0], prices, politeness, limits)
        if not powers or not (planned := _around(case, horizon, limits, powers)):
            break
        reference = planned
        best = planned[0] if best is None or planned[0].beats(best) else best
        suffers = rounding.contested and best.misses_more_than(ideal)
        close = best.cost + best.penalties - relaxed.bound <= 10 * limits.gap * max(abs(best.cost), SMALL_COST)
        if not suffers and (close or number or len(rooms) >= 10):
            return Outcome(best, relaxed.bound, "lp_rounding")
    exact = by_milp(case, horizon, limits)
    if best is None or (exact and exact.ledger.beats(best)):
        return exact
    return Outcome(best, relaxed.bound, "lp_rounding")


def _stepless(room: Room) -> Room:
    return replace(room, max_kw=room.top_kw, levels_kw=None, min_on_slots=1, min_off_slots=1, previous_kw=None)


def _relaxed_c(room: Room, horizon: Horizon, relaxed: Attempt) -> Floats:
    keep, drift, push = room.response(horizon)
    return evolve(room.initial_c, keep, drift + push * relaxed.decisions[room.name]["power_kw"])


def _relax(case: Case, horizon: Horizon, limits: Limits, rooms: Sequence[Room]) -> Attempt | None:
    """Plan with the rooms' steps ignored, leaving some of the time for what follows."""
    effort = Effort.FIRST_PLAN if rooms else limits.effort
    return attempt(case, horizon, replace(limits, effort=effort), {room.name for room in rooms}, priced=True)


def _around(case: Case, horizon: Horizon, limits: Limits, powers: dict[str, Floats]) -> tuple[Ledger, Attempt] | None:
    """Plan the rest of the home, with some rooms' powers as a fixed load."""
    load = sum(powers.values(), horizon.series(case.base_load_kw))
    rest = replace(case, base_load_kw=load.tolist(), rooms=tuple(r for r in case.rooms if r.name not in powers))
    if not (found := attempt(rest, horizon, replace(limits, effort=Effort.BRIEF), priced=True)):
        return None
    return replay(case, horizon, found.decisions | {name: {"power_kw": kw} for name, kw in powers.items()}), found
