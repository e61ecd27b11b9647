"""The fuses of a connection's phases."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from ..horizon import Floats
from ..ledger import Ledger
from ..model.home import HomeModel
from ..model.linear import Linear
from ..plan import Wish
from ..schema import Amount, Record, Series, many, text

RANK = (Wish.GRID_LIMIT, 0)


@dataclass(frozen=True, kw_only=True)
class Phase(Record):
    """One phase, and what is wired to it alone. All else is spread evenly over the phases."""

    limit_kw: Amount
    assets: Annotated[tuple[str, ...], many(text)] = ()
    base_load_kw: Series = 0

    def with_fixed(self, powers: Mapping[str, Floats], slots: int) -> Phase:
        """Return the phase on which some loads have become part of the base load."""
        load = sum((powers[name] for name in self.assets if name in powers), np.full(slots, self.base_load_kw, float))
        return replace(self, assets=tuple(name for name in self.assets if name not in powers), base_load_kw=list(load))


def add_phases(home: HomeModel, phases: Sequence[Phase]) -> None:
    """Add own + (import - export - Σ own) / phases ≤ limit + shortfall. Every flow must be in the home by now."""
    if not phases:
        return
    horizon = home.horizon
    own = [
        Linear.total((home.wired[name] for name in phase.assets), horizon.slots) + horizon.series(phase.base_load_kw)
        for phase in phases
    ]
    spread = (home.net_kw() - Linear.total(own, horizon.slots)) * (1 / len(phases))
    most = sum((flow.most for flow in (*home.loads, *home.supplies)), abs(home.fixed_kw))
    most = most + 2 * sum(abs(each.constant) for each in own)
    for phase, kw in zip(phases, own, strict=True):
        home.problem.at_most(kw + spread - home.problem.shortfall(RANK, most), phase.limit_kw)


def replay_phases(ledger: Ledger, phases: Sequence[Phase], sources: Collection[str]) -> None:
    """Note where a phase passes its limit. Every asset must be in the ledger by now."""

    def drawn_kw(name: str) -> Floats:
        decided = ledger.decisions[name]
        kw = decided["power_kw"] if "power_kw" in decided else decided["charge_kw"] - decided["discharge_kw"]
        return np.asarray(-kw if name in sources else kw)

    own = [sum((drawn_kw(name) for name in each.assets), ledger.horizon.series(each.base_load_kw)) for each in phases]
    for phase, kw in zip(phases, own, strict=True):
        on_phase = kw + (ledger.net_kw - sum(own)) / len(phases)
        ledger.excess(RANK, "grid", "phase_limit", on_phase - phase.limit_kw, "kW")
