"""One heat pump that heats a whole house."""

from copy import copy
from dataclasses import dataclass, replace
import math
from typing import Annotated, Any

import numpy as np

from ..horizon import Decisions, Floats, Horizon
from ..ledger import TOLERANCE, Ledger
from ..model.home import Flow, HomeModel, cleaned
from ..model.linear import Linear
from ..plan import Rank, Wish
from ..schema import MAX_SLOTS, Amount, AmountSeries, CaseError, Name, Number, Priority, Record, Series, Value, record
from .house import House, Path, Stepped
from .pump_boiler import PumpBoiler
from .room import band_of

RATED_LIFT_K, LEAST_LIFT_K = 28, 15
"""From the source to the flow. A pump is rated from 7 to 35 °C."""
EXCHANGERS_K = 10
ROOM_C = 21
STAGES = 6
"""The compressor's range is planned in this many equal parts, each less efficient than the one before."""
OWED_SHARE = 0.7
"""The lowest flow temperature claims no more of the compressor's heat, as hot water comes first."""
FLOW_FALLS_K = 3
"""In an hour. Faster than that, the water stays above its target for so long that the compressor stops."""
CHANGE_HOURS = 0.002
"""To move the control by a kelvin of flow must save what this long at full power costs."""
UNKNOWN_FUEL = 0.5
"""Heat from a fuel of unknown price weighs this share of the price of electricity more."""
THERMOSTAT_PULL = 3
"""Plain control raises the flow by this much for each kelvin that the house lacks."""


def cop_at(rated: float, flow_c: Any, source_c: Any) -> Floats:
    """Return heat over electricity, which is inverse to the lift from the source to the flow."""
    lift = np.maximum(flow_c - source_c, LEAST_LIFT_K)
    return np.asarray(np.maximum(rated * (RATED_LIFT_K + EXCHANGERS_K) / (lift + EXCHANGERS_K), 1))


@dataclass(frozen=True, kw_only=True)
class HeatPump(Record):
    """A compressor, with a backup heater or a boiler. `max_kw` is its electric limit, which a tank may share."""

    name: Name
    max_kw: Amount
    cop: Annotated[float, Number(1, 10)]
    house: Annotated[House, record(House)]
    min_kw: AmountSeries = 0
    backup_kw: Amount = 0
    boiler: Annotated[PumpBoiler, record(PumpBoiler)] | None = None
    dear_above_kw: AmountSeries | None = None
    outdoor_c: Series | None = None
    source_c: Value | None = None
    min_flow_c: Series = -100
    max_flow_c: Series = 100
    set_flow_c: Series | None = None
    step_slots: Annotated[int, Number(1, MAX_SLOTS, whole=True)] = 1
    first_step_slots: Annotated[int, Number(1, MAX_SLOTS, whole=True)] | None = None
    priority: Priority = 0

    def check(self) -> None:
        """Refuse an inverted range, and a first step that is longer than the others."""
        if (self.first_step_slots or 0) > self.step_slots:
            raise CaseError("is above step_slots", "first_step_slots")
        if np.any(np.greater(self.min_flow_c, self.max_flow_c)):
            raise CaseError("is above max_flow_c", "min_flow_c")

    @property
    def rank(self) -> Rank:
        """Where its comfort stands among all wishes."""
        return Wish.COMFORT, -self.priority

    @property
    def _boiler_kw(self) -> float:
        return self.boiler.max_kw if self.boiler else 0

    def stepped(self, horizon: Horizon) -> Stepped:
        """Return the house over its steps, in its weather."""
        if self.outdoor_c is not None:
            horizon = copy(horizon)
            horizon.outdoor_c = horizon.series(self.outdoor_c)
        return Stepped(self.house, horizon, self.step_slots, self.first_step_slots or self.step_slots)

    def heat_kw(self, steps: Stepped, kw: float | Floats) -> Floats:
        """Return the heat = kw × cop(flow(heat)) that some electric power gives in each step.

        Over a day's swing, the recent heat goes only partly with the heat, and else stays at what the house needs.
        """
        house = self.house
        source_c = steps.mean(steps.horizon.outdoor_c) if self.source_c is None else self.source_c
        apart = house.flow_lag_share * (1 - 1 / (1 + (math.tau * house.lag_hours / 24) ** 2))
        idle_c = ROOM_C + house.flow_c_per_kw * apart * steps.mean(house.holding_kw(steps.horizon, ROOM_C))
        rise, lift = house.flow_c_per_kw * (1 - apart), idle_c - source_c + EXCHANGERS_K
        heat = (np.sqrt(lift**2 + 4 * rise * kw * self.cop * (RATED_LIFT_K + EXCHANGERS_K)) - lift) / (2 * rise)
        return np.asarray(kw * cop_at(self.cop, idle_c + rise * heat, source_c))

    def stages(self, steps: Stepped) -> Floats:
        """Return the heat at each stage's edges: a row for each edge, and a column for each step."""
        return self.heat_kw(steps, np.linspace(0, self.max_kw, STAGES + 1)[:, None])

    def reach(self, steps: Stepped, backup_kw: float) -> tuple[Path, Path]:
        """Return the paths at the lowest and at the highest flow temperature."""
        top = self.heat_kw(steps, self.max_kw)
        if self.boiler:
            top = self.boiler.left_to_pump(steps, top) + self.boiler.max_kw
        lowest, highest = (steps.mean(steps.horizon.series(each)) for each in (self.min_flow_c, self.max_flow_c))
        least = np.minimum(self._least_heat_kw(steps), top)
        return steps.follow(lowest, least, OWED_SHARE * top), steps.follow(highest, least, top + backup_kw)

    def _least_heat_kw(self, steps: Stepped) -> Floats:
        kw = np.minimum(steps.mean(steps.horizon.series(self.min_kw)), OWED_SHARE * self.max_kw)
        return self.heat_kw(steps, kw)

    def _flow_range(self, steps: Stepped, coldest: Path, warmest: Path) -> tuple[Floats, Floats]:
        """Return the range of the flow, widened where full heat cannot reach it, or no heat is still above it."""
        lowest, highest = (steps.mean(steps.horizon.series(each)) for each in (self.min_flow_c, self.max_flow_c))
        low, high = (self.house.flow_c(each.celsius, each.heat_kw, each.recent_kw) for each in (coldest, warmest))
        return np.minimum(lowest, low) - 1e-6, np.maximum(highest, np.maximum(low, high)) + 1e-6

    def add_to(self, home: HomeModel) -> None:
        """Add heat = Σ stage × its efficiency + backup + boiler, the house's response, its band and its flow."""
        problem, house, steps = home.problem, self.house, self.stepped(home.horizon)
        ones, stage_kw, edges = np.ones(len(steps.ends)), self.max_kw / STAGES, self.stages(steps)
        shares, backup = (
            [problem.variables(ones) for _ in range(STAGES)],
            problem.variables(ones * self.backup_kw, name="backup_kw"),
        )
        pumped = Linear.total(map(Linear.__mul__, shares, np.diff(edges, axis=0), strict=True), len(ones))
        fired = self.boiler.add_to(home, steps, pumped, edges, stage_kw) if self.boiler else Linear.total([], len(ones))
        heat = pumped + backup + fired
        most = float(edges.max()) + self.backup_kw + self._boiler_kw + 1
        stored, added = problem.variables(ones * most * house.gain_c_per_kw * 2), problem.variables(ones * most)
        problem.equal(stored, stored.shift() * steps.keep + heat * ((1 - steps.keep) * house.slow_c_per_kw))
        problem.equal(added, added.shift() * steps.fade + heat * (1 - steps.fade))
        celsius = stored + added * house.quick_c_per_kw + steps.unheated_c

        coldest, warmest = self.reach(steps, self.backup_kw)
        low, high = (edge[steps.ends] for edge in band_of(house.comfort, home.horizon))
        under = problem.shortfall(self.rank, np.maximum(low - steps.unheated_c, 0), low - warmest.celsius)
        over = problem.shortfall(self.rank, np.maximum(warmest.celsius + 1 - high, 0), coldest.celsius - high)
        problem.at_least(celsius + under, low, low > -np.inf)
        problem.at_most(celsius - over, high, high < np.inf)
        flow = house.flow_c(celsius, heat, added + steps.unheated_kw)
        lowest, highest = self._flow_range(steps, coldest, warmest)
        problem.at_least(heat, least := np.minimum(self._least_heat_kw(steps), coldest.heat_kw), least > 0)
        fixed = steps.mean(home.horizon.series(self.max_flow_c) - home.horizon.series(self.min_flow_c)) == 0
        problem.at_most(heat, np.maximum(coldest.heat_kw, warmest.heat_kw) + 1e-6, fixed)
        problem.at_least(flow, lowest)
        problem.at_most(flow, highest)

        # No price makes the backup heater worth it: only the band does.
        problem.nudge(backup * (steps.hours * 2 * max(float(np.abs(home.buy).max()), home.price_scale)))
        if not self.boiler:  # A pump that is asked for all it has falls behind, and then calls that heater by itself.
            problem.nudge(shares[-1] * (steps.hours * stage_kw * home.price_scale))
        compressor = steps.by_slot(Linear.total(shares, len(ones)) * stage_kw)
        self._spare_starts(home, steps, flow)
        self._spare_boiler(home, steps, heat, most)
        self._spare_changes(home, steps, flow)
        home.units[self.name].append((compressor, self.max_kw))
        home.loads.append(Flow(compressor + steps.by_slot(backup), home.horizon.series(self.max_kw + self.backup_kw)))
        home.readers.append(
            lambda x: self._decisions(
                steps, compressor.value(x)[steps.ends], backup.value(x), fired.value(x), heat.value(x)
            )
        )

    def _spare_boiler(self, home: HomeModel, steps: Stepped, heat: Linear, most_kw: float) -> None:
        """Discourage heat that would light a boiler whose fuel has no known price."""
        if self.dear_above_kw is not None:
            excess = home.problem.variables(np.full(len(steps.ends), most_kw))
            home.problem.at_most(heat - excess, steps.mean(home.horizon.series(self.dear_above_kw)))
            home.problem.nudge(excess * (steps.hours * UNKNOWN_FUEL * home.price_scale))

    def _spare_starts(self, home: HomeModel, steps: Stepped, flow: Linear) -> None:
        """Discourage hot water during a pause, and a flow that falls so fast that the compressor would stop."""
        problem, horizon, runs = home.problem, home.horizon, home.horizon.series(self.min_kw) > 0
        if runs.any():
            for kw, _ in home.units[self.name]:
                problem.nudge(kw * (~runs * horizon.hours * home.price_scale))
            goes_on = runs[steps.ends] & (steps.ends > steps.ends[0])
            plunge = problem.variables(goes_on * 200.0)
            problem.at_most(flow.shift() - flow - plunge, FLOW_FALLS_K * steps.hours, goes_on)
            problem.nudge(plunge * (0.1 * self.max_kw * home.price_scale))

    def _spare_changes(self, home: HomeModel, steps: Stepped, flow: Linear) -> None:
        """Of plans that cost about the same, prefer the one that leaves the control where it is."""
        if self.set_flow_c is None:
            return
        problem, moved = home.problem, flow - steps.mean(home.horizon.series(self.set_flow_c))
        up, down = (problem.variables(np.full(len(steps.ends), 400.0)) for _ in range(2))
        problem.equal(moved - moved.shift(), up - down)
        problem.nudge((up + down) * (CHANGE_HOURS * self.max_kw * home.price_scale))

    def _decisions(
        self, steps: Stepped, compressor_kw: Floats, backup_kw: Floats, boiler_kw: Floats, heat_kw: Floats
    ) -> Decisions:
        values = {"power_kw": compressor_kw + backup_kw, "backup_kw": backup_kw, "heat_kw": heat_kw}
        if self.boiler:
            values["boiler_kw"] = boiler_kw
        return {self.name: {key: cleaned(kw)[steps.step_of] for key, kw in values.items()}}

    def by_rule(self, ledger: Ledger, spare_kw: Floats) -> Decisions:
        """Follow a heating curve that holds the band's lower edge, corrected by the house. A boiler tops up."""
        steps = self.stepped(ledger.horizon)
        horizon, house = steps.horizon, self.house
        edge = np.maximum(band_of(house.comfort, horizon)[0], -100)
        aim = steps.mean((1 + THERMOSTAT_PULL) * edge + house.flow_c_per_kw * house.holding_kw(horizon, edge))
        firsts, edges, kws = steps.ends + 1 - steps.sizes, self.stages(steps), np.linspace(0, self.max_kw, STAGES + 1)
        spare = np.maximum(np.minimum.reduceat(spare_kw, firsts), 0)
        free = np.clip(np.minimum.reduceat(ledger.unit_room_kw(self.name, self.max_kw), firsts), 0, spare)
        top = np.array([np.interp(kw, kws, heats) for kw, heats in zip(free, edges.T, strict=True)])
        boiler_kw = top * 0
        if self.boiler:  # It is not lit for a turn of hot water, which the pump makes up for.
            own_kw = replace(self.boiler, alone=0).left_to_pump(steps, edges[-1])
            boiler_kw = self.boiler.max_kw * (steps.mean(house.holding_kw(horizon, edge)) > own_kw)
            top = np.minimum(top, own_kw)
        most = top + boiler_kw + np.minimum(spare - free, self.backup_kw)
        heat = steps.follow(aim, top * 0, most, THERMOSTAT_PULL).heat_kw
        pumped = np.minimum(heat, top)
        fired = np.minimum(heat - pumped, boiler_kw)
        compressor = np.array([np.interp(kw, heats, kws) for kw, heats in zip(pumped, edges.T, strict=True)])
        return self._decisions(steps, np.minimum(compressor, free), heat - pumped - fired, fired, heat)

    def replay(self, ledger: Ledger) -> None:
        """Check the decisions, add the temperatures to them, and add them to the ledger."""
        steps = self.stepped(ledger.horizon)
        horizon, house = steps.horizon, self.house
        power = ledger.power(self.name, "power_kw", self.max_kw + self.backup_kw)
        backup, heat = ledger.power(self.name, "backup_kw", self.backup_kw), ledger.power(self.name, "heat_kw", np.inf)
        ledger.share_unit(self.name, self.name, power - backup, self.max_kw)
        ledger.require(np.abs(heat - heat[steps.ends][steps.step_of]) < TOLERANCE, self.name, "changes within a step")
        possible = self.heat_kw(steps, np.maximum(power - backup, 0)[steps.ends])[steps.step_of] + backup
        if self.boiler:
            fired = ledger.power(self.name, "boiler_kw", self.boiler.max_kw)
            ledger.cost += float((fired * self.boiler.prices(steps)[steps.step_of]) @ horizon.hours)
            possible += fired
        ledger.require(heat < 1.02 * possible + TOLERANCE, self.name, "gives more heat than its power can")
        celsius, recent = house.run(horizon, heat)
        ledger.decisions[self.name] |= {"temperature_c": celsius, "flow_c": house.flow_c(celsius, heat, recent)}
        low, high = (edge[steps.ends] for edge in band_of(house.comfort, horizon))
        ledger.excess(self.rank, self.name, "too_cold", (low - celsius[steps.ends])[steps.step_of], "K")
        ledger.excess(self.rank, self.name, "too_warm", (celsius[steps.ends] - high)[steps.step_of], "K")
        ledger.net_kw += power
