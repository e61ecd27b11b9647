"""An appliance that runs once, unbroken, with a power profile."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

import numpy as np

from ..horizon import ON_KW, Decisions, Floats, Horizon
from ..ledger import TOLERANCE, Ledger
from ..model.home import Flow, HomeModel
from ..model.linear import Linear
from ..plan import Shortfall
from ..schema import MAX_SLOTS, CaseError, Count, Number, many
from .appliance import Appliance, Progress, free_from


@dataclass(frozen=True, kw_only=True)
class Programme(Appliance):
    """A dishwasher, say. `running_slots` is None until it has started; 0 means that it started in slot 0."""

    profile_kw: Annotated[tuple[float, ...], many(Number(0), MAX_SLOTS)]
    running_slots: Count | None = None

    def check(self) -> None:
        """Refuse a profile that draws nothing."""
        if max(self.profile_kw, default=0) <= ON_KW:
            raise CaseError("needs at least one slot with power", "profile_kw")

    @property
    def underway(self) -> bool:
        """Whether it has begun."""
        return self.running_slots is not None

    def add_to(self, home: HomeModel, names: Sequence[str]) -> Progress:
        """Add Σ start + dropped = count and power[t] = Σ profile[k] × start[t-k], for the equal programmes named."""
        problem, horizon, count = home.problem, home.horizon, len(names)
        if self.running_slots is not None:
            return self._add_running(home, names, self.running_slots)
        profile, first = np.array(self.profile_kw), self.window[0] if self.window else 0
        possible = self.starts(horizon, len(profile))
        kwh = float(profile.sum()) * horizon.slot_hours
        start = problem.variables(possible * float(count), integer=True, name="start")
        dropped = problem.shortfall(self.rank, np.full(1, float(count)), count * (not possible.any()), kwh)
        problem.equal(start.sum() + dropped, count)
        problem.count(start)
        power = start.convolve(profile)
        most = np.zeros(horizon.slots)
        np.maximum.at(most, power.rows, power.factors * count)
        home.loads.append(Flow(power, most, steps=power))

        if self.delay_cost:
            late = np.maximum(horizon.index + np.flatnonzero(profile > ON_KW)[-1] + 1 - first - len(profile), 0)
            problem.pay(start * (late * self.delay_cost))
        if home.change_cost and (previous := self._previous_start(horizon)) is not None:
            problem.penalise(start * ((horizon.index != previous) * home.change_cost))
            problem.remember(start, horizon.index == previous)
        home.prefer_early(power, kwh * count)
        home.weigh_first_slot(power, profile[0])

        def read(x: Floats) -> Decisions:
            starts = np.repeat(horizon.index, start.value(x).round().astype(int)).tolist()
            return {name: self._from(horizon, slot) for name, slot in zip(names, starts + [None] * count, strict=False)}

        @cache
        def begun() -> Linear:
            so_far = problem.variables(((horizon.index >= first) & possible.any()) * 1.0)
            problem.equal(so_far, so_far.shift() + start)
            return so_far

        home.readers.append(read)
        return Progress(begun, lambda: 1 - begun().shift(len(profile)))

    def _add_running(self, home: HomeModel, names: Sequence[str], done: int) -> Progress:
        """Add the rest of the profile as a fixed load."""
        rest = self._from(home.horizon, -done)
        home.fixed_kw += rest["power_kw"] * len(names)
        home.readers.append(lambda x: dict.fromkeys(names, rest))
        running = Linear.of((home.horizon.index < len(self.profile_kw) - done) * 1.0)
        return Progress(lambda: running, lambda: running)

    def _previous_start(self, horizon: Horizon) -> int | None:
        """Return where the last plan started it, if it did."""
        if self.previous_kw is None or not (was_on := horizon.series(self.previous_kw) > ON_KW).any():
            return None
        return int(was_on.argmax() - (np.array(self.profile_kw) > ON_KW).argmax())

    def _from(self, horizon: Horizon, start: int | None) -> dict[str, Any]:
        """Return the decisions for a start, which may lie before slot 0."""
        power = np.zeros(horizon.slots)
        if start is not None:
            rest = self.profile_kw[max(-start, 0) : horizon.slots - start]
            power[max(start, 0) :][: len(rest)] = rest
        return {"power_kw": power, "start_slot": start}

    def by_rule(self, ledger: Ledger, spare_kw: Floats) -> Decisions:
        """Start as soon as the whole programme fits."""
        if self.running_slots is not None:
            return {self.name: self._from(ledger.horizon, -self.running_slots)}
        horizon, length = ledger.horizon, len(self.profile_kw)
        starts = np.flatnonzero(self.starts(horizon, length) & (horizon.index >= free_from(ledger, self))).tolist()
        start = next((slot for slot in starts if (spare_kw[slot : slot + length] >= self.profile_kw).all()), None)
        return {self.name: self._from(ledger.horizon, start)}

    def replay(self, ledger: Ledger) -> None:
        """Check the decisions and add them to the ledger."""
        horizon, decided = ledger.horizon, ledger.decisions[self.name]
        power, start, length = decided["power_kw"], decided["start_slot"], len(self.profile_kw)
        first, end = self.window or (0, horizon.slots)
        if self.running_slots is not None:
            ledger.require(start == -self.running_slots, self.name, "is interrupted")
        elif start is not None:
            ledger.require(first <= start <= end - length, self.name, "runs outside its window")
            ledger.require(self.open_slots(horizon)[start : start + length], self.name, "runs in a closed slot")
            last = max(slot for slot, kw in enumerate(self.profile_kw, start) if kw > ON_KW)
            ledger.cost += self.delay_cost * max(last + 1 - first - length, 0)
            ledger.penalties += ledger.change_cost * (self._previous_start(horizon) not in (None, start))
        else:
            kwh = round(sum(self.profile_kw) * horizon.slot_hours, 4)
            missed = Shortfall(asset=self.name, what="not_run", window=(first, end), amount=kwh, unit="kWh")
            ledger.short(self.rank, kwh, missed)
        expected = {} if start is None else dict(enumerate(self.profile_kw, start))
        off_profile = np.abs(power - [expected.get(t, 0) for t in range(horizon.slots)])
        ledger.require(off_profile < TOLERANCE, self.name, "is not its profile")
        ledger.spans[self.name] = None if start is None else (start, start + length)
        ledger.net_kw += decided["power_kw"]
