"""What the assets of one home share while they add themselves to a problem."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..horizon import ON_KW, Decisions, Floats, Horizon, price_scale
from .linear import Linear
from .problem import Problem

type Reader = Callable[[Floats], Decisions]
"""Turns a solution into an asset's decisions."""

TILT = 1e-5
"""Ties are broken as if prices rose by this share over the horizon."""


@dataclass(frozen=True)
class Flow:
    """Power between an asset and the home, from 0 to `most`.

    `steps` is the part of a load that is switched: each of its variables counts runs at the power of its factor.
    A flow that is not `with_grid` never runs while the meter runs the same way.
    """

    kw: Linear
    most: Floats
    steps: Linear | None = None
    with_grid: bool = True
    stored: bool = False


class HomeModel:
    """One home's power balance in the making. Several homes can share a problem."""

    def __init__(
        self, problem: Problem, horizon: Horizon, base_load_kw: Floats, buy: Floats, sell: Floats, change_cost: float
    ) -> None:
        self.problem, self.horizon = problem, horizon
        self.buy, self.sell, self.change_cost = buy, sell, change_cost
        self.price_scale = price_scale(buy)
        self.fixed_kw = base_load_kw.copy()
        """Load less generation, as far as no decision changes it."""
        self.limits_kw = horizon.series(np.inf), horizon.series(np.inf)
        """The most import and the most export, for an asset that cannot make do with what is left."""
        self.loads: list[Flow] = []
        self.supplies: list[Flow] = []
        self.readers: list[Reader] = []
        self.hints: list[tuple[str, Linear, Callable[[Floats], Any]]] = []
        self.balance = -1
        """The number of the rule that balances power, once the grid is added."""
        self.responses: dict[str, int] = {}
        """The number of the rule that carries each room's temperature forward."""
        self.units: dict[str, list[tuple[Linear, float]]] = defaultdict(list)
        """What draws on each compressor that can be shared, with that compressor's limit."""
        self.inverter_room: dict[str, Linear] = {}
        """What the generators leave of each battery's hybrid inverter."""
        self.single_phase: Collection[str] = ()
        self.wired: dict[str, Linear] = {}
        """What each asset that is `single_phase` draws."""

    def net_kw(self) -> Linear:
        """Return the loads less the supplies so far."""
        flows = [flow.kw for flow in self.loads] + [-flow.kw for flow in self.supplies]
        return Linear.total(flows, self.horizon.slots) + self.fixed_kw

    @contextmanager
    def wiring(self, name: str) -> Iterator[None]:
        """Take what is added meanwhile as an asset's draw."""
        loads, supplies, fixed_kw = len(self.loads), len(self.supplies), self.fixed_kw.copy()
        self.problem.owner = name or "heat"
        yield
        self.problem.owner = "grid"
        if name in self.single_phase:
            flows = [flow.kw for flow in self.loads[loads:]] + [-flow.kw for flow in self.supplies[supplies:]]
            self.wired[name] = Linear.total(flows, self.horizon.slots) + (self.fixed_kw - fixed_kw)

    def hint(self, name: str, whole: Linear, value_at: Callable[[Floats], Any]) -> None:
        """Note how some integer variables follow from an asset's power, so that a search can start from a plan."""
        self.hints.append((name, whole, value_at))

    def start_from(self, decisions: Decisions) -> None:
        """Have the search first try the plan in which the stepped assets do as decided."""
        for name, whole, value_at in self.hints:
            values = np.asarray(value_at(decisions[name]["power_kw"]), dtype=float).round()
            self.problem.start.append((whole.columns, values[whole.rows]))

    def limit_units(self) -> None:
        """Add Σ power ≤ limit for each shared compressor."""
        for shares in self.units.values():
            self.problem.at_most(Linear.total((kw for kw, _ in shares), self.horizon.slots), shares[0][1])

    def surplus_kw(self) -> Floats:
        """Return the most that generation can exceed the fixed load by; negative where it cannot cover it."""
        return sum((flow.most for flow in self.supplies if not flow.stored), -self.fixed_kw)

    def prefer_early(self, kw: Linear, most_kwh: float) -> None:
        """Among plans of equal cost, favour the one in which a load runs earlier."""
        tilt = TILT * self.price_scale
        rising = self.horizon.index * (tilt * self.horizon.slot_hours / self.horizon.slots)
        self.problem.break_ties(kw * rising, tilt * most_kwh)

    def prefer_previous(self, on: Linear, previous_kw: float | Sequence[float] | None) -> None:
        """Penalise each slot that is on where it was off, or off where it was on."""
        if previous_kw is not None and self.change_cost:
            was_on = (self.horizon.series(previous_kw) > ON_KW) * 1.0
            self.problem.penalise((on * (1 - 2 * was_on) + was_on) * self.change_cost)
            self.problem.remember(on, was_on > 0)

    def weigh_first_slot(self, kw: Linear, power_kw: float) -> None:
        """Penalise the part of slot 0 that is gone, so that a run counted in slots finds no bargain there."""
        gone = self.horizon.slot_hours - self.horizon.hours
        if gone[0] > 0 and power_kw > 0:
            covered = min(max(float(self.surplus_kw()[0]) / power_kw, 0), 1)
            self.problem.nudge(kw * (gone * (covered * self.sell[0] + (1 - covered) * self.buy[0])))


def cleaned(kw: Floats) -> Floats:
    """Remove the solver's noise from a power series."""
    return np.where(kw > 1e-7, kw.round(9), 0.0)
