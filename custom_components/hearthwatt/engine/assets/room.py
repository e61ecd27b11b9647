"""A room that is heated or cooled, or a hot-water tank."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Annotated

import numpy as np

from ..horizon import Decisions, Floats, Horizon, evolve
from ..ledger import TOLERANCE, Ledger
from ..model.home import Flow, HomeModel, cleaned
from ..model.linear import Linear
from ..plan import Rank, Wish
from ..schema import (
    Amount,
    AmountSeries,
    CaseError,
    Flag,
    Name,
    Number,
    Priority,
    Record,
    Series,
    Value,
    Window,
    many,
    one_of,
    record,
    series,
)
from .cycling import Cycling

LOWEST_SHARE = 0.1
"""A modulating compressor with minimum times counts as on from this share of its power."""
THRIFT = 0.01
"""Heat from a fuel weighs this share of the price of electricity on top, so that none is wasted even if it is free."""


@dataclass(frozen=True, kw_only=True)
class Comfort(Record):
    """The band for the temperature at the end of each slot in a window."""

    window: Window
    min_c: Value | None = None
    max_c: Value | None = None

    def check(self) -> None:
        """Refuse an inverted band."""
        if self.min_c is not None and self.max_c is not None and self.min_c > self.max_c:
            raise CaseError("is above max_c", "min_c")


def band_of(comfort: Sequence[Comfort], horizon: Horizon) -> tuple[Floats, Floats]:
    """Return each slot's lowest and highest temperature. Where periods overlap, the later one holds."""
    low, high = horizon.series(-np.inf), horizon.series(np.inf)
    for period in comfort:
        low[slice(*period.window)] = -np.inf if period.min_c is None else period.min_c
        high[slice(*period.window)] = np.inf if period.max_c is None else period.max_c
    return low, high


@dataclass(frozen=True, kw_only=True)
class Room(Cycling):
    """One thermal mass. It modulates up to `max_kw`, or has `levels_kw`.

    Those with one `unit` share that compressor's `unit_kw`; one that `takes_turns` has all of it while it runs.
    With a `fuel_price`, its power is heat at that price, and each kWh of it also takes `electric_share` kWh.
    """

    name: Name
    mode: Annotated[str, one_of("heat", "cool")]
    initial_c: Value
    inertia: Annotated[float, Number(0, 1)]
    gain_c_per_kw: Annotated[float | Sequence[float], series(Number(0))]
    max_kw: Amount | None = None
    levels_kw: Annotated[tuple[float, ...], many(Number(0), 32)] | None = None
    comfort: Annotated[tuple[Comfort, ...], many(record(Comfort))] = ()
    free_heat_c: Series = 0
    outdoor_c: Series | None = None
    priority: Priority = 0
    previous_kw: AmountSeries | None = None
    unit: Name | None = None
    unit_kw: Amount | None = None
    takes_turns: Flag = False
    fuel_price: Series | None = None
    electric_share: AmountSeries = 0
    thrift: Annotated[float, Number(-1, 1)] = 0

    def check(self) -> None:
        """Refuse a room without one clear power range."""
        super().check()
        if (self.max_kw is None) == (self.levels_kw is None):
            raise CaseError("give either this or levels_kw", "max_kw")
        if self.levels_kw is not None and (not self.levels_kw or any(a >= b for a, b in pairwise(self.levels_kw))):
            raise CaseError("must be one or more powers, rising", "levels_kw")
        if self.fuel_price is None and np.any(self.electric_share):
            raise CaseError("needs fuel_price", "electric_share")
        if (self.unit is None) != (self.unit_kw is None):
            raise CaseError("give both this and unit, or neither", "unit_kw")
        if self.steps_kw and (self.unit or self.fuel_price is not None):
            raise CaseError(
                "is only for a room with max_kw and no minimum times", "unit" if self.unit else "fuel_price"
            )

    @property
    def rank(self) -> Rank:
        """Where its comfort stands among all wishes."""
        return Wish.COMFORT, -self.priority

    @property
    def top_kw(self) -> float:
        """Its highest power."""
        return self.levels_kw[-1] if self.levels_kw else self.max_kw or 0

    @property
    def unit_share(self) -> float:
        """How much of its unit's power each of its own kilowatts takes."""
        return max((self.unit_kw or 0) / self.top_kw, 1) if self.takes_turns and self.top_kw else 1

    @property
    def only_finishes_rest(self) -> bool:
        """Whether it keeps the rest that is under way, and then modulates. Later rests are its unit's affair."""
        is_resting = self.off_for_slots is not None and self.min_on_slots <= 1
        return is_resting and self.unit is not None and self.levels_kw is None

    @property
    def cycles(self) -> bool:
        """Whether minimum on or off times bind it. They cannot if it has no off, or no on."""
        if self.only_finishes_rest:
            return False
        can_switch = self.top_kw > 0 and not (self.levels_kw and self.levels_kw[0])
        return can_switch and max(self.min_on_slots, self.min_off_slots) > 1

    @property
    def lowest_on_kw(self) -> float:
        """The least power at which it is on."""
        return min((kw for kw in self.levels_kw if kw), default=0) if self.levels_kw else LOWEST_SHARE * self.top_kw

    @property
    def steps_kw(self) -> tuple[float, ...]:
        """The powers that a rounding may choose from. A room that modulates freely has none."""
        if self.levels_kw is None and self.cycles:
            return (0, *np.linspace(self.lowest_on_kw, self.top_kw, 7).tolist())
        return self.levels_kw or ()

    def response(self, horizon: Horizon) -> tuple[Floats, Floats, Floats]:
        """Return keep, drift and push in T[t] = keep × T[t-1] + drift + push × power."""
        keep = self.inertia**horizon.share
        outdoor = horizon.outdoor_c if self.outdoor_c is None else horizon.series(self.outdoor_c)
        push = (1 - keep) * horizon.series(self.gain_c_per_kw) * (1 if self.mode == "heat" else -1)
        return keep, (1 - keep) * (outdoor + horizon.series(self.free_heat_c)), push

    def band(self, horizon: Horizon) -> tuple[Floats, Floats]:
        """Return each slot's lowest and highest temperature."""
        return band_of(self.comfort, horizon)

    def power_range(self, horizon: Horizon) -> tuple[Floats, Floats]:
        """Return each slot's least and most power, given the compressor's present state."""
        least, most = horizon.series(self.levels_kw[0] if self.levels_kw else 0), horizon.series(self.top_kw)
        if self.cycles:
            least[: self.held_on], most[: self.held_off] = self.lowest_on_kw, 0
        if self.only_finishes_rest:
            most[: self.held_off] = 0
        return least, most

    def weight_per_kw(self, horizon: Horizon, price_scale: float) -> Floats:
        """Return what decides between plans of equal cost: with `thrift` the one with less heat, and below 0 more."""
        gain = horizon.series(self.gain_c_per_kw)
        return np.asarray(horizon.hours * gain * (self.thrift * price_scale / (gain.max() or 1)))

    def add_to(self, home: HomeModel, *, relaxed: bool = False) -> None:
        """Add the response, and min_c - shortfall ≤ T ≤ max_c + shortfall. A relaxed room ignores its steps."""
        problem, horizon = home.problem, home.horizon
        least, most = self.power_range(horizon)
        power, steps = self._add_power(home, least, most, relaxed)
        keep, drift, push = self.response(horizon)
        ends = [evolve(self.initial_c, keep, drift + push * kw) for kw in (least, most)]
        coldest, warmest = np.minimum(*ends), np.maximum(*ends)
        low, high = self.band(horizon)
        inside = problem.variables(
            np.where(high < np.inf, high, np.maximum(warmest, low) + 1),
            np.where(low > -np.inf, low, np.minimum(coldest, high) - 1),
            name="temperature_c",
        )
        under = problem.shortfall(self.rank, np.maximum(low - coldest, 0), low - warmest)
        over = problem.shortfall(self.rank, np.maximum(warmest - high, 0), coldest - high)
        temperature = inside - under + over
        before = temperature.shift(1, self.initial_c)
        home.responses[self.name] = problem.equal(temperature, before * keep + power * push + drift)
        if self.thrift:
            problem.penalise(power * self.weight_per_kw(horizon, home.price_scale))
        if self.unit:
            home.units[self.unit].append((power * self.unit_share, self.unit_kw or 0))
        if self.fuel_price is None:
            home.loads.append(Flow(power, most, steps=steps))
        else:
            if (share := horizon.series(self.electric_share)).any():
                home.loads.append(Flow(power * share, most * share))
            problem.pay(power * (horizon.series(self.fuel_price) * horizon.hours))
            problem.nudge(power * (horizon.hours * THRIFT * home.price_scale))
        home.readers.append(lambda x: self._decisions(cleaned(power.value(x))))

    def _decisions(self, kw: Floats) -> Decisions:
        if self.fuel_price is None:
            return {self.name: {"power_kw": kw}}
        return {self.name: {"power_kw": kw * np.asarray(self.electric_share), "heat_kw": kw}}

    def _add_power(self, home: HomeModel, least: Floats, most: Floats, relaxed: bool) -> tuple[Linear, Linear | None]:
        """Add power = Σ level × chosen, with at most one level chosen. Return it, and its switched part."""
        problem, horizon, levels = home.problem, home.horizon, self.levels_kw
        if relaxed or (levels is None and not self.cycles):
            return problem.variables(most, least, name="power_kw"), None
        steps, steady = None, self.previous_kw is not None and home.change_cost > 0
        if levels is None:
            on = problem.variables((most > 0) * 1.0, (least > 0) * 1.0, integer=True, name="on")
            power = problem.variables(most, least, name="power_kw")
            problem.at_most(power, on * most)
            problem.at_least(power, on * self.lowest_on_kw)
            home.hint(self.name, on, np.sign)
        elif len(levels) > 2 and np.ptp(np.diff(levels)) < 1e-9 and not (self.cycles or steady):
            step = problem.variables(horizon.series(len(levels) - 1), integer=True, name="step")
            home.hint(self.name, step, lambda kw: (kw - levels[0]) / (levels[1] - levels[0]))
            return step * (levels[1] - levels[0]) + levels[0], None
        else:
            chosen = [(problem.variables((most > 0) * 1.0, integer=True), kw) for kw in levels if kw]
            on = Linear.total((level for level, _ in chosen), horizon.slots)
            power = steps = Linear.total((level * kw for level, kw in chosen), horizon.slots)
            for level, kw in chosen:
                home.hint(self.name, level, partial(np.equal, kw))
            problem.at_most(on, 1, (most > 0) & (len(chosen) > 1))
            problem.at_least(on, 1, least > 0)
            home.prefer_previous(on, self.previous_kw)
        if self.cycles:
            self.add_cycling(problem, horizon, on, most > 0, most > 0)
        return power, steps

    def just_in_time(self, horizon: Horizon) -> Floats:
        """Return the temperature from which full power just keeps every later band."""
        sign = 1 if self.mode == "heat" else -1
        keep, drift, push = self.response(horizon)
        near, far = (sign * edge for edge in self.band(horizon)[::sign])
        gained = sign * (drift + push * self.top_kw)
        for slot in range(horizon.slots - 1, 0, -1):
            if keep[slot] > 0.01 and near[slot] > -1e6:
                near[slot - 1] = max(near[slot - 1], min((near[slot] - gained[slot]) / keep[slot], far[slot - 1], 1e6))
        return sign * near

    def by_rule(self, ledger: Ledger, spare_kw: Floats) -> Decisions:
        """Act as a thermostat at the band's cheaper edge, starting early enough for the next comfort period."""
        horizon, sign = ledger.horizon, 1 if self.mode == "heat" else -1
        if self.fuel_price is not None:
            share = horizon.series(self.electric_share)
            spare_kw = np.divide(spare_kw, share, out=horizon.series(np.inf), where=share > 0)
        left_kw = ledger.unit_room_kw(self.unit, self.unit_kw or 0) if self.unit else horizon.series(np.inf)
        if self.only_finishes_rest:
            left_kw = np.where(horizon.index < self.held_off, 0, left_kw)
        columns = (*self.response(horizon), self.just_in_time(horizon), spare_kw, left_kw)
        celsius, on, power = self.initial_c, self.was_on, []
        held = max(self.held_on, self.held_off) if self.cycles else 0
        for keep, drift, push, edge, spare, left in zip(*(column.tolist() for column in columns), strict=True):
            celsius = keep * celsius + drift
            kw = (
                min((edge - celsius) / push, self.top_kw, left / self.unit_share)
                if push and sign * (edge - celsius) > 0
                else 0
            )
            if self.cycles and (held or kw):
                kw = max(kw, self.lowest_on_kw) if on or not held else 0
            kw = min((level for level in self.levels_kw if level >= kw), default=0) if self.levels_kw else kw
            if kw > spare:
                kw = self.lowest_on_kw if held and on else self.levels_kw[0] if self.levels_kw else 0
            if self.cycles and on != (kw > 0):
                on, held = kw > 0, self.min_on_slots if kw else self.min_off_slots
            celsius, held = celsius + push * kw, max(held - 1, 0)
            power.append(kw)
        return self._decisions(np.array(power, dtype=float))

    def replay(self, ledger: Ledger) -> None:
        """Check the decisions, add the temperature to them, and add them to the ledger."""
        horizon = ledger.horizon
        power = ledger.power(self.name, "power_kw" if self.fuel_price is None else "heat_kw", self.top_kw)
        if self.unit:
            ledger.share_unit(self.name, self.unit, power * self.unit_share, self.unit_kw or 0)
        if self.only_finishes_rest:
            ledger.require(power[: self.held_off] < TOLERANCE, self.name, "starts again too soon")
        if self.levels_kw:
            off_level = np.abs(power[:, None] - self.levels_kw).min(axis=1)
            ledger.require(off_level < TOLERANCE, self.name, "is not at one of its levels")
        if self.cycles:
            on = power > self.lowest_on_kw / 2
            ledger.require(on[: self.held_on], self.name, "stops too soon")
            self.replay_cycling(ledger, self.name, on, open_end=True)
        outdoor = horizon.outdoor_c if self.outdoor_c is None else horizon.series(self.outdoor_c)
        driven = horizon.series(self.gain_c_per_kw) * (power if self.mode == "heat" else -power)
        settles_at = outdoor + horizon.series(self.free_heat_c) + driven
        celsius, temperatures = self.initial_c, []
        for share, target in zip(horizon.share.tolist(), settles_at.tolist(), strict=True):
            celsius = target + (celsius - target) * self.inertia**share
            temperatures.append(celsius)
        temperature = ledger.decisions[self.name]["temperature_c"] = np.array(temperatures)
        low, high = self.band(horizon)
        ledger.excess(self.rank, self.name, "too_cold", low - temperature, "K")
        ledger.excess(self.rank, self.name, "too_warm", temperature - high, "K")
        ledger.penalties += float(power @ self.weight_per_kw(horizon, ledger.price_scale))
        if self.levels_kw:
            ledger.count_changes(power, self.previous_kw)
        if self.fuel_price is None:
            ledger.net_kw += power
        else:
            ledger.net_kw += power * horizon.series(self.electric_share)
            ledger.cost += float((power * horizon.series(self.fuel_price)) @ horizon.hours)
