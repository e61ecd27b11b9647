"""A battery, or a heat store."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..horizon import Decisions, Floats, Horizon, Mask, evolve
from ..ledger import TOLERANCE, Ledger
from ..model.home import Flow, HomeModel, cleaned
from ..model.linear import Linear
from ..plan import Shortfall, Wish
from ..schema import Amount, CaseError, Count, Efficiency, Flag, Name, Number, Record, Value, many, one_of, record
from . import curve
from .orders import Fixed, Orders, Target, add_order, target_kwh

LIMITS = (Wish.STORE_LIMITS, 0)
TARGET = (Wish.STORE_TARGET, 0)
DAWDLING = 0.05
"""The penalty, as a share of the mean price, for each kWh and hour past a limit that the grid may not mend."""

Curve = Annotated[tuple[float, ...], many(Number(0), 101)]


@dataclass(frozen=True, kw_only=True)
class Battery(Record):
    """A store of energy. Its powers are measured at the house side."""

    name: Name
    min_kwh: Amount = 0
    max_kwh: Amount
    initial_kwh: Amount | None = None
    final_kwh: Amount | None = None
    cyclic: Flag = False
    charge_kw: Amount
    discharge_kw: Amount
    charge_curve_kw: Curve = ()
    discharge_curve_kw: Curve = ()
    charge_efficiency: Efficiency = 1
    discharge_efficiency: Efficiency = 1
    self_discharge_per_hour: Annotated[float, Number(0, 0.99)] = 0
    wear_cost: Amount = 0
    fixed_rate_charger: Flag = False
    full_power_only: Annotated[tuple[str, ...], many(one_of("charge", "discharge"), 2)] = ()
    end_value_per_kwh: Value = 0
    grid_charging: Flag = True
    grid_discharging: Flag = True
    min_mode_slots: Count = 1
    mode: Annotated[str, one_of("charge", "discharge")] | None = None
    mode_for_slots: Count = 0
    fixed: Annotated[tuple[Fixed, ...], many(record(Fixed))] = ()
    targets: Annotated[tuple[Target, ...], many(record(Target))] = ()

    def check(self) -> None:
        """Refuse limits and starting points that contradict each other."""
        if self.min_kwh > self.max_kwh:
            raise CaseError("is above max_kwh", "min_kwh")
        if self.cyclic == (self.initial_kwh is not None):
            raise CaseError("give either this or cyclic", "initial_kwh")
        for key in ("charge_curve_kw", "discharge_curve_kw"):
            if len(getattr(self, key)) == 1:
                raise CaseError("needs a power for empty and one for full", key)
        if self.fixed and any(
            (self.cyclic, self.fixed_rate_charger, self.min_mode_slots > 1, self.self_discharge_per_hour)
        ):
            raise CaseError("cannot go with cyclic, fixed_rate_charger, min_mode_slots or self-discharge", "fixed")

    def orders(self, horizon: Horizon) -> Orders:
        """Return what is fixed."""
        return Orders.of(self.fixed, horizon, self.charge_kw, self.discharge_kw)

    @property
    def full_kwh(self) -> float:
        """The level at which its curves end."""
        return max(self.max_kwh, self.initial_kwh or 0)

    def add_to(self, home: HomeModel) -> None:
        """Add the battery to the home's power balance."""
        may_buy, may_sell = self._may_be_forced(home)
        load_kw = sum((flow.most for flow in home.loads if not flow.stored), home.fixed_kw)
        most_in = np.where(may_buy, self.charge_kw, np.clip(home.surplus_kw(), 0, self.charge_kw)).astype(float)
        most_out = np.where(may_sell, self.discharge_kw, np.clip(load_kw, 0, self.discharge_kw)).astype(float)
        into, out = self.add_store(home, most_in, most_out)
        fixed = self.orders(home.horizon).fixed
        if room := home.inverter_room.get(self.name):
            home.problem.at_most(out.only(~fixed) - into, room)
        for flows, power, most, with_grid in (
            (home.loads, into, most_in, self.grid_charging),
            (home.supplies, out, most_out, self.grid_discharging),
        ):
            flows.append(Flow(power.only(~fixed), most * ~fixed, with_grid=with_grid, stored=True))
            flows.extend([Flow(power.only(fixed), most * fixed, stored=True)] if self.fixed else [])

    def _may_be_forced(self, home: HomeModel) -> tuple[Mask, Mask]:
        """Mark the slots in which it may buy, and sell. Where it has only full power, that must fit the limit."""
        most_import_kw, most_export_kw = home.limits_kw
        buys = (self.charge_kw - home.surplus_kw() <= most_import_kw) | ("charge" not in self.full_power_only)
        sells = (self.discharge_kw + home.surplus_kw() <= most_export_kw) | ("discharge" not in self.full_power_only)
        return buys & self.grid_charging, sells & self.grid_discharging

    def add_store(self, home: HomeModel, most_in: Floats, most_out: Floats) -> tuple[Linear, Linear]:
        """Add the charging and discharging powers, and the rules between them. Return both."""
        problem, horizon = home.problem, home.horizon
        fixed, ordered_in, ordered_out = self.orders(horizon)
        most_in[fixed], most_out[fixed] = ordered_in[fixed], ordered_out[fixed]
        if self.mode and self.min_mode_slots > 1:
            (most_out if self.mode == "charge" else most_in)[: max(self.min_mode_slots - self.mode_for_slots, 0)] = 0
        if self.fixed_rate_charger:
            most_in[most_in < self.charge_kw] = 0
            into = problem.variables((most_in > 0) * 1.0, integer=True) * self.charge_kw
        else:
            into = problem.variables(most_in, name="charge_kw")
        out = problem.variables(most_out, name="discharge_kw")
        if not self.fixed_rate_charger or self.min_mode_slots > 1:
            problem.either(into, out, likely=_burning_pays(home))
        for apart in range(1, min(self.min_mode_slots, horizon.slots)):
            problem.either(into, out.shift(apart))
            problem.either(out, into.shift(apart))
        initial = self._add_level(home, (into, most_in), (out, most_out))
        problem.pay(out * (horizon.hours * self.wear_cost))
        idling = horizon.hours * (2e-6 * home.price_scale)
        problem.break_ties(out * idling, float(most_out @ idling))

        def read(x: Floats) -> Decisions:
            powers = {"charge_kw": cleaned(into.value(x)), "discharge_kw": cleaned(out.value(x))}
            return {self.name: {**powers, "initial_kwh": float(initial.value(x)[0])}}

        home.readers.append(read)
        return into, out

    def _add_level(self, home: HomeModel, into: tuple[Linear, Floats], out: tuple[Linear, Floats]) -> Linear:
        """Add level[t] = keep × level[t-1] + hours × (ηc × charge - discharge / ηd). Return the initial level."""
        problem, horizon = home.problem, home.horizon
        keep = (1 - self.self_discharge_per_hour) ** horizon.hours
        stored, drawn = horizon.hours * self.charge_efficiency, horizon.hours / self.discharge_efficiency
        fullest = self.max_kwh if self.initial_kwh is None else self.initial_kwh
        highest = evolve(fullest, keep, into[1] * stored)
        level = problem.variables(horizon.series(self.max_kwh), self.min_kwh, name="level_kwh")
        room, left, orders = self.max_kwh - level, level - self.min_kwh, self.orders(horizon)
        if self.min_kwh and (fullest < self.min_kwh or self.self_discharge_per_hour):
            deepest = self.min_kwh if self.self_discharge_per_hour or self.cyclic else self.min_kwh - fullest
            below = self._add_breach(home, out[0], deepest, self.min_kwh - highest, urgent=self.grid_charging)
            level, room = level - below, room + below
        if fullest > self.max_kwh:
            least = evolve(fullest, keep, -out[1] * drawn) - self.max_kwh
            above = self._add_breach(home, into[0], fullest - self.max_kwh, least, urgent=self.grid_discharging)
            level, left = level + above, left + above
        self._add_orders(home, (into[0], room), (out[0], left))
        if (wanted := target_kwh(self.targets, horizon)).any():
            missed = problem.shortfall(TARGET, wanted, wanted - np.minimum(highest, self.full_kwh))
            problem.at_least(level + missed, wanted, wanted > 0)
        final = level[horizon.index == horizon.slots - 1]
        before = level.shift(1, self.initial_kwh or 0)
        if self.cyclic:
            before += level.shift(1 - horizon.slots)
        problem.equal(level, before * keep + into[0] * stored - out[0] * drawn)
        for power, curve_kw in ((into[0], self.charge_curve_kw), (out[0], self.discharge_curve_kw)):
            for empty_kw, slope in curve.lines(curve_kw, self.full_kwh) if curve_kw else ():
                problem.at_most(power, (before + level) * (slope / 2) + empty_kw, ~orders.fixed)
        if not self.fixed_rate_charger and self.min_kwh <= fullest <= self.max_kwh and not self.self_discharge_per_hour:
            # Without these, the relaxation burns power at a negative price by charging a full battery as it drains,
            # and feeds a share of a load from an empty one as it fills.
            problem.cut(before + into[0] * stored - self.max_kwh, _burning_pays(home))
            problem.cut(self.min_kwh - before + out[0] * drawn, _burning_pays(home))
        if self.final_kwh:
            reach = min(float(highest[-1]), max(self.max_kwh, fullest))
            lacking = problem.shortfall(TARGET, np.full(1, self.final_kwh), self.final_kwh - reach)
            problem.at_least(final + lacking, self.final_kwh)
        if self.end_value_per_kwh and not self.cyclic:
            problem.penalise(final * -self.end_value_per_kwh)
        return final if self.cyclic else Linear.of(np.full(1, fullest))

    def _add_orders(self, home: HomeModel, into: tuple[Linear, Linear], out: tuple[Linear, Linear]) -> None:
        """Fix the powers, each given with the level's space to its limit. The first slots' are known outright."""
        if self.fixed:
            problem, orders, ruled = home.problem, self.orders(home.horizon), self.by_rule(home.horizon)[self.name]
            known = np.logical_and.accumulate(orders.fixed)
            problem.equal((into[0] - out[0])[known], (ruled["charge_kw"] - ruled["discharge_kw"])[known])
            for (power, space), ordered in ((into, orders.into), (out, orders.out)):
                add_order(problem, power, ordered * ~known, space, self.full_kwh)

    def _add_breach(self, home: HomeModel, barred: Linear, most: float, least: Floats, *, urgent: bool) -> Linear:
        """Add how far the level is past a limit; meanwhile one direction is barred.

        A battery that may not use the grid to get back is in no hurry: it is penalised, but moves no load at any cost.
        """
        problem, horizon = home.problem, home.horizon
        if urgent:
            breach = problem.shortfall(LIMITS, horizon.series(most), least)
        else:
            breach = problem.variables(horizon.series(most))
            problem.penalise(breach * (horizon.hours * home.price_scale * DAWDLING))
        problem.either(barred, breach)
        return breach

    def by_rule(self, horizon: Horizon) -> Decisions:
        """Stay idle, but for the fixed slots."""
        resting = 0 if self.self_discharge_per_hour else self.max_kwh
        initial = resting if self.initial_kwh is None else self.initial_kwh
        (fixed, into, out), kwh = self.orders(horizon), initial
        stored, drawn = horizon.hours * self.charge_efficiency, horizon.hours / self.discharge_efficiency
        for slot in np.flatnonzero(fixed):
            into[slot] = np.clip((self.max_kwh - kwh) / stored[slot], 0, into[slot])
            out[slot] = np.clip((kwh - self.min_kwh) / drawn[slot], 0, out[slot])
            kwh += into[slot] * stored[slot] - out[slot] * drawn[slot]
        return {self.name: {"charge_kw": into, "discharge_kw": out, "initial_kwh": initial}}

    def replay(self, ledger: Ledger) -> None:
        """Check the decisions and add them to the ledger."""
        ledger.net_kw += self.replay_store(ledger)

    def replay_grid_use(self, ledger: Ledger) -> None:
        """Check what the battery may not do with the grid. Every asset must be in the ledger by now."""
        decided, net_kw = ledger.decisions[self.name], ledger.net_kw * ~self.orders(ledger.horizon).fixed
        if not self.grid_charging:
            ledger.require(np.minimum(decided["charge_kw"], net_kw) < TOLERANCE, self.name, "charges from the grid")
        if not self.grid_discharging:
            ledger.require(np.minimum(decided["discharge_kw"], -net_kw) < TOLERANCE, self.name, "feeds the grid")

    def replay_store(self, ledger: Ledger) -> Floats:
        """Check the decisions, add the level to them, and return the net intake."""
        horizon, name = ledger.horizon, self.name
        into = ledger.power(name, "charge_kw", self.charge_kw)
        out = ledger.power(name, "discharge_kw", self.discharge_kw)
        self._replay_modes(ledger, into, out)
        start = kwh = ledger.decisions[name]["initial_kwh"] if self.initial_kwh is None else self.initial_kwh
        levels = []
        for hours, charge, discharge in zip(horizon.hours.tolist(), into.tolist(), out.tolist(), strict=True):
            kwh *= (1 - self.self_discharge_per_hour) ** hours
            kwh += hours * (charge * self.charge_efficiency - discharge / self.discharge_efficiency)
            levels.append(kwh)
        level = ledger.decisions[name]["level_kwh"] = np.array(levels)
        ledger.require(np.minimum(self.min_kwh - level, out) < TOLERANCE, name, "is discharged below its minimum")
        ledger.require(np.minimum(level - self.max_kwh, into) < TOLERANCE, name, "is charged above its maximum")
        fixed, *ordered = self.orders(horizon)
        for power, kw, space in zip((into, out), ordered, (self.max_kwh - level, level - self.min_kwh), strict=True):
            obeys = (power < kw + TOLERANCE) & (np.minimum(kw - power, space) < TOLERANCE)
            ledger.require(obeys[fixed], name, "departs from its fixed power")
        ledger.excess(TARGET, name, "below_target", target_kwh(self.targets, horizon) - level.clip(0), "kWh")
        for power, curve_kw in ((into, self.charge_curve_kw), (out, self.discharge_curve_kw)):
            if curve_kw:
                most = np.interp((np.append(start, level[:-1]) + level) / 2, *curve.corners(curve_kw, self.full_kwh))
                ledger.require(fixed | (power < most + TOLERANCE), name, "passes its curve")
        ledger.require(not self.cyclic or abs(kwh - start) < TOLERANCE, name, "does not end where it began")
        for what, breach, urgent in (
            ("below_minimum", self.min_kwh - level, self.grid_charging),
            ("above_maximum", level - self.max_kwh, self.grid_discharging),
        ):
            ledger.excess(LIMITS if urgent else None, name, what, breach, "kWh")
            ledger.penalties += (
                0 if urgent else DAWDLING * ledger.price_scale * float(np.maximum(breach, 0) @ horizon.hours)
            )
        if (lacking := (self.final_kwh or 0) - kwh) > TOLERANCE:
            last = (horizon.slots - 1, horizon.slots)
            missed = Shortfall(asset=name, what="final_level", window=last, amount=round(lacking, 4), unit="kWh")
            ledger.short(TARGET, lacking, missed)
        ledger.cost += self.wear_cost * float(out @ horizon.hours)
        ledger.penalties -= 0 if self.cyclic else self.end_value_per_kwh * kwh
        return into - out

    def _replay_modes(self, ledger: Ledger, into: Floats, out: Floats) -> None:
        charging, discharging = into > TOLERANCE, out > TOLERANCE
        if self.fixed_rate_charger:
            ledger.require(into[charging] > self.charge_kw - TOLERANCE, self.name, "charges at part rate")
        else:
            ledger.require(~(charging & discharging), self.name, "charges and discharges at once")
        if self.min_mode_slots > 1:
            last = {"charge": -np.inf, "discharge": -np.inf, self.mode: -self.mode_for_slots}
            for slot in np.flatnonzero(charging | discharging).tolist():
                mode, other = ("charge", "discharge") if charging[slot] else ("discharge", "charge")
                ledger.require(slot - last[other] >= self.min_mode_slots, self.name, "changes direction too soon")
                last[mode] = slot


def _burning_pays(home: HomeModel) -> Mask:
    """Return the slots in which wasting power would earn money, or get rid of a surplus that costs money to export."""
    return (home.buy < 0) | ((home.sell < 0) & (home.fixed_kw < 0))
