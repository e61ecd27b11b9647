"""Turns a room's equipment, model and bands into what the engine plans.

Cooling mirrors heating: `sign` is 1 or -1, and the sums here are on sign × °C, in which more power is always up.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
import math
from typing import Any, Literal

import numpy as np

from ..assets.room import THRIFT, Comfort, Room
from ..forecast.room import Learnt, drive_of, efficiency
from ..forecast.room_diary import Record
from ..forecast.room_model import RoomModel
from ..horizon import Floats, Horizon, runs
from ..plan import Shortfall
from ..timegrid import TimeGrid
from .comfort import Bands, Period

TIME_CONSTANT_HOURS = {"light": 15, "medium": 35, "heavy": 80}
LIFT_K = {"weak": 28, "normal": 40, "strong": 55}
"""How far above outdoors a heater holds a room at full power. A cooler is taken to manage half of that."""
FREE_HEAT_C = 3
TYPED_KEYS = ("time_constant_hours", "gain_c_per_kw", "free_heat_c")
LEAD_SLOTS = (4, 2)
"""How early a comfort period's temperature is aimed for, with no trust in the model and with full trust."""
NOISE_K = 0.1
WORTH_A_CHANGE_K = 0.25
"""Storing less than this is given up. Less than twice this is not begun, where the band has the space."""
DIP_K, DIP_SLOTS = 2.5, 8
"""An open door, or a band that has just been raised, leaves a room so far short for so long."""
SWING_K = 0.5
"""A thermostat swings this far around its setpoint, which is no shortfall."""

type WholeModel = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""`RoomModel.under_thermostat` from now on, for any setpoints and full power."""


@dataclass(frozen=True, kw_only=True)
class RoomSetup(Bands):
    """A room's equipment and what is known of its build. The last three, if given, outrank what is learnt."""

    mode: Literal["heat", "cool", "heat_cool"] = "heat"
    output: Literal["modulating", "on_off", "stepped"] = "modulating"
    power_kw: float = 2
    steps: float = 3
    heat_pump: bool = False
    min_on_minutes: float = 0
    min_off_minutes: float = 0
    building: Literal["light", "medium", "heavy"] = "medium"
    strength: Literal["weak", "normal", "strong"] = "normal"
    time_constant_hours: float | None = None
    gain_c_per_kw: float | None = None
    free_heat_c: float | None = None

    @property
    def typed(self) -> dict[str, float]:
        """The model's values that the user gave."""
        return {key: value for key in TYPED_KEYS if (value := getattr(self, key)) is not None}

    def first_guess(self, sign: int) -> Learnt:
        """Return the model to start from. One that the user gave in full is trusted."""
        # A heat pump is sized for a frosty day, on which it gives two thirds of what it does at 7 °C.
        lift = LIFT_K[self.strength] * (0.5 if sign < 0 else 1.5 if self.heat_pump else 1)
        hours = TIME_CONSTANT_HOURS[self.building]
        model = RoomModel(time_constant_hours=hours, gain_c_per_kw=lift / self.power_kw, free_heat_c=FREE_HEAT_C)
        return Learnt(model=replace(model, **self.typed), trusted=len(self.typed) == len(TYPED_KEYS))

    def limit(self, sign: int, learnt: Learnt) -> float:
        """Return how far the room may be pre-heated or pre-cooled. One that does both stops in the band's middle."""
        width = (self.comfort_max_c - self.comfort_min_c) / (2 if self.mode == "heat_cool" else 1)
        return self.edge("comfort", sign) + sign * learnt.reach_k(width)

    def season(self, sign: int, celsius: float, settles_c: float, *, may_change: bool) -> int:
        """Choose heating or cooling, by the room and by where it would settle alone. A cold room never waits."""
        low, high = self.band("comfort")
        if celsius < low - SWING_K and settles_c < high:
            return 1
        if may_change and celsius > low and (settles_c > high or (celsius > high + SWING_K and settles_c > low - 5)):
            return -1
        return 1 if may_change and celsius < high and settles_c < low else sign


@dataclass(frozen=True, kw_only=True)
class Situation:
    """A room's present state and outlook. `pinned_c` is a setpoint that holds for `pinned_slots`, or None for off."""

    sign: int
    celsius: float
    outdoor_c: Sequence[float]
    periods: Sequence[Period]
    past: Record | None = None  # The last day, from which the slow mass follows.
    setpoint_c: float | None = None  # The one that is set.
    pinned_slots: int = 0
    pinned_c: float | None = None
    pinned_later: Sequence[tuple[tuple[int, int], float | None]] = ()  # More such setpoints, each with its slots.
    engine_keys: dict[str, Any] = field(default_factory=dict)  # More keys of the `Room`.

    @property
    def pins(self) -> list[tuple[slice, float | None]]:
        """Each setpoint that outranks the plan, with its slots."""
        return [
            (slice(*slots), celsius) for slots, celsius in (((0, self.pinned_slots), self.pinned_c), *self.pinned_later)
        ]


@dataclass(frozen=True, kw_only=True)
class Course:
    """The asset to plan, and what its setpoints must keep to: each slot's edge, and the limit of pre-heating."""

    room: Room
    sign: int
    edges_c: Floats
    needed_c: Floats  # The edges as the owner has set them, for now and for the end of each slot.
    limit_c: float
    margin_k: float  # How much of the edges is a precaution.
    ripple_k: float  # How far the shortest run of a stepped heater lifts the room.
    whole_model: WholeModel


def set_course(name: str, setup: RoomSetup, learnt: Learnt, now: Situation, grid: TimeGrid) -> Course:
    """Lay a room over a grid. Its band is one that can be kept, unless the room really is or will be too cold."""
    sign = now.sign
    room = _bare_room(name, setup, learnt.model.while_storing, now, grid)
    horizon = Horizon(grid.slots, grid.slot_minutes, grid.first_slot_minutes, 0)
    limit = sign * setup.limit(sign, learnt)
    # A room that answers late is planned clear of both ends, as far as its band has the space.
    margin = min(learnt.sag_k, (setup.comfort_max_c - setup.comfort_min_c) / 4) * (learnt.sag_k > NOISE_K)

    # A slot's end is the next one's start, so it has to suit both.
    edges = sign * np.array([setup.edge(period, sign) for period in now.periods], dtype=float)
    lead_slots = round(float(np.interp(learnt.trust(), (0, 1), LEAD_SLOTS)))
    needed, aimed = _highest_ahead(edges, 1), _highest_ahead(edges, lead_slots) + margin
    ceiling = np.full(grid.slots, limit - margin, dtype=float)
    for pinned, celsius in now.pins:
        needed[pinned] = -np.inf
        aimed[pinned] = ceiling[pinned] = -np.inf if celsius is None else sign * celsius

    usual_c = _within(room, sign, aimed, np.maximum(ceiling, aimed)).just_in_time(horizon)
    whole_model = _whole_model(setup, learnt.model, now, grid, horizon)
    room = replace(room, free_heat_c=_free_heat_c(room, whole_model, now, horizon, usual_c))
    keep, drift, push = room.response(horizon)
    least, most = (sign * (drift + push * kw) for kw in room.power_range(horizon))
    run_slots = max(room.min_on_slots, room.min_off_slots)
    ripple = float(np.abs(push).max()) * room.steps_kw[1] * run_slots if room.steps_kw else 0

    def thermostat(setpoints: Floats) -> Floats:
        """Return the temperatures under a thermostat."""
        level, levels = sign * now.celsius, []
        for kept, low, high, setpoint in zip(*(each.tolist() for each in (keep, least, most, setpoints)), strict=True):
            levels.append(level := min(max(setpoint, kept * level + low), kept * level + high))
        return np.array(levels)

    reachable = thermostat(np.maximum(ceiling, aimed)) - 1e-3
    # To ask for more than that later on would buy a smaller shortfall by overheating the room before it.
    is_short_from_now = np.logical_and.accumulate(reachable < needed - SWING_K)
    floor = np.where(is_short_from_now, needed, np.minimum(aimed, reachable))
    # Sun and summer are no fault of a heater.
    ceiling = np.maximum(np.maximum(ceiling, floor), thermostat(aimed) + 1.5 * ripple + 1e-3)
    if room.fuel_price is None:  # Equal costs keep the setpoint that is set.
        is_storing = now.setpoint_c is not None and sign * now.setpoint_c > aimed[0] + WORTH_A_CHANGE_K
        room = replace(room, thrift=-THRIFT if is_storing else THRIFT)
    return Course(
        room=_within(room, sign, floor, ceiling),
        sign=sign,
        edges_c=sign * aimed,
        needed_c=sign * np.r_[min(edges[0], needed[0]), needed],
        limit_c=sign * limit,
        margin_k=margin,
        ripple_k=ripple,
        whole_model=whole_model,
    )


def true_shortfalls(course: Course, planned_c: Sequence[float]) -> list[Shortfall]:
    """Return where a room is, or will be, more than a thermostat's swing short of the band that its owner has set.

    A dip that people have brought about is left out, if the plan soon makes it good.
    """
    lacks_k = course.sign * (course.needed_c - np.r_[course.room.initial_c, planned_c])
    lacks_k = np.r_[lacks_k[:2].max(), lacks_k[2:]]
    what = "too_cold" if course.sign > 0 else "too_warm"
    found = []
    for first, end in runs(lacks_k > SWING_K):
        worst_k = round(float(lacks_k[first:end].max()), 4)
        is_found_so = first == 0 or np.isinf(course.needed_c[first])
        is_a_dip = is_found_so and end - first <= DIP_SLOTS and worst_k < DIP_K
        if not is_a_dip:
            found.append(Shortfall(asset=course.room.name, what=what, window=(first, end), amount=worst_k, unit="K"))
    return found


def _within(room: Room, sign: int, floor: Floats, ceiling: Floats) -> Room:
    return replace(room, comfort=as_comfort(*np.sort([sign * floor, sign * ceiling], axis=0)))


def _whole_model(setup: RoomSetup, model: RoomModel, now: Situation, grid: TimeGrid, horizon: Horizon) -> WholeModel:
    hours = np.cumsum(horizon.hours) - horizon.hours / 2
    unheated_c = now.outdoor_c + model.free_c(grid.now.timestamp() + 3600 * hours)
    past_c = np.r_[now.past.celsius if now.past else [], now.celsius]
    past_kw = drive_of(now.past, now.sign, heat_pump=setup.heat_pump) if now.past else np.array([np.nan])
    return partial(model.under_thermostat, past_c, past_kw, horizon.hours, unheated_c)


def _free_heat_c(
    room: Room, whole_model: WholeModel, now: Situation, horizon: Horizon, setpoints_c: Floats
) -> tuple[float, ...]:
    """Return the free heat with which the planner's single mass does what the whole model does, under a thermostat.

    So the slow mass, the lag and the day's gains reach the planner as a known series, and it needs no more states.
    """
    full_k = now.sign * horizon.series(room.gain_c_per_kw) * room.power_range(horizon)[1]
    path_c, lifts_k = whole_model(setpoints_c, full_k)
    keep = room.inertia**horizon.share
    settles_c = (path_c - keep * np.r_[now.celsius, path_c[:-1]]) / (1 - keep)
    return tuple((settles_c - now.outdoor_c - lifts_k).round(3).tolist())


def _bare_room(name: str, setup: RoomSetup, model: RoomModel, now: Situation, grid: TimeGrid) -> Room:
    outdoor = np.array(now.outdoor_c, dtype=float)
    gain = model.gain_c_per_kw * (efficiency(outdoor, now.sign) if setup.heat_pump else np.ones(grid.slots))
    for pinned, celsius in now.pins:
        gain[pinned] *= celsius is not None
    steps = {"modulating": 0, "on_off": 1, "stepped": int(setup.steps)}[setup.output]
    return Room(
        name=name,
        mode="heat" if now.sign > 0 else "cool",
        initial_c=now.celsius,
        inertia=math.exp(-grid.slot_minutes / 60 / model.time_constant_hours),
        gain_c_per_kw=tuple(gain.round(4).tolist()),
        free_heat_c=model.free_heat_c,
        outdoor_c=tuple(outdoor.tolist()),
        max_kw=None if steps else setup.power_kw,
        levels_kw=tuple(np.linspace(0, setup.power_kw, steps + 1).tolist()) if steps else None,
        min_on_slots=max(math.ceil(setup.min_on_minutes / grid.slot_minutes), 1),
        min_off_slots=max(math.ceil(setup.min_off_minutes / grid.slot_minutes), 1),
        **now.engine_keys,
    )


def _highest_ahead(values: Floats, slots: int) -> Floats:
    padded = np.pad(values, (0, slots), mode="edge")
    return np.asarray(np.lib.stride_tricks.sliding_window_view(padded, slots + 1).max(axis=1), dtype=float)


def as_comfort(low: Floats, high: Floats) -> tuple[Comfort, ...]:
    """Join the slots that have the same band."""
    ends = ([round(celsius, 4) if math.isfinite(celsius) else None for celsius in end.tolist()] for end in (low, high))
    found, first = [], 0
    for (min_c, max_c), slots in groupby(zip(*ends, strict=True)):
        found.append(Comfort(window=(first, first := first + len(list(slots))), min_c=min_c, max_c=max_c))
    return tuple(found)
