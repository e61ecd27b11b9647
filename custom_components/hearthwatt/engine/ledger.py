"""The tally of a replay. Replays work from the decisions alone and use nothing from `model`."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from .horizon import ON_KW, Decisions, Floats, Horizon, Mask, runs
from .plan import Rank, Shortfall

TOLERANCE = 5e-4


class ReplayError(RuntimeError):
    """A plan is physically impossible or breaks a hard rule."""


class Ledger:
    """Adds up the power, cost and shortfalls of one home's assets."""

    def __init__(
        self,
        horizon: Horizon,
        decisions: Decisions,
        base_load_kw: Floats,
        change_cost: float = 0,
        price_scale: float = 1,
    ) -> None:
        self.change_cost, self.price_scale = change_cost, price_scale
        self.horizon = horizon
        self.decisions = {name: dict(keys) for name, keys in decisions.items()}
        self.net_kw = base_load_kw.copy()
        self.cost = 0.0
        self.penalties = 0.0
        """What the planner weighs beside the cost: changes to the last plan, less the value of what is left stored."""
        self.shortfalls: list[Shortfall] = []
        self.misses: dict[Rank, float] = defaultdict(float)
        self.spans: dict[str, tuple[int, int] | None] = {}
        """When each appliance begins and ends. A dropped programme has None; an idle load has no entry."""
        self._unit_kw: dict[str, Floats] = defaultdict(lambda: horizon.series(0))

    def require(self, holds: bool | np.bool_ | Mask, asset: str, otherwise: str) -> None:
        """Raise ReplayError unless a hard rule holds throughout."""
        if not (holds.all() if isinstance(holds, np.ndarray) else holds):
            raise ReplayError(f"{asset}: {otherwise}")

    def power(self, asset: str, key: str, most: float | Floats) -> Floats:
        """Return one of an asset's decisions, checked against its range."""
        values: Floats = self.decisions[asset][key]
        self.require((values >= 0) & (values <= most + TOLERANCE), asset, f"{key} is out of range")
        return values

    def unit_room_kw(self, unit: str, most_kw: float) -> Floats:
        """Return what is left of a compressor that several assets share."""
        return np.asarray(np.maximum(most_kw - self._unit_kw[unit], 0))

    def share_unit(self, asset: str, unit: str, kw: Floats, most_kw: float) -> None:
        """Take power from a compressor that several assets share."""
        self.require(kw <= self.unit_room_kw(unit, most_kw) + TOLERANCE, asset, f"overloads {unit}")
        self._unit_kw[unit] += kw

    def short(self, rank: Rank | None, size: float, shortfall: Shortfall) -> None:
        """Note a shortfall. `size` compares it with others of its rank; one without a rank is only reported."""
        self.shortfalls.append(shortfall)
        if rank:
            self.misses[rank] += size

    def excess(self, rank: Rank | None, asset: str, what: str, excess: Floats, unit: str) -> None:
        """Note a shortfall, at its worst, for each stretch in which a limit is passed."""
        for first, end in runs(excess > TOLERANCE):
            worst = round(float(excess[first:end].max()), 4)
            shortfall = Shortfall(asset=asset, what=what, window=(first, end), amount=worst, unit=unit)
            self.short(rank, float(excess[first:end].sum()), shortfall)

    def count_changes(self, power: Floats, previous_kw: float | Sequence[float] | None) -> None:
        """Penalise each slot that is on where the last plan was off, or off where it was on."""
        if previous_kw is not None:
            self.penalties += self.change_cost * int(
                ((power > ON_KW) != (self.horizon.series(previous_kw) > ON_KW)).sum()
            )

    def misses_more_than(self, other: Ledger) -> bool:
        """Return whether this plan does worse at the first rank of wishes in which the two differ."""
        for rank in sorted({*self.misses, *other.misses}):
            if abs(difference := self.misses.get(rank, 0) - other.misses.get(rank, 0)) > 10 * TOLERANCE:
                return difference > 0
        return False

    def beats(self, other: Ledger) -> bool:
        """Return whether this plan meets more wishes, or as many for less."""
        cheaper = self.cost + self.penalties < other.cost + other.penalties
        return other.misses_more_than(self) or (cheaper and not self.misses_more_than(other))
