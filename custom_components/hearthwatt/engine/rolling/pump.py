"""Turns a heat pump's settings and model into what the engine plans, and the plan into an offset."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
import math
from typing import Literal

import numpy as np

from ..assets.heat_pump import FLOW_FALLS_K, HeatPump, cop_at
from ..assets.house import House, Stepped
from ..forecast.boiler import BoilerLimit
from ..forecast.house import BIAS_FADES_HOURS, FLAT_OUT_SHARE, Compressor, HouseModel, HouseState, LearntHouse
from ..forecast.trust import USUAL_WIDTH_K
from ..horizon import Floats, Horizon, Mask
from ..timegrid import TimeGrid
from .comfort import Bands, Period
from .heating import FREE_HEAT_C, SWING_K, as_comfort
from .hybrid import ON_BOILER_K, Fuel, needed_offsets, unlit_offsets, with_boiler, with_unknown_boiler
from .pump_offsets import OffsetRange, allowed_offsets
from .pump_runs import Runs, choose_runs
from .setpoint import Planned

type Steering = Literal["offset", "room_setpoint", "flow_setpoint", "sg_ready"]

TIME_CONSTANT_HOURS = {"light": 30, "medium": 60, "heavy": 110}
EMITTERS = {
    "radiators": {"lag_hours": 1.5, "at_once": 3, "flow_k_per_k": 0.6, "flow_lag_share": 0.1},
    "floor": {"lag_hours": 4, "at_once": 0.3, "flow_k_per_k": 0.3, "flow_lag_share": 0.5},
}
GROUND_C = 0
DESIGN_C = -12
"""A pump is taken to be sized so that it just holds the house on such a day."""
SG_READY_K = 4
ROOM_FEEDBACK = 1
GUESS_MARGIN_K, MARGIN_SHARE = 0.4, 0.1
"""A first guess takes the house no nearer to the band's edge than this. Any model keeps this share of its error."""
ABOVE_LEAST = 1.15
"""A running compressor is kept this far above its least power, so that a small error does not stop it."""
ABOVE_LEAST_PER_K = 0.1
"""And by this share for each kelvin that the flow falls at once, as the water then cools for a while."""
RESTS_BELOW_K = 1
"""For a pause, the flow is set this far below the house's temperature, and no further."""
START_KWH = {"radiators": 1.0, "floor": 0.6}
"""A pause must save what this much energy costs on average. On a floor's flat curve, a pump alone stops more often."""
EXTRA_START_KWH = 10
"""And this much in its first week, in weather in which the pump alone would run through."""
BACKUP_K = 0.2
"""The backup heater is planned only where the compressor leaves the house more than this short."""
SHORT_K = 0.02
ROOM_TO_PLAN_K = 0.3
TURN_HOURS, NO_RESERVE_FROM = 0.25, 0.7
"""Hot water takes the compressor for about so long. Above this share of its heat, it is slow to make up for that."""
HARMLESS_DIP_K, MOST_FOR_DIPS_K = 0.45, 0.15
"""The air of a light house dips further than this meanwhile, and is kept a little warmer for it."""


@dataclass(frozen=True, kw_only=True)
class PumpSetup(Bands):
    """The pump, and what is known of the house. Powers are electric, and `cop` is that from 7 to 35 °C."""

    power_kw: float = 3
    min_kw: float = 0.5
    min_on_minutes: float = 30
    cop: float = 4.5
    backup_kw: float = 0
    source: Literal["air", "ground"] = "air"
    emitter: Literal["radiators", "floor"] = "radiators"
    building: Literal["light", "medium", "heavy"] = "medium"

    @property
    def compressor(self) -> Compressor:
        """What turns its heat into power."""
        source_c = GROUND_C if self.source == "ground" else None
        return Compressor(max_kw=self.power_kw, min_kw=self.min_kw, cop=self.cop, source_c=source_c)

    def cop_at(self, flow_c: float, outdoor_c: float | Floats) -> Floats:
        """Return its efficiency."""
        return cop_at(self.cop, flow_c, outdoor_c * 0 + GROUND_C if self.source == "ground" else outdoor_c)

    @property
    def usual_kw(self) -> float:
        """The power by which its energy is priced."""
        return self.power_kw / 2

    def first_guess(self, steering: Steering = "offset", k_per_step: float = 1) -> LearntHouse:
        """Return the model to start from: the owner's curve holds the house a little above the band's edge."""
        emitter, own_c = EMITTERS[self.emitter], self.comfort_min_c + SWING_K
        lift, rise = own_c - FREE_HEAT_C - DESIGN_C, emitter["flow_k_per_k"]
        steps = {"room_setpoint": 1 + rise + ROOM_FEEDBACK, "sg_ready": SG_READY_K}
        model = HouseModel(
            loss_kw_per_k=self.power_kw * float(self.cop_at(own_c + rise * lift, DESIGN_C)) / lift,
            time_constant_hours=TIME_CONSTANT_HOURS[self.building],
            k_per_step=steps.get(steering, k_per_step),
            free_heat_c=FREE_HEAT_C,
            own_c=own_c,
            own_tilt=rise if steering == "flow_setpoint" else 0,
            feedback=ROOM_FEEDBACK if steering == "room_setpoint" else 0,
            **emitter,
        )
        return LearntHouse(model=model)


@dataclass(frozen=True, kw_only=True)
class Circumstances:
    """A house's present state and outlook. For the first `pinned_slots`, the offset is `pinned` whatever the plan."""

    state: HouseState
    outdoor_c: Sequence[float]
    periods: Sequence[Period]
    prices: Sequence[float]
    lifts_k: Sequence[float] | float = 0  # How far its rooms need the house above its band's lower end.
    running: bool = True
    drawn_share: float = 1  # Of the model's power, in the last hours.
    offset: float | None = None  # What the control shows.
    pinned_slots: int = 0
    pinned: float = 0
    pinned_later: Sequence[tuple[tuple[int, int], float]] = ()  # More such offsets, each with its slots.
    priority: int = 0
    boiler_limit: BoilerLimit | None = None
    fuel: Fuel | None = None


@dataclass(frozen=True, kw_only=True)
class PumpCourse:
    """The asset to plan, and what turns its plan into offsets."""

    pump: HeatPump
    model: HouseModel
    offset_range: OffsetRange
    horizon: Horizon
    edges_c: Floats
    rests: Mask
    trust: float

    def step_end(self, slot: int) -> int:
        """Return the last slot of the step that holds a slot."""
        left = ((self.pump.first_step_slots or 0) - 1 - slot) % self.pump.step_slots
        return min(slot + left, self.horizon.slots - 1)

    def runs(self, slot: int) -> bool:
        """Tell whether the compressor is to run."""
        return not self.rests[slot]

    def by_boiler(self, planned: Planned, slot: int) -> bool:
        """Tell whether the boiler is to heat in place of the compressor."""
        boiler = self.pump.boiler
        return bool(boiler and self.horizon.series(boiler.alone)[slot] and not planned["power_kw"][slot])

    def offset(self, planned: Planned, slot: int, previous: float | None = None) -> float:
        """Return the offset that gives the planned heat, within the flows that the plan was allowed."""
        snap, horizon = self.offset_range.snap, self.horizon
        own_c = self.model.flow_c(horizon.outdoor_c[slot], 0, self.pump.house.initial_c)
        flows = self.pump.min_flow_c, self.pump.max_flow_c
        lowest, highest = (snap(float(horizon.series(each)[slot] - own_c) / self.model.k_per_step) for each in flows)
        if self._needs_unknown_boiler(planned, slot):
            wanted = highest
        elif self.runs(slot):
            wanted = min(self._running_offset(planned, slot, previous), highest)
        else:
            wanted = snap(float(self.pump.house.initial_c - RESTS_BELOW_K - own_c) / self.model.k_per_step, -1)
            wanted = min(wanted, self.offset_range.own, math.inf if previous is None else previous)
        wanted = max(wanted, lowest)
        return wanted if previous is None else self.offset_range.towards(wanted, previous)

    def _needs_unknown_boiler(self, planned: Planned, slot: int) -> bool:
        """Tell whether the pump is at its limit and the house still too cold. A higher flow may then light a boiler."""
        if self.pump.dear_above_kw is None:
            return False
        is_at_limit = planned["heat_kw"][slot] >= self.horizon.series(self.pump.dear_above_kw)[slot]
        return bool(is_at_limit and planned["temperature_c"][self.step_end(slot)] < self.edges_c[slot] - SHORT_K)

    def _running_offset(self, planned: Planned, slot: int, previous: float | None) -> float:
        """Return the offset for a running compressor. It falls gradually, and not so far that the compressor stops."""
        model, offset_range, end = self.model, self.offset_range, self.step_end(slot)
        own_c = model.flow_c(self.horizon.outdoor_c[slot : end + 1].mean(), 0, planned["temperature_c"][end])
        wanted = exact = float(planned["flow_c"][end] - own_c) / model.k_per_step
        if self._falls_behind(planned, end):
            wanted = max(wanted, offset_range.own)
        if offset_range.is_contact:  # A contact that is closed for a part of its heat would overheat the house.
            return offset_range.snap(wanted - 0.2 * offset_range.step)
        is_cold = end == self.step_end(0) and self.pump.house.initial_c < self.edges_c[slot]
        if offset_range.coarse or is_cold:  # Rounding down would leave the band.
            wanted = offset_range.snap(wanted - 0.2 * offset_range.step, 1)
        if previous is None:
            return offset_range.snap(wanted)
        fall = 0.8 * FLOW_FALLS_K * self.pump.step_slots * self.horizon.slot_hours / model.k_per_step
        wanted = max(wanted, previous - max(self.trust * fall / (1 + offset_range.coarse), offset_range.step))
        wanted = offset_range.snap(previous if abs(wanted - previous) < 0.7 * offset_range.step else wanted)
        while self._stops(planned, end, wanted - exact, previous - wanted):
            wanted += offset_range.step
        return offset_range.snap(wanted)

    def _falls_behind(self, planned: Planned, slot: int) -> bool:
        """Tell whether the plan's flow may be low only because the model takes the pump for too weak."""
        is_flat_out = planned["power_kw"][slot] >= FLAT_OUT_SHARE * self.pump.max_kw
        return bool(is_flat_out and (self.trust < 1 or planned["temperature_c"][slot] < self.edges_c[slot]))

    def _stops(self, planned: Planned, slot: int, above_plan: float, fall: float) -> bool:
        """Tell whether a fall to some offset above the plan's would stop a compressor that is to run steadily."""
        house, k_per_step = self.pump.house, self.model.k_per_step
        least_kw, heat_kw = self.horizon.series(self.pump.min_kw)[slot] / ABOVE_LEAST, planned["heat_kw"][slot]
        if fall < self.offset_range.step / 2 or not least_kw or not heat_kw:
            return False
        more_kw = above_plan * k_per_step / (house.flow_c_per_kw * (1 - house.flow_lag_share))
        kw = planned["power_kw"][slot] * (1 + more_kw / heat_kw)
        margin = ABOVE_LEAST_PER_K * fall * k_per_step * (1 + self.offset_range.coarse)
        return bool(kw < least_kw * (1 + margin))

    def stores(self, planned: Planned, slot: int) -> bool:
        """Tell whether it runs to have the house warmer than the band needs. A climb may take two steps to show."""
        end, climbs = self.step_end(slot), planned["power_kw"][slot] > 1.2 * self.horizon.series(self.pump.min_kw)[slot]
        peak_c = max(planned["temperature_c"][each] for each in (end, self.step_end(end + climbs)))
        return self.runs(slot) and peak_c > self.edges_c[slot] + SWING_K

    def doing(self, planned: Planned, slot: int) -> Literal["stores", "coasts", "holds"]:
        """Name what a running compressor does, by its heat beside that which would hold the band's edge."""
        holding_kw = self.pump.house.holding_kw(self.horizon, self.edges_c)[slot]
        if planned["heat_kw"][slot] < 0.8 * holding_kw:
            return "coasts"
        return "stores" if self.stores(planned, slot) and planned["heat_kw"][slot] > 1.2 * holding_kw else "holds"


def set_pump_course(
    name: str, setup: PumpSetup, learnt: LearntHouse, offset_range: OffsetRange, now: Circumstances, grid: TimeGrid
) -> PumpCourse:
    """Lay a house over a grid. Its band is one that can be kept, unless the house really is or will be too cold."""
    horizon = Horizon(grid.slots, grid.slot_minutes, grid.first_slot_minutes, now.outdoor_c)
    edges = np.array([setup.edge(period, 1) for period in now.periods], dtype=float)
    edges += now.lifts_k
    trust = learnt.trust(max(setup.comfort_max_c - setup.comfort_min_c, USUAL_WIDTH_K)) * learnt.practice
    allowed = allowed_offsets(offset_range, learnt.model, trust, now.state, horizon.outdoor_c, setup, edges)
    allowed[1] = np.minimum(allowed[1], _below_boiler(setup, learnt.model, offset_range, now))
    pump = _bare_pump(name, setup, learnt.model, offset_range, allowed, now, grid, horizon)
    steps = pump.stepped(horizon)
    own_flow_c = learnt.model.flow_c(horizon.outdoor_c, offset_range.own, pump.house.initial_c)
    alone = steps.follow(steps.mean(own_flow_c), np.zeros(len(steps.ends)), pump.heat_kw(steps, pump.max_kw))
    aimed, limits = _aims(setup, learnt, pump, steps, edges, alone.celsius)

    is_new = learnt.practice < 1
    prices = steps.mean(horizon.series(now.prices))
    if now.fuel:
        pump = with_boiler(pump, steps, now.fuel, now.boiler_limit, prices, setup.min_kw)
    elif now.boiler_limit:
        pump = with_unknown_boiler(pump, steps, now.boiler_limit)
    if pump.boiler:
        aimed = aimed + ON_BOILER_K * pump.boiler.is_alone(steps) * (aimed >= edges[steps.ends])
        limits = np.maximum(limits, aimed + ROOM_TO_PLAN_K)
    if now.boiler_limit:  # A margin inside the band is not worth the boiler.
        aimed = np.minimum(aimed, np.maximum(pump.reach(steps, 0)[1].celsius, edges[steps.ends]))
    least_kw = min(setup.min_kw * ABOVE_LEAST / (now.drawn_share if is_new else 1), setup.power_kw / 2)
    # Sparing starts must not keep a house from its setback. SG-Ready cannot rest the pump.
    spared = (edges[steps.ends] >= setup.comfort_min_c) & offset_range.can_lower
    runs_through = alone.heat_kw > pump.heat_kw(steps, least_kw)
    is_wary = is_new or now.boiler_limit is not None  # Making up for a pause may light a boiler.
    start_kwh = spared * np.where(is_wary & runs_through, EXTRA_START_KWH, START_KWH[setup.emitter])
    if learnt.experience < 1:  # It cannot yet time a pause, and leaves those to the pump.
        cycles = spared & ~runs_through & (alone.celsius < setup.comfort_max_c)
        lowest = np.where(cycles[steps.step_of], np.clip(own_flow_c, pump.min_flow_c, pump.max_flow_c), pump.min_flow_c)
        pump = replace(pump, min_flow_c=lowest.tolist())
    runs = choose_runs(pump, steps, (aimed, limits), prices, least_kw, start_kwh, running=now.running)
    on, rests = (np.isin(steps.step_of, np.flatnonzero(each)) for each in (runs.steady, runs.resting))
    highest = np.where(rests, pump.min_flow_c, pump.max_flow_c)
    pump = replace(pump, min_kw=(least_kw * on).tolist(), max_flow_c=highest.tolist())

    return PumpCourse(
        pump=_with_band(pump, steps, runs, aimed, limits, now),
        model=learnt.model,
        offset_range=offset_range,
        horizon=horizon,
        edges_c=edges,
        rests=rests,
        trust=trust,
    )


def _with_band(
    pump: HeatPump, steps: Stepped, runs: Runs, aimed: Floats, limits: Floats, now: Circumstances
) -> HeatPump:
    """Give the house its band, widened for what pauses, overrides and the sun bring about."""
    coldest, warmest = pump.reach(steps, 0)
    reached, ceiling = warmest.celsius.copy(), np.maximum(limits, coldest.celsius + ROOM_TO_PLAN_K)
    chosen = slice(len(runs.celsius))
    held = np.zeros(len(reached), dtype=bool)  # Under a later override, or just after it.
    for (first, end), _ in now.pinned_later:
        held |= (steps.ends >= first) & (steps.ends < end + 2 * pump.step_slots)
    reached[chosen] = np.where(runs.resting | held[chosen], runs.celsius, reached[chosen])
    ceiling[chosen] = np.maximum(ceiling[chosen], runs.celsius + 0.02)  # Sun and summer are no fault of the pump.
    held |= steps.ends < now.pinned_slots + pump.step_slots * bool(now.pinned_slots)
    floor = np.minimum(aimed, np.maximum(reached - 0.02, aimed - np.where(held, np.inf, BACKUP_K)))
    house = replace(pump.house, comfort=as_comfort(floor[steps.step_of], ceiling[steps.step_of]))
    return replace(pump, house=house)


def _below_boiler(setup: PumpSetup, model: HouseModel, offset_range: OffsetRange, now: Circumstances) -> Floats:
    """Return each slot's highest offset that lights no boiler, but at least the owner's and what comfort needs."""
    outdoor_c, snap = np.array(now.outdoor_c), np.vectorize(offset_range.snap, otypes=[float])
    if now.boiler_limit is None:
        return np.full(len(outdoor_c), math.inf)
    low_c = setup.comfort_min_c + np.asarray(now.lifts_k)
    unlit = snap(unlit_offsets(model, now.boiler_limit, now.state, outdoor_c, low_c), -1)
    needed = snap(needed_offsets(model, now.state, outdoor_c, low_c), 1)
    return np.asarray(np.maximum(np.maximum(unlit, needed), offset_range.own))


def _aims(
    setup: PumpSetup, learnt: LearntHouse, pump: HeatPump, steps: Stepped, edges: Floats, alone_c: Floats
) -> tuple[Floats, Floats]:
    """Return each step's lowest and highest temperature. A house that is outside them is eased back.

    Radiators let the air dip during a turn of hot water, and the pump then overshoots, or in hard frost stays behind.
    """
    model, holding_kw = learnt.model, steps.mean(pump.house.holding_kw(steps.horizon, edges))
    dip_k = holding_kw / model.loss_kw_per_k * TURN_HOURS * model.at_once / model.time_constant_hours
    strain = np.interp(holding_kw / pump.heat_kw(steps, pump.max_kw), [NO_RESERVE_FROM, 1], [0, 1])
    margin = MARGIN_SHARE * learnt.expected_error_k
    above, below = (np.maximum(margin, np.minimum(share * dip_k, SWING_K)) for share in (strain, 0.5))
    above = np.maximum(above, np.minimum(dip_k - HARMLESS_DIP_K, MOST_FOR_DIPS_K))
    width = setup.comfort_max_c - setup.comfort_min_c
    doubt_k = min(max(learnt.margin_k, GUESS_MARGIN_K * (1 - learnt.experience)), width / 2)
    low_c = np.maximum(edges[steps.ends], setup.comfort_min_c)
    stored_c = np.maximum(low_c + doubt_k + learnt.reach_k(width), alone_c)
    limit = np.minimum(stored_c, setup.comfort_max_c - np.maximum(below, doubt_k))
    # A step's end is the next one's start, so it has to suit both.
    needed = np.maximum.reduceat(edges, steps.ends + 1 - steps.sizes)
    needed[:-1] = np.maximum(needed[:-1], needed[1:])
    # Doubt is a reason not to go below the owner's curve, and none to go above it.
    above = np.maximum(above, np.minimum(alone_c - needed, doubt_k))
    easing, celsius = np.exp(-np.cumsum(steps.hours) / model.lag_hours), steps.house.initial_c
    aimed = needed + above - max(edges[0] + above[0] - celsius, 0) * easing
    return aimed, np.maximum(limit + max(celsius - limit[0], 0) * easing, aimed + ROOM_TO_PLAN_K)


def _bare_pump(
    name: str,
    setup: PumpSetup,
    model: HouseModel,
    offset_range: OffsetRange,
    allowed: Floats,
    now: Circumstances,
    grid: TimeGrid,
    horizon: Horizon,
) -> HeatPump:
    ahead, loss = np.cumsum(horizon.hours) - horizon.hours / 2, model.loss_kw_per_k
    free_c = model.free_c(grid.now.timestamp() + 3600 * ahead) + now.state.bias * np.exp(-ahead / BIAS_FADES_HOURS)
    house = House(
        initial_c=float(now.state.celsius),
        time_constant_hours=model.time_constant_hours,
        gain_c_per_kw=1 / loss,
        flow_c_per_kw=model.flow_k_per_k / loss,
        free_heat_c=free_c.round(3).tolist(),
        lag_hours=model.lag_hours,
        quick_c_per_kw=float(model.quick_share) / loss,
        flow_lag_share=model.flow_lag_share,
        recent_heat_kw=float(now.state.recent) * loss,
    )
    offsets = allowed.copy()
    set_flow_c = None if now.offset is None else model.flow_c(horizon.outdoor_c, now.offset, house.initial_c)
    for slots, offset in (*now.pinned_later, ((0, now.pinned_slots), now.pinned)):
        offsets[:, slice(*slots)] = offset
    flows = model.flow_c(horizon.outdoor_c, offsets, house.initial_c).round(3)
    step_slots = math.ceil(max(offset_range.minutes, setup.min_on_minutes) / grid.slot_minutes)
    return HeatPump(
        name=name,
        max_kw=setup.power_kw,
        cop=setup.cop,
        house=house,
        backup_kw=setup.backup_kw,
        outdoor_c=horizon.outdoor_c.tolist(),
        source_c=setup.compressor.source_c,
        min_flow_c=flows[0].tolist(),
        max_flow_c=flows[1].tolist(),
        set_flow_c=None if set_flow_c is None else set_flow_c.round(3).tolist(),
        priority=now.priority,
        step_slots=step_slots,
        first_step_slots=step_slots - round(grid.start.timestamp() / 60 / grid.slot_minutes) % step_slots,
    )
